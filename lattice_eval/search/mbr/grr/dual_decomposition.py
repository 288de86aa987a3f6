"""Bounding expected gain on a lattice by making the evidence strings agree on arcs.

The evidence strings are the weighted outputs that stand in for the reference in MBR. The method is dual
decomposition (Komodakis et al. 2007), with one subproblem a string. In place of subgradient steps it averages
max-marginals in forward and backward sweeps, in the manner of TRW-S (Kolmogorov 2006).

If each string may pick its own path, the weighted sum of their oracles bounds the best expected gain, but
loosely. Give each arc a bonus for each string, with weighted sum 0: no common path changes its value, so
the bound stays true. Sweeping the states in order, each arc's bonuses are set so that all strings have the
same best total through it, which is coordinate descent on the bound. That common total also bounds every
path through the arc, so an arc whose total is below the best answer so far is dropped.
An arc's own score is shared out in its bonuses. Only arcs into the final state may lack a word. Cost of a sweep: arcs
x evidence strings x their length.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Flags, Floats, Ints, offsets
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import any_set, fill_with
from lattice_eval.metrics.grr.lanes import Lanes, forget
from lattice_eval.search.mbr.grr.lane_steps import (
    after_any_word,
    arrive,
    best_over_arc,
    clear,
    delete_backward,
    delete_forward,
    look_onward,
    pull_backward,
    push_forward,
)
from lattice_eval.spaces.graph.binarized import END, Graph


class Entries(NamedTuple):
    """The distinct pairs of a state and a word that leads into it. Each has rows of runs."""

    first: Ints  # by state
    word: Ints
    first_row: Ints
    of_arc: Ints


class Tables(NamedTuple):
    forward: Floats  # [state, cell]
    backward: Floats
    before: Floats  # [row, m], forward
    onward: Floats  # [row, m], backward
    entries: Entries
    bonus: Floats  # [arc, lane]
    arc_alive: Flags
    state_alive: Flags
    after: Floats  # the rest is scratch
    forward_runs: Floats
    backward_runs: Floats
    best: Floats


def new_tables(graph: Graph, lanes: Lanes) -> Tables:
    span = len(lanes.first_match) + 1
    pairs, of_arc = np.unique(graph.right.astype(np.int64) * span - graph.left, return_inverse=True)
    word = pairs % span - 1
    first_row = offsets(np.where(word < 0, 0, (lanes.end_match - lanes.first_match)[word]))
    entries = Entries(np.searchsorted(pairs // span, np.arange(graph.node_count + 1)), word, first_row, of_arc)
    cells, order = len(lanes.final), lanes.costs.order
    forward, backward = np.empty((2, graph.node_count, cells))
    backward[END] = lanes.final
    before, onward = np.empty((2, first_row[-1], order))
    forward_runs, backward_runs = np.full((2, cells, order), IMPOSSIBLE)
    return Tables(
        forward=forward,
        backward=backward,
        before=before,
        onward=onward,
        entries=entries,
        bonus=np.repeat(graph.score[:, None] / lanes.total_weight, len(lanes.weight), axis=1),
        arc_alive=np.ones(len(graph.left), np.bool_),
        state_alive=np.ones(graph.node_count, np.bool_),
        after=np.empty(cells),
        forward_runs=forward_runs,
        backward_runs=backward_runs,
        best=np.empty(len(lanes.weight)),
    )


@inline
def _rows(entries: Entries, entry: int) -> slice:
    return slice(entries.first_row[entry], entries.first_row[entry + 1])


@inline
def total_through(
    graph: Graph, lanes: Lanes, tables: Tables, arc: int, forward: tuple[Floats, Floats, Floats]
) -> float:
    onward = tables.onward[_rows(tables.entries, tables.entries.of_arc[arc])]
    return graph.score[arc] + best_over_arc(
        lanes, ~graph.left[arc], forward, tables.backward[graph.right[arc]], onward, tables.best
    )


@inline
def _take_up(lanes: Lanes, tables: Tables, state: int) -> tuple[Floats, Floats, Floats]:
    """Finish a state's forward plane, and spread its runs over the scratch table."""
    entries, plane = tables.entries, tables.forward[state]
    for entry in range(entries.first[state], entries.first[state + 1]):
        arrive(lanes, entries.word[entry], tables.before[_rows(entries, entry)], plane, tables.forward_runs)
    delete_forward(plane, len(lanes.weight))
    after_any_word(lanes, plane, tables.after)
    return plane, tables.after, tables.forward_runs


