"""The k-GRR automaton of Chiang et al. (2008, section 4.3), run on two strings.

With V(j, i) the best gain for j output words against i reference words, and M(j, i, m) the best that ends
in a run of m matches (m capped at the order):

    M(j, i, m) = m + M(j-1, i-1, m-1)    if the words are equal, where M(., ., 0) = V
    V(j, i)    = max(V(j-1, i) - alpha, V(j, i-1) - beta, V(j-1, i-1), M(j, i, m) for any m)

A run at the cap may also follow one at the cap. Cost: output words x reference words. Ties, read from the
end: insertion, then deletion, then match or substitution, which splits errors as Kaldi's compute-wer does.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats, Ints
from lattice_eval.kernels.instructions import larger
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, encode, one_group, pair_count, string_at
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.text import Words

# A move is one of these, or _SUBSTITUTION + m for a match that ends a run of m.
_INSERTION, _DELETION, _SUBSTITUTION = 0, 1, 2
_STAYED_AT_CAP = 0x80


class Step(NamedTuple):
    """One column of an alignment. `run` counts the matches in a row that end here."""

    operation: Literal["match", "substitution", "insertion", "deletion"]
    reference: str | None
    hypothesis: str | None
    gain: float
    run: int = 0


@dataclass(frozen=True)
class Alignment:
    steps: tuple[Step, ...]

    def _count(self, operation: str) -> int:
        return sum(step.operation == operation for step in self.steps)

    def as_records(self) -> list[dict[str, object]]:
        return [step._asdict() for step in self.steps]

    @property
    def gain(self) -> float:
        return sum(step.gain for step in self.steps)

    @property
    def matches(self) -> int:
        return self._count("match")

    @property
    def substitutions(self) -> int:
        return self._count("substitution")

    @property
    def insertions(self) -> int:
        return self._count("insertion")

    @property
    def deletions(self) -> int:
        return self._count("deletion")


def gains(hypotheses: Groups, references: Groups, costs: Costs) -> Floats:
    """The best gain for each pair of strings that share a segment, in the order of `pair_indices`."""
    return _run(hypotheses, references, costs, np.empty((1, references.lengths.max() + 1), np.uint8))


def align(hypothesis: Words, reference: Words, costs: Costs) -> Alignment:
    """The alignment with the best gain."""
    ids: dict[str, int] = {}
    moves = np.empty((len(hypothesis) + 1, len(reference) + 1), np.uint8)
    _run(one_group(encode([hypothesis], ids)), one_group(encode([reference], ids)), costs, moves)
    steps: list[Step] = []
    words, references, run = iter(hypothesis), iter(reference), 0
    for move in _trace(moves, costs.order):
        run = run + 1 if move > _SUBSTITUTION else 0
        if move == _INSERTION:
            steps.append(Step("insertion", None, next(words), 0.0 - costs.alpha))
        elif move == _DELETION:
            steps.append(Step("deletion", next(references), None, 0.0 - costs.beta))
        else:
            gain = float(min(run, costs.order))
            steps.append(Step("match" if run else "substitution", next(references), next(words), gain, run))
    return Alignment(tuple(steps))


def _trace(moves: Ints, order: int) -> list[int]:
    row, column = moves.shape[0] - 1, moves.shape[1] - 1
    path, run = [], 0
    while row or column:
        cell = moves.item(row, column)
        move = _SUBSTITUTION + run if run else cell & ~_STAYED_AT_CAP
        path.append(move)
        run = max(move - _SUBSTITUTION, 0)
        if run and not (run == order and cell & _STAYED_AT_CAP):
            run -= 1
        row -= move != _DELETION
        column -= move != _INSERTION
    return path[::-1]


def _run(hypotheses: Groups, references: Groups, costs: Costs, moves: Ints) -> Floats:
    result = np.empty(pair_count(hypotheses, references))
    _all_pairs(hypotheses, references, costs, np.empty((2, moves.shape[1], costs.order + 1)), moves, result)
    return result


@inline
def _extend_runs(diagonal: Floats, cell: Floats, after_match: bool, order: int) -> tuple[int, int]:
    """Fill M for a cell whose words are equal. Returns the best run, and whether the capped one stayed."""
    best = 1
    for run in range(1, order + 1):
        cell[run] = run + diagonal[run - 1] if after_match or run == 1 else IMPOSSIBLE
    stayed = after_match and order + diagonal[order] > cell[order]
    if stayed:
        cell[order] = order + diagonal[order]
    for run in range(2, order + 1):
        if cell[run] >= cell[best]:
            best = run
    return best, _STAYED_AT_CAP if stayed else 0


@inline
def _fill(words: Ints, reference: Ints, costs: Costs, rows: Floats, moves: Ints) -> float:
    """`rows[., i, 0]` is V and the rest M. `moves` has a row for each word, or one that is overwritten."""
    for column in range(len(reference) + 1):
        rows[0, column, 0], moves[0, column] = 0.0 - costs.beta * column, _DELETION
    for row in range(len(words)):
        above, here, chosen = rows[row & 1], rows[~row & 1], moves[min(row + 1, len(moves) - 1)]
        best = here[0, 0] = above[0, 0] - costs.alpha
        chosen[0] = _INSERTION
        for column in range(len(reference)):
            diagonal, move, flag = above[column, 0], _SUBSTITUTION, 0
            if words[row] == reference[column]:
                after_match = row > 0 and column > 0 and words[row - 1] == reference[column - 1]
                run, flag = _extend_runs(above[column], here[column + 1], after_match, costs.order)
                diagonal, move = here[column + 1, run], _SUBSTITUTION + run
            deleted, inserted = best - costs.beta, above[column + 1, 0] - costs.alpha
            best = here[column + 1, 0] = larger(deleted, larger(diagonal, inserted))
            if len(moves) > 1:
                chosen[column + 1] = flag | (_INSERTION if inserted == best else _DELETION if deleted == best else move)
    return rows[len(words) & 1, len(reference), 0]


@kernel
def _all_pairs(hypotheses: Groups, references: Groups, costs: Costs, rows: Floats, moves: Ints, result: Floats) -> None:
    pair = 0
    for segment in range(len(hypotheses.first) - 1):
        for one in range(hypotheses.first[segment], hypotheses.first[segment + 1]):
            for other in range(references.first[segment], references.first[segment + 1]):
                result[pair] = _fill(string_at(hypotheses, one), string_at(references, other), costs, rows, moves)
                pair += 1
