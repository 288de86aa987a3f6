"""The k best distinct strings of a `Graph`, by lazy enumeration.

This is Algorithm 3 of Huang and Chiang (2005), with repeated strings dropped and a linked list in place of each heap.

Each node keeps a chain of its best derivations of distinct strings, and a frontier of candidates for the
next. A candidate is an edge with one chain entry for each child; taking it puts its neighbours (one child
moved one entry on) in the frontier. Repeats are dropped at every node, so the work grows with k and the
depth, not with the number of derivations that spell one string. Ties go to the earlier edge. Strings are
compared by length and a 61-bit polynomial hash.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Floats, Ints, capacities
from lattice_eval.kernels.hashing import Interner, intern, new_interner
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import best_inside, children_total, clearly_above

_PRIME = (1 << 61) - 1
_BASE = 0x1B873593_CC9E2D51 % _PRIME
_NODE_SALT = 0x2545F491_4F6CDD1D
_UNKNOWN, _NONE = -1, -2
_READY = 0

_ENTRY = np.dtype(
    [
        ("total", np.float64),
        ("hash", np.int64),
        ("power", np.int64),  # the hash's base to the power of the string's length
        ("edge", np.int32),
        ("left", np.int32),  # the children's entries
        ("right", np.int32),
        ("next", np.int32),  # in the chain
        ("sibling", np.int32),  # in the frontier
    ],
    align=True,
)


class _Chains(NamedTuple):
    """Entry n, for each node n, is the head of its chain and no derivation; entry 0 is the empty string."""

    entries: Ints
    size: Ints
    frontier: Ints  # by node; _UNKNOWN until the node is first asked for a derivation
    last: Ints  # by node: the end of its chain
    taken: Ints  # by node: the candidate whose neighbours are yet to be offered, or _NONE
    seen: Interner


def best_distinct(graph: Graph, weight: Floats, count: int) -> list[Ints]:
    """The best derivation of each of the `count` best strings, as edges in pre-order."""
    inside = best_inside(graph, weight)[0]
    nodes = graph.node_count
    found = np.empty(count, np.int32)
    for capacity in capacities(nodes + len(weight) + 40 * count):
        chains = _new_chains(nodes, capacity)
        total = _enumerate(graph, weight, inside, chains, np.empty(nodes, np.int32), found)
        if total != FULL:
            break
    ends = np.empty(total, np.int64)
    for capacity in capacities(64 * total):
        edges = np.empty(capacity, np.int32)
        if _spell_out(chains.entries, found, np.empty(capacity + 2, np.int32), edges, ends) != FULL:
            break
    return np.split(edges, ends)[:-1]


def _new_chains(nodes: int, capacity: int) -> _Chains:
    entries = np.zeros(nodes + capacity, _ENTRY)
    entries["next"][:nodes] = _UNKNOWN
    entries["next"][END], entries["power"][END] = _NONE, 1
    return _Chains(
        entries,
        np.array([nodes]),
        np.full(nodes, _UNKNOWN, np.int32),
        np.arange(nodes, dtype=np.int32),
        np.full(nodes, _NONE, np.int32),
        new_interner(capacity),
    )


@inline
def _multiply(first: int, second: int) -> int:
    """The product modulo 2**61 - 1, in halves so that nothing overflows."""
    high1, low1, high2, low2 = first >> 31, first & 0x7FFFFFFF, second >> 31, second & 0x7FFFFFFF
    middle = high1 * low2 + low1 * high2
    upper = (2 * high1 * high2 + (middle >> 30) + ((middle & 0x3FFFFFFF) << 31)) % _PRIME
    return (upper + low1 * low2) % _PRIME


@inline
def _offer(chains: _Chains, node: int, edge: int, left: int, right: int, total: float) -> None:
    index = chains.size[0]
    chains.size[0] += 1
    entry = chains.entries[index]
    entry["total"], entry["edge"], entry["left"], entry["right"] = total, edge, left, right
    entry["next"], entry["sibling"] = _UNKNOWN, chains.frontier[node]
    chains.frontier[node] = index


@inline
def _take_best(chains: _Chains, node: int) -> int:
    """Unlink the frontier's best candidate."""
    entries = chains.entries
    best = previous = chains.frontier[node]
    before_best, index = _NONE, entries[best]["sibling"]
    while index != _NONE:
        total, held = entries[index]["total"], entries[best]["total"]
        earlier = entries[index]["edge"] <= entries[best]["edge"]
        if clearly_above(total, held) or (earlier and not clearly_above(held, total)):
            best, before_best = index, previous
        previous, index = index, entries[index]["sibling"]
    if before_best == _NONE:
        chains.frontier[node] = entries[best]["sibling"]
    else:
        entries[before_best]["sibling"] = entries[best]["sibling"]
    return best


@inline
def _first_entry(chains: _Chains, node: int) -> int:
    return END if node <= END else chains.entries[node]["next"]


