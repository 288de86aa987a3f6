"""A sentence's n-grams in a pivot language, through a Moses phrase table.

The sentence is cut into its likeliest phrases, and each phrase becomes a slot of weighted translations. An n-gram
weighs its expected count in that confusion network. Going from left to right with the distributions of the last word
and the last two words gives those counts for orders 1 to 3.
"""

import functools
import hashlib
import html
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.metrics.tesla.resources import Lines
from lattice_eval.text import Words

_MOST_TRANSLATIONS = 10
_UNKNOWN_COUNT = 0.5
_MIX = 0x9E3779B97F4A7C15


class Bag(NamedTuple):
    """Weighted n-grams, each as a 64-bit hash."""

    keys: Ints
    weights: Floats

    @classmethod
    def of(cls, items: Iterable[tuple[Words, float]]) -> "Bag":
        weights: dict[int, float] = {}
        for words, weight in items:
            weights[_key(words)] = weights.get(_key(words), 0.0) + weight
        return cls(np.array([*weights], np.uint64), np.array([*weights.values()], np.float64))

    def before(self, other: "Bag", length: int) -> "Bag":
        """Each of these followed by each of the others, which have `length` words."""
        keys = np.add.outer(self.keys * np.uint64(pow(_MIX, length, 2**64)), other.keys)
        return Bag(keys.ravel(), np.multiply.outer(self.weights, other.weights).ravel())

    def matched(self, other: "Bag") -> float:
        """The optimum of TESLA's linear program when only equal n-grams are alike. Both must be from `_summed`."""
        if not len(other.keys):
            return 0.0
        places = np.searchsorted(other.keys, self.keys).clip(max=len(other.keys) - 1)
        return float(np.minimum(self.weights, other.weights[places])[other.keys[places] == self.keys].sum())


@functools.lru_cache(maxsize=1 << 18)
def _key(words: Words) -> int:
    last = int.from_bytes(hashlib.blake2b(words[-1].encode("utf-8", "replace"), digest_size=8).digest())
    return (_key(words[:-1]) * _MIX + last) % 2**64 if len(words) > 1 else last


def _together(*bags: Bag) -> Bag:
    return Bag(np.concatenate([bag.keys for bag in bags]), np.concatenate([bag.weights for bag in bags]))


def _summed(bags: list[Bag]) -> Bag:
    whole = _together(*bags)
    keys, place = np.unique(whole.keys, return_inverse=True)
    return Bag(keys, np.bincount(place, whole.weights, len(keys)))


class _Slot(NamedTuple):
    inside: list[Bag]  # by order
    first_word: Bag
    first_two: Bag
    last_word: Bag
    last_two: Bag
    only_word: Bag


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
        self._slot = functools.lru_cache(maxsize=1 << 15)(self._new_slot)
        self.bags = functools.lru_cache(maxsize=1 << 7)(self._new_bags)

    def seems_reversed(self, words: Words) -> bool:
        lower = [word.lower() for word in words if word.isalpha()]
        return sum(word in self._pivot_words for word in lower) > 2 * sum(word in self._counts for word in lower) + 4

    def segmented(self, words: Words) -> list[str]:
        """The phrases with the greatest product of relative counts. Ties go to the longer last phrase."""
        lower, best = [word.lower() for word in words], [(0.0, 0)]  # the log probability, and the last phrase's start
        for end in range(1, len(words) + 1):
            starts = range(max(end - self._longest, 0), end)
            counts = (
                (start, self._counts.get(" ".join(lower[start:end]), _UNKNOWN_COUNT * (start == end - 1)))
                for start in starts
            )
            options = ((best[start][0] + math.log(count) - self._log_total, start) for start, count in counts if count)
            best.append(max(options, key=lambda option: round(option[0], 9)))
        phrases, end = [], len(words)
        while end:
            phrases.append(" ".join(lower[best[end][1] : end]))
            end = best[end][1]
        return phrases[::-1]

    def translations(self, phrase: str) -> list[tuple[Words, float]]:
        """The likeliest few, with shares that sum to 1. An unknown word stands for itself."""
        kept = sorted(self._translations.get(phrase, [(1.0, phrase)]), key=lambda entry: (-entry[0], entry[1]))
        total = sum(probability for probability, _ in kept[:_MOST_TRANSLATIONS])
        return [(tuple(pivot.split(" ")), probability / total) for probability, pivot in kept[:_MOST_TRANSLATIONS]]

    def _new_slot(self, phrase: str) -> _Slot:
        own = self.translations(phrase)
        return _Slot(
            [
                Bag.of((words[at : at + n], p) for words, p in own for at in range(len(words) - n + 1))
                for n in (1, 2, 3)
            ],
            *(Bag.of((words[:n], p) for words, p in own if len(words) >= n) for n in (1, 2)),
            *(Bag.of((words[-n:], p) for words, p in own if len(words) >= n) for n in (1, 2)),
            Bag.of((words, p) for words, p in own if len(words) == 1),
        )  # type: ignore[call-arg]

    def _new_bags(self, words: Words) -> list[Bag]:
        """For orders 1 to 3."""
        last_word = last_two = Bag.of([])
        unigrams, bigrams, trigrams = [last_word], [last_word], [last_word]
        for slot in map(self._slot, self.segmented(words)):
            unigrams.append(slot.inside[0])
            bigrams += slot.inside[1], last_word.before(slot.first_word, 1)
            trigrams += slot.inside[2], last_two.before(slot.first_word, 1), last_word.before(slot.first_two, 2)
            last_word, last_two = slot.last_word, _together(slot.last_two, last_word.before(slot.only_word, 1))
        return list(map(_summed, (unigrams, bigrams, trigrams)))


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
