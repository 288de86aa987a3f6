"""The arrays behind lattices and forests, and how raw edges are put in order.

A lattice is stored as the forest in which a state yields an arc's words and then the arc's target.
A final state has one more edge, with no tail.
"""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import IMPOSSIBLE, Flags, Floats, Ints, offsets, owners, take_runs
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.graph.cycles import edges_off_dead_cycles

LARGEST_SCORE = 1e200
"""Beyond this, sums along a path could overflow."""

_CYCLE = -1
_UNSEEN, _OPEN, _DEAD, _ALIVE = 0, 1, 2, 3


class RawEdges(NamedTuple):
    """Edges in any order, over nodes numbered densely in any order."""

    head: Ints
    label: Ints
    score: Floats
    first_tail: Ints
    tails: Ints

    def take(self, chosen: Ints) -> "RawEdges":
        first_tail, items = take_runs(self.first_tail, chosen)
        return RawEdges(self.head[chosen], self.label[chosen], self.score[chosen], first_tail, self.tails[items])


class Edges(NamedTuple):
    """Edges grouped by head, in input order. Tails come before heads, the root is last, nothing is dead."""

    first_edge: Ints
    label: Ints
    score: Floats
    first_tail: Ints
    tails: Ints
    place: Ints  # in the input

    def raw(self) -> RawEdges:
        return RawEdges(owners(self.first_edge), self.label, self.score, self.first_tail, self.tails)

    def frozen(self) -> "Edges":
        for array in self:
            array.flags.writeable = False
        return self


Columns = TypeVar("Columns", bound=NamedTuple)


def side_by_side(
    graphs: Sequence[Columns], node_columns: Collection[str], shared_nodes: int = 0, **shifts: Ints
) -> tuple[Columns, Ints]:
    """Several `Edges` or `Graph`s as one, and where each one's own nodes start in it, then their total.

    The first `shared_nodes` nodes have no edges, and are the same in all. `shifts` has, for any other column that
    numbers something, where each graph's numbers start. A negative value is a mark or a word, and stays.
    """
    by_name = dict(zip(graphs[0]._fields, zip(*graphs, strict=True), strict=True))
    edge_counts = [np.diff(first_edge[shared_nodes:]) for first_edge in by_name.pop("first_edge")]
    whole = {"first_edge": offsets(np.concatenate([np.zeros(shared_nodes, np.int32), *edge_counts]))}
    if "first_tail" in by_name:
        whole["first_tail"] = offsets(np.concatenate(list(map(np.diff, by_name.pop("first_tail")))))
    node_shifts = offsets(map(len, edge_counts))
    for name, columns in by_name.items():
        column = whole[name] = np.concatenate(columns)
        shift, least = (node_shifts, shared_nodes) if name in node_columns else (shifts.get(name), 0)
        if shift is not None:
            column += shift[:-1].repeat(list(map(len, columns))) * (column >= least)
    return graphs[0]._replace(**whole), node_shifts + shared_nodes


def arrange(
    raw: RawEdges,
    roots: Sequence[int] | Ints,
    node_count: int,
    name: Callable[[int], object],
    place: Ints | None = None,
) -> tuple[Edges, Ints] | None:
    """Drop what lies on no derivation, and sort the rest topologically by depth-first search. Linear time.

    Several roots must share no node; each one's nodes then stay together. `place` is each raw edge's place in the
    input, by default its number. Returns the edges and each node's old number, or None if a root derives nothing.
    """
    place = np.arange(len(raw.head), dtype=np.int32) if place is None else place.astype(np.int32)
    if len(raw.score) and not np.abs(raw.score).max() <= LARGEST_SCORE:
        possible = np.flatnonzero(raw.score != IMPOSSIBLE)
        if not (np.abs(raw.score[possible]) <= LARGEST_SCORE).all():
            raise InputError(f"a score is NaN, or larger in size than {LARGEST_SCORE:g}")
        raw, place = raw.take(possible), place[possible]
    raw = RawEdges(*(np.ascontiguousarray(a, np.float64 if a is raw.score else np.int32) for a in raw))
    starts, by_head = group(raw.head, node_count)
    roots, status, order = np.array(roots, np.int64), np.zeros(node_count, np.int8), np.empty(node_count, np.int32)
    count = _finish_order(raw, starts, by_head, roots, status, np.empty((node_count, 3), np.int32), order)
    if count == _CYCLE:
        alive = edges_off_dead_cycles(raw.head, raw.first_tail, raw.tails, roots.tolist(), node_count, name)
        return arrange(raw.take(alive), roots, node_count, name, place[alive])
    if (status[roots] != _ALIVE).any():
        return None
    order, kept, used = order[:count], np.zeros(len(raw.head), np.bool_), np.zeros(node_count, np.bool_)
    used[roots] = True
    _mark_useful(raw, starts, by_head, order, status, used, kept)
    order = order[used[order]]
    number = np.zeros(node_count, np.int32)
    number[order] = np.arange(len(order))
    edges = Edges(np.zeros(len(order) + 1, np.int32), *(np.empty_like(array) for array in (*raw[1:], raw.head)))
    _copy_in_order(raw, starts, by_head, order, kept, number, edges)
    size = edges.first_edge[-1]
    first_tail, place = edges.first_tail[: size + 1], place[edges.place[:size]]
    trimmed = Edges(
        edges.first_edge, edges.label[:size], edges.score[:size], first_tail, edges.tails[: first_tail[-1]], place
    )
    return trimmed.frozen(), order


