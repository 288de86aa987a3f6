"""A recording as its file has it, and the one text that its cues make."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lattice_eval.errors import InputError, quoted
from lattice_eval.spaces.timing import UNTIMED, Speech, TimedWord, Timing, laid_over, spread
from lattice_eval.text import is_unspaced

CLOCK = r"(?:\d{1,6}:)?\d{1,2}:\d{1,2}(?:[.,]\d{1,9})?"
_TIME = re.compile(rf"{CLOCK}|\d{{1,12}}(\.\d*)?([eE][-+]?0?\d)?")
_MARKS = re.compile(r"\[(BLANK_AUDIO|SPEAKER_TURN)\]")  # whisper.cpp's
_SPEAKER = re.compile(r"\s*(?:\[(SPEAKER_\d+|speaker \d+)\]:?|\((speaker [\d?]+)\))")  # of WhisperX and others


class Cue(NamedTuple):
    """A piece of a recording. Times are in seconds, and `words` may be pieces of words, or lack punctuation."""

    text: str
    start: float | None = None
    end: float | None = None
    words: Sequence[TimedWord] = ()
    speaker: str | None = None
    confidence: float | None = None
    alternatives: Sequence["Cue"] = ()  # to this one, best first


class Recording(NamedTuple):
    kind: str  # as a message names it
    cues: Sequence[Cue]
    whole_text: str | None = None  # if the file has that beside its cues

    @property
    def text(self) -> str:
        return joined([cue.text for cue in self.cues] if self.whole_text is None else [self.whole_text])

    def speech(self, name: str) -> Speech:
        """A cue without word times shares its own out among its words."""
        spoken, recording = [cue for cue in self.cues if cue.text.strip()], (name, "1")
        if any(cue.start is None and not cue.words for cue in spoken) or (self.text and not spoken):
            return UNTIMED._replace(recording=recording)
        timing = Timing.BY_WORD if all(cue.words for cue in spoken) else Timing.BY_CUE
        return Speech([word for cue in spoken for word in _timed_words(cue)], recording, timing=timing)


def joined(texts: Sequence[str]) -> str:
    """With single spaces, but none at a cut in a script that has none."""
    pieces, last = [], ""
    for text in texts:
        if text := " ".join(_without_marks(text).split()):
            pieces += ["" if not last or (is_unspaced(last) and is_unspaced(text[0])) else " ", text]
            last = text[-1]
    return "".join(pieces)


def _without_marks(text: str) -> str:
    return _MARKS.sub("", text) if "[" in text else text


def _timed_words(cue: Cue) -> Sequence[TimedWord]:
    tokens = _without_marks(cue.text).split()
    if cue.words:
        words = laid_over(tokens, cue.words)
        return [one if one.speaker else one._replace(speaker=cue.speaker) for one in words] if cue.speaker else words
    start = cue.start or 0.0
    return spread(tokens, TimedWord("", start, max(cue.end or 0.0, start), None, cue.speaker))


def seconds(clock: str) -> float:
    """From `1:02:03,5`, `02:03.5` or `3.5`."""
    if not _TIME.fullmatch(clock := clock.strip()):
        raise InputError(f"expected a time, found {quoted(clock)}")
    hours, minutes, rest = ("0:0:" + clock.replace(",", ".")).split(":")[-3:]
    return 3600 * int(hours) + 60 * int(minutes) + float(rest)


def with_speaker(cue: Cue) -> Cue:
    """A label at the start of the text names the speaker, and is no word."""
    label = _SPEAKER.match(cue.text)
    return cue._replace(text=cue.text[label.end() :], speaker=label[1] or label[2]) if label else cue


def in_order(cues: Sequence[Cue]) -> list[Cue]:
    """By their starts. Those that start together keep their order."""
    return list(cues) if any(cue.start is None for cue in cues) else sorted(cues, key=lambda cue: cue.start or 0.0)


def with_whole_words(cues: Sequence[Cue]) -> list[Cue]:
    """whisper.cpp may cut inside a word. Its cues start with a space unless they carry on the word before."""
    spoken = [cue for cue in cues if cue.text]
    if not spoken or spoken[0].text[0] != " " or 2 * sum(cue.text[0] == " " for cue in spoken) < len(spoken):
        return list(cues)
    found: list[Cue] = []
    for cue in spoken:
        if cue.text[0] == " ":
            found.append(cue)
        else:
            last = found.pop()
            words = [*last.words, *cue.words] if last.words and cue.words else ()
            found.append(last._replace(text=last.text + cue.text, end=cue.end, words=words))
    return found
