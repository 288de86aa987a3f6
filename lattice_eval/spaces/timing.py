"""When words were spoken, and carrying that over to the words that are scored."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import accumulate
from typing import NamedTuple

from lattice_eval.text import AS_IS, WORD_START, Normalizer, Words

_NO_LETTERS = re.compile(r"[\W_]+")


class TimedWord(NamedTuple):
    word: str
    start: float  # in seconds
    end: float
    confidence: float | None = None
    speaker: str | None = None


class Timing(IntEnum):
    """How well an input knows when its words were spoken."""

    NONE = 0
    BY_CUE = 1
    BY_WORD = 2


class Speech(NamedTuple):
    """Words as the input has them, and what is done to them before they are scored."""

    words: Sequence[TimedWord]
    recording: tuple[str, str] | None = None  # its file and channel, if the input names those
    normalizer: Normalizer = AS_IS
    timing: Timing = Timing.BY_WORD

    def as_scored(self, words: Words) -> list[TimedWord]:
        """The times of the words that the normaliser made of these. A word that was split shares out its time."""
        whole = self.words
        if len(whole) == len(words) and tuple([one.word for one in whole]) == words:
            return list(whole)
        if self.normalizer.join_subwords:
            whole = _joined([one for one in whole if not self.normalizer.is_ignored_mark(one.word)])
        own = [part for one in whole for part in spread(self.normalizer.words(one.word), one)]
        spelled = tuple(one.word for one in own)
        return own if spelled == words else list(_carried_over(own, spelled, words))


UNTIMED = Speech((), timing=Timing.NONE)


def spread(words: Sequence[str], over: TimedWord) -> list[TimedWord]:
    """Equal shares of the time."""
    (_, start, end, confidence, speaker), new = over, tuple.__new__  # several times faster than calling the class
    step = (end - start) / max(len(words), 1)
    return [
        new(TimedWord, (word, start + place * step, start + (place + 1) * step, confidence, speaker))
        for place, word in enumerate(words)
    ]


def laid_over(tokens: Sequence[str], pieces: Sequence[TimedWord]) -> list[TimedWord]:
    """The tokens of a text, with the times of pieces that cut the same letters at other places, or nearly the same.

    A token that spans several pieces has the lowest of their confidences.
    """
    if len(tokens) == len(pieces) and all(a.strip() == b.word.strip() for a, b in zip(tokens, pieces, strict=True)):
        return [TimedWord(token, *piece[1:]) for token, piece in zip(tokens, pieces, strict=True)]
    now, pieces = pieces[0].start if pieces else 0.0, [piece for piece in pieces if _letters(piece.word)]
    own, theirs = list(map(_letters, tokens)), [_letters(piece.word) for piece in pieces]
    starts, place_of = list(accumulate(map(len, theirs), initial=0)), _places("".join(own), "".join(theirs))

    def moment(letter: int, is_end: bool) -> tuple[int, float]:
        number = bisect_right(starts, place_of[letter]) - 1
        piece, share = pieces[number], (place_of[letter] + is_end - starts[number]) / len(theirs[number])
        return number, piece.start + share * (piece.end - piece.start)

    words: list[TimedWord] = []
    for token, letters, first in zip(tokens, own, accumulate(map(len, own), initial=0), strict=False):
        if not (letters and pieces):
            words.append(words[-1]._replace(word=token, start=now) if words else TimedWord(token, now, now))
            continue
        (one, start), (other, now) = moment(first, False), moment(first + len(letters) - 1, True)
        known = [piece.confidence for piece in pieces[one : other + 1] if piece.confidence is not None]
        words.append(TimedWord(token, start, max(start, now), min(known, default=None), pieces[one].speaker))
    return words


def _letters(text: str) -> str:
    return _NO_LETTERS.sub("", text).casefold()


def _places(letters: str, others: str) -> Sequence[int]:
    """For each letter, the place of its counterpart, or of the nearest that follows."""
    if letters == others:
        return range(len(letters))
    return [
        min(first + step * (end - first) // (new_end - new_first), len(others) - 1)
        for _, first, end, new_first, new_end in _stretches(others, letters)
        for step in range(new_end - new_first)
    ]


def _stretches(old: Sequence[str], new: Sequence[str]) -> Iterator[tuple[bool, int, int, int, int]]:
    """Whether each is equal, and where it starts and ends in the old and in the new."""
    from rapidfuzz.distance import Indel

    done = done_new = 0
    for first, new_first, size in Indel.opcodes(old, new).as_matching_blocks():
        yield False, done, first, done_new, new_first
        done, done_new = first + size, new_first + size
        yield True, first, done, new_first, done_new


def _joined(pieces: Sequence[TimedWord]) -> list[TimedWord]:
    marks_starts, words = any(WORD_START in piece.word for piece in pieces), list[TimedWord]()
    for piece in pieces:
        goes_on = words and (not piece.word.startswith(WORD_START) if marks_starts else words[-1].word.endswith("@@"))
        if goes_on:
            words[-1] = words[-1]._replace(word=words[-1].word.removesuffix("@@") + piece.word, end=piece.end)
        else:
            words.append(piece)
    return words


def _carried_over(own: Sequence[TimedWord], spelled: Words, words: Words) -> Iterator[TimedWord]:
    """For a normaliser that looks at several words at once, as when it makes `21` of `twenty one`."""
    for is_equal, first, end, new_first, new_end in _stretches(spelled, words):
        if is_equal:
            yield from own[first:end]
        elif first < end:
            yield from spread(words[new_first:new_end], own[first]._replace(end=own[end - 1].end))
        else:
            moment = own[first - 1].end if first else 0.0
            yield from spread(words[new_first:new_end], TimedWord("", moment, moment))


def along_path(arcs: Iterable[tuple[Words, float, float, bool]]) -> list[TimedWord]:
    """From each arc's words, start, length and whether it carries on the word before it.

    A start of NaN is the end of the arc before, and a length of NaN lasts until the arc after.
    """
    rows, words, now = list(arcs), list[TimedWord](), 0.0
    for (phrase, start, length, continues), following in zip(rows, [*rows[1:], None], strict=False):
        start = now if math.isnan(start) else start
        now = start + length if length >= 0 else max(start, following[1]) if following else start
        if phrase:
            words += spread(phrase, TimedWord("", start, now))
        elif continues and words:
            words[-1] = words[-1]._replace(end=now)
    return words
