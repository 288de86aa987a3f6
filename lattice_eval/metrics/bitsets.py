"""Clipped n-gram matches within each segment of a batch. For long lists `overlap.py` is faster.

Call "the k-th occurrence of n-gram g" a feature. The clipped matches of two strings are the features that they
share. One segment has few features, so a string's are a short set of bits, and a pair costs a few ANDs.
Cost: orders x (symbols + pairs x features / 64).
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.hashing import pair
from lattice_eval.kernels.instructions import as_matrix, count_ones
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, pair_count, same_group, string_at
from lattice_eval.kernels.vectors import fill_with, natural

_ABSENT = 0  # the feature of what no column holds; its bit is never counted
_GOLDEN_RATIO = np.uint64(0x9E3779B97F4A7C15)


class _Work(NamedTuple):
    """The features of one order of one segment. An n-gram's id is the feature of its first occurrence."""

    slots: Ints  # a hash table of n-grams
    key: Ints  # by n-gram: the n-gram without its last symbol, and that symbol
    seen_in: Ints  # by n-gram: the last string that held it
    latest: Ints  # by n-gram: the feature of its last occurrence in that string
    following: Ints  # by feature: that of the next occurrence
    bits: Ints
    row_grams: Ints  # by symbol: the n-gram that starts there
    column_grams: Ints


def clipped_matches(rows: Groups, columns: Groups, order: int, merged: bool = False) -> Ints:
    """[n - 1, pair], in the order of `pair_indices`.

    With `merged`, a segment's columns count as one that holds each n-gram as often as any of them does.
    """
    sizes = np.diff(columns.starts[columns.first]).astype(np.int64) + 1
    most, sets = int(sizes.max()), 1 + (1 if merged else columns.counts)
    seen_in, latest, following = np.zeros((3, most), np.int32)
    work = _Work(
        np.empty(4 << max(most.bit_length(), 2), np.int32),
        np.empty(most, np.int64),
        seen_in,
        latest,
        following,
        np.zeros((sets * (sizes // 64 + 1)).max(), np.int64),
        *(np.zeros(len(side.symbols), np.int32) for side in (rows, columns)),
    )
    result = np.empty((order, len(rows.lengths) if merged else pair_count(rows, columns)), np.int32)
    _all_matches(rows, columns, merged, work, result)
    return result


@inline
def _new_feature(work: _Work, count: int) -> int:
    work.following[count], work.seen_in[count] = _ABSENT, -1
    return count + 1


@inline
def _mark(work: _Work, shift: int, string: int, symbols: Ints, grams: Ints, bits: Ints, count: int, grow: bool) -> int:
    """Lengthen each of `grams` by a symbol, and set the bits of the features. Returns how many features there are."""
    for place in range(len(symbols)):
        key = pair(grams[place], symbols[place])
        slot = int(np.int64(np.uint64(key) * _GOLDEN_RATIO >> np.uint64(shift)))
        while work.slots[natural(slot)] and work.key[natural(work.slots[natural(slot)])] != key:
            slot = (slot + 1) & ((1 << 64 - shift) - 1)
        gram = natural(work.slots[natural(slot)])
        if gram == _ABSENT and grow:
            gram, count = count, _new_feature(work, count)
            work.slots[natural(slot)], work.key[gram] = gram, key
        feature = grams[place] = gram
        if work.seen_in[gram] == string:
            last = natural(work.latest[gram])
            if work.following[last] == _ABSENT and grow:
                work.following[last], count = count, _new_feature(work, count)
            feature = natural(work.following[last])
        work.seen_in[gram], work.latest[gram] = string, feature
        bits[natural(feature >> 6)] |= 1 << (feature & 63)
    return count


@inline
def _shared(one: Ints, other: Ints, features: int) -> int:
    total = 0
    for word in range((features + 63) >> 6):
        total += count_ones(one[word] & other[word])
    return total


@inline
def _match_order(
    rows: Groups, columns: Groups, segment: int, extra: int, work: _Work, mirrored: bool, matrix: Ints
) -> None:
    """Fill a segment's matrix for n-grams of 1 + `extra` symbols. The last set of bits is the row's."""
    top, left, end = rows.first[segment], columns.first[segment], columns.first[segment + 1]
    size, width, shift = columns.starts[end] - columns.starts[left] + 1, matrix.shape[1], 60
    while 1 << 64 - shift < 2 * size:
        shift -= 1
    fill_with(work.slots[: 1 << 64 - shift], _ABSENT)
    fill_with(work.bits[: (width + 1) * (size // 64 + 1)], 0)
    bits, count = as_matrix(work.bits, width + 1, size // 64 + 1), _new_feature(work, _ABSENT)
    for column in range(left, end):
        grams, own = work.column_grams[columns.starts[column] :], bits[min(column - left, width - 1)]
        count = _mark(work, shift, column, string_at(columns, column)[extra:], grams, own, count, True)
    for row in range(len(matrix)):
        own = bits[row if mirrored else width]
        if not mirrored:
            fill_with(own, 0)
            grams = work.row_grams[rows.starts[top + row] :]
            _mark(work, shift, end + row, string_at(rows, top + row)[extra:], grams, own, count, False)
        for column in range(width):
            matrix[row, column] = (
                matrix[column, row] if mirrored and column < row else _shared(own, bits[column], count)
            )


@kernel
def _all_matches(rows: Groups, columns: Groups, merged: bool, work: _Work, result: Ints) -> None:
    corner = 0
    for segment in range(len(rows.first) - 1):
        height = rows.first[segment + 1] - rows.first[segment]
        width = 1 if merged else columns.first[segment + 1] - columns.first[segment]
        mirrored = not merged and same_group(rows, columns, segment)
        for extra in range(len(result)):
            _match_order(
                rows, columns, segment, extra, work, mirrored, as_matrix(result[extra, corner:], height, width)
            )
        corner += height * width
