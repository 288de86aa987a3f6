"""The one message about files that are read alike."""

import logging
from collections.abc import Sequence

from lattice_eval.errors import quoted
from lattice_eval.formats.guessing.side import Doubt, Guess, Side
from lattice_eval.text import inert

_log = logging.getLogger("lattice_eval")


def announce(sides: Sequence[Side]) -> None:
    groups: dict[tuple[str, tuple[str, str | None] | None], list[tuple[Side, Guess]]] = {}
    for side in sides:
        if side.guess and ((found := _found(side, side.guess)) or side.guess.doubt):
            groups.setdefault((found, side.guess.doubt and side.guess.doubt[:2]), []).append((side, side.guess))
    for (found, _), members in groups.items():
        alike, doubt = [side for side, _ in members], members[0][1].doubt
        is_sure = doubt is None and all(guess.is_sure for _, guess in members)
        _log.log(logging.INFO if is_sure else logging.WARNING, "%s", inert(_message(alike, found, doubt, is_sure)))


def _found(side: Side, guess: Guess) -> str:
    return guess.found or (side.transcripts[0].found if side.transcripts and side.role != "source" else "")


def _message(sides: Sequence[Side], found: str, doubt: Doubt | None, is_sure: bool) -> str:
    names = list(dict.fromkeys(side.file.name for side in sides))
    files = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more files"
    if found:
        example = (
            f", such as {quoted(keys[0])}" if (keys := sides[0].keys) and not sides[0].transcripts[0].recordings else ""
        )
        caveat = f"; the texts seem to hold {doubt.what}" if doubt else "" if is_sure else "; that is a guess"
        return f"in {files}, {found}{example}{caveat}; {_options(sides, 'lines')} reads plain text"
    assert doubt is not None
    verbs = "is read as plain text, but seems" if len(names) == 1 else "are read as plain text, but seem"
    example = f" such as {quoted(doubt.example)}" if doubt.example else ""
    condition = "if those are keys" if doubt.what == "keys" else "if so"
    remedy = f"; {condition}, give {_options(sides, doubt.layout)}, and if not" if doubt.layout else "; if not, give"
    return f"{files} {verbs} to hold {doubt.what}{example}{remedy} {_options(sides, 'lines')}"


def _options(sides: Sequence[Side], layout: str) -> str:
    flags = dict.fromkeys(side.flag for side in sides)
    covers_outputs = "--ref-format" in flags and layout in ("lines", "keyed", "trn")
    return " ".join(f"{flag} {layout}" for flag in (["--ref-format"] if covers_outputs else flags))
