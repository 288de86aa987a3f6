"""The k-GRR automata of many references, stepped together, one in each lane of a vector.

A `plane` holds, at cell i x lanes + lane, the best gain at reference position i with no run assumed.
Deletions are free: each word earns beta, and an insertion costs alpha + beta. Runs matter only just after a
match, so their table, [cell, m], is IMPOSSIBLE nearly everywhere and is touched only at a word's occurrences.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats, Ints, owners, take_runs
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.instructions import QUAD, larger, load, padded, plus, spread, store
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import fill_with, natural
from lattice_eval.metrics.grr.alignment import Costs
from lattice_eval.metrics.metric import Strings

_LANES_IN_CACHE = 64


class Lanes(NamedTuple):
    weight: Floats  # by lane
    total_weight: float
    final: Floats  # plane 0 of the final state's backward table
    first_match: Ints  # by word
    match_cell: Ints  # the cell just before each occurrence of the word
    match_lane: Ints
    costs: Costs


def make_lanes(evidence: Strings, weights: Floats, vocabulary_size: int, costs: Costs) -> Lanes:
    """Spare lanes repeat the empty string with no weight."""
    count, lengths = padded(len(weights)), np.zeros(padded(len(weights)), np.int64)
    lengths[: len(weights)] = evidence.lengths
    within = np.arange(lengths.max() + 1)[:, None] <= lengths
    lane = owners(evidence.starts)
    cell = (np.arange(len(lane)) - evidence.starts[lane]) * count + lane
    first_match, items = group(evidence.symbols, vocabulary_size)
    final = np.where(within, -costs.beta * lengths, IMPOSSIBLE).ravel()
    return Lanes(
        np.pad(weights, (0, count - len(weights))),
        float(weights.sum()),
        final,
        first_match,
        cell[items],
        lane[items],
        costs,
    )


@inline
def matches_of(lanes: Lanes, word: int) -> tuple[Ints, Ints]:
    """The cells and lanes of a word's occurrences. -1 is no word, and has none."""
    first, end = lanes.first_match[max(word, 0)], lanes.first_match[word + 1]
    return lanes.match_cell[first:end], lanes.match_lane[first:end]


@inline
def forget(lanes: Lanes, word: int, runs: Floats, shift: int) -> None:
    """Clear the scratch cells of a word's occurrences, or with `shift` those after them."""
    for cell in matches_of(lanes, word)[0]:
        for run in range(runs.shape[1]):
            runs[natural(cell + shift), run] = IMPOSSIBLE


def gain_matrix(hypotheses: Strings, references: Strings, vocabulary_size: int, costs: Costs) -> Floats:
    """The same as `alignment.gains`, several times faster when there are many references.

    Swapping the two sides changes a gain by (alpha - beta) x the difference in length, so when they are the
    same strings half the matrix is enough.
    """
    mirrored = all(map(np.array_equal, hypotheses, references))
    result = np.empty((len(hypotheses.lengths), len(references.lengths)))
    by_length = np.argsort(references.lengths, kind="stable")
    for first in range(0, len(by_length), _LANES_IN_CACHE):
        chosen = by_length[first : first + _LANES_IN_CACHE]
        starts, items = take_runs(references.starts, chosen)
        lanes = make_lanes(Strings(starts, references.symbols[items]), np.ones(len(chosen)), vocabulary_size, costs)
        planes, runs = (
            np.full((2, len(lanes.final)), IMPOSSIBLE),
            np.full((2, len(lanes.final), costs.order), IMPOSSIBLE),
        )
        rows = by_length[first:] if mirrored else np.arange(len(result))
        block = np.empty((len(rows), len(chosen)))
        _run_all(lanes, hypotheses, rows, np.diff(starts), planes, runs, block)
        if mirrored:
            longer = hypotheses.lengths[rows, None] - np.diff(starts)
            result[np.ix_(chosen, rows)] = (block + (costs.alpha - costs.beta) * longer).T
        result[np.ix_(rows, chosen)] = block
    return result


@inline
def _match(lanes: Lanes, word: int, plane: Floats, runs: Floats, matched: Floats, next_runs: Floats) -> None:
    cap = runs.shape[1] - 1
    for occurrence in matches_of(lanes, word)[0]:
        cell, after = natural(occurrence), natural(occurrence + len(lanes.weight))
        best = value = plane[cell] + (1 + lanes.costs.beta)
        for run in range(1, cap + 1):
            next_runs[after, run], value = value, runs[cell, run] + (run + 1 + lanes.costs.beta)
            best = larger(best, value)
        next_runs[after, cap], matched[after] = larger(next_runs[after, cap], value), best


@inline
def _advance(lanes: Lanes, plane: Floats, matched: Floats) -> None:
    """Insert, substitute or match the word, then delete; in place."""
    count = len(lanes.weight)
    for lane in range(0, count, QUAD):
        diagonal = best = spread(IMPOSSIBLE)
        for cell in range(lane, len(plane), count):
            held = load(plane, cell)
            best = larger(best, larger(larger(plus(held, spread(-lanes.costs.alpha)), diagonal), load(matched, cell)))
            diagonal = plus(held, spread(lanes.costs.beta))
            store(plane, cell, best)
            store(matched, cell, spread(IMPOSSIBLE))


@kernel
def _run_all(
    lanes: Lanes, hypotheses: Strings, rows: Ints, lengths: Ints, planes: Floats, runs: Floats, result: Floats
) -> None:
    plane, matched, count = planes[0], planes[1], len(lanes.weight)
    for row, string in enumerate(rows):
        fill_with(plane, 0.0)
        previous, side = -1, 0
        for word in hypotheses.symbols[hypotheses.starts[string] : hypotheses.starts[string + 1]]:
            _match(lanes, word, plane, runs[side], matched, runs[1 - side])
            forget(lanes, previous, runs[side], count)
            _advance(lanes, plane, matched)
            previous, side = word, 1 - side
        forget(lanes, previous, runs[side], count)
        for lane in range(len(lengths)):
            result[row, lane] = plane[lengths[lane] * count + lane] - lanes.costs.beta * lengths[lane]