@inline
def _put_down(lanes: Lanes, tables: Tables, state: int) -> None:
    for entry in range(tables.entries.first[state], tables.entries.first[state + 1]):
        forget(lanes, tables.entries.word[entry], tables.forward_runs, len(lanes.weight))


@inline
def _equalize(
    graph: Graph, lanes: Lanes, tables: Tables, arc: int, forward: tuple[Floats, Floats, Floats], floor: float
) -> None:
    total = total_through(graph, lanes, tables, arc, forward)
    tables.arc_alive[arc] = total >= floor
    for lane in range(len(tables.best)):
        tables.bonus[arc, lane] = total / lanes.total_weight - tables.best[lane]


@inline
def _revive(tables: Tables, state: int) -> None:
    entries = tables.entries
    tables.state_alive[state] = True
    fill_with(tables.forward[state], IMPOSSIBLE)
    clear(tables.before[entries.first_row[entries.first[state]] : entries.first_row[entries.first[state + 1]]])


@kernel
def sweep_forward(graph: Graph, lanes: Lanes, tables: Tables, floor: float) -> None:
    """Fill the forward tables, resetting bonuses and dropping the arcs below `floor`. Needs the backward tables."""
    root = len(tables.state_alive) - 1
    fill_with(tables.state_alive[END + 1 : root], False)
    fill_with(tables.forward[root], 0.0)
    for state in range(root, END, -1):
        if not tables.state_alive[state]:
            continue
        forward = _take_up(lanes, tables, state)
        for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
            target = graph.right[arc]
            if tables.arc_alive[arc]:
                _equalize(graph, lanes, tables, arc, forward, floor)
            if tables.arc_alive[arc] and target != END:
                if not tables.state_alive[target]:
                    _revive(tables, target)
                before = tables.before[_rows(tables.entries, tables.entries.of_arc[arc])]
                push_forward(lanes, ~graph.left[arc], forward, tables.bonus[arc], tables.forward[target], before)
        _put_down(lanes, tables, state)


@inline
def _fill_backward(graph: Graph, lanes: Lanes, tables: Tables, state: int) -> None:
    entries, plane, runs = tables.entries, tables.backward[state], tables.backward_runs
    fill_with(plane, IMPOSSIBLE)
    for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
        if tables.arc_alive[arc]:
            onward = tables.onward[_rows(entries, entries.of_arc[arc])]
            pull_backward(
                lanes, ~graph.left[arc], tables.backward[graph.right[arc]], onward, tables.bonus[arc], plane, runs
            )
    delete_backward(plane, len(lanes.weight))
    for entry in range(entries.first[state], entries.first[state + 1]):
        look_onward(lanes, entries.word[entry], plane, runs, tables.onward[_rows(entries, entry)])
    for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
        forget(lanes, ~graph.left[arc], runs, 0)


@kernel
def sweep_backward(graph: Graph, lanes: Lanes, tables: Tables, floor: float, equalize: bool) -> None:
    """Fill the backward tables. Afterwards a live arc joins two live states.

    With `equalize`, which needs the forward tables, also reset bonuses and drop the arcs below `floor`.
    """
    for state in range(END + 1, len(tables.state_alive)):
        arcs = tables.arc_alive[graph.first_edge[state] : graph.first_edge[state + 1]]
        for index in range(len(arcs)):
            arcs[index] &= (
                tables.state_alive[state] and tables.state_alive[graph.right[graph.first_edge[state] + index]]
            )
        if equalize and any_set(arcs):
            forward = _take_up(lanes, tables, state)
            for index in range(len(arcs)):
                if arcs[index]:
                    _equalize(graph, lanes, tables, graph.first_edge[state] + index, forward, floor)
            _put_down(lanes, tables, state)
        tables.state_alive[state] = any_set(arcs)
        if tables.state_alive[state]:
            _fill_backward(graph, lanes, tables, state)


def current_bound(lanes: Lanes, tables: Tables) -> float:
    """An upper bound on the expected gain of any path over live arcs. Valid after a backward sweep."""
    return float(lanes.weight @ tables.backward[-1, : len(lanes.weight)]) if tables.state_alive[-1] else IMPOSSIBLE
