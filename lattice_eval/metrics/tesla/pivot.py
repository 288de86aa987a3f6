"""A sentence's n-grams in a pivot language, through a Moses phrase table.

The sentence is cut into its likeliest phrases, and each phrase becomes a slot of weighted translations. An n-gram
weighs its expected count in that confusion network. That is the sum, over the places where it stands, of the product
of the shares of the translations that it touches. Cost: slots x translations^3, for orders 1 to 3.
"""

import functools
import hashlib
import html
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.kernels.arrays import Floats, Ints, offsets
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.metrics.tesla.resources import Lines
from lattice_eval.text import Words

_MOST_TRANSLATIONS = 10
_UNKNOWN_COUNT = 0.5
_MIX = 0x1E3779B97F4A7C15


class Bag(NamedTuple):
    """Weighted n-grams, each as a 64-bit hash."""

    keys: Ints
    weights: Floats

    def matched(self, other: "Bag") -> float:
        """The optimum of TESLA's linear program when only equal n-grams are alike. Both must be from `_summed`."""
        if not len(other.keys):
            return 0.0
        places = np.searchsorted(other.keys, self.keys).clip(max=len(other.keys) - 1)
        return float(np.minimum(self.weights, other.weights[places])[other.keys[places] == self.keys].sum())


class _Slot(NamedTuple):
    """The words of a phrase's translations. Their first words come first."""

    translations: int
    key: Ints
    onward: Ints  # how far on the next word of the same translation is; 0 for its last
    share: Floats  # of its translation


class _Network(NamedTuple):
    """Slots end to end, and then one with no translations."""

    first: Ints
    translations: Ints
    key: Ints
    onward: Ints
    share: Floats


@functools.lru_cache(maxsize=1 << 18)
def _key(word: str) -> int:
    return int.from_bytes(hashlib.blake2b(word.encode("utf-8", "replace"), digest_size=8).digest(), signed=True)


def _slot_of(translations: Sequence[tuple[Words, float]]) -> _Slot:
    rows, rest = list[tuple[int, int, float]](), list[tuple[int, int, float]]()
    for place, (words, share) in enumerate(translations):
        rows.append((_key(words[0]), (len(translations) + len(rest) - place) * (len(words) > 1), share))
        rest += [(_key(word), int(number < len(words)), share) for number, word in enumerate(words[1:], 2)]
    key, onward, shares = zip(*rows, *rest, strict=True)
    return _Slot(len(translations), np.array(key, np.int64), np.array(onward, np.int64), np.array(shares))


def _bags_of(slots: Sequence[_Slot]) -> list[Bag]:
    """For orders 1 to 3."""
    if not slots:
        return [Bag(np.empty(0, np.int64), np.empty(0))] * 3
    translations, *columns = zip(*slots, strict=True)
    first = offsets([*map(len, columns[0]), 0])
    network = _Network(first, np.array([*translations, 0]), *map(np.concatenate, columns))  # type: ignore[call-arg]
    room, counts = len(network.key) * _MOST_TRANSLATIONS**2, np.zeros(3, np.int64)
    found = Bag(np.empty((3, room), np.int64), np.empty((3, room)))
    _list_ngrams(network, found, counts)
    return [_summed(keys[:count], weights[:count]) for keys, weights, count in zip(*found, counts, strict=True)]


def _summed(keys: Ints, weights: Floats) -> Bag:
    distinct, place = np.unique(keys, return_inverse=True)
    return Bag(distinct, np.bincount(place, weights, len(distinct)))


@inline
def _following(network: _Network, slot: int, word: int) -> tuple[int, int, int]:
    """The slot of the words that may come next, and their range."""
    if network.onward[word]:
        return slot, word + network.onward[word], word + network.onward[word] + 1
    return slot + 1, network.first[slot + 1] + 0, network.first[slot + 1] + network.translations[slot + 1]


@inline
def _note(found: Bag, counts: Ints, order: int, key: int, weight: float) -> None:
    found.keys[order - 1, counts[order - 1]], found.weights[order - 1, counts[order - 1]] = key, weight
    counts[order - 1] += 1


