"""The spaces of several segments together: the unit of work. One large lattice is a batch of one."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain
from operator import getitem
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, first_best, offsets, owners
from lattice_eval.kernels.hashing import densify
from lattice_eval.kernels.strings import Strings
from lattice_eval.spaces.arc_table import ArcTable, end_to_end
from lattice_eval.spaces.graph.binarized import END, NO_ORIGIN
from lattice_eval.spaces.graph.edges import Edges, side_by_side
from lattice_eval.spaces.graph.inside_outside import best_derivations
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice, arranged_arcs
from lattice_eval.spaces.nbest import NBest, shares_of
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Space, check_scale
from lattice_eval.text import AS_IS, Normalizer


class Lists(Sequence[NBest]):
    """Lists whose entries are numbered end to end. An `NBest` is made only when one is asked for."""

    def __init__(
        self,
        candidates: Sequence[Sequence[str]],
        scores: Floats,
        tokenized: bool = False,
        normalizer: Normalizer = AS_IS,
        lists: Sequence[NBest] | None = None,
    ) -> None:
        self.candidates, self.scores, self.normalizer = candidates, scores, normalizer
        self.first = offsets(map(len, candidates))
        self._tokenized, self._lists = tokenized, lists

    @classmethod
    def of(cls, lists: Sequence[NBest]) -> "Lists":
        scores = np.concatenate([one.scores for one in lists])
        return cls([one.candidates for one in lists], scores, lists[0].tokenized, lists[0].normalizer, lists)

    def __len__(self) -> int:
        return len(self.candidates)

    def __getitem__(self, index: int) -> NBest:  # type: ignore[override]
        if self._lists is not None:
            return self._lists[index].normalized(self.normalizer)
        candidates = self.candidates[index]
        return NBest(
            candidates, self.scores[self.first[index] : self.first[index + 1]], self._tokenized, (), self.normalizer
        )

    @property
    def is_raw_text(self) -> bool:
        """Whether each metric's customary tokeniser applies."""
        return not self._tokenized and self.normalizer.tokenize is None

    def seen_by(self, customary_tokenizer: str) -> "Lists":
        return self if self._tokenized else self.normalized(self.normalizer.or_tokenizer(customary_tokenizer))

    def normalized(self, normalizer: Normalizer) -> "Lists":
        return Lists(self.candidates, self.scores, self._tokenized, normalizer, self._lists)

    def penalized(self, penalty: float) -> "Lists":
        return Lists.of([one.penalized(penalty) for one in self])

    @cached_property
    def _has_mixtures(self) -> bool:
        return any(one.is_mixture for one in self._lists or ())

    @property
    def has_parts(self) -> bool:
        return any(one.parts for one in self._lists or ())

    @cached_property
    def ranking(self) -> Ints:
        """Each list's entries by falling model score, after any that its decoder put first. Ties go to its best."""
        later, owner = np.ones(len(self.scores), np.bool_), owners(self.first)
        later[self.best_entries()] = False
        if not (later[self.first[:-1]].any() or (later[1:] & (self.scores[1:] > self.scores[:-1])).any()):
            return np.arange(len(later))  # as decoders write them
        if not any(one.best_outranks_scores for one in self._lists or ()):
            return np.lexsort((later, -self.scores, owner))
        outranks = np.array([one.best_outranks_scores for one in self._lists or ()])
        return np.lexsort((later, -self.scores, later & outranks[owner], owner))

    def probabilities(self, scale: float) -> Floats:
        check_scale(scale)
        if self._has_mixtures:
            return np.concatenate([one.probabilities(scale) for one in self])
        return shares_of(self.first, self.scores, scale)

    def best_entries(self) -> Ints:
        if self._has_mixtures:
            return self.first[:-1] + [one.best_entry for one in self]
        return first_best(self.first, self.scores)

    def _places(self, entries: Ints) -> tuple[list[int], list[int]]:
        segments = np.searchsorted(self.first, entries, side="right") - 1
        return segments.tolist(), (entries - self.first[segments]).tolist()

    def texts(self, entries: Ints) -> Sequence[str]:
        """The texts of these entries, as the user is shown them."""
        segments, places = self._places(entries)
        return self.normalizer.clean_all(list(map(getitem, map(self.candidates.__getitem__, segments), places)))

    def outputs(self, entries: Ints) -> list[Output]:
        texts, (segments, places) = self.texts(entries), self._places(entries)
        if any(one.speech for one in self._lists or ()):
            return [self[segment].output(place) for segment, place in zip(segments, places, strict=True)]
        if self._lists is not None:
            places = list(map(NBest.place_of, map(self._lists.__getitem__, segments), places))
        return list(map(Output, map(self.normalizer.splitter, texts), texts, self.scores[entries].tolist(), places))

    def best(self) -> list[Output]:
        return self.outputs(self.best_entries())


class _Input(NamedTuple):
    """What is needed to give a lattice of a batch the labels that it would have had alone."""

    first_arc: Ints
    label: Ints


