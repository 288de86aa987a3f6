"""The k-GRR automaton intersected with a forest.

This is the construction of Bar-Hillel et al. (1961) with max-plus weights, which Chiang et al. (2008, section 4.3)
propose for this metric. The product forest is not built: each node keeps only a matrix of best totals.

M[node](i, m; j, m') is the best total of a derivation of the node that takes the automaton from position i
with run m to position j with run m'. As on lattices, deletions are free and each word earns beta. An edge
with weight c that yields `left` and then `right` gives

    left is a word      c + one step of the automaton, then a row of M[right]
    left is a node      c + max over (k, m'') of M[left](i, m; k, m'') + M[right](k, m''; j, m')

A column with m' = 0 holds the best with any run, and a missing row for m > 0 is that for m = 0. Since
M[right] allows deletions at its start, only the k at which a row of M[left] rises need trying.
Cost: at worst edges x reference words cubed / 6. Ties go to the earlier edge.
"""

import numpy as np

from lattice_eval.kernels.arrays import FULL, IMPOSSIBLE, QUAD, Floats, Ints, capacities
from lattice_eval.kernels.instructions import larger, load, plus, spread, store
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import fill_with, natural
from lattice_eval.limits import Limits
from lattice_eval.search.oracle.grr.rows import Reference
from lattice_eval.search.oracle.grr.span_layout import NOWHERE, Layout, lay_out
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import clearly_above


def best_derivation_against(graph: Graph, weight: Floats, reference: Reference, limits: Limits) -> Ints:
    """The edges, in pre-order, of the derivation with the best sum of edge weights and gain. Exact."""
    advice = "prune the forest"
    limits.check("table_bytes", 4 * graph.node_count * (len(reference.words) + 4) * (len(reference.words) + 12), advice)
    layout = lay_out(graph, reference)
    limits.check("table_bytes", 8 * layout.size, advice)
    matrices = np.empty(layout.size)
    _fill(graph, weight, reference, layout, matrices)
    for capacity in capacities(1024):
        edges = np.empty(capacity, np.int32)
        count = _trace(graph, weight, reference, layout, matrices, np.empty((capacity + 2, 5), np.int64), edges)
        if count != FULL:
            break
    return edges[:count]


@inline
def _row(layout: Layout, node: int, position: int, run: int) -> int:
    if run == 0 or layout.run_row[node, position] == NOWHERE:
        return layout.plain_row[node, position]
    return layout.run_row[node, position] + (run - 1) * layout.row_size[node, position]


@inline
def _raise(
    layout: Layout, matrices: Floats, node: int, row: int, child: int, start: tuple[int, int], shift: float
) -> None:
    """Raise a row of a node by the child's row for (position, run)."""
    source = _row(layout, child, start[0], start[1])
    for column in range(start[0] & -QUAD, layout.width, QUAD):
        store(
            matrices,
            row + column,
            larger(plus(load(matrices, source + column), spread(shift)), load(matrices, row + column)),
        )
    for index in range(natural(layout.first_exit[node]), natural(layout.first_exit[node + 1])):
        own, other = (
            layout.run_column[node, natural(layout.exits[index])],
            layout.run_column[child, natural(layout.exits[index])],
        )
        for run in range(0, 0 if other == NOWHERE else layout.runs, QUAD):
            store(
                matrices,
                row + own + run,
                larger(plus(load(matrices, source + other + run), spread(shift)), load(matrices, row + own + run)),
            )


@inline
def _runs_at(layout: Layout, node: int, position: int, order: int) -> int:
    return 1 if layout.run_row[node, position] == NOWHERE else order


@inline
def _prepend_word(
    reference: Reference, layout: Layout, matrices: Floats, node: int, word: int, child: int, weight: float
) -> None:
    order, alpha, beta = reference.costs
    for position in range(len(reference.words) + 1):
        row = layout.plain_row[node, position]
        _raise(layout, matrices, node, row, child, (position, 0), weight - alpha)
        if position < len(reference.words):
            _raise(layout, matrices, node, row, child, (position + 1, 0), weight + beta)
    for index in range(reference.first_match[word], reference.end_match[word]):
        position = natural(reference.positions[index])
        for run in range(_runs_at(layout, node, position, order)):
            onward = (position + 1, min(run + 1, order - 1))
            _raise(layout, matrices, node, _row(layout, node, position, run), child, onward, weight + beta + run + 1)


@inline
def _prepend_node(
    reference: Reference, layout: Layout, matrices: Floats, node: int, left: int, right: int, weight: float
) -> None:
    order = reference.costs.order
    for position in range(len(reference.words) + 1):
        for run in range(_runs_at(layout, node, position, order)):
            row = _row(layout, node, position, run)
            if left == END:
                _raise(layout, matrices, node, row, right, (position, run), weight)
                continue
            cells, so_far = matrices[_row(layout, left, position, run) :], IMPOSSIBLE
            for middle in range(position, len(reference.words) + 1):
                if cells[middle] > so_far:
                    so_far = cells[middle]
                    _raise(layout, matrices, node, row, right, (middle, 0), weight + so_far)
            for middle in layout.exits[layout.first_exit[left] : layout.first_exit[left + 1]]:
                for carried in range(1, _runs_at(layout, right, middle, order) if middle >= position else 1):
                    value = cells[layout.run_column[left, middle] + carried]
                    if value > IMPOSSIBLE:
                        _raise(layout, matrices, node, row, right, (natural(middle), carried), weight + value)


