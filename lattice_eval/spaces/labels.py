"""The distinct labels of a lattice or forest. Arcs and edges refer to them by number."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from lattice_eval.kernels.arrays import Ints, offsets

Phrase: TypeAlias = tuple[str | int, ...]
"""Words, and for a forest gaps: the number k stands for the edge's k-th child, from 0."""


@dataclass(frozen=True, eq=False)
class Labels:
    texts: tuple[str, ...]  # as the input spelled them, non-words included
    phrases: tuple[Phrase, ...]  # what counts

    @classmethod
    def from_texts(cls, texts: Iterable[str], non_words: Collection[str] = ()) -> "Labels":
        spelled = tuple(texts)
        phrases, dropped = map(tuple, map(str.split, spelled)), frozenset(non_words)
        return cls(
            spelled,
            tuple([own if dropped.isdisjoint(own) else tuple(w for w in own if w not in dropped) for own in phrases]),
        )

    @classmethod
    def from_phrases(cls, phrases: Sequence[Phrase], non_words: Collection[str] = ()) -> "Labels":
        texts = (" ".join([s if isinstance(s, str) else f"[{s + 1}]" for s in p]) for p in phrases)
        return cls(tuple(texts), tuple(tuple([s for s in p if s not in non_words]) for p in phrases))

    def __len__(self) -> int:
        return len(self.texts)

    def take(self, chosen: Ints) -> "Labels":
        texts, phrases = self.columns
        return Labels(tuple(texts[chosen]), tuple(phrases[chosen]))

    def with_blank(self) -> "Labels":
        """The same labels, then one without words."""
        return Labels((*self.texts, ""), (*self.phrases, ()))

    def respelled(self, spell: Callable[[str], Sequence[str]]) -> "Labels":
        spelled = {word: spell(word) for word in self.word_ids}
        phrases = (
            tuple([part for s in phrase for part in (spelled[s] if isinstance(s, str) else (s,))])
            for phrase in self.phrases
        )
        return Labels(self.texts, tuple(phrases))

    @cached_property
    def vocabulary(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([s for phrase in self.phrases for s in phrase if isinstance(s, str)]))

    @cached_property
    def word_ids(self) -> dict[str, int]:
        return {word: index for index, word in enumerate(self.vocabulary)}

    @cached_property
    def columns(self) -> tuple[Ints, Ints]:
        """`texts` and `phrases` as arrays of objects."""
        return np.fromiter(self.texts, object, len(self)), np.fromiter(self.phrases, object, len(self))

    @cached_property
    def starts(self) -> Ints:
        return offsets(map(len, self.phrases))

    @cached_property
    def symbols(self) -> Ints:
        """All phrases end to end, split by `starts`. A gap is its number; word w is ~w, so negative."""
        ids = self.word_ids
        return np.array([~ids[s] if isinstance(s, str) else s for p in self.phrases for s in p], np.int32)
