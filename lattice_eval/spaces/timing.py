"""When words were spoken, and carrying that over to the words that are scored."""

import math
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from lattice_eval.text import AS_IS, WORD_START, Normalizer, Words


class TimedWord(NamedTuple):
    word: str
    start: float  # in seconds
    end: float
    confidence: float | None = None


class Speech(NamedTuple):
    """Words as the input has them, and what is done to them before they are scored."""

    words: Sequence[TimedWord]
    recording: tuple[str, str] | None = None  # its file and channel, if the input names those
    normalizer: Normalizer = AS_IS

    def as_scored(self, words: Words) -> list[TimedWord]:
        """The times of the words that the normaliser made of these. A word that was split shares out its time."""
        whole = self.words
        if self.normalizer.join_subwords:
            whole = _joined([one for one in whole if not self.normalizer.is_ignored_mark(one.word)])
        own = [part for one in whole for part in spread(self.normalizer.words(one.word), one)]
        spelled = tuple(one.word for one in own)
        return own if spelled == words else list(_carried_over(own, spelled, words))


def spread(words: Sequence[str], over: TimedWord) -> Iterator[TimedWord]:
    """Equal shares of the time."""
    step = (over.end - over.start) / max(len(words), 1)
    for place, word in enumerate(words):
        yield TimedWord(word, over.start + place * step, over.start + (place + 1) * step, over.confidence)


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
    for kind, first, end, new_first, new_end in SequenceMatcher(None, spelled, words, autojunk=False).get_opcodes():
        if kind == "equal":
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
