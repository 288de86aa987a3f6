"""A forest with each node split by the words at its two ends, as far as they can be part of an n-gram.

This is intersection with an n-gram language model, as in Chiang (2007), except that an end keeps only the words
that the n-gram table can use, not always n - 1.

An item is a node with a `head`, the first words, whose n-grams wait for what comes before; a `context`, the
last words that can start an n-gram; and a flag that is set while the whole yield is still in the head.
Joining two items settles the right one's head. A node that nothing precedes keeps no head, and one that
nothing follows keeps no context. Cost: the edges of the result, each edge times its children's items.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Flags, Ints
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.hashing import Interner, intern, new_interner, pair, scramble
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.vectors import natural
from lattice_eval.search.ngrams.trie import EMPTY, NgramTable, add_ending, as_context, longest_ending
from lattice_eval.spaces.graph.binarized import END, Graph, empty_graph, set_edge

_PRECEDED, _FOLLOWED = 0, 1


class _Items(NamedTuple):
    seen: Interner
    first: Ints  # by node; a node's items are consecutive
    head: Ints
    context: Ints
    is_open: Flags


class _Edges(NamedTuple):
    graph: Graph  # edges in the order made
    parent: Ints
    grams: Ints


def split_forest(graph: Graph, table: NgramTable, order: int, capacity: int, grow: bool) -> tuple[Graph, Ints] | None:
    neighbours = np.zeros((graph.node_count, 2), np.bool_)
    _find_neighbours(graph, neighbours)
    head, context, parent = np.zeros((3, capacity + 1), np.int32)
    first = np.zeros(graph.node_count + 1, np.int32)
    items = _Items(new_interner(capacity + 1), first, head, context, np.ones(capacity + 1, np.bool_))
    edges = _Edges(empty_graph(0, capacity), parent, np.zeros((capacity, max(2 * order - 2, 1)), np.int32))
    count = _expand(graph, table, grow, neighbours, items, edges)
    if count == FULL:
        return None
    first_edge, by_parent = group(parent[:count], int(items.seen.size[0]))
    return Graph(first_edge, *(array[by_parent] for array in edges.graph[1:])), edges.grams[by_parent]


@kernel
def _find_neighbours(graph: Graph, neighbours: Flags) -> None:
    for node in range(len(neighbours) - 1, END, -1):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            left, right = graph.left[edge], graph.right[edge]
            neighbours[right, _PRECEDED] |= neighbours[node, _PRECEDED] or left != END
            neighbours[right, _FOLLOWED] |= neighbours[node, _FOLLOWED]
            neighbours[max(left, END), _PRECEDED] |= neighbours[node, _PRECEDED]
            neighbours[max(left, END), _FOLLOWED] |= neighbours[node, _FOLLOWED] or right != END


@inline
def _word_of(table: NgramTable, gram: int, index: int) -> int:
    for _ in range(table.order[gram] - 1 - index):
        gram = table.ids.keys[gram] >> 32
    return table.ids.keys[gram] & 0xFFFFFFFF


@inline
def _join(
    table: NgramTable, grow: bool, items: _Items, left: int, right: int, preceded: bool, grams: Ints
) -> tuple[int, int, bool]:
    """The head (or `FULL`), context and flag of `left`, an item or a word, and then `right`.

    The n-grams that this settles go to `grams`.
    """
    item = max(left, END)
    head, context = natural(items.head[item]), natural(items.context[item])
    is_open = items.is_open[item] and preceded
    settled = 0
    if not preceded:
        # What the left item kept waiting has nothing to wait for here.
        while head != EMPTY:
            grams[settled], head = head, table.ids.keys[head] >> 32
            settled += 1
    for index in range(-1 if left < 0 else 0, table.order[items.head[right]]):
        word = ~left if index < 0 else _word_of(table, items.head[right], index)
        gram = add_ending(table, context, word) if grow else longest_ending(table, context, word)
        if gram == FULL:
            return FULL, FULL, False
        is_open = is_open and table.order[gram] == table.order[head] + 1 and table.grows_left[gram]
        if is_open:
            head = gram
        else:
            grams[settled] = gram
            settled += 1
        context = as_context(table, gram)
    if items.is_open[right]:
        return head, context, is_open
    return head, natural(items.context[right]), False


@inline
def _item(items: _Items, node: int, head: int, context: int, is_open: bool) -> int:
    item = intern(items.seen, scramble(pair(head, context)) + 2 * node + is_open)
    items.head[item], items.context[item], items.is_open[item] = head, context, is_open
    return item


@kernel
def _expand(graph: Graph, table: NgramTable, grow: bool, neighbours: Flags, items: _Items, edges: _Edges) -> int:
    """Make every node's items and the edges between them. Returns the number of edges, or `FULL`."""
    items.first[END + 1] = _item(items, END, EMPTY, EMPTY, True) + 1
    count = 0
    for node in range(END + 1, len(neighbours)):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            symbol, child = graph.left[edge], graph.right[edge]
            lefts = (
                range(np.int64(symbol), symbol + 1)
                if symbol < 0
                else range(np.int64(items.first[symbol]), items.first[symbol + 1])
            )
            for left in lefts:
                for right in range(items.first[child], items.first[child + 1]):
                    if count == len(edges.grams):
                        return FULL
                    head, context, is_open = _join(
                        table, grow, items, left, right, neighbours[node, _PRECEDED], edges.grams[count]
                    )
                    if head == FULL:
                        return FULL
                    followed = neighbours[node, _FOLLOWED]
                    edges.parent[count] = _item(items, node, head, context if followed else EMPTY, is_open and followed)
                    set_edge(edges.graph, count, left, right, graph.score[edge], edge)
                    count += 1
        items.first[node + 1] = items.seen.size[0]
    return count
