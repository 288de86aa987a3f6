"""An output of a search space. It keeps its own arcs or edges, but not the space."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.strings import Strings
from lattice_eval.spaces.arc_table import ArcTimes
from lattice_eval.spaces.timing import Speech, TimedWord, along_path
from lattice_eval.text import AS_IS, Normalizer, Words

_NO_EDGES = np.empty(0, np.int32)


class Arc(NamedTuple):
    """`label` is as the input spelled it; `words` is what counts, without non-words and ignored tokens."""

    source: Hashable
    target: Hashable
    label: str
    score: float
    words: Words


class Edge(NamedTuple):
    """In `label`, `[k]` stands for the yield of the k-th of `children`, counted from 1."""

    head: Hashable
    label: str
    children: tuple[Hashable, ...]
    score: float


class Piece(NamedTuple):
    """A stretch of a recombined output, and the candidates that have it, counting from 0."""

    text: str
    candidates: tuple[int, ...]


class Steps(NamedTuple):
    """A copy of some edges of a lattice or forest, as columns. Outputs that are found together share one."""

    is_lattice: bool
    number: Ints  # in the space
    place: Ints  # in the input
    head: Ints  # as names
    tails: Strings
    text: Ints  # an array of objects, as is the next
    phrase: Ints
    score: Floats
    times: ArcTimes | None = None
    normalizer: Normalizer = AS_IS  # for the words that `times` has

    def part(self, rows: slice) -> "Steps":
        return Steps(
            self.is_lattice,
            self.number[rows],
            self.place[rows],
            self.head[rows],
            self.tails.part(rows),
            self.text[rows],
            self.phrase[rows],
            self.score[rows],
            self.times and self.times.take(rows),
            self.normalizer,
        )

    def _rows(self) -> Iterator[tuple[Hashable, tuple[Hashable, ...], str, float, Words]]:
        names = self.tails.symbols.tolist()
        tails = [tuple(names[start:end]) for start, end in pairwise(self.tails.starts.tolist())]
        return zip(self.head.tolist(), tails, self.text, self.score.tolist(), self.phrase, strict=True)

    def arcs(self) -> list[Arc]:
        """Of a lattice. The edge that ends a path in a final state is no arc."""
        return [Arc(head, tail[0], text, score, words) for head, tail, text, score, words in self._rows() if tail]

    def edges(self) -> list[Edge]:
        return [Edge(head, text, children, score) for head, children, text, score, _ in self._rows()]

    def places(self) -> Ints:
        return self.place[self.tails.lengths > 0] if self.is_lattice else self.place


@dataclass(frozen=True)
class Output:
    """One path, derivation or list entry."""

    words: Words
    text: str
    model_score: float
    # Its rows of some steps, or a list entry's place in the input.
    _origin: tuple[Steps, slice] | int | None = field(default=None, repr=False, compare=False)
    pieces: tuple[Piece, ...] = field(default=(), repr=False, compare=False)  # if it is recombined
    novel: bool = field(default=False, repr=False, compare=False)  # it is recombined, and no candidate
    _speech: Speech | None = field(default=None, repr=False, compare=False)  # that of a list's entry

    @property
    def timed_words(self) -> list[TimedWord] | None:
        if self._speech is not None:
            return self._speech.as_scored(self.words)
        own = self._own_steps() if isinstance(self._origin, tuple) and self._origin[0].times else None
        if own is None or own.times is None:
            return None
        arcs = zip(*(column.tolist() for column in own.times), strict=True)
        return Speech(along_path(arcs), None, own.normalizer).as_scored(self.words)

    @property
    def times(self) -> tuple[tuple[float, float], ...] | None:
        """Each word's start and end in seconds, if the input has them."""
        timed = self.timed_words
        return None if timed is None else tuple((round(one.start, 6), round(one.end, 6)) for one in timed)

    @property
    def spoken_words(self) -> Sequence[TimedWord]:
        """A list entry's words as its CTM has them, before they are normalised."""
        return self._speech.words if self._speech else self.timed_words or ()

    @property
    def recording(self) -> tuple[str, str] | None:
        """The file and channel that a CTM gave."""
        return self._speech.recording if self._speech else None

    @property
    def steps(self) -> tuple[Arc | Edge, ...]:
        """A path's `Arc`s in order, or a derivation's `Edge`s in pre-order. Empty for a list entry."""
        own = self._own_steps()
        return () if own is None else tuple(own.arcs() if own.is_lattice else own.edges())

    @property
    def indices(self) -> tuple[int, ...]:
        """Where the input has each of `steps`, or the list entry, counting from 0."""
        own = self._own_steps()
        return tuple(own.places().tolist()) if own else (self._origin,) if isinstance(self._origin, int) else ()

    @property
    def edge_numbers(self) -> Ints:
        """The numbers of the edges in the space that this came from."""
        own = self._own_steps()
        return _NO_EDGES if own is None else own.number

    def _own_steps(self) -> Steps | None:
        return self._origin[0].part(self._origin[1]) if isinstance(self._origin, tuple) else None

    def __reduce__(self) -> tuple[Callable[..., "Output"], tuple[object, ...]]:
        own = self._own_steps()
        origin = self._origin if own is None else (own, slice(0, len(own.number)))
        return Output, (self.words, self.text, self.model_score, origin, self.pieces, self.novel, self._speech)
