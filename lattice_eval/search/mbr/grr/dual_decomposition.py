"""Bounding expected gain on a lattice by making the evidence strings agree on arcs.

The evidence strings are the weighted outputs that stand in for the reference in MBR. The method is dual
decomposition (Komodakis et al. 2007), with one subproblem a string. In place of subgradient steps it averages
max-marginals in forward and backward sweeps, in the manner of TRW-S (Kolmogorov 2006).

If each string may pick its own path, the weighted sum of their oracles bounds the best expected gain, but
loosely. Give each arc a bonus for each string, with weighted sum 0: no common path changes its value, so
the bound stays true. Sweeping the states in order, each arc's bonuses are set so that all strings have the
same best total through it, which is coordinate descent on the bound. That common total also bounds every
path through the arc, so an arc whose total is below the best answer so far is dropped.

Bonuses are whole numbers. What they leave of an arc's own score goes to one more subproblem, the `rest`, which is a
plain best path. So any bonuses give a true bound, unless a sum passes the top of int16, which `is_sound` tells.
Only arcs into the final state may lack a word. Cost of a sweep: arcs x the vectors of a plane.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, VECTOR_BYTES, Flags, Floats, Ints, distinct_values, offsets, owners
from lattice_eval.kernels.instructions import (
    Vector,
    any_above,
    larger,
    load,
    minus,
    plus,
    smaller,
    spread_as,
    store,
    width_of,
)
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.scratch import borrowed
from lattice_eval.metrics.grr.lanes import Lanes, fill, forget, lowest
from lattice_eval.search.mbr.grr.lane_steps import (
    Forward,
    arrive,
    best_over_arc,
    finish_backward,
    finish_forward,
    look_onward,
    pull_backward,
    push_forward,
    weighted_sum,
)
from lattice_eval.search.mbr.grr.weighted_lanes import WeightedLanes
from lattice_eval.spaces.graph.binarized import END, Graph

_GRADES = 1 << 14  # of a fraction, for rounding
_CEILING = 15_000.0  # of planes and bonuses; then neither two planes nor a step can pass the top


class Entries(NamedTuple):
    """The distinct pairs of a state and a word that leads into it. Each has rows of runs."""

    first: Ints  # by state
    word: Ints
    first_row: Ints
    of_arc: Ints


class Tables(NamedTuple):
    weight: Floats  # by lane
    total_weight: float
    threshold: Floats  # by lane: the grade of a fraction past which it rounds up
    ceiling: float
    is_sound: Flags  # one element
    entries: Entries
    forward: Floats  # [state, cell]
    backward: Floats
    before: Floats  # runs by entry, forward
    onward: Floats  # and backward
    bonus: Floats  # [arc, lane]
    rest: Floats  # by arc
    rest_forward: Floats  # by state
    rest_backward: Floats
    arc_alive: Flags
    state_alive: Flags
    after: Floats  # the others are scratch
    forward_runs: Floats
    backward_runs: Floats
    best: Floats


def _leads(graph: Graph, first_row: Ints) -> tuple[int, int]:
    """How far an arc reaches at most, in states and in their rows of runs.

    A sweep needs the other direction's tables only for the states that it has yet to pass. So both directions share
    one buffer, in which the forward tables start this much later.
    """
    source = owners(graph.first_edge)
    target = np.where(graph.right == END, source, graph.right)
    return int((source - target).max()), int((first_row[source] - first_row[target]).max())


def new_tables(graph: Graph, evidence: WeightedLanes) -> Tables:
    """They take over the memory of any earlier ones."""
    lanes, weight, final = evidence
    span, cells, kind = len(lanes.first_match) + 1, len(final), final.dtype
    pairs = distinct_values(by_arc := graph.right.astype(np.int64) * span - graph.left)
    of_arc = pairs.searchsorted(by_arc)
    word, size = pairs % span - 1, lanes.slots * cells // evidence.vectors
    first_row = size * offsets(np.where(word < 0, 0, (lanes.end_match - lanes.first_match)[word])).astype(np.int64)
    entries = Entries((pairs // span).searchsorted(np.arange(graph.node_count + 1)), word, first_row, of_arc)
    lead, row_lead = _leads(graph, first_row[entries.first])
    sizes = [(graph.node_count + lead) * cells, first_row.item(-1) + row_lead, *[cells * lanes.slots] * 2, cells]
    planes, rows, forward_runs, backward_runs, after = borrowed(kind, sizes)
    forward, backward = planes[lead * cells :], planes[: graph.node_count * cells]
    backward[:cells], forward_runs[:], backward_runs[:] = final, lowest(lanes), lowest(lanes)
    total_weight = float(weight.sum())
    return Tables(
        weight,
        total_weight,
        (_GRADES * (weight.cumsum() - weight / 2) / total_weight).astype(kind),
        _CEILING if evidence.is_small else np.inf,
        np.ones(1, np.bool_),
        entries,
        forward.reshape(-1, cells),
        backward.reshape(-1, cells),
        rows[row_lead:],
        rows,
        np.zeros((len(graph.left), len(weight)), kind),
        graph.score.copy(),
        np.zeros(graph.node_count),
        np.zeros(graph.node_count),
        np.ones(len(graph.left), np.bool_),
        np.ones(graph.node_count, np.bool_),
        after,
        forward_runs,
        backward_runs,
        np.empty(len(weight), kind),
    )


@inline
def _rows(table: Floats, entries: Entries, entry: int) -> Floats:
    return table[entries.first_row[entry] : entries.first_row[entry + 1]]


@inline
def _watch(tables: Tables, highest: Vector) -> None:
    if any_above(highest, spread_as(tables.best, tables.ceiling)):
        tables.is_sound[0] = False


@inline
def lanes_through(graph: Graph, lanes: Lanes, tables: Tables, arc: int, forward: Forward) -> float:
    """The lanes' weighted best totals, without this arc's bonuses. Each lane's own is left in `tables.best`."""
    onward = _rows(tables.onward, tables.entries, tables.entries.of_arc[arc])
    best_over_arc(lanes, ~graph.left[arc], forward, tables.backward[graph.right[arc]], onward, tables.best)
    return weighted_sum(tables.best, tables.weight)


