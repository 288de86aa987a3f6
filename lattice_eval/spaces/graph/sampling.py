"""Drawing derivations from a `Graph` in proportion to their probability."""

import numpy as np

from lattice_eval.kernels.arrays import FULL, Floats, Ints, capacities
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings
from lattice_eval.spaces.graph.binarized import Graph
from lattice_eval.spaces.graph.inside_outside import choice_probabilities, push_children

_LOW_BITS = (1 << 32) - 1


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


def stratified_derivations(graph: Graph, count: int, scale: float, seed: int) -> Strings:
    """Draws that are each from the model's distribution, but together far more even than independent ones.

    Each node shares out its visits with a van der Corput sequence under a nested scramble of its own (Owen 1995, by
    the hash of Laine and Karras 2011). So any first few draws take each edge almost exactly as often as they should,
    and different nodes choose independently.
    """
    chance, starts = choice_probabilities(graph, scale)[0], np.zeros(count + 1, np.int32)
    salts = np.random.default_rng(seed).integers(1 << 32, size=graph.node_count)
    for capacity in capacities(48 * count):
        edges, visits = np.empty(capacity, np.int32), np.zeros(graph.node_count, np.int64)
        if _draw_evenly(graph, chance, salts, visits, np.empty(capacity + 1, np.int32), Strings(starts, edges)) != FULL:
            break
    return Strings(starts, edges[: starts[-1]])


@inline
def _next_point(visits: Ints, salts: Ints, node: int) -> float:
    """`visits` counts with its 32 bits reversed. Each step of the hash lets lower bits change only higher ones."""
    point, bit = visits[node] + salts[node] & _LOW_BITS, 1 << 31
    for factor in (0x6C50B47C, 0x382F1E52, 0x47AFE638, 0x0D22F6E6):
        point = (point ^ point * factor) & _LOW_BITS
    while visits[node] & bit:
        visits[node], bit = visits[node] ^ bit, bit >> 1
    visits[node] |= bit
    return point / (_LOW_BITS + 1)


@kernel
def _draw_evenly(graph: Graph, chance: Floats, salts: Ints, visits: Ints, stack: Ints, found: Strings) -> int:
    used = 0
    for sample in range(len(found.starts) - 1):
        stack[0], depth = len(visits) - 1, 1
        while depth > 0:
            if used == len(found.symbols):
                return FULL
            found.symbols[used] = _pick(graph, chance, stack[depth - 1], _next_point(visits, salts, stack[depth - 1]))
            depth = push_children(graph, found.symbols[used], stack, depth - 1)
            used += 1
        found.starts[sample + 1] = used
    return used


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