@inline
def _tails_alive(raw: RawEdges, edge: int, status: Ints) -> bool:
    alive = True
    for index in range(raw.first_tail[edge], raw.first_tail[edge + 1]):
        alive &= status[raw.tails[index]] == _ALIVE
    return alive


@inline
def _visit(raw: RawEdges, starts: Ints, by_head: Ints, root: int, status: Ints, stack: Ints, order: Ints) -> int:
    """Depth-first search: lists nodes as they finish, and marks those that derive something. Returns their number.

    A stack row is a node, the place of its current edge, and how many of that edge's tails are done.
    """
    depth = count = 0
    stack[0, 0], stack[0, 1], stack[0, 2] = root, starts[root], 0
    status[root] = _OPEN
    while depth >= 0:
        node, place, done = stack[depth, 0], stack[depth, 1], stack[depth, 2]
        if place == starts[node + 1]:
            status[node] = _DEAD
            for other in range(starts[node], starts[node + 1]):
                if _tails_alive(raw, by_head[other], status):
                    status[node] = _ALIVE
                    break
            order[count] = node
            count += 1
            depth -= 1
            continue
        index = raw.first_tail[by_head[place]] + done
        if index == raw.first_tail[by_head[place] + 1]:
            stack[depth, 1], stack[depth, 2] = place + 1, 0
            continue
        stack[depth, 2] = done + 1
        tail = raw.tails[index]
        if status[tail] == _OPEN:
            return _CYCLE
        if status[tail] == _UNSEEN:
            status[tail] = _OPEN
            depth += 1
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = tail, starts[tail], 0
    return count


@kernel
def _finish_order(
    raw: RawEdges, starts: Ints, by_head: Ints, roots: Ints, status: Ints, stack: Ints, order: Ints
) -> int:
    count = 0
    for root in roots:
        finished = _visit(raw, starts, by_head, root, status, stack, order[count:])
        if finished == _CYCLE:
            return _CYCLE
        count += finished
    return count


@kernel
def _mark_useful(
    raw: RawEdges, starts: Ints, by_head: Ints, order: Ints, status: Ints, used: Flags, kept: Flags
) -> None:
    for rank in range(len(order) - 1, -1, -1):
        node = order[rank]
        if not used[node]:
            continue
        for place in range(starts[node], starts[node + 1]):
            edge = by_head[place]
            if _tails_alive(raw, edge, status):
                kept[edge] = True
                for index in range(raw.first_tail[edge], raw.first_tail[edge + 1]):
                    used[raw.tails[index]] = True


@kernel
def _copy_in_order(
    raw: RawEdges, starts: Ints, by_head: Ints, order: Ints, kept: Flags, number: Ints, edges: Edges
) -> None:
    size = tail_count = edges.first_tail[0] = 0
    for rank in range(len(order)):
        for place in range(starts[order[rank]], starts[order[rank] + 1]):
            edge = by_head[place]
            if not kept[edge]:
                continue
            for index in range(raw.first_tail[edge], raw.first_tail[edge + 1]):
                edges.tails[tail_count] = number[raw.tails[index]]
                tail_count += 1
            edges.label[size], edges.score[size], edges.place[size] = raw.label[edge], raw.score[edge], edge
            size += 1
            edges.first_tail[size] = tail_count
        edges.first_edge[rank + 1] = size


def one_tail_each(arc_count: int, final_count: int) -> Ints:
    """`first_tail` for a lattice's arcs followed by its final states."""
    return offsets(np.arange(arc_count + final_count) < arc_count)
