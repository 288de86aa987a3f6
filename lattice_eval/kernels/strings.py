"""Sequences of symbol ids in flat arrays, as kernels take them."""

from collections.abc import Iterable, Sequence
from itertools import chain, repeat
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Ints, offsets, owners, take_runs
from lattice_eval.kernels.jit import inline, kernel

_FEWEST_FOR_A_KERNEL = 2000


class Strings(NamedTuple):
    """Sequences of symbol ids, end to end."""

    starts: Ints
    symbols: Ints

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    def part(self, chosen: slice) -> "Strings":
        starts = self.starts[chosen.start : chosen.stop + 1]
        return Strings(starts - starts[0], self.symbols[starts[0] : starts[-1]])

    def take(self, chosen: Ints) -> "Strings":
        if len(chosen) > 1 and chosen[0] >= 0 and (chosen[1:] - chosen[:-1] == 1).all():
            return self.part(slice(chosen[0], chosen[-1] + 1))
        if len(chosen) >= _FEWEST_FOR_A_KERNEL and self.symbols.dtype == np.int32:
            return Strings(np.arange(len(chosen) + 1, dtype=np.int32), chosen.astype(np.int32)).expanded(self)
        starts, items = take_runs(self.starts, chosen)
        return Strings(starts, self.symbols[items])

    def split(self) -> list[Ints]:
        starts = self.starts.tolist()
        return list(map(self.symbols.__getitem__, map(slice, starts, starts[1:])))

    def expanded(self, spellings: "Strings") -> "Strings":
        """With each symbol s replaced by the s-th of `spellings`."""
        size = int(spellings.lengths[self.symbols].sum())
        result = Strings(np.zeros_like(self.starts), np.empty(size, np.int32))
        _expand(self, spellings, result)
        return result


def strings_of(sequences: Sequence[Sequence[int]]) -> Strings:
    return Strings(offsets(map(len, sequences)), np.fromiter(chain.from_iterable(sequences), np.int32))


def joined(arrays: Sequence[Ints]) -> Strings:
    """The inverse of `Strings.split`."""
    return Strings(offsets(map(len, arrays)), np.concatenate([np.empty(0, np.int32), *arrays], dtype=np.int32))


def concatenated(parts: Sequence[Strings]) -> Strings:
    lengths = np.concatenate([own.lengths for own in parts])
    return Strings(offsets(lengths), np.concatenate([own.symbols for own in parts]))


def encode(strings: Iterable[Sequence[str]], ids: dict[str, int]) -> Strings:
    """Number the words. New ones are added to `ids`."""
    strings = list(strings)
    words = list(chain.from_iterable(strings))
    # `map` asks for the size just before each word, so a new one gets the next number.
    numbers = map(ids.setdefault, words, map(len, repeat(ids)))
    return Strings(offsets(map(len, strings)), np.fromiter(numbers, np.int32, len(words)))


class Groups(NamedTuple):
    """Strings, grouped by segment."""

    first: Ints  # by segment: its first string
    starts: Ints
    symbols: Ints

    @property
    def strings(self) -> Strings:
        return Strings(self.starts, self.symbols)

    @property
    def counts(self) -> Ints:
        return self.first[1:] - self.first[:-1]

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    @property
    def longest(self) -> Ints:
        """By segment, each of which must have a string."""
        return np.maximum.reduceat(self.lengths, self.first[:-1]).astype(np.int64)


def one_group(strings: Strings) -> Groups:
    return Groups(np.array([0, len(strings.starts) - 1], np.int32), *strings)


def pair_count(rows: Groups, columns: Groups) -> int:
    return int(rows.counts.astype(np.int64) @ columns.counts)


def pair_indices(rows: Groups, columns: Groups) -> tuple[Ints, Ints]:
    """The row and the column of each pair of strings that share a segment: segment by segment, row by row."""
    starts, column = take_runs(columns.first, owners(rows.first))
    return owners(starts), column


@inline
def string_at(strings: Strings | Groups, index: int) -> Ints:
    return strings.symbols[strings.starts[index] : strings.starts[index + 1]]


@inline
def same_group(rows: Groups, columns: Groups, segment: int) -> bool:
    """Whether a segment has the same strings on both sides, so that half its matrix may give the rest."""
    row, column = rows.first[segment], columns.first[segment]
    count = rows.first[segment + 1] - row
    if count != columns.first[segment + 1] - column:
        return False
    shift, differences = columns.starts[column] - rows.starts[row], 0
    for index in range(count + 1):
        differences |= (rows.starts[row + index] + shift) ^ columns.starts[column + index]
    for place in range(rows.starts[row], rows.starts[row + count * (differences == 0)]):
        differences |= rows.symbols[place] ^ columns.symbols[place + shift]
    return differences == 0


@inline
def index_words(words: Ints, first: Ints, end: Ints, places: Ints) -> None:
    """Make `places[first[w] : end[w]]` the places of word w, in time that does not grow with the vocabulary.

    `first` and `end` must be all 0, and `unindex_words` makes them so again.
    """
    for word in words:
        first[word], end[word] = -1, end[word] + 1
    used = 0
    for place in range(len(words)):
        word = words[place]
        if first[word] < 0:
            first[word], end[word], used = used, used, used + end[word]
        places[end[word]] = place
        end[word] += 1


@inline
def unindex_words(words: Ints, first: Ints, end: Ints) -> None:
    for word in words:
        first[word] = end[word] = 0


@kernel
def _expand(strings: Strings, spellings: Strings, result: Strings) -> None:
    size = 0
    for string in range(len(strings.starts) - 1):
        for symbol in string_at(strings, string):
            for part in string_at(spellings, symbol):
                result.symbols[size] = part
                size += 1
        result.starts[string + 1] = size
