"""The edit distances of a long list, by the bit vectors of `edit_distance.py`, for many references at once.

Each reference has at most 64 words, and so one integer of state. The loop over a block of references has no branch, so
the compiler runs it on the widest vectors that the processor has. Cost: output words x references / those lanes.
"""

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.instructions import count_ones
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, same_group, string_at

LONGEST_REFERENCE = 64
_LANES = 64
_ONE = np.uint64(1)


def distances_of_one_segment(hypotheses: Groups, references: Groups, vocabulary_size: int) -> Ints:
    """[hypothesis, reference]."""
    result = np.empty((hypotheses.first[-1], references.first[-1]), np.int32)
    places, state = np.zeros((_LANES * LONGEST_REFERENCE + 1, _LANES), np.uint64), np.empty((3, _LANES), np.uint64)
    _all_blocks(
        hypotheses, references, np.zeros(vocabulary_size, np.int32), places, state[0], state[1], state[2], result
    )
    return result


@inline
def _note_places(references: Groups, first: int, count: int, row_of: Ints, places: Ints, used: Ints) -> int:
    """A word's row has, for each lane, a bit for each of its places. Row 0 is for all others. Returns the last row."""
    rows = 0
    for lane in range(count):
        words, used[lane] = string_at(references, first + lane), 0
        for place in range(len(words)):
            if row_of[words[place]] == 0:
                rows = row_of[words[place]] = rows + 1
            places[row_of[words[place]], lane] |= _ONE << np.uint64(place)
            used[lane] |= _ONE << np.uint64(place)
    return rows


@inline
def _step(equal: Ints, rises: Ints, falls: Ints) -> None:
    for lane in range(_LANES):
        same, rose, fell = equal[lane], rises[lane], falls[lane]
        horizontal = ((same & rose) + rose) ^ rose | same
        up, down = (fell | ~(horizontal | rose)) << _ONE | _ONE, (rose & horizontal) << _ONE
        rises[lane], falls[lane] = down | ~(same | fell | up), up & (same | fell)


@kernel
def _all_blocks(
    hypotheses: Groups,
    references: Groups,
    row_of: Ints,
    places: Ints,
    rises: Ints,
    falls: Ints,
    used: Ints,
    result: Ints,
) -> None:
    mirrored, (rows, columns) = same_group(hypotheses, references, 0), result.shape
    for first in range(0, columns, _LANES):
        count = min(_LANES, columns - first)
        last_row = _note_places(references, first, count, row_of, places, used)
        for row in range(first * mirrored, rows):
            words = string_at(hypotheses, row)
            for lane in range(_LANES):
                rises[lane], falls[lane] = ~np.uint64(0), np.uint64(0)
            for word in words:
                _step(places[row_of[word]], rises, falls)
            for lane in range(count):
                rise, fall = (
                    int(np.int64(count_ones(rises[lane] & used[lane]))),
                    int(np.int64(count_ones(falls[lane] & used[lane]))),
                )
                result[row, first + lane] = len(words) + rise - fall
            for lane in range(count * mirrored):
                result[first + lane, row] = result[row, first + lane]
        for word in references.symbols[references.starts[first] : references.starts[first + count]]:
            row_of[word] = 0
        for row in range(last_row + 1):
            for lane in range(_LANES):
                places[row, lane] = 0
