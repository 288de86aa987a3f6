"""Translation forests: acyclic hypergraphs whose edges may reorder their children."""

import re
from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import Any, Self

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.kernels.arrays import Floats, Ints, offsets, owners
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.spaces.graph.edges import RawEdges, arrange
from lattice_eval.spaces.graph.inside_outside import best_total
from lattice_eval.spaces.graph.unfolding import unfold
from lattice_eval.spaces.labels import Labels, Phrase
from lattice_eval.spaces.lattice import ArcArrays, Lattice
from lattice_eval.spaces.output import Edge
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Info
from lattice_eval.spaces.subwords import has_pieces

_GAP = re.compile(r"\[(?:[^\s\[\],]+,)?([1-9][0-9]{0,5})\]")


def parse_rule(text: str) -> Phrase:
    return tuple(
        [int(gap[1]) - 1 if word[0] == "[" and (gap := _GAP.fullmatch(word)) else word for word in text.split()]
    )


class Forest(PackedSpace):
    """A derivation picks an edge for the root, and then one for each child of each edge picked."""

    kind = "forest"

    @classmethod
    def from_edges(
        cls, edges: Iterable[Sequence[Any]], root: Hashable | None = None, non_words: Collection[str] = ()
    ) -> Self:
        """Build from `(head, label, children, score)`; the last two may be left out.

        Nodes are any hashable values, in any order. The root is by default the head of the last edge. A label
        is a string like `"[2] of [1]"`, or a sequence of words and numbers: `[2, "of", 1]`.
        """
        rows = [
            (edge[0], edge[1], edge[2] if len(edge) > 2 else (), edge[3] if len(edge) > 3 else 0.0) for edge in edges
        ]
        if not rows:
            raise InputError("the forest has no edges")
        nodes = {head: number for number, head in enumerate(dict.fromkeys(row[0] for row in rows))}
        root = rows[-1][0] if root is None else root
        for node in (root, *(child for row in rows for child in row[2])):
            if node not in nodes:
                raise InputError(f"node {node!r} does not exist: it is the head of no edge")
        phrases: dict[Phrase, int] = {}
        raw = RawEdges(
            np.array([nodes[row[0]] for row in rows]),
            np.array([phrases.setdefault(_as_phrase(row[1]), len(phrases)) for row in rows]),
            np.array([row[3] for row in rows], np.float64),
            offsets(len(row[2]) for row in rows),
            np.array([nodes[child] for row in rows for child in row[2]], np.int32),
        )
        return cls.from_arrays(
            raw, Labels.from_phrases(list(phrases), non_words), np.fromiter(nodes, object), nodes[root]
        )

    @classmethod
    def from_arrays(
        cls, raw: RawEdges, labels: Labels, names: Ints, root: int, limits: Limits = DEFAULT_LIMITS
    ) -> Self:
        missing = (raw.tails < 0) | (raw.tails >= len(names))
        if missing.any():
            head = names[raw.head[owners(raw.first_tail)[missing.argmax()]]]
            raise InputError(f"node {head} has a child, {raw.tails[missing.argmax()]}, that does not exist")
        _check_gaps(raw, labels, names)
        arranged = arrange(raw, [root], len(names), names.__getitem__)
        if arranged is None:
            raise InputError("the root has no complete derivation")
        forest = cls(arranged[0], labels, names[arranged[1]])
        # Nodes that are used twice can make a tiny forest yield an endless string.
        limits.check(
            "expansion", best_total(forest.graph, np.ones(len(forest.graph.left))), "shorten its longest derivation"
        )
        return forest

    @classmethod
    def from_lattice(cls, lattice: Lattice) -> Self:
        """The same outputs: a state yields an arc's words and then its target."""
        labels, edges = lattice.labels, lattice.edges
        texts = (*labels.texts, *(f"{text} [1]".lstrip() for text in labels.texts))
        both = Labels(texts, (*labels.phrases, *((*phrase, 0) for phrase in labels.phrases)))
        label = edges.label + np.diff(edges.first_tail) * np.int32(len(labels))
        return cls(edges._replace(label=label).frozen(), both, lattice.node_names, lattice.normalizer)

    def to_lattice(self, limits: Limits = DEFAULT_LIMITS) -> Lattice:
        """A path for each derivation. This can be exponentially larger, so prune first."""
        flat = unfold(self.graph, limits.expansion // 10)
        if flat is None:
            raise limits.exceeded("expansion", "the forest is too large to become a lattice: prune it")
        arrays = ArcArrays(
            owners(flat.first_edge),
            flat.right,
            -flat.left,
            flat.score,
            flat.node_count - 1,
            np.zeros(1, np.int32),
            np.zeros(1),
        )
        # Of the arcs that spell out an edge's words, only the first stands for the edge.
        places = np.append(self.edges.place, -1)[self.graph.origin[flat.origin]]
        return Lattice.from_arrays(arrays, Labels.from_texts(["", *self.vocabulary])).made_from(self, places)

    as_lattice = to_lattice

    @property
    def root(self) -> Hashable:
        return self.node_names[-1:].tolist()[0]

    @property
    def hyperedges(self) -> list[Edge]:
        """The edges that lie on a derivation, children first."""
        return self.steps(np.arange(len(self.edges.label))).edges()

    @property
    def indices(self) -> Ints:
        """Where the input has each of `hyperedges`, counting from 0."""
        return self.edges.place

    def posteriors(self, scale: float = 1.0) -> Floats:
        """How often a derivation is expected to use each of `hyperedges`."""
        return self.edge_posteriors(scale)

    def sizes(self) -> Info:
        return {"kind": "forest", "nodes": len(self.node_names), "edges": len(self.edges.label)}

    def with_subwords_joined(self) -> Self:
        if has_pieces(self.vocabulary):
            raise InputError("subwords cannot be joined across a forest's edges; `convert` it to a lattice first")
        return self


def _as_phrase(label: str | Sequence[str | int]) -> Phrase:
    if isinstance(label, str):
        return parse_rule(label)
    return tuple(part for item in label for part in (item.split() if isinstance(item, str) else [item - 1]))


def _check_gaps(raw: RawEdges, labels: Labels, names: Ints) -> None:
    gaps = (sorted([symbol for symbol in phrase if isinstance(symbol, int)]) for phrase in labels.phrases)
    arity = np.array([len(used) if used == list(range(len(used))) else -1 for used in gaps])
    wrong = arity[raw.label] != np.diff(raw.first_tail)
    if wrong.any():
        edge = int(wrong.argmax())
        raise InputError(
            f"an edge of node {names[raw.head[edge]]} has {np.diff(raw.first_tail)[edge]} children, "
            f"but its rule {quoted(labels.texts[raw.label[edge]])} does not use each of them once"
        )
