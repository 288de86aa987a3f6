"""Determinising a lattice's graph, so that each string has one path, with the best of its scores.

This is the weighted subset construction (Mohri 1997), with arcs that have no word removed in the same pass.

A new state is a set of old states, each with what it lags behind the best of them. Sets are known by a
64-bit hash, and lags within 1e-9 count as equal. The result can be exponentially larger, so it has a cap.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, IMPOSSIBLE, Floats, Ints, capacities
from lattice_eval.kernels.hashing import Interner, intern, new_interner, scramble
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.graph.binarized import END, NO_ORIGIN, Graph, empty_graph, reordered, set_edge

_MEMBERS_PER_ARC = 16
_STEPS_PER_ARC = 64
_NONE = -1


class _Sets(NamedTuple):
    seen: Interner
    first: Ints  # by set: where its members start
    highest: Ints  # by set: its earliest state; a successor's is always lower
    state: Ints  # by member
    lag: Floats


class _Work(NamedTuple):
    score: Floats  # by state, for the set being built; IMPOSSIBLE otherwise
    heap: Ints
    queue: Ints
    first_move: Ints  # by word
    words: Ints
    next_move: Ints  # by edge
    move_score: Floats
    steps: Ints  # one element: how many remain


def determinize(graph: Graph, most_arcs: int) -> Graph | None:
    """The deterministic lattice, in which only arcs into the final state lack a word.

    None if it needs more than `most_arcs` arcs, or more work than that many arcs are allowed.
    """
    vocabulary = max(-int(graph.left.min()), 1)
    steps = np.array([_STEPS_PER_ARC * min(most_arcs, 1 << 40) + len(graph.left)])
    for capacity in capacities(2 * len(graph.left), min(max(most_arcs, 1), 1 << 26)):
        members = _MEMBERS_PER_ARC * capacity + graph.node_count
        first, highest = np.zeros((2, capacity + 3), np.int32)
        sets = _Sets(new_interner(capacity + 2), first, highest, np.empty(members, np.int32), np.empty(members))
        work = _Work(
            np.full(graph.node_count, IMPOSSIBLE),
            np.empty(graph.node_count, np.int32),
            np.empty(graph.node_count, np.int32),
            np.full(vocabulary, _NONE, np.int32),
            np.empty(vocabulary, np.int32),
            np.empty(len(graph.left), np.int32),
            np.empty(len(graph.left)),
            steps,
        )
        result = empty_graph(capacity + 2, capacity)
        if _subsets(graph, sets, work, result) != FULL:
            count = int(sets.seen.size[0])
            return reordered(result.trimmed(count), np.argsort(highest[:count], kind="stable"))
    return None


@inline
def _enter(work: _Work, size: int, state: int, score: float) -> int:
    """Put a state on the heap of `size` states, unless it is there. Returns the new size."""
    is_new = work.score[state] == IMPOSSIBLE
    work.score[state] = max(work.score[state], score)
    if is_new:
        place = size
        while place and work.heap[(place - 1) >> 1] < state:
            work.heap[place], place = work.heap[(place - 1) >> 1], (place - 1) >> 1
        work.heap[place] = state
    return size + is_new


@inline
def _pop(heap: Ints, size: int) -> int:
    """Take the earliest state, which has the highest number, leaving `size` of them."""
    top, moved, place = heap[0], heap[size], 0
    while 2 * place + 1 < size:
        child = 2 * place + 1 + (2 * place + 2 < size and heap[2 * place + 2] > heap[2 * place + 1])
        if heap[child] < moved:
            break
        heap[place], place = heap[child], child
    heap[place] = moved
    return top


@inline
def _close(graph: Graph, work: _Work, size: int) -> int:
    """Follow arcs without a word, and list in `work.queue` the states that matter: those with a word, and the end.

    States are taken earliest first, so each has its best score when it is taken. Returns how many are listed.
    """
    listed = 0
    while size:
        size -= 1
        state = _pop(work.heap, size)
        matters = state == END
        for edge in range(graph.first_edge[state], graph.first_edge[state + 1]):
            matters |= graph.left[edge] != END
            if graph.left[edge] == END:
                size = _enter(work, size, graph.right[edge], work.score[state] + graph.score[edge])
        work.steps[0] -= 1 + graph.first_edge[state + 1] - graph.first_edge[state]
        work.queue[listed] = state
        listed += matters
        work.score[state] = work.score[state] if matters else IMPOSSIBLE
    return listed


@inline
def _store(sets: _Sets, work: _Work, size: int, base: float) -> int:
    """The number of the set in `work`, which is then cleared; or `FULL`."""
    known = sets.seen.size[0]
    start, digest = sets.first[known], 0
    if start + size > len(sets.state):
        return FULL
    for place in range(size):
        state = work.queue[place]
        sets.state[start + place], sets.lag[start + place] = state, work.score[state] - base
        rounded = np.float64(np.rint(sets.lag[start + place] * 1e9) + 0.0)
        digest += scramble(scramble(state) + int(rounded.view(np.int64)))
        work.score[state] = IMPOSSIBLE
    number = intern(sets.seen, digest)
    if number == known:
        sets.first[known + 1], sets.highest[known] = start + size, work.queue[0] + 1
    return number


@inline
def _sort_moves(graph: Graph, sets: _Sets, number: int, work: _Work) -> tuple[int, float]:
    """Chain the set's arcs by word. Returns how many words there are, and the score of ending here."""
    count, ending = 0, IMPOSSIBLE
    for member in range(sets.first[number], sets.first[number + 1]):
        state = sets.state[member]
        ending = sets.lag[member] if state == END else ending
        for edge in range(graph.first_edge[state], graph.first_edge[state + 1]):
            word = ~graph.left[edge]
            if word >= 0:
                if work.first_move[word] == _NONE:
                    work.words[count] = word
                    count += 1
                work.next_move[edge], work.first_move[word] = work.first_move[word], edge
                work.move_score[edge] = sets.lag[member] + graph.score[edge]
    return count, ending


@kernel
def _subsets(graph: Graph, sets: _Sets, work: _Work, result: Graph) -> int:
    """Run the subset construction into `result`. Set 0 is empty and becomes the final state; set 1 is the start."""
    intern(sets.seen, 0)
    _store(sets, work, _close(graph, work, _enter(work, 0, len(work.score) - 1, 0.0)), 0.0)
    number, arcs = 1, 0
    while number < sets.seen.size[0]:
        count, ending = _sort_moves(graph, sets, number, work)
        if arcs + count + 1 > len(result.left):
            return FULL
        for word in work.words[:count]:
            size, best, edge = 0, IMPOSSIBLE, work.first_move[word]
            while edge != _NONE:
                size = _enter(work, size, graph.right[edge], work.move_score[edge])
                best, edge = max(best, work.move_score[edge]), work.next_move[edge]
            work.first_move[word] = _NONE
            target = _store(sets, work, _close(graph, work, size), best)
            if target == FULL or work.steps[0] < 0:
                return FULL
            set_edge(result, arcs, ~word, target, best, NO_ORIGIN)
            arcs += 1
        if ending > IMPOSSIBLE:
            set_edge(result, arcs, END, END, ending, NO_ORIGIN)
            arcs += 1
        number += 1
        result.first_edge[number] = arcs
    return 0
