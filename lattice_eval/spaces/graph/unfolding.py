"""Turning a small forest's graph into a lattice's. A state is the stack of nodes that are yet to be spelled.

This is the top-down pushdown automaton of a grammar, with its stacks written out as states. A forest has no
recursion, so they are finitely many, though there can be exponentially many.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Floats, capacities
from lattice_eval.kernels.hashing import Interner, intern, new_interner, pair
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.graph.binarized import END, Graph, empty_graph, reordered, set_edge
from lattice_eval.spaces.graph.inside_outside import best_inside


def unfold(graph: Graph, most_arcs: int) -> Graph | None:
    """A lattice with one path for each derivation, or None if a forest needs more than `most_arcs` arcs.

    A path's `origin`s are the edges of its derivation, in pre-order.
    """
    if graph.is_lattice:
        return graph._replace(origin=np.arange(len(graph.left), dtype=np.int32))
    steps = best_inside(graph, np.ones(len(graph.left)))[0]
    for capacity in capacities(4 * len(graph.left), min(max(most_arcs, 1), 1 << 29)):
        stacks = _Stacks(new_interner(2 * capacity + 2), np.zeros(2 * capacity + 2), steps)
        result = empty_graph(2 * capacity + 2, capacity)
        if _expand(graph, stacks, result) != FULL:
            count = int(stacks.seen.size[0])
            order = np.argsort(stacks.steps_left[:count], kind="stable")
            return reordered(result.trimmed(count), order)
    return None


class _Stacks(NamedTuple):
    seen: Interner  # keyed by (top node, rest of the stack); 0 is the empty stack
    steps_left: Floats  # the most edges that the stack can still take, which falls along every arc
    node_steps: Floats


@inline
def _push(stacks: _Stacks, node: int, rest: int) -> int:
    if node <= END:
        return rest
    stack = intern(stacks.seen, pair(node, rest))
    stacks.steps_left[stack] = stacks.steps_left[rest] + stacks.node_steps[node]
    return stack


@kernel
def _expand(graph: Graph, stacks: _Stacks, result: Graph) -> int:
    intern(stacks.seen, 0)
    stack, arcs = _push(stacks, len(stacks.node_steps) - 1, END), 0
    while stack < stacks.seen.size[0]:
        node, rest = stacks.seen.keys[stack] >> 32, stacks.seen.keys[stack] & 0xFFFFFFFF
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            if arcs == len(result.left):
                return FULL
            target = _push(stacks, graph.left[edge], _push(stacks, graph.right[edge], rest))
            set_edge(result, arcs, min(graph.left[edge], END), target, graph.score[edge], edge)
            arcs += 1
        stack += 1
        result.first_edge[stack] = arcs
    return 0
