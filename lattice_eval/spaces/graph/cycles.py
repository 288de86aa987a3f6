"""Dropping the cycles that lead to no output, and reporting any other cycle as an error.

The edges that derive something are a grammar's productive rules. They are found in linear time by counting down
each edge's tails, as in the Horn-clause algorithm of Dowling and Gallier (1984).
"""

from collections.abc import Callable

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Ints, owners
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.jit import kernel


def edges_off_dead_cycles(
    head: Ints, first_tail: Ints, tails: Ints, roots: list[int], node_count: int, name: Callable[[int], object]
) -> Ints:
    """The edges that derive something. A cycle that leads nowhere is only a dead end; any other is an error."""
    tail_owner = owners(first_tail)
    starts, uses = group(tails, node_count)
    waiting = np.diff(first_tail)
    _count_down_tails(head, starts, tail_owner[uses], waiting, np.full(node_count, -1, np.int32))
    live = waiting[tail_owner] == 0
    link_starts, links = group(head[tail_owner[live]], node_count)
    first_link, successors = link_starts.tolist(), tails[live][links]
    for root in roots:
        if cycle := _find_cycle(first_link, successors, root):
            raise InputError("there is a cycle: " + _spell([name(node) for node in cycle]))
    return np.flatnonzero(waiting == 0)


def _find_cycle(starts: list[int], successors: Ints, root: int) -> list[int]:
    """The nodes of a cycle that `root` reaches, or [], by depth-first search.

    networkx would first need an object for each of millions of arcs.
    """
    path = {root: iter(successors[starts[root] : starts[root + 1]].tolist())}
    finished = set()
    while path:
        node = next(reversed(path))
        following = next((other for other in path[node] if other not in finished), None)
        if following is None:
            finished.add(path.popitem()[0])
        elif following in path:
            nodes = list(path)
            return nodes[nodes.index(following) :]
        else:
            path[following] = iter(successors[starts[following] : starts[following + 1]].tolist())
    return []


def _spell(cycle: list[object]) -> str:
    shown = cycle if len(cycle) <= 8 else [*cycle[:6], "...", cycle[-1]]
    return " -> ".join(map(str, [*shown, cycle[0]]))


@kernel
def _count_down_tails(head: Ints, starts: Ints, users: Ints, waiting: Ints, below: Ints) -> None:
    """Leaves `waiting` at 0 for the edges whose tails all derive something. `below` chains a stack."""
    bottom = top = len(below)
    for edge in range(len(head)):
        if waiting[edge] == 0 and below[head[edge]] < 0:
            below[head[edge]], top = top, head[edge]
    while top != bottom:
        node, top = top, below[top]
        for place in range(starts[node], starts[node + 1]):
            edge = users[place]
            waiting[edge] -= 1
            if waiting[edge] == 0 and below[head[edge]] < 0:
                below[head[edge]], top = top, head[edge]
