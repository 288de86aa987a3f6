"""Which cells each forest node's matrix needs, and where they lie in one flat array.

A run of matches crosses into a node at position i only if the word before the node can be reference word
i - 1 and the next word can be reference word i; and likewise out of it. That is rare, so a matrix is a
triangle over plain positions, with extra rows and columns for those few.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import QUAD, Flags, Ints, offsets, padded
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.search.oracle.grr.rows import Reference
from lattice_eval.spaces.graph.binarized import END, Graph

NOWHERE = -1


class Layout(NamedTuple):
    """Offsets into the flat array. Cell j of a row is `matrices[row + j]`.

    The row for position i stores only the cells from i on, with i rounded down to a multiple of `QUAD`.
    """

    plain_row: Ints  # [node, i]
    run_row: Ints  # [node, i]: the row for m = 1, or NOWHERE; each further m is one `row_size` on
    row_size: Ints  # [node, i]
    run_column: Ints  # [node, j]: the column for m' = 0, which is unused, or NOWHERE
    first_exit: Ints  # by node
    exits: Ints  # the positions j that have run columns
    width: int  # of the plain columns
    runs: int  # columns for each exit
    size: int


class _Sides(NamedTuple):
    """[node, i]: whether reference word i can be the node's first word, its last, just before it, just after."""

    first: Flags
    last: Flags
    before: Flags
    after: Flags
    can_be_empty: Flags


def lay_out(graph: Graph, reference: Reference) -> Layout:
    entries, exits = _crossings(graph, reference)
    order, width = reference.costs.order, padded(len(reference.words) + 1)
    runs = padded(order)
    skipped = np.arange(entries.shape[1]) // QUAD * QUAD
    exit_counts = exits.sum(axis=1)
    row_size = (width + runs * exit_counts)[:, None] - skipped
    block = row_size * (1 + (order - 1) * entries)
    ends = np.cumsum(block).reshape(block.shape)
    plain_row = ends - block - skipped
    run_row = np.where(entries, plain_row + row_size, NOWHERE)
    run_column = np.where(exits, width + runs * (np.cumsum(exits, axis=1) - 1), NOWHERE)
    return Layout(
        plain_row,
        run_row,
        row_size,
        run_column,
        offsets(exit_counts),
        np.nonzero(exits)[1].copy(),
        width,
        runs,
        int(ends[-1, -1]),
    )


def _crossings(graph: Graph, reference: Reference) -> tuple[Flags, Flags]:
    """[node, position]: where a run can enter, and where one can leave."""
    length = len(reference.words)
    entries, exits = np.zeros((2, graph.node_count, length + 1), np.bool_)
    if reference.costs.order > 1 and length > 1:
        first, last, before, after = np.zeros((4, graph.node_count, length), np.bool_)
        empty = np.zeros(graph.node_count, np.bool_)
        _find_sides(graph, reference, _Sides(first, last, before, after, empty))
        entries[:, 1:-1] = before[:, :-1] & (first | (after & empty[:, None]))[:, 1:]
        exits[:, 1:-1] = (last | (before & empty[:, None]))[:, :-1] & after[:, 1:]
    return entries, exits


@inline
def _add(target: Flags, source: Flags, condition: bool) -> None:
    if condition:
        for index in range(len(target)):
            target[index] |= source[index]


@inline
def _add_symbol(target: Flags, sets: Flags, symbol: int, reference: Reference, condition: bool) -> None:
    """If `condition` holds, flag in `target` the reference positions of a word, or a node's row of `sets`."""
    if condition and symbol < 0:
        for index in range(reference.first_match[~symbol], reference.end_match[~symbol]):
            target[reference.positions[index]] = True
    _add(target, sets[max(symbol, END)], condition and symbol > END)


@kernel
def _find_sides(graph: Graph, reference: Reference, sides: _Sides) -> None:
    first, last, before, after, can_be_empty = sides.first, sides.last, sides.before, sides.after, sides.can_be_empty
    can_be_empty[END] = True
    for node in range(END + 1, len(first)):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            left, right = graph.left[edge], graph.right[edge]
            left_empty = left >= END and can_be_empty[left]
            _add_symbol(first[node], first, left, reference, left != END)
            _add(first[node], first[right], left_empty)
            _add(last[node], last[right], right != END)
            _add_symbol(last[node], last, left, reference, can_be_empty[right])
            can_be_empty[node] |= left_empty and can_be_empty[right]
    for node in range(len(first) - 1, END, -1):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            left, right = graph.left[edge], graph.right[edge]
            _add_symbol(before[right], last, left, reference, left != END)
            _add(before[right], before[node], left >= END and can_be_empty[left])
            _add(after[right], after[node], True)
            if left > END:
                _add(before[left], before[node], True)
                _add(after[left], first[right], True)
                _add(after[left], after[node], can_be_empty[right])
