"""The smallest deterministic lattice for the strings of a forest or a lattice, without its scores.

Each node's strings are built from its children's, as a sequence binary decision diagram (Loekito, Bailey and Pei 2010).
A set is EMPTY, or ONLY_NOTHING, or a word followed by the set `then`, together with the set `others`, whose strings all
start with a higher word or are empty. Equal sets are one object, known by a 64-bit hash, and each union and product is
worked out once. So the cost follows the sizes of the sets, and not the many derivations that each string has.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Ints
from lattice_eval.kernels.hashing import ABSENT, Interner, find, intern, new_interner, pair, scramble
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.graph.binarized import END, NO_ORIGIN, Graph, empty_graph, set_edge

_EMPTY, _ONLY_NOTHING = 0, 1
_NO_WORD = 2**31 - 1
_PENDING = -2


class _Sets(NamedTuple):
    seen: Interner
    word: Ints
    then: Ints
    others: Ints
    done: Interner  # keyed by a task: a pair of sets for their union, or with the first negated for their product
    answer: Ints
    tasks: Ints  # a stack of those that wait
    waiting: Ints  # one element: their number


def smallest_lattice(graph: Graph, most_steps: int) -> tuple[Graph | None, int]:
    """Only arcs into its final state lack a word. It is None if it takes over `most_steps`. Also the steps taken."""
    capacity, of_node = min(most_steps, 16 * len(graph.left)) + 4, np.empty(graph.node_count, np.int32)
    while True:
        word, then, others, answer = np.empty((4, capacity), np.int32)
        stack = np.empty(2 * capacity + 4, np.int64), np.zeros(1, np.int64)
        sets = _Sets(new_interner(capacity), word, then, others, new_interner(capacity), answer, *stack)
        if _build(graph, sets, of_node) != FULL:
            return _as_lattice(sets, int(of_node[-1])), int(sets.done.size[0])
        if capacity > most_steps:
            return None, most_steps
        capacity = min(most_steps + 4, 8 * capacity)


def _as_lattice(sets: _Sets, root: int) -> Graph:
    number = np.zeros(root + 1, np.int32)
    arcs = _write(sets, number, empty_graph(0, 0))
    result = empty_graph(root, arcs)
    _write(sets, number, result)
    return result.trimmed(int(number[-1]) + 1)


@inline
def _set_of(sets: _Sets, word: int, then: int, others: int) -> int:
    number = intern(sets.seen, scramble(scramble(pair(then, others)) + word))
    if number != FULL:
        sets.word[number], sets.then[number], sets.others[number] = word, then, others
    return number


@inline
def _asked(sets: _Sets, task: int) -> int:
    """The answer if it is known. Otherwise the task is put on the stack."""
    known = find(sets.done, task)
    if known != ABSENT:
        return int(sets.answer[known])
    sets.tasks[sets.waiting[0]] = task
    sets.waiting[0] += 1
    return _PENDING


@inline
def _union(sets: _Sets, one: int, other: int) -> int:
    low, high = min(one, other), max(one, other)
    return _asked(sets, pair(low, high)) if _EMPTY < low < high else high


@inline
def _product(sets: _Sets, one: int, other: int) -> int:
    if one == _EMPTY or other == _ONLY_NOTHING:
        return one
    return other if one == _ONLY_NOTHING else _asked(sets, pair(-one, other))


@inline
def _attempt(sets: _Sets, task: int) -> int:
    """The answer, or FULL, or _PENDING once the smaller tasks that it needs are on the stack."""
    one, other = abs(task >> 32), task & 0xFFFFFFFF
    if task < 0:
        then, others = _product(sets, sets.then[one], other), _product(sets, sets.others[one], other)
        first = _PENDING if min(then, others) < 0 else _set_of(sets, sets.word[one], then, _EMPTY)
        return first if first < 0 else _union(sets, first, others)
    word = min(sets.word[one], sets.word[other])
    leads, other_leads = sets.word[one] == word, sets.word[other] == word
    then = _union(sets, sets.then[one] * leads, sets.then[other] * other_leads)
    others = _union(sets, sets.others[one] if leads else one, sets.others[other] if other_leads else other)
    return _PENDING if min(then, others) < 0 else _set_of(sets, word, then, others)


@inline
def _work_off(sets: _Sets) -> bool:
    """Whether there was room to finish all the tasks that wait."""
    while sets.waiting[0]:
        task = sets.tasks[sets.waiting[0] - 1]
        answer = _attempt(sets, task) if sets.waiting[0] + 2 < len(sets.tasks) else FULL
        if answer != _PENDING:
            place = intern(sets.done, task)
            if answer == FULL or place == FULL:
                return False
            sets.answer[place] = answer
            sets.waiting[0] -= 1
    return True


@kernel
def _build(graph: Graph, sets: _Sets, of_node: Ints) -> int:
    for terminal in range(2):
        sets.word[intern(sets.seen, terminal)] = _NO_WORD
    of_node[END] = _ONLY_NOTHING
    for node in range(END + 1, len(of_node)):
        whole, edge = _EMPTY, int(graph.first_edge[node])
        while edge < graph.first_edge[node + 1]:
            left, right = graph.left[edge], of_node[graph.right[edge]]
            own = _set_of(sets, ~left, right, _EMPTY) if left < 0 else _product(sets, of_node[left], right)
            both = own if own < 0 else _union(sets, whole, own)
            if both == FULL or not _work_off(sets):
                return FULL
            if both != _PENDING:
                whole, edge = both, edge + 1
        of_node[node] = whole
    return 0


@kernel
def _write(sets: _Sets, number: Ints, result: Graph) -> int:
    """Numbers the sets that are states, and returns the number of arcs. Those are written if there is room."""
    number[-1], states, arcs = 1, 0, 0
    for state in range(len(number) - 1, _ONLY_NOTHING, -1):
        part = state * (number[state] > 0)
        while part > _ONLY_NOTHING:
            number[sets.then[part]], part = 1, sets.others[part]
    for state in range(_ONLY_NOTHING, len(number)):
        part, states = state * (number[state] > 0), states + (number[state] > 0)
        while part != _EMPTY:
            is_word = part != _ONLY_NOTHING
            if len(result.left):
                target = number[sets.then[part]] if is_word else END
                set_edge(result, arcs, ~sets.word[part] if is_word else END, target, 0.0, NO_ORIGIN)
                result.first_edge[states + 1] = arcs + 1
            number[state], part, arcs = states, sets.others[part] * is_word, arcs + 1
    return arcs
