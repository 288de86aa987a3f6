"""Clipped n-gram matches (Papineni et al. 2002) between many strings at once.

Call "the k-th occurrence of n-gram g" a feature. The clipped matches of two strings are the features that
they share, so a matrix of matches is a product of indicator matrices. Rare features are multiplied as
lists of the strings that hold them, and common ones as dense rows.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats, Ints, owners
from lattice_eval.kernels.grouping import group
from lattice_eval.kernels.hashing import Interner, intern, new_interner, pair
from lattice_eval.kernels.jit import kernel
from lattice_eval.kernels.strings import Strings
from lattice_eval.kernels.vectors import fill_with

NO_FEATURE = 0
_DENSE_SHARE = 16


class Features(NamedTuple):
    starts: Ints
    ids: Ints  # [n - 1, position]: the feature of the n-gram that starts there, or NO_FEATURE
    total: int

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]


def ngram_counts(lengths: Floats, order: int) -> Floats:
    """The number of n-grams in strings of these lengths, for each order along a new first axis."""
    return np.maximum(lengths - np.arange(order).reshape(-1, *[1] * np.ndim(lengths)), 0)


def find_features(strings: Strings, order: int, clipped: bool = True) -> Features:
    """The feature at each position and order. Without clipping, all occurrences of an n-gram are one feature."""
    size = len(strings.symbols)
    ids = np.zeros((order, size), np.int32)
    grams = np.zeros(size, np.int32)
    total = NO_FEATURE + 1
    for extra in range(order):
        ledger = _Ledger(np.full(size, -1, np.int32), np.empty(size, np.int32), np.zeros(2 * size, np.int32))
        total = _number_features(strings, extra, clipped, new_interner(size), ledger, grams, total, ids[extra])
    return Features(strings.starts, ids, total)


class _Ledger(NamedTuple):
    """Features form a chain from each n-gram. Places from `len(seen_in)` on are features of this order."""

    seen_in: Ints  # by n-gram: the last string that held it
    latest: Ints  # by n-gram: the place of its last occurrence in that string
    following: Ints  # by place: the place of the next occurrence, or 0


@kernel
def _number_features(
    strings: Strings, extra: int, clipped: bool, table: Interner, ledger: _Ledger, grams: Ints, first: int, ids: Ints
) -> int:
    """Lengthen each n-gram of `grams` by a symbol, and number the features from `first`. Returns the next number."""
    size = places = len(grams)
    for string in range(len(strings.starts) - 1):
        for position in range(strings.starts[string], strings.starts[string + 1] - extra):
            gram = grams[position] = intern(table, pair(grams[position], strings.symbols[position + extra]))
            previous = ledger.latest[gram] if clipped and ledger.seen_in[gram] == string else gram
            if ledger.following[previous] == 0:
                ledger.following[previous] = places
                places += 1
            ledger.seen_in[gram], ledger.latest[gram] = string, ledger.following[previous]
            ids[position] = first + ledger.latest[gram] - size
    return first + places - size


def matches_with_any(features: Features, hypotheses: int, references: slice) -> Floats:
    """[n - 1, hypothesis]: matches of the first strings, clipped by the most in any of the references."""
    held = np.zeros(features.total, np.bool_)
    result = np.empty((len(features.ids), hypotheses))
    _count_held(features.starts, features.ids, references.start, references.stop, held, result)
    return result


@kernel
def _count_held(starts: Ints, ids: Ints, first: int, end: int, held: Flags, result: Floats) -> None:
    for order in range(len(ids)):
        for feature in ids[order, starts[first] : starts[end]]:
            held[feature] = feature != NO_FEATURE
        for string in range(result.shape[1]):
            count = 0
            for feature in ids[order, starts[string] : starts[string + 1]]:
                count += held[feature]
            result[order, string] = count


def expected_matches(features: Features, candidates: int, weights: Floats) -> Floats:
    """[n - 1, candidate]: matches clipped by the expected counts in the strings after the candidates.

    These are the matches of consensus decoding (DeNero et al. 2009). `features` must be unclipped.
    """
    split = features.starts[candidates]
    string = owners(features.starts)
    result = np.empty((len(features.ids), candidates))
    for order, ids in enumerate(features.ids):
        expected = np.bincount(ids[split:], weights[string[split:] - candidates], features.total)
        expected[NO_FEATURE] = 0.0
        keys, counts = np.unique(string[:split].astype(np.int64) * features.total + ids[:split], return_counts=True)
        clipped = np.minimum(counts, expected[keys % features.total])
        result[order] = np.bincount(keys // features.total, clipped, candidates)
    return result


class _Columns(NamedTuple):
    first_holder: Ints  # by feature
    holders: Ints
    dense_row: Ints  # by feature, or -1
    dense: Ints  # [row, string]


class MatchMatrix:
    """Matches between the first strings, as rows, and the others, as columns."""

    def __init__(self, features: Features, rows: int) -> None:
        self._features = features
        self._width = len(features.starts) - 1 - rows
        ids = features.ids[:, features.starts[rows] :]
        string = np.broadcast_to(owners(features.starts[rows:]), ids.shape)[ids != NO_FEATURE]
        ids = ids[ids != NO_FEATURE]
        first_holder, items = group(ids, features.total)
        common = np.diff(first_holder) * _DENSE_SHARE > self._width
        dense_row = np.where(common, np.cumsum(common) - 1, -1)
        dense = np.zeros((int(common.sum()), self._width), np.uint8)
        dense[dense_row[ids[common[ids]]], string[common[ids]]] = 1
        self._columns = _Columns(first_holder, string[items], dense_row, dense)

    def block(self, rows: slice) -> Ints:
        """[n - 1, row, column]."""
        result = np.empty((len(self._features.ids), rows.stop - rows.start, self._width), np.int32)
        _multiply(self._features.starts[rows.start :], self._features.ids, self._columns, result)
        return result


@kernel
def _multiply(starts: Ints, ids: Ints, columns: _Columns, result: Ints) -> None:
    for order in range(result.shape[0]):
        for row in range(result.shape[1]):
            counts = result[order, row]
            fill_with(counts, 0)
            for feature in ids[order, starts[row] : starts[row + 1]]:
                if columns.dense_row[feature] >= 0:
                    holds = columns.dense[columns.dense_row[feature]]
                    for column in range(len(counts)):
                        counts[column] += holds[column]
                else:
                    for place in range(columns.first_holder[feature], columns.first_holder[feature + 1]):
                        counts[columns.holders[place]] += 1
