"""Drawing derivations from a `Graph` in proportion to their probability."""

import numpy as np

from lattice_eval.kernels.arrays import FULL, Floats, Ints, capacities
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.graph.inside_outside import choice_probabilities, push_children


def sample_derivations(graph: Graph, count: int, scale: float, seed: int) -> list[Ints]:
    """Independent draws with replacement, each as its edges in pre-order."""
    chance = choice_probabilities(graph, scale)[0]
    ends = np.empty(count, np.int64)
    for capacity in capacities(64 * count):
        # A longer run of the generator starts with the shorter one, so retrying changes no draw.
        uniform = np.random.default_rng(seed).random(capacity)
        edges = np.empty(capacity, np.int32)
        if _draw(graph, chance, uniform, np.empty(capacity + 1, np.int32), edges, ends) != FULL:
            break
    return np.split(edges, ends)[:-1]


@inline
def _pick(graph: Graph, chance: Floats, node: int, uniform: float) -> int:
    picked = graph.first_edge[node]
    for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
        if chance[edge] > 0.0:
            picked = edge
            uniform -= chance[edge]
            if uniform < 0.0:
                break
    return picked


@kernel
def _draw(graph: Graph, chance: Floats, uniform: Floats, stack: Ints, edges: Ints, ends: Ints) -> int:
    used = 0
    for sample in range(len(ends)):
        stack[0], depth = len(graph.first_edge) - 2, 1
        while depth > 0:
            if used == len(edges):
                return FULL
            edges[used] = _pick(graph, chance, stack[depth - 1], uniform[used])
            depth = push_children(graph, edges[used], stack, depth - 1)
            used += 1
        ends[sample] = used
    return used
