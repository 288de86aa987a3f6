"""TER's greedy search for block shifts. It is a heuristic, so its limits and ties define the metric.

The limits and ties are those of tercom (Snover et al. 2006), as sacreBLEU has them.

Each round aligns the hypothesis by an edit distance confined to a
band, tries moving each misplaced block that the reference holds to where the reference has it, and makes
the move that saves most edits: then the longest block, the earliest block, the earliest destination.
A trial computes the rows from the first word moved on. Cost: up to 1,000 trials x words x band.
"""

import math
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats, Ints
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, pair_count, string_at
from lattice_eval.kernels.vectors import copy_to, fill_with

_LONGEST_BLOCK = 10
_FARTHEST_MOVE = 50
_HALF_BAND = 25
_MOST_TRIALS = 1000
_OUTSIDE = 1 << 29


class _Work(NamedTuple):
    words: Ints
    moved: Ints
    distance: Ints  # [hypothesis words, reference words]
    trial_rows: Ints  # two rows
    partner: Ints  # by reference word: the last hypothesis word at or before it in the alignment
    word_wrong: Flags
    reference_wrong: Flags


def edits_with_shifts(hypotheses: Groups, references: Groups) -> Floats:
    """TER's edit count, shifts included, for each pair of strings that share a segment, in `pair_indices` order."""
    rows, columns = int(hypotheses.lengths.max()) + 1, int(references.lengths.max()) + 1
    words, moved, distance, trial_rows, partner = (
        np.empty(shape, np.int32) for shape in (rows, rows, (rows, columns), (2, columns), columns)
    )
    work = _Work(words, moved, distance, trial_rows, partner, np.empty(rows, np.bool_), np.empty(columns, np.bool_))
    result = np.empty(pair_count(hypotheses, references))
    _all_pairs(hypotheses, references, work, result)
    return result


@inline
def _band(row: int, length: int, reference_length: int) -> tuple[int, int]:
    if row == 0:
        return 0, reference_length + 1
    slope = reference_length / length
    half = math.ceil(slope / 2 + _HALF_BAND) if slope / 2 > _HALF_BAND else _HALF_BAND
    centre = math.floor(row * slope)
    return max(centre - half, 0), reference_length + 1 if row == length else min(centre + half, reference_length + 1)


@inline
def _fill_row(above: Ints, here: Ints, words: Ints, row: int, reference: Ints) -> None:
    """Fill one row of the banded edit distance. Cells beside the band that the next row reads are set to `_OUTSIDE`."""
    low, high = _band(row, len(words), len(reference))
    fill_with(here[high : _band(min(row + 1, len(words)), len(words), len(reference))[1]], _OUTSIDE)
    best = here[max(low - 1, 0)] = _OUTSIDE if low else above[0] + 1
    for column in range(max(low, 1), high):
        best = min(best + 1, above[column] + 1, above[column - 1] + (words[row - 1] != reference[column - 1]))
        here[column] = best


@inline
def _align(words: Ints, reference: Ints, work: _Work) -> int:
    """The edit distance without shifts. The alignment is left in `work`.

    Ties, read from the end: a diagonal step, then dropping a word, then adding one.
    """
    distance = work.distance
    for column in range(len(reference) + 1):
        distance[0, column] = column
    for row in range(1, len(words) + 1):
        _fill_row(distance[row - 1], distance[row], words, row, reference)
    row, column = len(words), len(reference)
    while row or column:
        differ = row > 0 and column > 0 and words[row - 1] != reference[column - 1]
        if row and column and distance[row, column] == distance[row - 1, column - 1] + differ:
            row, column = row - 1, column - 1
            work.partner[column], work.word_wrong[row], work.reference_wrong[column] = row, differ, differ
        elif row and (column == 0 or distance[row, column] == distance[row - 1, column] + 1):
            row -= 1
            work.word_wrong[row] = True
        else:
            column -= 1
            work.partner[column], work.reference_wrong[column] = row - 1, True
    return distance[len(words), len(reference)]


@inline
def _move(words: Ints, start: int, size: int, destination: int, moved: Ints) -> int:
    """Write the words with a block moved. Returns where they first differ."""
    place = destination - size if destination > start + size else min(destination, len(words) - size)
    for index in range(len(words)):
        rest = index if index < place else index - size
        inside = place <= index < place + size
        moved[index] = words[start + index - place] if inside else words[rest if rest < start else rest + size]
    return min(start, place)


@inline
def _trial(words: Ints, reference: Ints, start: int, size: int, destination: int, work: _Work) -> int:
    moved = work.moved[: len(words)]
    unchanged = _move(words, start, size, destination, moved)
    above = work.distance[unchanged]
    for row in range(unchanged + 1, len(words) + 1):
        _fill_row(above, work.trial_rows[row & 1], moved, row, reference)
        above = work.trial_rows[row & 1]
    return int(np.int64(above[len(reference)]))


@inline
def _best_shift(words: Ints, reference: Ints, work: _Work, trials: int) -> tuple[tuple[int, int, int, int], int]:
    """The best shift, as the least (distance, -size, start, destination), and the running count of trials."""
    best = (_OUTSIDE, 0, 0, 0)
    for start in range(len(words)):
        for target in range(max(start - _FARTHEST_MOVE, 0), min(start + _FARTHEST_MOVE + 1, len(reference))):
            word_wrong = reference_wrong = False
            for size in range(1, min(_LONGEST_BLOCK, len(words) - start, len(reference) - target) + 1):
                if words[start + size - 1] != reference[target + size - 1]:
                    break
                word_wrong |= work.word_wrong[start + size - 1]
                reference_wrong |= work.reference_wrong[target + size - 1]
                if not (word_wrong and reference_wrong) or start <= work.partner[target] < start + size:
                    continue
                tried = -1
                for column in range(target - 1, target + size):
                    destination = work.partner[column] + 1 if column >= 0 else 0
                    if destination != tried:
                        found = (_trial(words, reference, start, size, destination, work), -size, start, destination)
                        best, tried, trials = found if found < best else best, destination, trials + 1
                if trials >= _MOST_TRIALS:
                    return best, trials
    return best, trials


@inline
def _edits(words: Ints, reference: Ints, work: _Work) -> int:
    shifts = trials = 0
    while True:
        distance = _align(words, reference, work)
        (shifted, size, start, destination), trials = _best_shift(words, reference, work, trials)
        if trials >= _MOST_TRIALS or shifted >= distance:
            return shifts + distance
        _move(words, start, -size, destination, work.moved)
        copy_to(words, work.moved)
        shifts += 1


@kernel
def _all_pairs(hypotheses: Groups, references: Groups, work: _Work, result: Floats) -> None:
    pair = 0
    for segment in range(len(hypotheses.first) - 1):
        for one in range(hypotheses.first[segment], hypotheses.first[segment + 1]):
            words = work.words[: len(string_at(hypotheses, one))]
            for other in range(references.first[segment], references.first[segment + 1]):
                copy_to(words, string_at(hypotheses, one))
                result[pair] = _edits(words, string_at(references, other), work)
                pair += 1
