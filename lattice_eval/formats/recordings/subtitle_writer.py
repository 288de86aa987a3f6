"""Writing an output as SRT or WebVTT."""

import html
import re
import textwrap
from collections.abc import Iterator, Sequence

from lattice_eval.spaces.timing import TimedWord, laid_over
from lattice_eval.text import UNSPACED_LETTERS

_TOKEN = re.compile(
    rf"\s*(?:[{UNSPACED_LETTERS}][\u0e31\u0e33-\u0e3a\u0e47-\u0e4e。、，！？]*|[^\s{UNSPACED_LETTERS}]+)"
)
_LINE_WIDTH, _MOST_CHARACTERS = 42, 76
_LONGEST_CUE, _LONGEST_PAUSE = 7.0, 1.0  # seconds
_SENTENCE_ENDS = (".", "?", "!", "。", "？", "！")
_SHORT_SENTENCE = 20  # characters; it may be an abbreviation, and shares a cue with what follows


def subtitle_lines(text: str, spoken: Sequence[TimedWord], kind: str) -> list[str]:
    """`kind` is `srt` or `vtt`. Only WebVTT has a place for speakers."""
    lines, cues = ["WEBVTT", ""] if kind == "vtt" else [], list(_cues(laid_over(_TOKEN.findall(text), spoken)))
    start = 0.0
    for number, words in enumerate(cues, 1):
        start = max(start, words[0].start)
        following = cues[number][0].start if number < len(cues) else float("inf")
        end = max(min(max(word.end for word in words), following), start + 0.001)
        shown = textwrap.wrap(_text_of(words), _LINE_WIDTH, break_long_words=False, break_on_hyphens=False)
        if kind == "vtt":
            shown = [html.escape(line, quote=False) for line in shown]
            speaker = " ".join((words[0].speaker or "").split())
            shown[0] = f"<v {html.escape(speaker, quote=False)}>{shown[0]}" if speaker else shown[0]
        else:
            # SRT has no escapes, but players take these for the characters, and not for markup or times.
            shown = [re.sub(r"<(?=/?(?:[biucv]|font)\b)", "&lt;", line).replace("-->", "--&gt;") for line in shown]
        times = f"{_clock(start, kind)} --> {_clock(end, kind)}"
        lines += [*[str(number)] * (kind == "srt"), times, *shown, ""]
        start = end
    return lines


def _text_of(words: Sequence[TimedWord]) -> str:
    return " ".join("".join(word.word for word in words).split())


def _cues(words: Sequence[TimedWord]) -> Iterator[list[TimedWord]]:
    cue, size = list[TimedWord](), 0
    for word in words:
        if cue and (
            word.speaker != cue[-1].speaker
            or word.start - cue[-1].end > _LONGEST_PAUSE
            or word.end - cue[0].start > _LONGEST_CUE
            or size + len(word.word) > _MOST_CHARACTERS
            or (size > _SHORT_SENTENCE and cue[-1].word.endswith(_SENTENCE_ENDS))
        ):
            yield cue
            cue, size = [], 0
        cue.append(word)
        size += len(word.word)
    if cue:
        yield cue


def _clock(seconds: float, kind: str) -> str:
    whole, thousandths = divmod(round(max(seconds, 0.0) * 1000), 1000)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}{',' if kind == 'srt' else '.'}{thousandths:03}"
