"""Depth-first branch and bound (Land and Doig 1960) over the paths of a lattice.

A prefix has one exact forward table; with a state's backward table it bounds every completion. The most
promising arc is tried first. Whatever comes within the tie margin of the best is kept.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, VECTOR_BYTES, Floats, Ints
from lattice_eval.kernels.instructions import width_of
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import copy_to, fill_with
from lattice_eval.metrics.grr.lanes import Lanes, fill, forget, impossible
from lattice_eval.search.mbr.grr.dual_decomposition import Tables, lanes_through
from lattice_eval.search.mbr.grr.lane_steps import Forward, arrive, finish_forward, push_forward
from lattice_eval.spaces.graph.binarized import END, Graph

_MOST_TIES = 64


class Descent(NamedTuple):
    strings: list[tuple[int, ...]]  # the best found, if they reach the floor
    value: float  # theirs
    crowded: bool  # there may be more ties than were kept
    bound: float  # on what was left unexplored
    steps: int


class _Stack(NamedTuple):
    """The prefix being explored. Arrays are by depth, which is the number of words so far."""

    state: Ints
    word: Ints
    forward: Floats
    before: Floats  # the runs that end in the last word, by its matches
    promise: Floats  # [depth, k]: the bound through the state's k-th arc; IMPOSSIBLE once tried
    no_bonus: Floats
    score: Floats  # of the prefix's arcs
    in_hand: Ints  # the depth and last word of the one prefix that these are for:
    after: Floats
    runs: Floats


class _Found(NamedTuple):
    words: Ints
    length: Ints
    best: Floats  # one element
    held: Ints  # one element: the strings held
    steps: Ints  # one element


def descend(graph: Graph, lanes: Lanes, tables: Tables, depth: int, value: float, margin: float, steps: int) -> Descent:
    """Look for strings that come within `margin` of `value`, or beat it, in at most `steps` arc steps."""
    cells, kind = len(tables.after), tables.after.dtype
    degree = int((graph.first_edge[1:] - graph.first_edge[:-1]).max())
    most_runs = (lanes.end_match - lanes.first_match).max() * lanes.slots * VECTOR_BYTES // kind.itemsize
    stack = _Stack(
        np.empty(depth + 1, np.int32),
        np.full(depth + 1, -1, np.int32),
        np.zeros((depth + 1, cells), kind),
        np.empty((depth + 1, most_runs), kind),
        np.full((depth + 1, degree), IMPOSSIBLE),
        np.zeros_like(tables.best),
        np.zeros(depth + 1),
        np.full(2, -1, np.int32),
        np.empty(cells, kind),
        impossible(lanes, cells * lanes.slots),
    )
    words, length = np.empty((_MOST_TIES, depth), np.int32), np.empty(_MOST_TIES, np.int32)
    found = _Found(words, length, np.array([value]), np.zeros(1, np.int64), np.zeros(1, np.int64))
    _search(graph, lanes, tables, stack, found, margin, steps)
    strings = [tuple(words[index, : length[index]].tolist()) for index in range(found.held[0])]
    return Descent(
        strings, found.best.item(), len(strings) == _MOST_TIES, stack.promise.max().item(), found.steps.item()
    )


@inline
def _take_up(lanes: Lanes, stack: _Stack, depth: int) -> Forward:
    """Finish a prefix's plane, and spread its runs. Doing so again changes nothing."""
    plane = stack.forward[depth]
    if stack.in_hand[0] != depth:
        forget(lanes, stack.in_hand[1], stack.runs, 1)
        stack.in_hand[0], stack.in_hand[1] = depth, stack.word[depth - 1] if depth else -1
        arrive(lanes, stack.in_hand[1], stack.before[depth], plane, stack.runs)
        finish_forward(lanes, plane, stack.after)
    return plane, stack.after, stack.runs


@inline
def _open(graph: Graph, lanes: Lanes, tables: Tables, stack: _Stack, depth: int) -> int:
    """Bound each arc out of the prefix at this depth. Returns the steps taken."""
    first, steps = graph.first_edge[stack.state[depth]], 3
    forward = _take_up(lanes, stack, depth)
    for arc in range(first, graph.first_edge[stack.state[depth] + 1]):
        if tables.arc_alive[arc]:
            scores = stack.score[depth] + graph.score[arc] + tables.rest_backward[graph.right[arc]]
            stack.promise[depth, arc - first] = scores + lanes_through(graph, lanes, tables, arc, forward)
            steps += 1
    return steps


@inline
def _extend(lanes: Lanes, stack: _Stack, depth: int, word: int) -> None:
    forward, plane, before = _take_up(lanes, stack, depth), stack.forward[depth + 1], stack.before[depth + 1]
    stack.word[depth] = word
    fill(plane, IMPOSSIBLE)
    fill(before[: (lanes.end_match[word] - lanes.first_match[word]) * lanes.slots * width_of(before)], IMPOSSIBLE)
    push_forward(lanes, word, forward, stack.no_bonus, plane, before)


@inline
def _record(stack: _Stack, depth: int, value: float, margin: float, found: _Found) -> None:
    if value > found.best[0] + margin:
        found.held[0] = 0
    found.best[0] = max(found.best[0], value)
    if found.held[0] < len(found.length):
        copy_to(found.words[found.held[0], :depth], stack.word)
        found.length[found.held[0]] = depth
        found.held[0] += 1


@kernel
def _search(
    graph: Graph, lanes: Lanes, tables: Tables, stack: _Stack, found: _Found, margin: float, steps: int
) -> None:
    depth, stack.state[0] = 0, len(tables.state_alive) - 1
    found.steps[0] = _open(graph, lanes, tables, stack, depth)
    while depth >= 0 and found.steps[0] < steps:
        promise, choice = stack.promise[depth], 0
        for index in range(len(promise)):
            choice = index if promise[index] > promise[choice] else choice
        value, promise[choice] = promise[choice], IMPOSSIBLE
        arc = graph.first_edge[stack.state[depth]] + choice
        # Once there is no room for another tie, only a better string is worth the search.
        if value < found.best[0] + (margin if found.held[0] == len(found.length) else -margin):
            fill_with(promise, IMPOSSIBLE)
            depth -= 1
        elif graph.right[arc] == END:
            _record(stack, depth, value, margin, found)
        else:
            _extend(lanes, stack, depth, ~graph.left[arc])
            depth += 1
            stack.state[depth], stack.score[depth] = graph.right[arc], stack.score[depth - 1] + graph.score[arc]
            found.steps[0] += _open(graph, lanes, tables, stack, depth)
