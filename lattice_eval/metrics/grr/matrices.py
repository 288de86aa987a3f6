"""The k-GRR gain of every hypothesis against every reference of its segment, a block of lanes at a time.

Cost: hypothesis words x reference words / the lanes of a vector. References of like length share a block. Swapping the
two sides changes a gain by (alpha - beta) x the difference in length, so when they are the same strings, a block need
not see those of earlier blocks.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import VECTOR_BYTES, Floats, Ints, owners
from lattice_eval.kernels.instructions import larger, load, plus, smaller, store, width_of
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, pair_count, same_group, string_at, unindex_words
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.metrics.grr.lanes import (
    ALIGNED,
    INSERTED,
    MATCHED,
    Lanes,
    empty_lanes,
    fill,
    forget,
    impossible,
    lengthened,
    matches_of,
    nothing,
    put_in_lanes,
    small_scale,
    step,
)


class _Work(NamedTuple):
    plane: Floats
    matched: Floats  # the plane after a match of the word in hand
    runs: Floats
    next_runs: Floats
    scale: float
    alpha: float
    beta: float


def gain_matrices(hypotheses: Groups, references: Groups, vocabulary_size: int, costs: Costs) -> Floats:
    """The same as `alignment.gains`, many times faster when a segment has many references."""
    lengths = references.lengths
    longest = int(lengths.max())
    scale = small_scale(costs, int(hypotheses.lengths.max()), longest)
    kind = np.int16 if scale else np.float64
    cells = (longest + 1) * VECTOR_BYTES // np.dtype(kind).itemsize
    lanes = empty_lanes(costs, scale or 1, kind, 1, cells, vocabulary_size)
    planes, runs = impossible(lanes, (2, cells)), impossible(lanes, (2, cells * lanes.slots))
    work = _Work(planes[0], planes[1], runs[0], runs[1], float(scale or 1), float(costs.alpha), float(costs.beta))
    result = np.empty(pair_count(hypotheses, references))
    _all_matrices(hypotheses, references, np.lexsort((lengths, owners(references.first))), lanes, work, result)
    return result


@inline
def _match(lanes: Lanes, word: int, work: _Work, runs: Floats, next_runs: Floats) -> None:
    width, slots = width_of(runs), lanes.slots
    for match in matches_of(lanes, word):
        cell, mask = lanes.cell[match], load(lanes.mask, match * width)
        best = value = smaller(plus(load(work.plane, cell), step(lanes, MATCHED)), mask)
        for slot in range(1, slots):
            longer = smaller(load(runs, cell * slots + slot * width), mask)
            store(next_runs, (cell + width) * slots + slot * width, lengthened(lanes, slot, value, longer))
            best, value = larger(best, longer), longer
        store(work.matched, cell + width, best)


@inline
def _advance(lanes: Lanes, plane: Floats, matched: Floats) -> None:
    """Insert, substitute or match the word, then delete; in place."""
    inserted, aligned, empty = step(lanes, INSERTED), step(lanes, ALIGNED), nothing(lanes)
    diagonal = best = empty
    for cell in range(0, len(plane), width_of(plane)):
        held = load(plane, cell)
        best = larger(best, larger(larger(plus(held, inserted), diagonal), load(matched, cell)))
        diagonal = plus(held, aligned)
        store(plane, cell, best)
        store(matched, cell, empty)


@inline
def _run(lanes: Lanes, words: Ints, work: _Work) -> None:
    """Leave in the plane the gains after all the words."""
    plane, runs, next_runs, previous = work.plane[: lanes.first_cell[1]], work.runs, work.next_runs, -1
    fill(plane, 0.0)
    for word in words:
        _match(lanes, word, work, runs, next_runs)
        forget(lanes, previous, runs, 1)
        _advance(lanes, plane, work.matched)
        previous, runs, next_runs = word, next_runs, runs
    forget(lanes, previous, runs, 1)


@kernel
def _all_matrices(
    hypotheses: Groups, references: Groups, by_length: Ints, lanes: Lanes, work: _Work, result: Floats
) -> None:
    corner, width = 0, width_of(work.plane)
    for segment in range(len(hypotheses.first) - 1):
        top, left, end = hypotheses.first[segment], references.first[segment], references.first[segment + 1]
        rows, columns = hypotheses.first[segment + 1] - top, end - left
        mirrored = same_group(hypotheses, references, segment)
        for start in range(left, end, width):
            block = by_length[start : min(start + width, end)]
            indexed = put_in_lanes(references, block, lanes)
            for rank in range((start - left) * mirrored, rows):
                row = by_length[left + rank] - left if mirrored else rank
                words = string_at(hypotheses, top + row)
                _run(lanes, words, work)
                for lane in range(len(block)):
                    column, length = block[lane] - left, len(string_at(references, block[lane]))
                    gain = work.plane[length * width + lane] / work.scale - work.beta * length
                    result[corner + row * columns + column] = gain
                    if mirrored and left + rank >= start + len(block):
                        result[corner + column * columns + row] = gain + (work.alpha - work.beta) * (
                            len(words) - length
                        )
            unindex_words(indexed, lanes.first_match, lanes.end_match)
        corner += rows * columns
