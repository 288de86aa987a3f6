"""A lattice with each state split by the words that lead to it, as far as they can start an n-gram.

This is the usual expansion by n-gram history, done as a product with the Aho-Corasick automaton of `trie.py`.
So a state keeps only the history that the table can use, not always n - 1 words.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Ints
from lattice_eval.kernels.hashing import Interner, intern, new_interner, pair
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.search.ngrams.trie import EMPTY, NgramTable, add_ending, as_context, longest_ending
from lattice_eval.spaces.graph.binarized import END, Graph, empty_graph, set_edge

_NONE = -1


class _Copies(NamedTuple):
    """The (state, context) pairs that have been reached, chained by state."""

    seen: Interner
    first: Ints  # by state
    following: Ints
    rank: Ints  # in the order of expansion, which is topological


def split_lattice(graph: Graph, table: NgramTable, order: int, capacity: int, grow: bool) -> tuple[Graph, Ints] | None:
    """The split lattice, and the longest n-gram that ends on each arc. None if it needs over `capacity` arcs."""
    following, rank = np.empty((2, capacity + 2), np.int32)
    copies = _Copies(new_interner(capacity + 2), np.full(graph.node_count, _NONE, np.int32), following, rank)
    split, grams = empty_graph(capacity, capacity), np.empty(capacity, np.int32)
    count = _expand(graph, table, grow, copies, split, grams)
    if count == FULL:
        return None
    # Edges were written from the back and copies ranked from the start, so both turn around here.
    start = split.first_edge[count - 1]
    rank[END] = count
    first_edge = np.concatenate([[0], split.first_edge[count - 1 :: -1] - start, [capacity - start]], dtype=np.int32)
    right = np.int32(count) - rank[split.right[start:]]
    return Graph(first_edge, split.left[start:], right, split.score[start:], split.origin[start:]), grams[start:, None]


@inline
def _reach(copies: _Copies, state: int, context: int) -> int:
    known = copies.seen.size[0]
    copy = intern(copies.seen, pair(state, context if state != END else EMPTY))
    if copy == known:
        copies.following[copy], copies.first[state] = copies.first[state], copy
    return copy


@kernel
def _expand(graph: Graph, table: NgramTable, grow: bool, copies: _Copies, split: Graph, grams: Ints) -> int:
    """Write the arcs of every reachable copy of a state. Returns the number of copies, or `FULL`."""
    _reach(copies, END, EMPTY)
    _reach(copies, len(copies.first) - 1, EMPTY)
    count, start = 0, len(grams)
    for state in range(len(copies.first) - 1, END, -1):
        first, end = graph.first_edge[state], graph.first_edge[state + 1]
        copy = copies.first[state]
        while copy != _NONE:
            start -= end - first
            if start < 0:
                return FULL
            context = copies.seen.keys[copy] & 0xFFFFFFFF
            for edge in range(first, end):
                gram, onward = EMPTY, context
                if graph.left[edge] < 0:
                    word = ~graph.left[edge]
                    gram = add_ending(table, context, word) if grow else longest_ending(table, context, word)
                    if gram == FULL:
                        return FULL
                    onward = as_context(table, gram)
                target = _reach(copies, graph.right[edge], onward)
                set_edge(split, start + edge - first, graph.left[edge], target, graph.score[edge], edge)
                grams[start + edge - first] = gram
            copies.rank[copy], split.first_edge[count] = count, start
            count += 1
            copy = copies.following[copy]
    return count
