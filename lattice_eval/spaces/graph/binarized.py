"""The form that searches run on: every edge joins two things, and has at most one word.

Node 0 yields the empty string. An edge yields its `left`, a node or the word ~left, and then its `right`,
a node. Children come before parents and the root is last. In a lattice's graph no `left` is a node but 0,
so an edge is an arc to `right` with one word or none, and node 0 is the only final state.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Flags, Floats, Ints, capacities, offsets, owners, take_runs
from lattice_eval.kernels.hashing import Interner, intern, new_interner, pair
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings
from lattice_eval.spaces.graph.edges import Edges
from lattice_eval.spaces.labels import Labels

END = 0
NO_ORIGIN = -1


class Graph(NamedTuple):
    first_edge: Ints
    left: Ints
    right: Ints
    score: Floats
    origin: Ints  # the edge that this one was made from, or NO_ORIGIN

    @property
    def node_count(self) -> int:
        return len(self.first_edge) - 1

    @property
    def is_lattice(self) -> bool:
        return not (self.left > END).any()

    def words_of(self, edges: Ints) -> Ints:
        """The word ids along a derivation, given as its edges in pre-order."""
        left = self.left[edges]
        return ~left[left < 0]

    def strings_of(self, derivations: Strings) -> Strings:
        """`words_of` for several derivations."""
        left = self.left[derivations.symbols]
        return Strings(offsets(left < 0)[derivations.starts], ~left[left < 0])

    def relabeled(self, new_ids: Sequence[int]) -> "Graph":
        """The same graph, with word w replaced by `new_ids[w]`."""
        left, is_word = self.left.copy(), self.left < 0
        left[is_word] = ~np.array(new_ids, np.int32)[~left[is_word]]
        return self._replace(left=left)

    def rooted_at(self, first_node: int, root: int) -> tuple["Graph", int]:
        """One of several lattices that lie side by side, and the number here of its first edge."""
        if (first_node, root) == (END + 1, self.node_count - 1):
            return self, 0
        own = slice(self.first_edge[first_node], self.first_edge[root + 1])
        first_edge = np.concatenate([[0], self.first_edge[first_node : root + 2] - own.start], dtype=np.int32)
        right = np.maximum(self.right[own] - np.int32(first_node - 1), END)
        return Graph(first_edge, self.left[own], right, self.score[own], self.origin[own]), int(own.start)

    def trimmed(self, node_count: int) -> "Graph":
        """The filled part of a graph from `empty_graph`."""
        size = self.first_edge[node_count]
        return Graph(self.first_edge[: node_count + 1], *(array[:size] for array in self[1:]))


def empty_graph(nodes: int, edges: int) -> Graph:
    return Graph(
        np.zeros(nodes + 2, np.int32),
        np.empty(edges, np.int32),
        np.empty(edges, np.int32),
        np.empty(edges),
        np.empty(edges, np.int32),
    )


@inline
def set_edge(graph: Graph, edge: int, left: int, right: int, score: float, origin: int) -> None:
    graph.left[edge], graph.right[edge], graph.score[edge], graph.origin[edge] = left, right, score, origin


def binarize(edges: Edges, labels: Labels, tail_last: bool) -> Graph:
    """Split each edge from the right, sharing equal endings. `tail_last` appends a lattice arc's target."""
    nodes, size = len(edges.first_edge) - 1, len(edges.label)
    number = np.empty(nodes, np.int32)
    halves = np.empty((int(np.diff(edges.first_edge).max()), 2), np.int32)
    for spare in capacities(size // 2):
        graph = empty_graph(nodes + spare, size + spare)
        endings = _Endings(new_interner(spare), np.empty(spare, np.int32), np.ones(1, np.int64))
        if _binarize(edges, labels.starts, labels.symbols, tail_last, endings, number, halves, graph) != FULL:
            break
    return graph.trimmed(int(endings.node_count[0]))


class _Endings(NamedTuple):
    seen: Interner
    node: Ints
    node_count: Ints


@inline
def _ending(endings: _Endings, graph: Graph, left: int, right: int) -> int:
    """The node that yields `left` and then `right`, or `FULL`."""
    if left >= END and (left == END or right == END):
        return left + right
    known = endings.seen.size[0]
    index = intern(endings.seen, pair(left, right))
    if index == known:
        node = endings.node[index] = endings.node_count[0]
        set_edge(graph, graph.first_edge[node], left, right, 0.0, NO_ORIGIN)
        graph.first_edge[node + 1] = graph.first_edge[node] + 1
        endings.node_count[0] += 1
    return FULL if index == FULL else endings.node[index]


@kernel
def _binarize(
    edges: Edges,
    starts: Ints,
    symbols: Ints,
    tail_last: bool,
    endings: _Endings,
    number: Ints,
    halves: Ints,
    graph: Graph,
) -> int:
    for old in range(len(number)):
        first, end = edges.first_edge[old], edges.first_edge[old + 1]
        for edge in range(first, end):
            first_tail = edges.first_tail[edge]
            left = right = END
            if tail_last and edges.first_tail[edge + 1] > first_tail:
                right = number[edges.tails[first_tail]]
            for index in range(starts[edges.label[edge] + 1] - 1, starts[edges.label[edge]] - 1, -1):
                right = _ending(endings, graph, left, right)
                if right == FULL:
                    return FULL
                left = symbols[index] if symbols[index] < 0 else number[edges.tails[first_tail + symbols[index]]]
            if left > END and right == END:
                left, right = END, left
            halves[edge - first, 0], halves[edge - first, 1] = left, right
        node = number[old] = endings.node_count[0]
        shift = graph.first_edge[node] - first
        for edge in range(first, end):
            set_edge(graph, edge + shift, halves[edge - first, 0], halves[edge - first, 1], edges.score[edge], edge)
        graph.first_edge[node + 1] = end + shift
        endings.node_count[0] += 1
    return 0


def reordered(graph: Graph, order: Ints) -> Graph:
    """A lattice's graph with its nodes put in this order."""
    number = np.empty(len(order), np.int32)
    number[order] = np.arange(len(order))
    first_edge, edges = take_runs(graph.first_edge, order)
    return Graph(first_edge, graph.left[edges], number[graph.right[edges]], graph.score[edges], graph.origin[edges])


def restrict(graph: Graph, allowed: Flags) -> tuple[Graph, Ints] | None:
    """The derivations that use only allowed edges, and each edge's old number. None if there is none."""
    kept = allowed.copy()
    used = np.zeros(graph.node_count, np.bool_)
    if not _keep_connected(graph, kept, np.zeros(graph.node_count, np.bool_), used):
        return None
    edges = np.flatnonzero(kept)
    number = np.cumsum(used, dtype=np.int32) - np.int32(1)
    left = graph.left[edges]
    left = np.where(left < 0, left, number[np.maximum(left, 0)])
    first_edge = offsets(np.bincount(number[owners(graph.first_edge)[edges]]))
    return Graph(first_edge, left, number[graph.right[edges]], graph.score[edges], graph.origin[edges]), edges


@kernel
def _keep_connected(graph: Graph, kept: Flags, alive: Flags, used: Flags) -> bool:
    root = len(alive) - 1
    alive[END] = used[END] = used[root] = True
    for node in range(1, root + 1):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            kept[edge] = kept[edge] and alive[max(graph.left[edge], END)] and alive[graph.right[edge]]
            alive[node] |= kept[edge]
    for node in range(root, 0, -1):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            kept[edge] &= used[node]
            if kept[edge]:
                used[max(graph.left[edge], END)] = used[graph.right[edge]] = True
    return alive[root]
