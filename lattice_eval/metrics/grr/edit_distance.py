"""The automaton of order 1 with unit costs, which is edit distance, on 64 reference words at a time.

This is Myers's bit-vector algorithm (1999), in blocks. With D(j, i) the distance between j output words and i
reference words, neighbouring cells differ by at most 1, so a row is two bit masks: where D rises with i and where
it falls. One addition carries a row to the next. Cost: output words x reference words / 64.

The traceback has the tie rule of `alignment.py`: from the end, an insertion, then a deletion, then a match or
substitution. Under that rule a common start is always matched, so it is skipped.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.instructions import count_ones
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, pair_count, same_group, string_at
from lattice_eval.metrics.grr.edit_lanes import LONGEST_REFERENCE, distances_of_one_segment

INSERTIONS, DELETIONS, SUBSTITUTIONS = range(3)
_BLOCK = 64
_FEWEST_FOR_LANES = 32  # references, and 256 times as many pairs


class _Work(NamedTuple):
    places: Ints  # by word: a bit for each of its places in the block; all 0 between blocks
    carry: Ints  # by output word: how much D rises with j at the end of the last block
    inserted: Ints  # by block and output word: the cells that an insertion explains; empty if there is no traceback
    deleted: Ints


def _new_work(hypotheses: Groups, vocabulary_size: int, rows: int = 0) -> _Work:
    carry = np.empty(hypotheses.lengths.max(), np.int64)
    return _Work(np.zeros(vocabulary_size, np.int64), carry, *np.empty((2, rows), np.int64))


def distances(hypotheses: Groups, references: Groups, vocabulary_size: int) -> Ints:
    """The edit distance of each pair of strings that share a segment, in the order of `pair_indices`."""
    pairs = pair_count(hypotheses, references)
    is_one_long_list = len(references.first) == 2 and min(pairs >> 8, references.first[1]) >= _FEWEST_FOR_LANES
    if is_one_long_list and references.lengths.max() <= LONGEST_REFERENCE:
        return distances_of_one_segment(hypotheses, references, vocabulary_size).ravel()
    result = np.empty(pairs, np.int32)
    _all_distances(hypotheses, references, _new_work(hypotheses, vocabulary_size), result)
    return result


class Edits(NamedTuple):
    counts: Ints  # [reference, kind of edit]
    matched: Floats  # by word of the hypotheses: the weight of the references that match it
    partners: Ints  # [reference, word of its hypothesis]: the place of the word that it is aligned with, or -1


def edits(
    hypotheses: Groups, references: Groups, vocabulary_size: int, weights: Floats, with_partners: bool = False
) -> Edits:
    """Align each segment's one hypothesis with each of its references, which have these weights."""
    partners = np.full((len(weights), hypotheses.lengths.max() * with_partners), -1, np.int32)
    rows = int((hypotheses.longest * (references.longest // _BLOCK + 1)).max())
    result = Edits(np.zeros((len(weights), 3), np.int64), np.zeros(len(hypotheses.symbols)), partners)
    _all_edits(hypotheses, references, weights, _new_work(hypotheses, vocabulary_size, rows + 1), result)
    return result


@inline
def _run_block(words: Ints, block: Ints, first_row: int, work: _Work) -> int:
    """Carry all the output's words over a block of the reference. Returns how much D rises over the block."""
    for place in range(len(block)):
        work.places[block[place]] |= 1 << place
    rises, falls, last = -1, 0, len(block) - 1
    for row in range(len(words)):
        equal, rose, fell = work.places[words[row]], int(work.carry[row] > 0), int(work.carry[row] < 0)
        vertical, equal = equal | falls, equal | fell
        horizontal = _wrapping_sum(equal & rises, rises) ^ rises | equal
        up, down = falls | ~(horizontal | rises), rises & horizontal
        work.carry[row] = (up >> last & 1) - (down >> last & 1)
        rises, falls = down << 1 | fell | ~(vertical | up << 1 | rose), (up << 1 | rose) & vertical
        if len(work.inserted):
            work.inserted[first_row + row], work.deleted[first_row + row] = up, rises
    for word in block:
        work.places[word] = 0
    unused = _BLOCK - len(block)
    return count_ones(rises << unused) - count_ones(falls << unused)


@inline
def _wrapping_sum(one: int, other: int) -> int:
    """The compiler may assume that a signed sum never overflows."""
    return int(np.int64(np.uint64(one) + np.uint64(other)))


@inline
def _distance(words: Ints, reference: Ints, work: _Work) -> int:
    for row in range(len(words)):
        work.carry[row] = 1
    distance = len(words)
    for start in range(0, len(reference), _BLOCK):
        distance += _run_block(words, reference[start : start + _BLOCK], start // _BLOCK * len(words), work)
    return distance


@inline
def _common_start(words: Ints, reference: Ints) -> int:
    size, most = 0, min(len(words), len(reference))
    while size < most and words[size] == reference[size]:
        size += 1
    return size


@inline
def _trimmed_distance(words: Ints, reference: Ints, work: _Work) -> int:
    """Candidates mostly differ in a few words, so the common start and end are most of the work."""
    start, end, other_end = _common_start(words, reference), len(words), len(reference)
    while min(end, other_end) > start and words[end - 1] == reference[other_end - 1]:
        end, other_end = end - 1, other_end - 1
    return _distance(words[start:end], reference[start:other_end], work)


@kernel
def _all_distances(hypotheses: Groups, references: Groups, work: _Work, result: Ints) -> None:
    corner = 0
    for segment in range(len(hypotheses.first) - 1):
        first, other = hypotheses.first[segment], references.first[segment]
        rows, columns = hypotheses.first[segment + 1] - first, references.first[segment + 1] - other
        mirrored = same_group(hypotheses, references, segment)
        for row in range(rows):
            for column in range(columns):
                if mirrored and column <= row:
                    distance = result[corner + column * columns + row] if column < row else 0
                else:
                    words, reference = string_at(hypotheses, first + row), string_at(references, other + column)
                    distance = _trimmed_distance(words, reference, work)
                result[corner + row * columns + column] = distance
        corner += rows * columns


@inline
def _trace(
    words: Ints, reference: Ints, weight: float, work: _Work, counts: Ints, matched: Floats, partners: Ints
) -> None:
    row, column, start = len(words), len(reference), _common_start(words, reference)
    _distance(words[start:], reference[start:], work)
    while row > start and column > start:
        cell, bit = (
            (column - start - 1) // _BLOCK * (len(words) - start) + row - start - 1,
            (column - start - 1) % _BLOCK,
        )
        if work.inserted[cell] >> bit & 1:
            row, counts[INSERTIONS] = row - 1, counts[INSERTIONS] + 1
        elif work.deleted[cell] >> bit & 1:
            column, counts[DELETIONS] = column - 1, counts[DELETIONS] + 1
        else:
            row, column = row - 1, column - 1
            counts[SUBSTITUTIONS] += words[row] != reference[column]
            matched[row] += weight * (words[row] == reference[column])
            if len(partners):
                partners[row] = column
    counts[INSERTIONS] += row - start
    counts[DELETIONS] += column - start
    for row in range(start):
        matched[row] += weight
        if len(partners):
            partners[row] = row


@kernel
def _all_edits(hypotheses: Groups, references: Groups, weights: Floats, work: _Work, result: Edits) -> None:
    for segment in range(len(hypotheses.first) - 1):
        words, matched = string_at(hypotheses, segment), result.matched[hypotheses.starts[segment] :]
        for index in range(references.first[segment], references.first[segment + 1]):
            reference = string_at(references, index)
            _trace(words, reference, weights[index], work, result.counts[index], matched, result.partners[index])
