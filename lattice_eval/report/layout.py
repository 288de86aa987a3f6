"""Placing a picture's vertices in columns, with few crossings and without Graphviz."""

from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias

import networkx as nx
from rich.cells import cell_len

from lattice_eval.report.picture import Picture, Vertex

Point: TypeAlias = tuple[float, float]

BOX_HEIGHT, NODE_HEIGHT, DOT_WIDTH, PORT_HEIGHT, PORT_WIDTH, CELL_WIDTH, NOTE_WIDTH = 22, 16, 10, 11, 10, 7.3, 6.1
_BOX_PADDING, _NOTE_GAP, _COLUMN_GAP, _ROW_GAP, _LINE_ROOM = 12, 4, 26, 8, 10
_SWEEPS = 5
_PULL_TO_AXIS = 0.95


class Placement(NamedTuple):
    centres: list[Point]  # by vertex
    routes: list[list[Point]]  # by link: each two points are a curve, joined to the next by a level line
    width: float
    height: float


def width_of(vertex: Vertex) -> float:
    note = cell_len(vertex.note) * NOTE_WIDTH
    if vertex.label is None:
        return note + _BOX_PADDING if note else DOT_WIDTH
    return cell_len(vertex.label) * CELL_WIDTH + _BOX_PADDING + note + _NOTE_GAP + PORT_WIDTH * (vertex.children > 1)


def height_of(vertex: Vertex) -> float:
    if vertex.label is None:
        return NODE_HEIGHT if vertex.note else DOT_WIDTH
    return max(BOX_HEIGHT, PORT_HEIGHT * vertex.children + 2)


def place(picture: Picture) -> Placement:
    column = _columns(picture)
    chains = []
    for link in picture.links:
        # A link that passes a column gets a point of its own there, so that it avoids the boxes.
        passed = range(column[link.source] + 1, column[link.target])
        chains.append([link.source, *range(len(column), len(column) + len(passed)), link.target])
        column += passed
    extra = len(column) - len(picture.vertices)
    widths = [width_of(vertex) for vertex in picture.vertices] + [0.0] * extra
    room = [height_of(vertex) + _ROW_GAP for vertex in picture.vertices] + [_LINE_ROOM] * extra
    members: list[list[int]] = [[] for _ in range(max(column) + 1)]
    for vertex, index in enumerate(column):
        members[index].append(vertex)
    y = _heights(members, chains, room)
    top = min(height - own / 2 for height, own in zip(y, room, strict=True))
    sizes = [max(widths[vertex] for vertex in group) for group in members]
    x, left = [], 0.0
    for size in sizes:
        x.append(left + size / 2)
        left += size + _COLUMN_GAP

    def side(vertex: int, direction: int) -> Point:
        return x[column[vertex]] + direction * sizes[column[vertex]] / 2, y[vertex] - top

    routes = [
        [point for one, other in pairwise(chain) for point in (side(one, 1), side(other, -1))] for chain in chains
    ]
    centres = [side(vertex, 0) for vertex in range(len(picture.vertices))]
    return Placement(
        centres, routes, left - _COLUMN_GAP, max(h + own / 2 for h, own in zip(y, room, strict=True)) - top
    )


def _columns(picture: Picture) -> list[int]:
    """By longest path, but a forest's leaves move up beside what uses them."""
    graph = nx.DiGraph(link[:2] for link in picture.links)
    graph.add_nodes_from(range(len(picture.vertices)))
    generations = list(nx.topological_generations(graph))
    column = [0] * len(picture.vertices)
    for index, generation in reversed(list(enumerate(generations))):
        for vertex in generation:
            latest = min((column[other] for other in graph.successors(vertex)), default=index + 1) - 1
            column[vertex] = (
                latest if graph.out_degree[vertex] > graph.in_degree[vertex] or len(generations[0]) > 1 else index
            )
    return column


def _heights(members: list[list[int]], chains: list[list[int]], room: list[float]) -> list[float]:
    """Sweep back and forth, moving each vertex towards the mean of its neighbours in the column just placed."""
    before: list[list[int]] = [[] for _ in room]
    after: list[list[int]] = [[] for _ in room]
    for chain in chains:
        for one, other in pairwise(chain):
            after[one].append(other)
            before[other].append(one)
    y = [0.0] * len(room)
    for sweep in range(_SWEEPS + 1):
        neighbours = after if sweep % 2 else before
        for group in reversed(members) if sweep % 2 else members:
            wanted = {
                v: sum(y[n] for n in neighbours[v]) / len(neighbours[v]) if neighbours[v] else y[v] for v in group
            }
            group.sort(key=wanted.__getitem__)
            _spread(group, wanted, room, y)
    return y


def _spread(group: list[int], wanted: dict[int, float], room: list[float], y: list[float]) -> None:
    """Keep a column's order, and move its vertices as little as will stop them overlapping.

    With the room above each taken off, that is isotonic regression: runs that collide merge at their mean.
    """
    above = [total - room[vertex] / 2 for vertex, total in zip(group, accumulate(room[v] for v in group), strict=True)]
    runs: list[tuple[float, int]] = []
    for vertex, offset in zip(group, above, strict=True):
        total, size = _PULL_TO_AXIS * wanted[vertex] - offset, 1
        while runs and runs[-1][0] / runs[-1][1] > total / size:
            total, size = total + runs[-1][0], size + runs.pop()[1]
        runs.append((total, size))
    levels = (total / size for total, size in runs for _ in range(size))
    for vertex, offset, level in zip(group, above, levels, strict=True):
        y[vertex] = level + offset
