"""Checks that need no model, for the ways in which joining pieces breaks a text.

Texts that say one thing in different orders do not line up, so a joined text tends to say something twice or not at
all. A new text is compared with the whole one that it was made from, and the evidence settles what is usual.
"""

import functools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from rapidfuzz.distance import Indel

from lattice_eval.text import Words

_SHORTEST_CONTENT_WORD = 4
_STEM_LETTERS = 5
_CLEAR_MINORITY = 1 / 3 + 1e-9
_PAIRED_MARKS = ("()", "[]", "{}", "«»", "《》", "「」", "『』", "（）")
_CURLY_QUOTES = "“”„"  # languages differ on which of them opens
_SENTENCE_ENDS = ".!?。！？"


@functools.lru_cache(maxsize=1 << 16)
def _stem(word: str) -> str:
    """Empty for a mark or a short word, which in most languages is a function word."""
    letters = re.sub(r"\W", "", word.casefold())
    return letters[:_STEM_LETTERS] if len(letters) >= _SHORTEST_CONTENT_WORD or re.search(r"\d", letters) else ""


def _stems(words: Words) -> Counter[str]:
    return Counter(filter(None, map(_stem, words)))


def _pairs(words: Words) -> Counter[str]:
    return Counter(map(" ".join, pairwise(map(str.casefold, words))))


def _unmatched_marks(words: Words) -> int:
    text = "".join(words)
    paired = sum(abs(text.count(pair[0]) - text.count(pair[1])) for pair in _PAIRED_MARKS)
    return paired + text.count('"') % 2 + text.count("`") % 2 + sum(map(text.count, _CURLY_QUOTES)) % 2


def _sentence_ends(words: Words) -> int:
    return sum(word[-1] in _SENTENCE_ENDS for word in words)


def _changes(old: Words, new: Words) -> Iterator[tuple[Words, Words]]:
    """What is taken out, and what is put in its place."""
    done, new_done = 0, 0
    for block in Indel.opcodes(old, new).as_matching_blocks():
        if (block.a, block.b) != (done, new_done):
            yield old[done : block.a], new[new_done : block.b]
        done, new_done = block.a + block.size, block.b + block.size


class Checks:
    """For texts that are made from `original`. The weights of the evidence sum to 1."""

    def __init__(self, original: Words, evidence: Sequence[Words], weights: Sequence[float]) -> None:
        self._original, self._unmatched = original, _unmatched_marks(original)
        self._stems, self._pairs = _stems(original), _pairs(original)
        self._usual: dict[str, float] = {}  # the expected count of each stem, and of each pair of words
        for words, weight in zip(evidence, weights, strict=True):
            for key, count in (_stems(words) | _pairs(words)).items():
                self._usual[key] = self._usual.get(key, 0.0) + weight * count

    def is_sound(self, words: Words) -> bool:
        """It has no new unmatched mark, repeats nothing that is seldom repeated, and loses no word that most have."""
        stems = _stems(words)
        counts, before = stems | _pairs(words), self._stems | self._pairs
        repeats = any(counts[key] > max(1, self._usual.get(key, 0.0) + 0.5) for key in counts - before)
        loses = any(stems[stem] < self._usual.get(stem, 0.0) - 0.5 for stem in self._stems - stems)
        return not (repeats or loses or _unmatched_marks(words) > self._unmatched)

    def is_cautious(self, words: Words) -> bool:
        """It is sound, and each change swaps like for like, or adds or drops words as two thirds of the evidence do."""
        stems, changes = _stems(words), _changes(self._original, words)
        return self.is_sound(words) and all(self._is_small(*change, stems) for change in changes)

    def _is_small(self, removed: Words, added: Words, stems: Counter[str]) -> bool:
        gone, new = _stems(removed), _stems(added)
        if _sentence_ends(removed) != _sentence_ends(added):
            return False
        if gone.total() == new.total() or (removed and added and abs(gone.total() - new.total()) == 1):
            return True
        return all(abs(stems[stem] - self._usual.get(stem, 0.0)) <= _CLEAR_MINORITY for stem in gone | new)
