"""The k-GRR automata of many references, stepped together, one in each lane of a vector.

A `plane` holds, at cell i x lanes + lane, the best gain at reference position i with no run assumed.
Deletions are free: each word earns beta, and an insertion costs alpha + beta. Runs matter only just after a
match, so their table, [cell, m], is IMPOSSIBLE nearly everywhere and is touched only at a word's occurrences.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, QUAD, Floats, Ints, owners, padded
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.instructions import as_matrix, larger, load, plus, spread, store
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, Strings, index_words, pair_count, same_group, string_at, unindex_words
from lattice_eval.kernels.vectors import fill_with, natural
from lattice_eval.metrics.grr.costs import Costs

_LANES_IN_CACHE = 64


class Lanes(NamedTuple):
    weight: Floats  # by lane
    total_weight: float
    final: Floats  # plane 0 of the final state's backward table
    first_match: Ints  # by word
    end_match: Ints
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
        first_match[:-1],
        first_match[1:],
        cell[items],
        lane[items],
        costs,
    )


@inline
def matches_of(lanes: Lanes, word: int) -> tuple[Ints, Ints]:
    """The cells and lanes of a word's occurrences. -1 is no word, and has none."""
    first, end = lanes.first_match[max(word, 0)], lanes.end_match[max(word, 0)] * (word >= 0)
    return lanes.match_cell[first:end], lanes.match_lane[first:end]


@inline
def forget(lanes: Lanes, word: int, runs: Floats, shift: int) -> None:
    """Clear the scratch cells of a word's occurrences, or with `shift` those after them."""
    for cell in matches_of(lanes, word)[0]:
        for run in range(runs.shape[1]):
            runs[natural(cell + shift), run] = IMPOSSIBLE


class _Work(NamedTuple):
    """Room for the lanes of one block of references."""

    lanes: Lanes
    words: Ints  # the block's references, end to end
    cell: Ints  # for each of those words
    planes: Floats
    runs: Floats


def gain_matrices(hypotheses: Groups, references: Groups, vocabulary_size: int, costs: Costs) -> Floats:
    """The same as `alignment.gains`, several times faster when a segment has many references.

    References of like length share a block of lanes. Swapping the two sides changes a gain by (alpha - beta) x
    the difference in length, so when they are the same strings, a block need not see those of earlier blocks.
    """
    by_length = np.lexsort((references.lengths, owners(references.first)))
    most_lanes = padded(min(int(references.counts.max()), _LANES_IN_CACHE))
    cells = most_lanes * (int(references.lengths.max()) + 1)
    first_match, end_match = np.zeros((2, vocabulary_size + 1), np.int32)
    match_cell, words, cell = np.empty((3, cells), np.int32)
    lanes = Lanes(np.empty(most_lanes), 0.0, np.empty(0), first_match, end_match, match_cell, match_cell, costs)
    work = _Work(lanes, words, cell, np.full((2, cells), IMPOSSIBLE), np.full((2, cells * costs.order), IMPOSSIBLE))
    result = np.empty(pair_count(hypotheses, references))
    _all_matrices(hypotheses, references, by_length, work, result)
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


@inline
def _run(lanes: Lanes, words: Ints, plane: Floats, work: _Work) -> None:
    """Leave in `plane` the gains after all the words."""
    fill_with(plane, 0.0)
    runs = as_matrix(work.runs[0], len(plane), lanes.costs.order)
    next_runs = as_matrix(work.runs[1], len(plane), lanes.costs.order)
    previous = -1
    for word in words:
        _match(lanes, word, plane, runs, work.planes[1], next_runs)
        forget(lanes, previous, runs, len(lanes.weight))
        _advance(lanes, plane, work.planes[1])
        previous, runs, next_runs = word, next_runs, runs
    forget(lanes, previous, runs, len(lanes.weight))


@inline
def _fill_lanes(references: Groups, block: Ints, work: _Work) -> tuple[Lanes, Ints]:
    """Lanes for these references, and their words, which must be unindexed afterwards."""
    count, size, room = (len(block) + QUAD - 1) // QUAD * QUAD, 0, work.lanes
    for lane in range(len(block)):
        words = string_at(references, block[lane])
        for place in range(len(words)):
            work.words[size], work.cell[size], size = words[place], place * count + lane, size + 1
    index_words(work.words[:size], room.first_match, room.end_match, room.match_cell)
    for match in range(size):
        room.match_cell[match] = work.cell[room.match_cell[match]]
    lanes = Lanes(
        room.weight[:count],
        0.0,
        room.final,
        room.first_match,
        room.end_match,
        room.match_cell,
        room.match_lane,
        room.costs,
    )
    return lanes, work.words[:size]


@kernel
def _all_matrices(hypotheses: Groups, references: Groups, by_length: Ints, work: _Work, result: Floats) -> None:
    corner, (_, alpha, beta) = 0, work.lanes.costs
    for segment in range(len(hypotheses.first) - 1):
        top, left, end = hypotheses.first[segment], references.first[segment], references.first[segment + 1]
        matrix = as_matrix(result[corner:], hypotheses.first[segment + 1] - top, end - left)
        mirrored = same_group(hypotheses, references, segment)
        for start in range(left, end, _LANES_IN_CACHE):
            block = by_length[start : min(start + _LANES_IN_CACHE, end)]
            lanes, indexed = _fill_lanes(references, block, work)
            plane = work.planes[0, : len(lanes.weight) * (len(string_at(references, block[-1])) + 1)]
            for rank in range((start - left) * mirrored, len(matrix)):
                row = by_length[left + rank] - left if mirrored else rank
                words = string_at(hypotheses, top + row)
                _run(lanes, words, plane, work)
                for lane in range(len(block)):
                    length = len(string_at(references, block[lane]))
                    gain = matrix[row, block[lane] - left] = plane[length * len(lanes.weight) + lane] - beta * length
                    if mirrored and left + rank >= start + len(block):
                        matrix[block[lane] - left, row] = gain + (alpha - beta) * (len(words) - length)
            unindex_words(indexed, lanes.first_match, lanes.end_match)
        corner += matrix.size
