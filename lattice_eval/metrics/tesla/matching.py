"""Matching two weighted bags: maximise the sum of link weight x similarity, no item giving more than it weighs.

Liu et al. (2011, section 2.3) state this as a linear program. It is a transport problem, solved here exactly by the
successive shortest path method of minimum-cost flow, with similarity as negated cost and Bellman-Ford for each path.
A general solver spends a millisecond on each of these tiny problems, which is too slow for n-best lists.
Cost: about (rows + columns) paths x a few passes x rows x columns.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Flags, Floats, Ints
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import fill_with

_TINY = 1e-12
_SOURCE = -1


class _Paths(NamedTuple):
    """The best gain for each unit of flow that reaches a row or a column, and where it comes from."""

    row_gain: Floats
    column_gain: Floats
    row_from: Ints
    column_from: Ints
    changed: Flags  # by row


def best_matching(row_weights: Floats, column_weights: Floats, similarity: Floats) -> float:
    rows, columns = similarity.shape
    paths = _Paths(
        np.empty(rows),
        np.empty(columns),
        np.empty(rows, np.int64),
        np.empty(columns, np.int64),
        np.empty(rows, np.bool_),
    )
    spare = (np.array(weights, np.float64) for weights in (row_weights, column_weights))
    return _transport(
        next(spare), next(spare), np.ascontiguousarray(similarity, np.float64), np.zeros((rows, columns)), paths
    )


@inline
def _find_paths(row_spare: Floats, similarity: Floats, flow: Floats, paths: _Paths) -> None:
    fill_with(paths.column_gain, IMPOSSIBLE)
    for row in range(len(row_spare)):
        paths.changed[row], paths.row_from[row] = row_spare[row] > _TINY, _SOURCE
        paths.row_gain[row] = 0.0 if paths.changed[row] else IMPOSSIBLE
    improving = True
    while improving:
        improving = False
        for row in range(len(row_spare)):
            if paths.changed[row]:
                paths.changed[row] = False
                for column in range(similarity.shape[1]):
                    gain = paths.row_gain[row] + similarity[row, column]
                    if similarity[row, column] > 0.0 and gain > paths.column_gain[column] + _TINY:
                        paths.column_gain[column], paths.column_from[column] = gain, row
                        improving |= _take_back(column, similarity, flow, paths)


@inline
def _take_back(column: int, similarity: Floats, flow: Floats, paths: _Paths) -> bool:
    """Flow that reaches a column can free the rows that now fill it."""
    improved = False
    for row in range(len(flow)):
        gain = paths.column_gain[column] - similarity[row, column]
        if flow[row, column] > _TINY and gain > paths.row_gain[row] + _TINY:
            paths.row_gain[row], paths.row_from[row], paths.changed[row], improved = gain, column, True, True
    return improved


@inline
def _augment(end: int, row_spare: Floats, column_spare: Floats, flow: Floats, paths: _Paths) -> float:
    """Send all that fits along the path to a column. Returns how much."""
    amount, row = column_spare[end], paths.column_from[end]
    while paths.row_from[row] != _SOURCE:
        amount, row = min(amount, flow[row, paths.row_from[row]]), paths.column_from[paths.row_from[row]]
    amount = min(amount, row_spare[row])
    row_spare[row] -= amount
    column_spare[end] -= amount
    column = end
    while column != _SOURCE:
        row = paths.column_from[column]
        flow[row, column] += amount
        column = paths.row_from[row]
        if column != _SOURCE:
            flow[row, column] -= amount
    return amount


@kernel
def _transport(row_spare: Floats, column_spare: Floats, similarity: Floats, flow: Floats, paths: _Paths) -> float:
    total = 0.0
    while True:
        _find_paths(row_spare, similarity, flow, paths)
        end, gain = _SOURCE, _TINY
        for column in range(len(column_spare)):
            if column_spare[column] > _TINY and paths.column_gain[column] > gain:
                end, gain = column, paths.column_gain[column]
        if end == _SOURCE:
            return total
        total += gain * _augment(end, row_spare, column_spare, flow, paths)
