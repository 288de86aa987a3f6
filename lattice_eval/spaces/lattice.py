"""Acyclic word lattices."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.hashing import densify
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.spaces.arc_table import ArcTable, ArcTimes
from lattice_eval.spaces.graph.edges import Edges, RawEdges, arrange, one_tail_each
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.output import Arc
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Info, Space
from lattice_eval.spaces.subwords import JOINED_END, has_pieces, join_lattice_pieces

NO_PATH = "no path leads from the start to a final state"


class ArcArrays(NamedTuple):
    """A lattice as a reader finds it: any state numbers, in any order."""

    source: Ints
    target: Ints
    label: Ints
    score: Floats
    start: int
    final_state: Ints
    final_score: Floats
    place: Ints | None = None  # of each arc and then each final state in the input, if not their order here
    table: ArcTable | None = None  # with its rows in that order


def arranged_arcs(arrays: ArcArrays, starts: Ints, names: Ints, blank: int) -> tuple[Edges, Ints]:
    """`arrange` for lattices whose states are numbered densely. Final states get an edge with the label `blank`."""
    raw = RawEdges(
        head=np.concatenate([arrays.source, arrays.final_state], dtype=np.int32),
        label=np.concatenate([arrays.label, np.full(len(arrays.final_state), blank, np.int32)]),
        score=np.concatenate([arrays.score, arrays.final_score], dtype=np.float64),
        first_tail=one_tail_each(len(arrays.source), len(arrays.final_state)),
        tails=arrays.target,
    )
    arranged = arrange(raw, starts, len(names), names.__getitem__, arrays.place)
    if arranged is None:
        raise InputError(NO_PATH)
    return arranged


class Lattice(PackedSpace):
    """Paths from one start state to any final state. An arc has any number of words and a model score."""

    kind = "lattice"

    @classmethod
    def from_arcs(
        cls,
        arcs: Iterable[Sequence[Any]],
        finals: Mapping[Any, float] | Iterable[Hashable] | None = None,
        start: Hashable | None = None,
        non_words: Collection[str] = (),
    ) -> Self:
        """Build from `(source, target, label)` or `(source, target, label, score)`.

        States are any hashable values, and a label is words split by white space. By default the first arc
        leaves the start, and the states that no arc leaves are final. `finals` may map states to scores.
        """
        rows = [(arc[0], arc[1], arc[2] or "", arc[3] if len(arc) > 3 else 0.0) for arc in arcs]
        if start is None:
            start = rows[0][0] if rows else 0
        if finals is None:
            sources = {row[0] for row in rows}
            finals = [row[1] for row in rows if row[1] not in sources] if rows else [start]
        final_scores = finals if isinstance(finals, Mapping) else dict.fromkeys(finals, 0.0)
        states: dict[Hashable, int] = {start: 0}
        texts: dict[str, int] = {}
        arrays = ArcArrays(
            np.array([states.setdefault(row[0], len(states)) for row in rows], np.int64),
            np.array([states.setdefault(row[1], len(states)) for row in rows], np.int64),
            np.array([texts.setdefault(row[2], len(texts)) for row in rows], np.int32),
            np.array([row[3] for row in rows], np.float64),
            0,
            np.array([states.setdefault(state, len(states)) for state in final_scores], np.int64),
            np.array(list(final_scores.values()), np.float64),
        )
        return cls.from_arrays(arrays, Labels.from_texts(texts, non_words), np.fromiter(states, object))

    @classmethod
    def from_arrays(cls, arrays: ArcArrays, labels: Labels, state_names: Ints | None = None) -> Self:
        count, final_count = len(arrays.source), len(arrays.final_state)
        names, ids = densify(np.concatenate([[arrays.start], arrays.source, arrays.final_state, arrays.target]))
        names = names if state_names is None else state_names[names]
        source, final_state, target = np.split(ids[1:], [count, count + final_count])
        dense = arrays._replace(source=source, target=target, final_state=final_state)
        edges, order = arranged_arcs(dense, ids[:1], names, len(labels))
        return cls(edges, labels.with_blank(), names[order], table=arrays.table)

    @property
    def start(self) -> Hashable:
        return self.node_names[-1:].tolist()[0]

    @property
    def states(self) -> list[Hashable]:
        """The states that lie on a path, in topological order."""
        return self.node_names[::-1].tolist()

    @property
    def arcs(self) -> list[Arc]:
        """The arcs that lie on a path, in topological order of their sources."""
        return self.steps(self._arc_order()).arcs()

    @property
    def indices(self) -> Ints:
        """Where the input has each of `arcs`, counting from 0."""
        return self.edges.place[self._arc_order()]

    @property
    def finals(self) -> dict[Hashable, float]:
        edges = np.flatnonzero(np.diff(self.edges.first_tail) == 0)
        return dict(zip(self.names(self.heads(edges)), self.edges.score[edges].tolist(), strict=True))

    def posteriors(self, scale: float = 1.0) -> Floats:
        """The probability that a path uses each of `arcs`."""
        return self.edge_posteriors(scale)[self._arc_order()]

    def _arc_order(self) -> Ints:
        edges = np.flatnonzero(np.diff(self.edges.first_tail))
        return edges[np.argsort(-self.heads(edges), kind="stable")]

    def sizes(self) -> Info:
        return {"kind": "lattice", "states": len(self.node_names), "arcs": len(self.edges.tails)}

    def with_subwords_joined(self) -> Self:
        if not has_pieces(self.vocabulary):
            return self
        arcs, origins = join_lattice_pieces(self.arcs, self.start, self.finals, self.vocabulary)
        places = np.concatenate([self.indices, self.edges.place[np.diff(self.edges.first_tail) == 0]])
        return self.from_arcs(arcs, [JOINED_END], (self.start, "")).made_from(self, places[origins])

    def made_from(self, other: Space, places: Ints) -> Self:
        """This lattice as a form of another space: with its normaliser, and each given arc's place in its input."""
        place = np.append(places, -1).astype(np.int32)[self.edges.place]
        table = other.table if isinstance(other, Lattice) else None
        return replace(self, edges=self.edges._replace(place=place), normalizer=other.normalizer, table=table)

    def as_lattice(self, limits: Limits = DEFAULT_LIMITS) -> Self:
        return self


def with_spans(lattice: Lattice, spans: Sequence[tuple[float, float]]) -> Lattice:
    """A lattice fresh from its arcs, with the start and length of each."""
    is_arc = np.diff(lattice.edges.first_tail) > 0
    label = np.full(len(spans), len(lattice.labels))
    label[lattice.edges.place[is_arc]] = lattice.edges.label[is_arc]
    starts, lengths = np.array(spans, np.float64).reshape(-1, 2).T
    finals = int(lattice.edges.place.max()) + 1 - len(spans)
    return replace(lattice, table=ArcTable(times=ArcTimes.of(lattice.labels, label, starts, lengths, finals)))