@kernel
def _list_ngrams(network: _Network, found: Bag, counts: Ints) -> None:
    for slot in range(len(network.first) - 2):
        for one in range(network.first[slot], network.first[slot + 1]):
            _note(found, counts, 1, network.key[one], network.share[one])
            second_slot, first, end = _following(network, slot, one)
            for two in range(first, end):
                key = network.key[one] * _MIX + network.key[two]
                weight = network.share[one] * (network.share[two] if second_slot > slot else 1.0)
                _note(found, counts, 2, key, weight)
                third_slot, start, stop = _following(network, second_slot, two)
                for three in range(start, stop):
                    share = network.share[three] if third_slot > second_slot else 1.0
                    _note(found, counts, 3, key * _MIX + network.key[three], weight * share)


class PhraseTable:
    """Of lines `pivot ||| English ||| p(pivot | English) ... [||| alignment ||| count of the English ...]`."""

    def __init__(self, lines: Lines) -> None:
        self._translations: dict[str, list[tuple[float, str]]] = {}
        self._counts: dict[str, float] = {}
        self._pivot_words: set[str] = set()
        for line in lines:
            pivot, phrase, probability, count = _entry(line)
            self._translations.setdefault(phrase, []).append((probability, pivot))
            self._counts[phrase] = max(count or len(self._translations[phrase]), self._counts.get(phrase, 0.0))
            if " " not in pivot:
                self._pivot_words.add(pivot)
        if not self._counts:
            raise InputError("the phrase table is empty")
        self._log_total = math.log(sum(self._counts.values()))
        self._longest = max(phrase.count(" ") for phrase in self._counts) + 1
        self._slot = functools.lru_cache(maxsize=1 << 15)(lambda phrase: _slot_of(self.translations(phrase)))
        self.bags = functools.lru_cache(maxsize=1 << 7)(
            lambda words: _bags_of([*map(self._slot, self.segmented(words))])
        )

    def seems_reversed(self, words: Words) -> bool:
        lower = [word.lower() for word in words if word.isalpha()]
        return sum(word in self._pivot_words for word in lower) > 2 * sum(word in self._counts for word in lower) + 4

    def segmented(self, words: Words) -> list[str]:
        """The phrases with the greatest product of relative counts. Ties go to the longer last phrase."""
        lower, totals, starts = (
            [word.lower() for word in words],
            [0.0] + [-math.inf] * len(words),
            [0] * (len(words) + 1),
        )
        for start in range(len(words)):
            for end in range(start + 1, min(start + self._longest, len(words)) + 1):
                count = self._counts.get(" ".join(lower[start:end]), _UNKNOWN_COUNT * (end == start + 1))
                if count and (total := totals[start] + math.log(count) - self._log_total) > totals[end] + 1e-9:
                    totals[end], starts[end] = total, start
        phrases, end = [], len(words)
        while end:
            phrases.append(" ".join(lower[starts[end] : end]))
            end = starts[end]
        return phrases[::-1]

    def translations(self, phrase: str) -> list[tuple[Words, float]]:
        """The likeliest few, with shares that sum to 1. An unknown word stands for itself."""
        kept = sorted(self._translations.get(phrase, [(1.0, phrase)]), key=lambda entry: (-entry[0], entry[1]))
        total = sum(probability for probability, _ in kept[:_MOST_TRANSLATIONS])
        return [(tuple(pivot.split(" ")), probability / total) for probability, pivot in kept[:_MOST_TRANSLATIONS]]


def _entry(line: str) -> tuple[str, str, float, float]:
    """The count is 0 if the line has none."""
    columns = line.split("|||")
    try:
        probability, *_ = map(float, columns[2].split())
        count, *_ = *map(float, "".join(columns[4:5]).split()), 0.0
    except (ValueError, IndexError):
        raise InputError(
            f"expected `pivot phrase ||| English phrase ||| probabilities`, found {quoted(line)}"
        ) from None
    pivot, phrase = (" ".join((html.unescape(text) if "&" in text else text).lower().split()) for text in columns[:2])
    if not (pivot and phrase and 0 <= probability <= 1.001 and 0 <= count < math.inf):
        raise InputError(f"expected two phrases, a probability from 0 to 1 and no negative count, found {quoted(line)}")
    return pivot, phrase, probability or 1e-30, count
