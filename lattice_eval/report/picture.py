"""What to draw of a lattice or forest: few enough edges to read, with some derivations marked.

Both become one kind of picture, read left to right. States and nodes are dots, and each arc or edge is a box
with its words, joined to the dots that it comes from and the dot that it makes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.spaces.graph.binarized import NO_ORIGIN, restrict
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.text import inert

MARK_COLOURS = {"best": "#0072b2", "oracle": "#009e73", "mbr": "#d55e00"}
MARK_NAMES = {"best": "model's best", "oracle": "oracle", "mbr": "MBR"}
_LONGEST_LABEL = 40


class Vertex(NamedTuple):
    label: str | None  # None for a dot
    tip: str
    marks: tuple[str, ...] = ()
    is_final: bool = False


class Link(NamedTuple):
    source: int
    target: int
    marks: tuple[str, ...]
    child: int = 0
    children: int = 1


@dataclass(frozen=True)
class Picture:
    vertices: list[Vertex]
    links: list[Link]
    marks: tuple[str, ...]
    caption: str


def picture_of(space: PackedSpace, marked: Mapping[str, Output], most_edges: int) -> Picture:
    """The marked derivations are always whole. Other edges are added by model score, up to `most_edges`."""
    used = {name: set(output.edge_numbers.tolist()) for name, output in marked.items()}
    edges = _choose_edges(space, sorted(set().union(*used.values())), most_edges)
    stored, is_lattice = space.edges, isinstance(space, Lattice)
    heads = space.heads(edges).tolist()
    dots = {node: index for index, node in enumerate(dict.fromkeys(heads))}
    vertices = [
        Vertex(None, inert(f"{'state' if is_lattice else 'node'} {name}")) for name in space.names(np.array(list(dots)))
    ]
    links: list[Link] = []
    for edge, head in zip(edges.tolist(), heads, strict=True):
        tails = [dots[tail] for tail in space.tails_of(edge).tolist()]
        if is_lattice and not tails:
            vertices[dots[head]] = vertices[dots[head]]._replace(is_final=True)
            continue
        marks, box = tuple(name for name in used if edge in used[name]), len(vertices)
        text = inert(space.labels.texts[stored.label[edge]]) or "\u03b5"
        short = text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "\u2026"
        vertices.append(Vertex(short, f"{text[:400]}  {stored.score[edge]:.4g}", marks))
        sources, target = ([dots[head]], tails[0]) if is_lattice else (tails, dots[head])
        links += [Link(dot, box, marks, child, len(sources)) for child, dot in enumerate(sources)]
        links.append(Link(box, target, marks))
    if not is_lattice:
        vertices[len(dots) - 1] = vertices[len(dots) - 1]._replace(is_final=True)
    what = "arcs" if is_lattice else "edges"
    shown, total = len(vertices) - len(dots), space.sizes()[what]
    caption = f"{total:,} {what}" if shown == total else f"pruned to {shown:,} of {total:,} {what}"
    return Picture(vertices, links, tuple(marked), caption)


def _choose_edges(space: PackedSpace, required: list[int], most_edges: int) -> Ints:
    beams = space.beams.copy()
    if len(beams) - int((np.diff(space.edges.first_tail) == 0).sum()) * isinstance(space, Lattice) <= most_edges:
        return np.arange(len(beams))
    beams[required] = -1.0
    allowed = np.zeros(len(beams) + 1, np.bool_)
    allowed[np.argsort(beams, kind="stable")[: max(most_edges, len(required))]] = allowed[NO_ORIGIN] = True
    part = restrict(space.graph, allowed[space.graph.origin])
    assert part is not None
    return part[0].origin[part[0].origin != NO_ORIGIN]