@inline
def _close(reference: Reference, layout: Layout, matrices: Floats, node: int) -> None:
    """Finish a node's matrix: a derivation may start with deletions, and may ignore the run that it enters with."""
    for position in range(len(reference.words), -1, -1):
        if position < len(reference.words):
            _raise(layout, matrices, node, layout.plain_row[node, position], node, (position + 1, 0), 0.0)
        for run in range(1, _runs_at(layout, node, position, reference.costs.order)):
            _raise(layout, matrices, node, _row(layout, node, position, run), node, (position, 0), 0.0)


@inline
def _fill_empty_string(reference: Reference, layout: Layout, matrices: Floats) -> None:
    for position in range(len(reference.words) + 1):
        fill_with(matrices[layout.plain_row[END, position] :][position : len(reference.words) + 1], 0.0)
        for run in range(1, _runs_at(layout, END, position, reference.costs.order)):
            matrices[_row(layout, END, position, run) + layout.run_column[END, position] + run] = 0.0


@kernel
def _fill(graph: Graph, weight: Floats, reference: Reference, layout: Layout, matrices: Floats) -> None:
    nodes = len(layout.plain_row)
    for node in range(nodes):
        fill_with(
            matrices[layout.plain_row[node, 0] : layout.plain_row[node + 1, 0] if node + 1 < nodes else len(matrices)],
            IMPOSSIBLE,
        )
        if node == END:
            _fill_empty_string(reference, layout, matrices)
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            left, right = graph.left[edge], natural(graph.right[edge])
            if left < 0:
                _prepend_word(reference, layout, matrices, node, ~left, right, weight[edge])
            else:
                _prepend_node(reference, layout, matrices, node, natural(left), right, weight[edge])
        _close(reference, layout, matrices, node)


@inline
def _cell(layout: Layout, matrices: Floats, node: int, start: tuple[int, int], end: tuple[int, int]) -> float:
    if start[0] > end[0] or (end[1] and layout.run_column[node, end[0]] == NOWHERE):
        return IMPOSSIBLE
    return matrices[
        _row(layout, node, start[0], start[1]) + (layout.run_column[node, end[0]] + end[1] if end[1] else end[0])
    ]


@inline
def _left_total(
    reference: Reference, layout: Layout, matrices: Floats, left: int, start: tuple[int, int], middle: tuple[int, int]
) -> float:
    if left > END:
        return _cell(layout, matrices, left, start, middle)
    if left == END:
        return 0.0 if middle == start else IMPOSSIBLE
    order, alpha, beta = reference.costs
    if middle[0] == start[0] + 1 and reference.words[start[0]] == ~left and middle[1] == min(start[1] + 1, order - 1):
        return beta + start[1] + 1
    return IMPOSSIBLE if middle[1] or middle[0] > start[0] + 1 else beta if middle[0] > start[0] else -alpha


@inline
def _best_split(
    graph: Graph, weight: Floats, reference: Reference, layout: Layout, matrices: Floats, item: Ints
) -> tuple[int, tuple[int, int], tuple[int, int]]:
    """The edge behind a cell, where it starts after any deletions, and where its two halves meet."""
    node, start, end = item[0], (item[1], item[2]), (item[3], item[4])
    while start[0] < end[0] and _cell(layout, matrices, node, (start[0] + 1, 0), end) >= _cell(
        layout, matrices, node, start, end
    ):
        start = (start[0] + 1, 0)
    best, chosen, meeting = IMPOSSIBLE, natural(graph.first_edge[node]), start
    for edge in range(natural(graph.first_edge[node]), graph.first_edge[node + 1]):
        for position in range(start[0], end[0] + 1):
            for run in range(reference.costs.order):
                total = weight[edge] + _left_total(
                    reference, layout, matrices, graph.left[edge], start, (position, run)
                )
                total += _cell(layout, matrices, natural(graph.right[edge]), (position, run), end)
                if clearly_above(total, best):
                    best, chosen, meeting = total, edge, (position, run)
    return chosen, start, meeting


@inline
def _push(stack: Ints, depth: int, node: int, start: tuple[int, int], end: tuple[int, int]) -> int:
    item = stack[depth]
    item[0], item[1], item[2], item[3], item[4] = node, start[0], start[1], end[0], end[1]
    return depth + (node > END)


@kernel
def _trace(
    graph: Graph, weight: Floats, reference: Reference, layout: Layout, matrices: Floats, stack: Ints, edges: Ints
) -> int:
    count, depth = 0, _push(stack, 0, len(layout.plain_row) - 1, (0, 0), (len(reference.words), 0))
    while depth > 0:
        if count == len(edges):
            return FULL
        end = (stack[depth - 1, 3], stack[depth - 1, 4])
        edges[count], start, meeting = _best_split(graph, weight, reference, layout, matrices, stack[depth - 1])
        depth = _push(stack, depth - 1, graph.right[edges[count]], meeting, end)
        depth = _push(stack, depth, graph.left[edges[count]], start, meeting)
        count += 1
    return count
