"""Acyclic word lattices."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.hashing import densify
from lattice_eval.spaces.graph.edges import RawEdges, arrange, one_tail_each
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.subwords import join_lattice_pieces
from lattice_eval.text import Words


class Arc(NamedTuple):
    """`label` is as the input spelled it; `words` is what counts, without non-words and ignored tokens."""

    source: Hashable
    target: Hashable
    label: str
    score: float
    words: Words


class ArcArrays(NamedTuple):
    """A lattice as a reader finds it: any state numbers, in any order."""

    source: Ints
    target: Ints
    label: Ints
    score: Floats
    start: int
    final_state: Ints
    final_score: Floats


class Lattice(PackedSpace):
    """Paths from one start state to any final state. An arc has any number of words and a model score."""

    tail_last = True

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
        raw = RawEdges(
            head=ids[1 : 1 + count + final_count],
            label=np.concatenate([arrays.label, np.full(final_count, len(labels), np.int32)]),
            score=np.concatenate([arrays.score, arrays.final_score], dtype=np.float64),
            first_tail=one_tail_each(count, final_count),
            tails=ids[1 + count + final_count :],
        )
        arranged = arrange(raw, 0, len(names), names.__getitem__)
        if arranged is None:
            raise InputError("no path leads from the start to a final state")
        return cls(arranged[0], labels.with_blank(), names[arranged[1]])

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
        return self.steps(self._arc_order())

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

    def steps(self, edges: Ints) -> list[Arc]:
        stored = self.edges
        edges = edges[stored.first_tail[edges + 1] > stored.first_tail[edges]]
        columns = zip(
            self.names(self.heads(edges)),
            self.names(stored.tails[stored.first_tail[edges]]),
            stored.label[edges].tolist(),
            stored.score[edges].tolist(),
            strict=True,
        )
        texts, phrases = self.labels.texts, self.labels.phrases
        return [Arc(one, other, texts[label], score, phrases[label]) for one, other, label, score in columns]  # type: ignore[arg-type]

    def sizes(self) -> dict[str, Any]:
        return {"kind": "lattice", "states": len(self.node_names), "arcs": len(self.edges.tails)}

    def with_subwords_joined(self) -> Self:
        joined = join_lattice_pieces(self.arcs, self.start, self.finals, self.vocabulary)
        return self if joined is None else replace(self.from_arcs(*joined), normalizer=self.normalizer)
