"""SRT and WebVTT."""

import html
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.recordings.cues import (
    CLOCK,
    Cue,
    Recording,
    in_order,
    joined,
    seconds,
    with_speaker,
    with_whole_words,
)
from lattice_eval.spaces.timing import TimedWord, spread

_TIMES = re.compile(rf"\s*({CLOCK})\s*-->\s*({CLOCK})(\s.*)?")
_NO_CUE = re.compile(r"(WEBVTT|NOTE|STYLE|REGION)(\s.*)?")
_MOMENT = re.compile(rf"<({CLOCK})>")
_VOICE = re.compile(r"<v(?:\.[^\s<>]*)?\s+([^<>]*)>")
# Other words in angle brackets, such as <unk>, are a recogniser's own.
_MARKUP = re.compile(
    rf"<rt>[^<]*(</rt>)?|</?(b|i|u|c|v|font|lang|ruby|rt)([.\s][^<>]*)?>|<{CLOCK}>|\{{\\[^{{}}]*\}}", re.IGNORECASE
)
_ENTITY = re.compile(r"&(amp|lt|gt|quot|apos|nbsp|lrm|rlm|#\d{1,7}|#x[0-9a-fA-F]{1,6});")
_DIRECTION = re.compile("[\u200e\u200f]")


class _Block(NamedTuple):
    start: float
    end: float
    lines: list[str]


def are_subtitles(start: Sequence[str]) -> bool:
    """From the first lines that are not blank."""
    first, second = (*start, "", "")[:2]
    if re.match(r"WEBVTT(\s|$)", first):
        return first.strip() == "WEBVTT" or any(map(_TIMES.fullmatch, start))
    return bool(_TIMES.fullmatch(second if first.strip().isdecimal() else first))


def read_subtitles(lines: Sequence[str]) -> Recording:
    is_vtt = next(filter(str.strip, lines), "").startswith("WEBVTT")
    blocks = _blocks(lines, is_vtt)
    if any("><c>" in line for block in blocks for line in block.lines):
        blocks = list(_without_rolling_lines(blocks))
    if _highlights_words(blocks):
        cues = list(_highlighted_cues(blocks))
    else:
        cues = [with_speaker(cue) for block in blocks for cue in _cues(block)]
    return Recording("WebVTT" if is_vtt else "SRT", in_order(with_whole_words(cues)))


def _blocks(lines: Sequence[str], is_vtt: bool) -> list[_Block]:
    """The line before a cue's times is its number or name, if it follows a blank line or is a number in SRT."""
    blocks, state = list[_Block](), "between"
    for number, (line, following) in enumerate(pairwise([*lines, ""]), 1):
        is_number = not is_vtt and line.strip().isdecimal()
        if times := _TIMES.fullmatch(line) if "-->" in line else None:
            blocks.append(_Block(seconds(times[1]), seconds(times[2]), []))
            state = "cue"
        elif not line.strip():
            # YouTube writes a line of one space at the top of a cue.
            state = "cue" if is_vtt and line and state == "cue" and not blocks[-1].lines else "between"
        elif state == "note" or (state == "between" and is_vtt and _NO_CUE.fullmatch(line)):
            state = "note"
        elif re.match(r"\s*\d+:[\d:,.]*\s*--", line):
            raise InputError(f"expected `00:00:01,000 --> 00:00:02,000`, found {quoted(line)}", line=number)
        elif "-->" in following and (state == "between" or is_number):
            continue
        elif state == "between" and (is_vtt or is_number or not blocks):
            raise InputError(f"{quoted(line)} is in no cue with times: is the file truncated?", line=number)
        else:
            blocks[-1].lines.append(line)
    return blocks


def _plain(text: str) -> str:
    if "<" in text or "{" in text or "\\" in text:
        text = _MARKUP.sub("", re.sub(r"(?i:<br\s*/?>)|\\[hN]", " ", text))
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text) if "&" in text else text
    return text if text.isascii() else _DIRECTION.sub("", text)


def _text_of(lines: Sequence[str]) -> str:
    """It keeps a space at its start, which tells a new word from the rest of one."""
    return " " * "".join(lines[:1]).startswith(" ") + joined(list(map(_plain, lines)))


def _cues(block: _Block) -> Iterator[Cue]:
    """One for each voice."""
    if "<" not in (whole := "\n".join(block.lines)):
        yield Cue(_text_of(block.lines), block.start, block.end)
        return
    first, *rest = _VOICE.split(whole)
    voices = [(None, first), *zip(rest[::2], rest[1::2], strict=True)]
    voices = [voice for voice in voices if voice[1].strip()]
    shares = spread([text for _, text in voices], TimedWord("", block.start, max(block.end, block.start)))
    for (speaker, text), share in zip(voices, shares, strict=True):
        words = _words_between_moments(text, share.start, share.end) if _MOMENT.search(text) else ()
        end = share.end if speaker else block.end
        yield Cue(_text_of(text.split("\n")), block.start, end, words or _in_turn(share, voices), _name(speaker))


def _name(voice: str | None) -> str | None:
    return voice and _plain(voice).strip()


def _in_turn(share: TimedWord, voices: Sequence[object]) -> Sequence[TimedWord]:
    """Voices that share a cue keep its start, so that sorting leaves them together, but speak one after the other."""
    return spread(_plain(share.word).split(), share) if len(voices) > 1 else ()


def _words_between_moments(text: str, start: float, end: float) -> list[TimedWord]:
    parts = _MOMENT.split(text)
    spans = pairwise([start, *map(seconds, parts[1::2]), end])
    pieces = (
        TimedWord(_plain(part), one, max(one, other)) for part, (one, other) in zip(parts[::2], spans, strict=True)
    )
    return [word for piece in pieces for word in spread(piece.word.split(), piece)]


def _without_rolling_lines(blocks: Sequence[_Block]) -> Iterator[_Block]:
    """YouTube's automatic captions show each line again above the next."""
    last = None
    for block in blocks:
        is_again = block.lines and _plain(block.lines[0]).strip() == last and not _MOMENT.search(block.lines[0])
        last = _plain(block.lines[-1]).strip() if block.lines else None
        yield block._replace(lines=block.lines[1:]) if is_again else block


def _highlights_words(blocks: Sequence[_Block]) -> bool:
    """With --highlight_words, Whisper repeats a cue for each of its words, and underlines that."""
    marked = [block.lines for block in blocks if any("<u>" in line for line in block.lines)]
    repeats = sum(one != other and _text_of(one) == _text_of(other) for one, other in pairwise(marked))
    return repeats > 0 and 3 * len(marked) > len(blocks)


def _highlighted_cues(blocks: Sequence[_Block]) -> Iterator[Cue]:
    cue, last_place = Cue(""), -1
    for block in blocks:
        text, (before, _, rest) = _text_of(block.lines).strip(), " ".join(block.lines).partition("<u>")
        if text != cue.text or (rest and len(before) <= last_place):
            yield from [with_speaker(cue)] * bool(cue.text)
            cue, last_place = Cue(text, block.start, block.end), -1
        if rest:
            word = TimedWord(_plain(rest.partition("</u>")[0]), block.start, max(block.end, block.start))
            cue, last_place = cue._replace(end=block.end, words=[*cue.words, word]), len(before)
    yield with_speaker(cue)
