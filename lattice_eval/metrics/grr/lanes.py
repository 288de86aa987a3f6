"""The k-GRR automata of many references, stepped together, one in each lane of a vector.

References go in blocks of a vector's width. A `plane` has, for each block in turn, a vector for each position in its
references: the best gain there, with no run assumed. A `cell` is where such a vector starts. Deletions are free: each
word earns beta, and an insertion costs alpha + beta.

A table of runs has `slots` vectors for each cell. Slot r is the best gain if the next word matches there too, and so
makes a run of r + 1; the last slot stands for all longer runs. Slot 0 is left empty, since it follows from the plane.
Runs matter only just after a match, so the table is touched only there, and is IMPOSSIBLE nearly everywhere.

Gains are held in int16, times a scale, if they fit and the costs allow it. That takes a quarter of the time and memory
of float64. IMPOSSIBLE is then the lowest int16. Adding gains to that leaves it below every true value.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, VECTOR_BYTES, Floats, Ints
from lattice_eval.kernels.instructions import Vector, larger, load, plus, spread_as, store, width_of
from lattice_eval.kernels.jit import inline
from lattice_eval.kernels.strings import Groups, index_words, string_at
from lattice_eval.metrics.grr.costs import Costs

_LARGEST_SMALL_GAIN, _LARGEST_SMALL_STEP = 9000, 1000
INSERTED, ALIGNED, MATCHED = range(3)  # places in `steps`; a match after a run of m has MATCHED + m


class Lanes(NamedTuple):
    """A match is a cell just before which some lanes of a block have one word."""

    slots: int
    steps: Floats  # a vector for each gain of the automaton
    first_cell: Ints  # by block, and then the size of a plane
    first_match: Ints  # by word: its places in `matches`
    end_match: Ints
    latest_match: Ints  # by word; scratch
    matches: Ints
    word: Ints  # the rest is by match
    cell: Ints
    lane: Ints  # the first of its block
    mask: Floats  # a vector: IMPOSSIBLE in the lanes that lack the word, and as high as can be in the others


def small_scale(costs: Costs, longest_hypothesis: int, longest_reference: int) -> int:
    """The largest scale at which all gains are whole numbers that fit in int16; 0 if there is none."""
    order, alpha, beta = costs
    of_matches, of_insertions = order * longest_reference, abs(alpha) * longest_hypothesis
    largest = of_matches + of_insertions if alpha < 0 else max(of_matches, of_insertions)
    largest += 2 * abs(beta) * longest_reference
    room = min(_LARGEST_SMALL_GAIN / max(largest, 1), _LARGEST_SMALL_STEP / (order + abs(alpha) + abs(beta)))
    unit = max(float(cost).as_integer_ratio()[1] for cost in (alpha, beta))
    return int(room) // unit * unit


def empty_lanes(costs: Costs, scale: float, kind: type, blocks: int, words: int, vocabulary_size: int) -> Lanes:
    """With room for references that have so many words in all."""
    width = VECTOR_BYTES // np.dtype(kind).itemsize
    # Runs of order - 1 words and more all earn the same from here on, so they share a slot, unless that is slot 0.
    slots = costs.order - (costs.order > 2)
    gains = [-costs.alpha, costs.beta, *(min(run + 1, costs.order) + costs.beta for run in range(slots + 1))]
    steps: Floats = np.array([scale * gain for gain in gains], kind).repeat(width)
    (first, end, latest), (matches, word, cell, lane) = (
        np.zeros((3, vocabulary_size + 1), np.int32),
        np.empty((4, words), np.int32),
    )
    return Lanes(
        slots,
        steps,
        np.zeros(blocks + 1, np.int32),
        first,
        end,
        latest,
        matches,
        word,
        cell,
        lane,
        np.empty(words * width, kind),
    )


def lowest(lanes: Lanes) -> float:
    return IMPOSSIBLE if lanes.steps.itemsize == 8 else -(2**15)


def impossible(lanes: Lanes, size: int | tuple[int, int]) -> Floats:
    return np.full(size, lowest(lanes), lanes.steps.dtype)


@inline
def step(lanes: Lanes, which: int) -> Vector:
    return load(lanes.steps, which * width_of(lanes.steps))


@inline
def nothing(lanes: Lanes) -> Vector:
    return spread_as(lanes.steps, IMPOSSIBLE)


@inline
def lengthened(lanes: Lanes, slot: int, shorter: Vector, same: Vector) -> Vector:
    """A slot of the next cell, from the gains of a match in the slot before it and in the same one."""
    gain = plus(shorter, step(lanes, MATCHED + slot))
    return gain if slot < lanes.slots - 1 else larger(gain, plus(same, step(lanes, MATCHED + slot + 1)))


@inline
def fill(row: Floats, value: float) -> None:
    vector = spread_as(row, value)
    for cell in range(0, len(row), width_of(row)):
        store(row, cell, vector)


@inline
def _add_match(lanes: Lanes, count: int, word: int, cell: int, lane: int) -> int:
    """Returns the new number of matches."""
    width, match = width_of(lanes.mask), int(lanes.latest_match[word])
    if match >= count or lanes.cell[match] != cell or lanes.word[match] != word:
        match = lanes.latest_match[word] = count
        lanes.word[match], lanes.cell[match], lanes.lane[match] = word, cell, lane - lane % width
        store(lanes.mask, match * width, nothing(lanes))
    lanes.mask[match * width + lane % width] = 32767 if width > 4 else np.inf
    return max(count, match + 1)


@inline
def put_in_lanes(references: Groups, chosen: Ints, lanes: Lanes) -> Ints:
    """Spare lanes hold the empty string. Returns the matches' words, which `unindex_words` needs before a next call."""
    width, count = width_of(lanes.mask), 0
    for block in range(len(lanes.first_cell) - 1):
        cell, place, goes_on = int(lanes.first_cell[block]), 0, True
        while goes_on:
            goes_on = False
            for lane in range(block * width, min((block + 1) * width, len(chosen))):
                words = string_at(references, chosen[lane])
                if place < len(words):
                    count, goes_on = _add_match(lanes, count, words[place], cell, lane), True
            cell, place = cell + width, place + 1
        lanes.first_cell[block + 1] = cell
    index_words(lanes.word[:count], lanes.first_match, lanes.end_match, lanes.matches)
    return lanes.word[:count]


@inline
def matches_of(lanes: Lanes, word: int) -> Ints:
    """-1 is no word, and has none."""
    return lanes.matches[lanes.first_match[max(word, 0)] : lanes.end_match[max(word, 0)] * (word >= 0)]


@inline
def forget(lanes: Lanes, word: int, runs: Floats, shift: int) -> None:
    """Clear the runs at a word's matches, or with a `shift` of 1 just after them."""
    width, slots = width_of(runs), lanes.slots
    for match in matches_of(lanes, word):
        first = (lanes.cell[match] + shift * width) * slots
        for slot in range(1, slots):
            store(runs, first + slot * width, nothing(lanes))
