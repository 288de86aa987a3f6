"""An alignment as rows of text whose columns line up in a terminal."""

import unicodedata
from collections.abc import Iterator, Sequence

from lattice_eval.metrics.grr.alignment import Alignment, Step
from lattice_eval.text import inert

_HEADS = ("REF ", "OUT ", "    ")
_DOTTED_CIRCLE = "\u25cc"


def aligned_block(name: str, score: float | None, alignment: Alignment, width: int) -> str:
    """Under a line that names it."""
    heading = name if score is None else f"{name}: {score:.2f}"
    return "\n".join([inert(heading), *aligned_lines(alignment.steps, width), ""])


def aligned_lines(steps: Sequence[Step], width: int) -> Iterator[str]:
    """Under the words, S, I and D mark edits, and an unbroken `=` line marks each run of matches."""
    from rich.cells import cell_len

    rows, used = list(_HEADS), len(_HEADS[0])
    for step in steps:
        words = [_shown(word) for word in (step.reference, step.hypothesis)]
        size = max(1, *map(cell_len, words))
        if used > len(_HEADS[0]) and used + 1 + size > width:
            yield from (row.rstrip() for row in rows)
            rows, used = list(_HEADS), len(_HEADS[0])
        cells = [(word or "*" * size) + " " * (size - cell_len(word or "*" * size)) for word in words]
        mark = "=" * size if step.run else step.operation[0].upper().ljust(size)
        gaps = (" ", " ", "=" if step.run > 1 else " ")
        rows = [row + gap + cell for row, gap, cell in zip(rows, gaps, [*cells, mark], strict=True)]
        used += 1 + size
    yield from (row.rstrip() for row in rows)


def _shown(word: str | None) -> str:
    """A mark with no letter before it would sit on the space between columns."""
    text = inert("\u2423" if word == " " else word or "")
    return _DOTTED_CIRCLE + text if text and unicodedata.category(text[0]).startswith("M") else text
