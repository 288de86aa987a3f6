"""What to draw of a lattice or forest: few enough edges to read, with some derivations marked.

Both become one kind of picture, read left to right. States and nodes are dots, and each arc or edge is a box
with its words and posterior, joined to the dots that it comes from and the dot that it makes.
An arc without words is a line.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.strings import one_group
from lattice_eval.sentences import Sentences
from lattice_eval.spaces.graph.binarized import NO_ORIGIN, restrict
from lattice_eval.spaces.graph.inside_outside import best_derivations
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.text import inert

MARK_COLOURS = {"best": "#0072b2", "oracle": "#009e73", "mbr": "#d55e00"}
MARK_NAMES = {"best": "model's best", "oracle": "oracle", "mbr": "MBR", "reference": "reference"}
_LONGEST_LABEL, _LONGEST_YIELD = 40, 25


class Vertex(NamedTuple):
    label: str | None  # None for a dot
    tip: str
    marks: tuple[str, ...] = ()
    is_final: bool = False
    note: str = ""  # a box's posterior, or what a forest's node yields
    children: int = 1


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
    texts: Mapping[str, str]  # the reference, if there is one, and each marked output


def picture_of(
    space: PackedSpace, marked: Mapping[str, Output], most_edges: int, scale: float, reference: str | None
) -> Picture:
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
    posteriors, shown = space.edge_posteriors(scale), 0
    if not is_lattice:
        vertices = [
            vertex._replace(note=text) for vertex, text in zip(vertices, _yields(space, list(dots)), strict=True)
        ]
    for edge, head in zip(edges.tolist(), heads, strict=True):
        tails = [dots[tail] for tail in space.tails_of(edge).tolist()]
        if is_lattice and not tails:
            vertices[dots[head]] = vertices[dots[head]]._replace(is_final=True)
            continue
        marks, box, shown = tuple(name for name in used if edge in used[name]), len(vertices), shown + 1
        if is_lattice and not space.labels.phrases[stored.label[edge]]:
            links.append(Link(dots[head], tails[0], marks))
            continue
        text = inert(space.labels.texts[stored.label[edge]]) or "\u03b5"
        sources, target = ([dots[head]], tails[0]) if is_lattice else (tails, dots[head])
        tip, note = f"{text[:400]}  {stored.score[edge]:.4g}", _probability(posteriors[edge])
        vertices.append(Vertex(_shortened(text, _LONGEST_LABEL), tip, marks, note=note, children=len(sources)))
        links += [Link(dot, box, marks, child, len(sources)) for child, dot in enumerate(sources)]
        links.append(Link(box, target, marks))
    if not is_lattice:
        vertices[len(dots) - 1] = vertices[len(dots) - 1]._replace(is_final=True)
    what = "arcs" if is_lattice else "edges"
    total = space.sizes()[what]
    caption = f"{total:,} {what}" if shown == total else f"pruned to {shown:,} of {total:,} {what}"
    texts = {
        **({} if reference is None else {"reference": reference}),
        **{name: one.text for name, one in marked.items()},
    }
    return Picture(
        vertices, links, tuple(marked), caption, {name: inert(" ".join(text.split())) for name, text in texts.items()}
    )


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}\u2026{text[len(text) - (most - 1) // 2 :]}"


def _probability(value: float) -> str:
    return "<.01" if value < 0.005 else "1" if 0.995 <= value < 1.005 else f"{value:.2f}".removeprefix("0")


def _yields(forest: PackedSpace, nodes: list[int]) -> list[str]:
    """The words of each node's best derivation."""
    graph = forest.graph
    first_edges = np.flatnonzero(graph.origin != NO_ORIGIN)[forest.edges.first_edge[nodes]]
    roots = np.searchsorted(graph.first_edge, first_edges, side="right") - 1
    strings = Sentences(one_group(graph.strings_of(best_derivations(graph, graph.score, roots))), forest.vocabulary)
    return [_shortened(inert(" ".join(words)), _LONGEST_YIELD) or "\u03b5" for words in strings.words()]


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
