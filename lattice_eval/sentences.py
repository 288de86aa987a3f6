"""The sentences of a batch of segments, as word ids in flat arrays. Metrics and searches work on these."""

from collections.abc import Callable, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple, Self, TypeAlias

import numpy as np

from lattice_eval.kernels.arrays import Flags, Ints, offsets, owners, take_runs
from lattice_eval.kernels.hashing import scrambled
from lattice_eval.kernels.jit import kernel
from lattice_eval.kernels.strings import Groups, Strings, encode, string_at
from lattice_eval.kernels.words import number_words
from lattice_eval.text import Normalizer, Words

BySegment: TypeAlias = Sequence[Sequence[str]]

_FEWEST_CHARACTERS_FOR_A_KERNEL = 4096
_FEWEST_SENTENCES_FOR_A_KERNEL = 2000


class Sentences(NamedTuple):
    """Sentences that are to be compared must share their `vocabulary`."""

    groups: Groups
    vocabulary: Sequence[str]

    @property
    def first(self) -> Ints:
        """Where each segment's sentences start, then their number."""
        return self.groups.first

    @property
    def lengths(self) -> Ints:
        return self.groups.lengths

    @property
    def segment(self) -> Ints:
        """Each sentence's segment."""
        return owners(self.groups.first)

    def words(self) -> list[Words]:
        flat = tuple(map(self.vocabulary.__getitem__, self.groups.symbols.tolist()))
        return [flat[start:end] for start, end in pairwise(self.groups.starts.tolist())]

    def words_by_segment(self) -> list[list[Words]]:
        words = self.words()
        return [words[start:end] for start, end in pairwise(self.first.tolist())]

    def take(self, chosen: Ints, first: Ints | None = None) -> Self:
        """These sentences, in the segments that `first` marks out; by default, one in each."""
        first = np.arange(len(chosen) + 1, dtype=np.int32) if first is None else first
        return self._replace(groups=Groups(first, *self.groups.strings.take(chosen)))

    def keeping(self, kept: Flags) -> Self:
        return self if kept.all() else self.take(np.flatnonzero(kept), offsets(kept)[self.first])

    def of_segments(self, segments: Ints) -> Self:
        first, chosen = take_runs(self.first, segments)
        return self.take(chosen, first)

    def present(self) -> Self:
        """The references that count: a blank one is absent, unless all of a segment's are blank."""
        if len(self.first) == len(self.groups.starts):
            return self
        kept = self.lengths > 0
        kept[self.first[:-1]] |= self.groups.longest == 0
        return self.keeping(kept)

    def distinct(self, order: Ints | None = None) -> tuple[Ints, Ints, Ints]:
        """Each segment's distinct sentences, in order of first sight when they are looked at in `order`.

        Returns where each segment's start, the first sentence with each, and each sentence's place among them.
        """
        order = np.arange(len(self.lengths)) if order is None else order
        keys = _fingerprints(self.groups.strings)[order] + self.segment.astype(np.uint64)
        _, seen_at, key = np.unique(keys, return_index=True, return_inverse=True)
        earliest = seen_at[key]
        is_new = earliest == np.arange(len(order))
        before, place = offsets(is_new), np.empty(len(order), np.int64)
        place[order] = before[earliest]
        return before[self.first], order[is_new], place

    def in_vocabulary(self, word_ids: dict[str, int]) -> "Sentences":
        """The sentences numbered by `word_ids`, to which any words that it lacks are added."""
        new_ids = encode([self.vocabulary], word_ids).symbols
        return Sentences(self.groups._replace(symbols=new_ids[self.groups.symbols]), list(word_ids))


def _fingerprints(strings: Strings) -> Ints:
    """A 64-bit hash of each: the sum over its places of a mix of the symbol times a mix of the place."""
    lengths = strings.lengths
    mixes = scrambled(np.arange(2 * max(lengths.max(), strings.symbols.max(initial=0) + 1))).reshape(2, -1)
    if len(lengths) >= _FEWEST_SENTENCES_FOR_A_KERNEL:
        _sum_mixes(strings, mixes[0], mixes[1], found := np.empty(len(lengths), np.uint64))
        return found
    places = np.arange(len(strings.symbols), dtype=np.int32) - np.repeat(strings.starts[:-1], lengths)
    sums = np.zeros(len(places) + 1, np.uint64)
    np.cumsum(mixes[0].take(strings.symbols) * mixes[1].take(places), out=sums[1:])
    return np.diff(sums[strings.starts])


@kernel
def _sum_mixes(strings: Strings, of_symbol: Ints, of_place: Ints, sums: Ints) -> None:
    for index in range(len(sums)):
        symbols, total = string_at(strings, index), np.uint64(0)
        for place in range(len(symbols)):
            total += of_symbol[symbols[place]] * of_place[place]
        sums[index] = total


def _sides(strings: Strings, vocabulary: Sequence[str], sides: Sequence[Sequence[Sequence[object]]]) -> list[Sentences]:
    firsts = [offsets(map(len, side)) for side in sides]
    bounds = pairwise(offsets(first[-1] for first in firsts).tolist())
    return [
        Sentences(Groups(first, *strings.part(slice(*bound))), vocabulary)
        for first, bound in zip(firsts, bounds, strict=True)
    ]


def from_words(*sides: Sequence[Sequence[Words]]) -> list[Sentences]:
    """Each side, such as hypotheses or references, has a list of sentences for each segment."""
    ids: dict[str, int] = {}
    strings = encode(chain.from_iterable(chain.from_iterable(sides)), ids)
    return _sides(strings, list(ids), sides)


def from_texts(normalizer: Normalizer, *sides: BySegment, compiled: bool = True) -> list[Sentences]:
    """The same as `from_words` on each text's `normalizer.words`. Without `compiled`, no kernel is used."""
    texts = normalizer.clean_all(list(chain.from_iterable(chain.from_iterable(sides))))
    if not compiled or all(size < _FEWEST_CHARACTERS_FOR_A_KERNEL for size in accumulate(map(len, texts))):
        ids: dict[str, int] = {}
        return _sides(encode(map(normalizer.split, texts), ids), list(ids), sides)
    if normalizer.tokenize in (None, "none"):
        return _sides(*number_words(texts), sides)
    if normalizer.splits_word_by_word(texts):
        return respelled(_sides(*number_words(texts), sides), normalizer.split)
    return _sides(*number_words([" ".join(normalizer.split(text)) for text in texts]), sides)


def respelled(sides: Sequence[Sentences], spell: Callable[[str], Sequence[str]]) -> list[Sentences]:
    """With each word replaced by the words that `spell` makes of it."""
    ids: dict[str, int] = {}
    spellings = encode(map(spell, sides[0].vocabulary), ids)
    vocabulary = list(ids)
    return [Sentences(Groups(side.first, *side.groups.strings.expanded(spellings)), vocabulary) for side in sides]