class Graphs(Sequence[PackedSpace]):
    """Lattices side by side in one `whole`, with a root for each; or one lattice or forest alone.

    They share labels and word ids, so that one call of a kernel can search them all.
    """

    is_raw_text = False

    def __init__(self, whole: PackedSpace, first_node: Ints, parts: Sequence[PackedSpace] | _Input) -> None:
        self.whole, self._first_node, self._parts = whole, first_node, parts

    @classmethod
    def of(cls, spaces: Sequence[PackedSpace]) -> "Graphs":
        first_node = offsets(len(space.node_names) for space in spaces)
        return cls(spaces[0] if len(spaces) == 1 else _as_one(spaces), first_node, spaces)

    @classmethod
    def from_arrays(
        cls, arrays: ArcArrays, labels: Labels, first_arc: Ints, first_state: Ints, starts: Ints
    ) -> "Graphs":
        """Lattices whose arcs and states are numbered end to end. `starts` has the start state of each."""
        state_owner = owners(first_state)
        names = np.arange(first_state[-1]) - first_state[state_owner]
        final_owner = state_owner[arrays.final_state]
        final_place = (
            np.arange(len(final_owner)) - np.searchsorted(final_owner, final_owner) + np.diff(first_arc)[final_owner]
        )
        place = np.concatenate([np.arange(first_arc[-1]) - first_arc[owners(first_arc)], final_place], dtype=np.int32)
        edges, order = arranged_arcs(arrays._replace(place=place), starts, names, len(labels))
        first_node, table = offsets(np.bincount(state_owner[order])), arrays.table
        if table is not None:
            owner = np.concatenate([owners(first_arc), final_owner])
            first_row = offsets(np.bincount(owner, minlength=len(starts)))
            table = replace(table.take(np.argsort(owner, kind="stable")), first_node=first_node, first_row=first_row)
        whole = Lattice(edges, labels.with_blank(), names[order], table=table)
        if len(starts) == 1:
            whole = replace(whole, table=table and table.of_lattice(0))
        return cls(whole, first_node, [whole] if len(starts) == 1 else _Input(first_arc, arrays.label))

    def __len__(self) -> int:
        return len(self._first_node) - 1

    def __getitem__(self, index: int) -> PackedSpace:  # type: ignore[override]
        if not isinstance(self._parts, _Input):
            return self._parts[index]
        if not 0 <= index < len(self):
            raise IndexError(index)
        stored, (first, end) = self.whole.edges, self._first_node[index : index + 2]
        own = slice(stored.first_edge[first], stored.first_edge[end])
        first_tail, tails = Strings(stored.first_tail, stored.tails).part(own)
        used, label = densify(self._parts.label[slice(*self._parts.first_arc[index : index + 2])])
        label = np.append(label, np.int32(len(used)))[np.minimum(stored.place[own], len(label))]
        first_edge = stored.first_edge[first : end + 1] - own.start
        edges = Edges(first_edge, label, stored.score[own], first_tail, tails - first, stored.place[own])
        return Lattice(
            edges,
            self.whole.labels.take(used).with_blank(),
            self.whole.node_names[first:end],
            self.normalizer,
            table=self.whole.table and self.whole.table.of_lattice(index),
        )

    @property
    def normalizer(self) -> Normalizer:
        return self.whole.normalizer

    def seen_by(self, customary_tokenizer: str) -> "Graphs":
        return self

    def normalized(self, normalizer: Normalizer) -> "Graphs":
        if normalizer.for_single_words == self.normalizer:
            return self
        if normalizer.join_subwords or not isinstance(self._parts, _Input):
            return Graphs.of([space.normalized(normalizer) for space in self])
        return Graphs(self.whole.normalized(normalizer), self._first_node, self._parts)

    def penalized(self, penalty: float) -> "Graphs":
        if not isinstance(self._parts, _Input):
            return Graphs.of([space.penalized(penalty) for space in self])
        whole = self.whole
        if whole.table is None:
            places = np.maximum.reduceat(whole.edges.place, whole.edges.first_edge[self._first_node[:-1]])
            whole = replace(whole, table=ArcTable(first_node=self._first_node, first_row=offsets(places + 1)))
        return Graphs(whole.penalized(penalty), self._first_node, self._parts)

    @cached_property
    def roots(self) -> Ints:
        """In `whole.graph`, where each space's nodes follow the root of the one before."""
        graph = self.whole.graph
        if len(self) == 1:
            return np.array([graph.node_count - 1])
        last_edges = np.flatnonzero(graph.origin != NO_ORIGIN)[self.whole.edges.first_edge[self._first_node[1:]] - 1]
        return np.searchsorted(graph.first_edge, last_edges, side="right") - 1

    @property
    def first_nodes(self) -> Ints:
        return np.array([END, *self.roots[:-1].tolist()]) + 1

    def best_derivations(self) -> Strings:
        return best_derivations(self.whole.graph, self.whole.graph.score, self.roots)

    def best(self) -> list[Output]:
        return self.whole.outputs(self.best_derivations())


def _as_one(lattices: Sequence[PackedSpace]) -> Lattice:
    labels = [one.labels for one in lattices]
    edges, first_node = side_by_side([one.edges for one in lattices], ("tails",), label=offsets(map(len, labels)))
    texts, phrases = (
        tuple(chain.from_iterable(column)) for column in zip(*((one.texts, one.phrases) for one in labels), strict=True)
    )
    names = np.concatenate([one.node_names for one in lattices])
    table = end_to_end([one.table for one in lattices], first_node)
    return Lattice(edges, Labels(texts, phrases), names, lattices[0].normalizer, table=table)


Batch = Lists | Graphs


def batch_key(space: Space) -> object:
    """Spaces can share a batch if their keys are equal. A forest shares with no other."""
    return (
        (space.kind, space.normalizer_for("none"), space.normalizer_for("13a")) if space.kind != "forest" else object()
    )


def batch_of(spaces: Sequence[Space]) -> Batch:
    """The spaces must have one `batch_key`."""
    return Lists.of(spaces) if spaces[0].kind == "list" else Graphs.of(spaces)  # type: ignore[arg-type]
