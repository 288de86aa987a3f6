"""Word error rate by the alignment of NIST's sclite, which is the cheapest and need not have the fewest errors.

Each side is a network of arcs, since both may have alternatives. C(r, h) is the least cost of paths that end in the
reference's arc r and the output's arc h. With r' and h' ranging over the arcs before them:

    C(r, h) = min(C(r', h') + 0 or 4,    a match or a substitution
                  C(r', h) + skip(r),    a deletion
                  C(r, h') + skip(h))    an insertion

Skipping costs 3 for a word, 2 for an optional one, and 0.001 for an empty alternative. An optional word that is
skipped counts as right. Cost: the product of the two networks' arcs. Ties go to the substitution, then to the
insertion, and to the earlier alternative. Sums have 32 bits, as sclite's do, since their rounding decides ties too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import ClassVar, NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, offsets
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.grr.alignment import Alignment, Step
from lattice_eval.metrics.grr.definition import WER
from lattice_eval.metrics.metric import Metric, present
from lattice_eval.reference_choices import Optional, Parts
from lattice_eval.text import Words

_SUBSTITUTION, _SKIP_WORD, _SKIP_OPTIONAL, _SKIP_NOTHING = 4.0, 3.0, 2.0, 0.001
_NO_WORD = -1


@dataclass(frozen=True)
class Sclite(Metric):
    """The statistics are those of WER. With several references, the one with the lowest rate counts."""

    tokenizer: ClassVar[str] = "none"
    counts_word_errors: ClassVar[bool] = True
    aligns_choices: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return "sclite"

    @property
    def higher_is_better(self) -> bool:
        return False

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        wanted: list[Parts] = [list(words) for words in present(references)]
        return np.array([statistics_of(closest(list(words), wanted, str.split)) for words in hypotheses])

    def score(self, statistics: Floats) -> Floats:
        return WER().score(statistics)

    def counts(self, statistics: Floats) -> dict[str, float]:
        return WER().counts(statistics)

    def details(self, statistics: Floats) -> dict[str, object]:
        return WER().details(statistics)

    def pair_value(self, statistics: Floats) -> Floats:
        return WER().pair_value(statistics)


def statistics_of(alignment: Alignment) -> list[float]:
    """The gain and the total."""
    return [float(alignment.matches - alignment.insertions), float(len(alignment.steps) - alignment.insertions)]


def closest(
    output: Parts, references: Sequence[Parts], split: Callable[[str], Sequence[str]], limits: Limits = DEFAULT_LIMITS
) -> Alignment:
    """`split` makes the words of the references. Those of the output stand as they are."""
    ids: dict[str, int] = {}
    own = _Network(output, str.split, ids)
    found = [_align(_Network(parts, split, ids), own, limits) for parts in references]
    return min(found, key=lambda one: float(WER().score(np.array(statistics_of(one)))))


class _Arcs(NamedTuple):
    """The first is where all paths start, and the last, which is no word either, is where they end."""

    word: Ints
    skip: Floats
    first_before: Ints
    before: Ints


class _Network:
    def __init__(self, parts: Parts, split: Callable[[str], Sequence[str]], ids: dict[str, int]) -> None:
        self._split, self._before = split, list[list[int]]([[]])
        self.words, self.skips = list[str | None]([None]), [0.0]
        self._add(None, 0.0, self._after(parts, [0]))
        numbers = [_NO_WORD if word is None else ids.setdefault(word, len(ids)) for word in self.words]
        before = offsets(map(len, self._before)), np.array(list(chain.from_iterable(self._before)), np.int32)
        self.arcs = _Arcs(np.array(numbers, np.int32), np.array(self.skips, np.float32), *before)

    def _add(self, word: str | None, skip: float, before: list[int]) -> list[int]:
        self.words.append(word)
        self.skips.append(skip)
        self._before.append(before)
        return [len(self.words) - 1]

    def _after(self, parts: Parts, last: list[int]) -> list[int]:
        """Adds these parts after some arcs, and returns the arcs in which they end."""
        for part in parts:
            if isinstance(part, str | Optional):
                text, skip = (part, _SKIP_WORD) if isinstance(part, str) else (part.word, _SKIP_OPTIONAL)
                for word in self._split(text):
                    last = self._add(word, skip, last)
            else:
                last = [arc for alternative in part for arc in self._alternative(alternative, last)]
        return last

    def _alternative(self, parts: Parts, last: list[int]) -> list[int]:
        ends = self._after(parts, last)
        return self._add(None, _SKIP_NOTHING, last) if ends is last else ends


def _align(reference: _Network, output: _Network, limits: Limits) -> Alignment:
    shape = len(reference.words) - 1, len(output.words) - 1
    limits.check("table_bytes", 4 * shape[0] * shape[1], "cut the reference into shorter segments")
    cells, steps, run = np.empty((sum(shape), 2), np.int32), list[Step](), 0
    count = _cheapest_path(reference.arcs, output.arcs, np.zeros(shape, np.float32), cells)
    path = cells[:count][::-1].tolist()
    for (last_arc, last_own), (arc, own) in zip([(0, 0), *path], path, strict=False):
        wanted, said = reference.words[arc] if arc != last_arc else None, output.words[own] if own != last_own else None
        skip = reference.skips[arc] if said is None else output.skips[own] if wanted is None else None
        if wanted is None and said is None:
            continue
        if skip == _SKIP_OPTIONAL:
            wanted, said = f"({wanted or said})", said and f"({said})"
        run = (run + 1) * (skip == _SKIP_OPTIONAL or wanted == said)
        steps.append(Step("match", wanted, said, 1.0, run) if run else _error(wanted, said))
    return Alignment(tuple(steps))


def _error(wanted: str | None, said: str | None) -> Step:
    if wanted is None:
        return Step("insertion", None, said, -1.0)
    return Step("deletion" if said is None else "substitution", wanted, said, 0.0)


@inline
def _cheapest_before(cost: Floats, reference: _Arcs, output: _Arcs, arc: int, own: int) -> tuple[np.float32, int, int]:
    """The best cell from which both sides can move on to these arcs."""
    best, best_arc, best_own = np.float32(np.inf), 0, 0
    for index in range(reference.first_before[arc], reference.first_before[arc + 1]):
        for other in range(output.first_before[own], output.first_before[own + 1]):
            earlier, earlier_own = reference.before[index] + 0, output.before[other] + 0
            if cost[earlier, earlier_own] < best:
                best, best_arc, best_own = cost[earlier, earlier_own], earlier, earlier_own
    return best, best_arc, best_own


@inline
def _cheapest_skip(costs: Floats, side: _Arcs, arc: int) -> tuple[np.float32, int]:
    """`costs` is the row or column in which the other side stays."""
    best, best_arc = np.float32(np.inf), 0
    for index in range(side.first_before[arc], side.first_before[arc + 1]):
        if costs[side.before[index]] < best:
            best, best_arc = costs[side.before[index]], side.before[index] + 0
    return best + side.skip[arc], best_arc


@inline
def _best_move(cost: Floats, reference: _Arcs, output: _Arcs, arc: int, own: int) -> tuple[np.float32, int, int]:
    """C, and the cell that it comes from."""
    both, arc_before, own_before = _cheapest_before(cost, reference, output, arc, own)
    differ = reference.word[arc] != output.word[own]
    both += np.float32(_SUBSTITUTION if differ else 1.0 if output.word[own] == _NO_WORD else 0.0)
    deleted, arc_skipped = _cheapest_skip(cost[:, own], reference, arc)
    inserted, own_skipped = _cheapest_skip(cost[arc], output, own)
    if both <= deleted and both <= inserted:
        return both, arc_before, own_before
    return (deleted, arc_skipped, own) if deleted < inserted else (inserted, arc, own_skipped)


@kernel
def _cheapest_path(reference: _Arcs, output: _Arcs, cost: Floats, cells: Ints) -> int:
    """Writes the path's cells, last first, and returns their number."""
    for arc in range(cost.shape[0]):
        for own in range(int(arc == 0), cost.shape[1]):
            cost[arc, own], _, _ = _best_move(cost, reference, output, arc, own)
    _, arc, own = _cheapest_before(cost, reference, output, cost.shape[0], cost.shape[1])
    count = 0
    while arc or own:
        cells[count, 0], cells[count, 1] = arc, own
        _, arc, own = _best_move(cost, reference, output, arc, own)
        count += 1
    return count