@inline
def _keep_if_new(graph: Graph, chains: _Chains, node: int, index: int) -> None:
    entry = chains.entries[index]
    left, right = chains.entries[entry["left"]], chains.entries[entry["right"]]
    symbol = graph.left[entry["edge"]]
    left_hash, left_power = (-symbol, _BASE) if symbol < 0 else (left["hash"], left["power"])
    entry["hash"] = (_multiply(left_hash, right["power"]) + right["hash"]) % _PRIME
    entry["power"] = _multiply(left_power, right["power"])
    known = chains.seen.size[0]
    if intern(chains.seen, entry["hash"] + entry["power"] + node * _NODE_SALT) == known:
        chains.entries[chains.last[node]]["next"] = index
        chains.last[node] = index


@inline
def _settle_taken(graph: Graph, chains: _Chains, node: int) -> int:
    """Give a first candidate of its edge the children's best entries. Returns a child to wait for."""
    entry = chains.entries[chains.taken[node]]
    for child in (graph.left[entry["edge"]], graph.right[entry["edge"]]):
        if _first_entry(chains, child) == _UNKNOWN:
            return child
    entry["left"] = _first_entry(chains, graph.left[entry["edge"]])
    entry["right"] = _first_entry(chains, graph.right[entry["edge"]])
    _keep_if_new(graph, chains, node, chains.taken[node])
    return _READY


@inline
def _offer_neighbours(graph: Graph, weight: Floats, chains: _Chains, node: int) -> int:
    """Put the taken candidate's neighbours in the frontier. Returns `_READY`, or a child to extend first.

    The left child moves on only while the right is at its best entry, so no pair comes twice.
    """
    entries = chains.entries
    taken = entries[chains.taken[node]]
    edge, left, right = taken["edge"], taken["left"], taken["right"]
    next_right = entries[right]["next"]
    next_left = entries[left]["next"] if right == _first_entry(chains, graph.right[edge]) else _NONE
    if next_right == _UNKNOWN:
        return graph.right[edge]
    if next_left == _UNKNOWN:
        return graph.left[edge]
    if next_right != _NONE:
        _offer(
            chains, node, edge, left, next_right, weight[edge] + entries[left]["total"] + entries[next_right]["total"]
        )
    if next_left != _NONE:
        _offer(
            chains, node, edge, next_left, right, weight[edge] + entries[next_left]["total"] + entries[right]["total"]
        )
    chains.taken[node] = _NONE
    return _READY


@inline
def _extend(graph: Graph, weight: Floats, inside: Floats, chains: _Chains, node: int) -> int:
    """Lengthen a node's chain by one, or close it. Returns `_READY`, `FULL` or a child to extend first."""
    first, end = graph.first_edge[node], graph.first_edge[node + 1]
    last = chains.last[node]
    while chains.last[node] == last:
        if chains.size[0] + end - first + 2 > len(chains.entries):
            return FULL
        if chains.frontier[node] == _UNKNOWN:
            chains.frontier[node] = _NONE
            for edge in range(first, end):
                _offer(chains, node, edge, _UNKNOWN, _UNKNOWN, weight[edge] + children_total(graph, inside, edge))
        child = _READY
        if chains.taken[node] == _NONE:
            if chains.frontier[node] == _NONE:
                chains.entries[last]["next"] = _NONE
                break
            chains.taken[node] = _take_best(chains, node)
            if chains.entries[chains.taken[node]]["left"] != _UNKNOWN:
                _keep_if_new(graph, chains, node, chains.taken[node])
        elif chains.entries[chains.taken[node]]["left"] == _UNKNOWN:
            child = _settle_taken(graph, chains, node)
        else:
            child = _offer_neighbours(graph, weight, chains, node)
        if child != _READY:
            return child
    return _READY


@kernel
def _enumerate(graph: Graph, weight: Floats, inside: Floats, chains: _Chains, stack: Ints, found: Ints) -> int:
    root = entry = len(inside) - 1
    for rank in range(len(found)):
        stack[0], depth = root, 1
        while depth > 0:
            child = _extend(graph, weight, inside, chains, stack[depth - 1])
            if child == FULL:
                return FULL
            if child == _READY:
                depth -= 1
            else:
                stack[depth] = child
                depth += 1
        entry = chains.entries[entry]["next"]
        if entry == _NONE:
            return rank
        found[rank] = entry
    return len(found)


@kernel
def _spell_out(entries: Ints, found: Ints, stack: Ints, edges: Ints, ends: Ints) -> int:
    used = 0
    for rank in range(len(ends)):
        stack[0], depth = found[rank], 1
        while depth > 0:
            if used == len(edges):
                return FULL
            depth -= 1
            entry = entries[stack[depth]]
            edges[used] = entry["edge"]
            used += 1
            for child in (entry["right"], entry["left"]):
                if child != END:
                    stack[depth] = child
                    depth += 1
        ends[rank] = used
    return used