@inline
def _take_up(lanes: Lanes, tables: Tables, state: int) -> Forward:
    """Finish a state's forward plane, and spread its runs over the scratch table."""
    entries, plane = tables.entries, tables.forward[state]
    for entry in range(entries.first[state], entries.first[state + 1]):
        arrive(lanes, entries.word[entry], _rows(tables.before, entries, entry), plane, tables.forward_runs)
    _watch(tables, finish_forward(lanes, plane, tables.after))
    return plane, tables.after, tables.forward_runs


@inline
def _level_lanes(tables: Tables, level: float, bonus: Floats) -> None:
    """Set the bonuses that bring each lane's best to this level.

    The lanes round it at evenly spread thresholds. So their mean is nearly exact, and none of them reverses the order
    of two arcs, which would loosen the bound.
    """
    floor = np.floor(level)
    whole, grade = spread_as(bonus, floor), spread_as(bonus, _GRADES * (level - floor))
    none, one, most = spread_as(bonus, 0.0), spread_as(bonus, 1.0), spread_as(bonus, tables.ceiling)
    for lane in range(0, len(bonus), width_of(bonus)):
        rounded = plus(whole, smaller(larger(minus(grade, load(tables.threshold, lane)), none), one))
        store(bonus, lane, smaller(minus(rounded, load(tables.best, lane)), most))


@inline
def _equalize(graph: Graph, lanes: Lanes, tables: Tables, state: int, arc: int, forward: Forward, floor: float) -> None:
    rests = tables.rest_forward[state] + tables.rest_backward[graph.right[arc]]
    total = lanes_through(graph, lanes, tables, arc, forward) + graph.score[arc] + rests
    tables.arc_alive[arc] = total >= floor
    if total >= floor:
        _level_lanes(tables, total / tables.total_weight, tables.bonus[arc])
        tables.rest[arc] = graph.score[arc] - weighted_sum(tables.bonus[arc], tables.weight)


