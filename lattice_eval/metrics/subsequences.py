"""Longest common subsequences of all the pairs within each segment, by the bit vectors of Crochemore et al. (2001).

Bit i of V is 0 where the row's first i + 1 symbols share one more with the column so far than its first i do. For each
symbol of the column, with M the places where the row has it:

    V <- (V + (V & M)) | (V & ~M)

The length is the number of zeros at the end. A long row is taken a block at a time, and the sum's carries are kept
for the next block. Cost: pairs x the column's length x the row's length / 62.
"""

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.instructions import count_ones
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Groups, pair_count, string_at
from lattice_eval.kernels.vectors import fill_with

_BLOCK = 62  # bits, so that a sum and its carry fit a signed word
_ONES = (1 << _BLOCK) - 1


def common_subsequences(rows: Groups, columns: Groups, symbols: int) -> Ints:
    """Their lengths, in the order of `pair_indices`. The strings are made of so many `symbols`."""
    lengths = np.zeros(pair_count(rows, columns), np.int32)
    _all_lengths(rows, columns, np.zeros(symbols, np.int64), np.empty(len(columns.symbols), np.int64), lengths)
    return lengths


@inline
def _shared_in_block(column: Ints, places: Ints, carries: Ints) -> int:
    vector = _ONES
    for index in range(len(column)):
        matches = places[column[index]]
        total = vector + (vector & matches) + carries[index]
        carries[index], vector = total >> _BLOCK, (total | (vector & ~matches)) & _ONES
    return _BLOCK - count_ones(vector)


@inline
def _add_block(block: Ints, columns: Groups, first: int, places: Ints, carries: Ints, lengths: Ints) -> None:
    for index in range(len(block)):
        places[block[index]] |= 1 << index
    for index in range(len(lengths)):
        own = carries[columns.starts[first + index] :]
        lengths[index] += _shared_in_block(string_at(columns, first + index), places, own)
    for symbol in block:
        places[symbol] = 0


@kernel
def _all_lengths(rows: Groups, columns: Groups, places: Ints, carries: Ints, lengths: Ints) -> None:
    done = 0
    for segment in range(len(rows.first) - 1):
        first, end = columns.first[segment], columns.first[segment + 1]
        for row in range(rows.first[segment], rows.first[segment + 1]):
            fill_with(carries[columns.starts[first] : columns.starts[end]], 0)
            string, own = string_at(rows, row), lengths[done : done + end - first]
            for start in range(0, len(string), _BLOCK):
                _add_block(string[start : start + _BLOCK], columns, first, places, carries, own)
            done += end - first
