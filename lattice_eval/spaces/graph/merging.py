"""Merging the nodes of a graph that have the same edges, once scores no longer matter.

This is one pass from the end (Revuz 1992), with a hash of a node's edges in place of sorting. It keeps the set of
strings. A decoder splits states by its language model's history, so this about halves its lattices.
"""

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.hashing import Interner, intern, new_interner, pair, scramble
from lattice_eval.kernels.jit import kernel
from lattice_eval.spaces.graph.binarized import END, NO_ORIGIN, Graph, empty_graph, set_edge


def merge_alike(graph: Graph) -> Graph:
    """With no repeated edge at a node, and with every score 0."""
    nodes, edges = graph.node_count, len(graph.left)
    result, number = empty_graph(nodes, edges), np.zeros(nodes, np.int32)
    _merge(graph, new_interner(nodes), new_interner(edges), np.zeros(edges, np.int32), number, result)
    return result.trimmed(int(number[-1]) + 1)


@kernel
def _merge(graph: Graph, nodes: Interner, edges: Interner, last_seen_at: Ints, number: Ints, result: Graph) -> None:
    intern(nodes, 0)
    for node in range(END + 1, len(number)):
        known, digest = nodes.size[0], 0
        size = int(result.first_edge[known])
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            left, right = (
                graph.left[edge] if graph.left[edge] < 0 else number[graph.left[edge]],
                number[graph.right[edge]],
            )
            kind = intern(edges, pair(left, right))
            if last_seen_at[kind] != node:
                last_seen_at[kind] = node
                set_edge(result, size, left, right, 0.0, NO_ORIGIN)
                size, digest = size + 1, digest + scramble(kind)
        number[node] = intern(nodes, digest)
        result.first_edge[known + 1] = size