@inline
def _push(graph: Graph, lanes: Lanes, tables: Tables, state: int, arc: int, forward: Forward) -> None:
    entries, target = tables.entries, graph.right[arc]
    if not tables.state_alive[target]:
        tables.state_alive[target], tables.rest_forward[target] = True, IMPOSSIBLE
        fill(tables.forward[target], IMPOSSIBLE)
        fill(
            tables.before[entries.first_row[entries.first[target]] : entries.first_row[entries.first[target + 1]]],
            IMPOSSIBLE,
        )
    before = _rows(tables.before, entries, entries.of_arc[arc])
    push_forward(lanes, ~graph.left[arc], forward, tables.bonus[arc], tables.forward[target], before)
    tables.rest_forward[target] = max(tables.rest_forward[target], tables.rest_forward[state] + tables.rest[arc])


@inline
def _equalize_state(graph: Graph, lanes: Lanes, tables: Tables, state: int, floor: float, pushes: bool) -> None:
    forward = _take_up(lanes, tables, state)
    for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
        if tables.arc_alive[arc]:
            _equalize(graph, lanes, tables, state, arc, forward, floor)
        if pushes and tables.arc_alive[arc] and graph.right[arc] != END:
            _push(graph, lanes, tables, state, arc, forward)
    for entry in range(tables.entries.first[state], tables.entries.first[state + 1]):
        forget(lanes, tables.entries.word[entry], tables.forward_runs, 1)


@inline
def _keep_if_it_leads_on(graph: Graph, tables: Tables, state: int) -> None:
    leads_on = False
    for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
        tables.arc_alive[arc] &= tables.state_alive[state] and tables.state_alive[graph.right[arc]]
        leads_on |= tables.arc_alive[arc]
    tables.state_alive[state] = leads_on


@kernel
def sweep(graph: Graph, lanes: Lanes, tables: Tables, floor: float, is_forward: bool) -> None:
    """Reset the bonuses in one direction, and drop the arcs below `floor`. Each direction needs the other's tables.

    Forward, it fills the forward tables. Backward it fills those, and afterwards a live arc joins two live states.
    The first backward sweep has no forward tables yet, so it is given a floor of IMPOSSIBLE, and changes no bonus.
    """
    root = len(tables.state_alive) - 1
    if is_forward:
        for state in range(END + 1, root):
            tables.state_alive[state] = False
        fill(tables.forward[root], 0.0)
    for count in range(root):
        state = root - count if is_forward else count + 1
        if not is_forward:
            _keep_if_it_leads_on(graph, tables, state)
        if tables.state_alive[state] and floor > IMPOSSIBLE:
            _equalize_state(graph, lanes, tables, state, floor, is_forward)
        if tables.state_alive[state] and not is_forward:
            _fill_backward(graph, lanes, tables, state)


@inline
def _fill_backward(graph: Graph, lanes: Lanes, tables: Tables, state: int) -> None:
    entries, plane, runs, rest = tables.entries, tables.backward[state], tables.backward_runs, IMPOSSIBLE
    fill(plane, IMPOSSIBLE)
    for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
        if tables.arc_alive[arc]:
            target, onward = graph.right[arc], _rows(tables.onward, entries, entries.of_arc[arc])
            pull_backward(lanes, ~graph.left[arc], tables.backward[target], onward, tables.bonus[arc], plane, runs)
            rest = max(rest, tables.rest[arc] + tables.rest_backward[target])
    tables.rest_backward[state], tables.state_alive[state] = rest, rest > IMPOSSIBLE
    _watch(tables, finish_backward(lanes, plane))
    for entry in range(entries.first[state], entries.first[state + 1]):
        look_onward(lanes, entries.word[entry], plane, runs, _rows(tables.onward, entries, entry))
    for arc in range(graph.first_edge[state], graph.first_edge[state + 1]):
        if tables.arc_alive[arc]:
            forget(lanes, ~graph.left[arc], runs, 0)


def current_bound(lanes: Lanes, tables: Tables) -> float:
    """An upper bound on the expected gain of any path over live arcs. Valid after a backward sweep."""
    width = VECTOR_BYTES // tables.backward.itemsize
    by_lane = tables.backward[-1].reshape(-1, width)[lanes.first_cell[:-1] // width]
    return float(tables.weight @ by_lane.ravel() + tables.rest_backward[-1])
