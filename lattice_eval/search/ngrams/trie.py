"""A trie of n-grams that holds every part of each n-gram in it.

With its suffix links it is an Aho-Corasick automaton (Aho and Corasick 1975) over words. Since every part is
present, an n-gram's failure link is simply the n-gram without its first word.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Flags, Floats, Ints, owners
from lattice_eval.kernels.hashing import ABSENT, Interner, find, intern, new_interner, pair
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings

EMPTY = 0


class NgramTable(NamedTuple):
    """Arrays are by n-gram id. An n-gram's parts have lower ids."""

    ids: Interner  # keyed by (prefix, last word)
    suffix: Ints  # without the first word
    order: Ints
    grows_left: Flags  # whether a word before it can make a longer n-gram of the table
    grows_right: Flags

    @property
    def size(self) -> int:
        return int(self.ids.size[0])

    @property
    def prefix(self) -> Ints:
        return self.ids.keys[: self.size] >> 32

    @property
    def last_word(self) -> Ints:
        return self.ids.keys[: self.size] & 0xFFFFFFFF

    def with_suffixes(self, values: Floats) -> Floats:
        """Each n-gram's value plus the values of its suffixes, which occur wherever it does."""
        totals = np.array(values, np.float64)
        _add_suffixes(self.suffix, totals)
        return totals

    def counts(self, longest: Ints, weights: Floats | None = None) -> Floats:
        """How often each n-gram occurs, given the longest one that ends at each word."""
        counts = np.bincount(longest, weights, self.size).astype(np.float64)
        _pass_to_suffixes(self.suffix, counts)
        counts[EMPTY] = 0.0
        return counts

    def longest(self, strings: Strings) -> Ints:
        """The longest n-gram that ends at each word."""
        grams = np.empty(len(strings.symbols), np.int32)
        _read_strings(self, strings, 0, grams)
        return grams

    def occurrences(self, strings: Strings) -> tuple[Ints, Ints, Ints]:
        """Three parallel arrays: a string's index, an n-gram of the table in that string, and its count there."""
        grams, string = self.longest(strings), owners(strings.starts).astype(np.int64)
        keys = [np.empty(0, np.int64)]
        while grams.any():
            keys.append((string * self.size + grams)[grams != EMPTY])
            grams = self.suffix[grams]
        held, times = np.unique(np.concatenate(keys), return_counts=True)
        return held // self.size, held % self.size, times

    def sealed(self) -> "NgramTable":
        """The table, with n-grams marked as growing only where it holds a longer one."""
        left, right = np.zeros((2, self.size), np.bool_)
        left[EMPTY] = right[EMPTY] = left[self.suffix[1 : self.size]] = right[self.prefix[1:]] = True
        return self._replace(grows_left=left, grows_right=right)

    def with_room(self, capacity: int) -> "NgramTable":
        """A copy that can hold `capacity` n-grams."""
        size = self.size
        copy = NgramTable(new_interner(capacity), *(np.zeros(capacity, array.dtype) for array in self[1:]))
        _add_keys(copy.ids, self.ids.keys[:size])
        for new, old in zip(copy[1:], self[1:], strict=True):
            new[:size] = old[:size]
        return copy


def empty_table(capacity: int) -> NgramTable:
    integers, flags = np.zeros((2, capacity), np.int32), np.zeros((2, capacity), np.bool_)
    table = NgramTable(new_interner(capacity), *integers, *flags)
    _add_keys(table.ids, np.array([-1]))
    table.grows_left[EMPTY] = table.grows_right[EMPTY] = True
    return table


def table_of(strings: Strings, order: int) -> NgramTable:
    """All n-grams of some strings, up to an order."""
    sizes = strings.lengths.astype(np.int64)
    table = empty_table(1 + int((sizes * np.minimum(sizes, order)).sum()))
    _read_strings(table, strings, order, np.empty(len(strings.symbols), np.int32))
    return table.sealed()


@inline
def longest_ending(table: NgramTable, context: int, word: int) -> int:
    """The longest n-gram in the table that is an end of `context` and then `word`."""
    gram = find(table.ids, pair(context, word))
    while gram == ABSENT and context != EMPTY:
        context = table.suffix[context]
        gram = find(table.ids, pair(context, word))
    return max(gram, EMPTY)


@inline
def add_ending(table: NgramTable, context: int, word: int) -> int:
    """The id of the n-gram `context` + `word`, which is added with its suffixes if it is new; or `FULL`."""
    gram = find(table.ids, pair(context, word))
    while gram == ABSENT:
        shortest, known = context, EMPTY
        while shortest != EMPTY and known == EMPTY:
            known = max(find(table.ids, pair(table.suffix[shortest], word)), EMPTY)
            shortest = shortest if known else table.suffix[shortest]
        new = intern(table.ids, pair(shortest, word))
        if new == FULL:
            return FULL
        table.suffix[new], table.order[new] = known, table.order[shortest] + 1
        gram = new if shortest == context else ABSENT
    return gram


@inline
def as_context(table: NgramTable, gram: int) -> int:
    """The longest suffix of an n-gram that a following word can extend."""
    while not table.grows_right[gram]:
        gram = table.suffix[gram]
    return gram


@kernel
def _read_strings(table: NgramTable, strings: Strings, add_up_to: int, grams: Ints) -> None:
    for string in range(len(strings.starts) - 1):
        gram = EMPTY
        for position in range(strings.starts[string], strings.starts[string + 1]):
            if add_up_to:
                gram = add_ending(
                    table, table.suffix[gram] if table.order[gram] == add_up_to else gram, strings.symbols[position]
                )
            else:
                gram = longest_ending(table, gram, strings.symbols[position])
            grams[position] = gram


@kernel
def _add_keys(index: Interner, keys: Ints) -> None:
    for key in keys:
        intern(index, key)


@kernel
def _add_suffixes(suffix: Ints, totals: Floats) -> None:
    for gram in range(1, len(totals)):
        totals[gram] += totals[suffix[gram]]


@kernel
def _pass_to_suffixes(suffix: Ints, counts: Floats) -> None:
    for gram in range(len(counts) - 1, 0, -1):
        counts[suffix[gram]] += counts[gram]
