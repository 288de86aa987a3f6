"""Writing joined stretches of candidates as text, with the spacing that they had."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from lattice_eval.text import WORD_START, Words, is_unspaced

# Tokenisers turn these into the characters that they stand for.
_ENTITIES = {'"': "&quot;", "&": "&amp;", "<": "&lt;", ">": "&gt;"}
_OPENING, _CLOSING = "([{¿¡", ".,;:!?)]}%"
_DROPPED_BY_13A = "(?:-\n|<skipped>)"
_SPACE = re.compile(rf"(?:\s|{_DROPPED_BY_13A})*")


class Located(NamedTuple):
    """A text, and where each of its words starts and ends."""

    text: str
    spans: Sequence[tuple[int, int]]

    @property
    def margins(self) -> tuple[str, str]:
        """What it has before its first word, and after its last."""
        return self.text[: self.spans[0][0]], self.text[self.spans[-1][1] :]


def locate(text: str, words: Words) -> Located:
    """If the tokeniser has rewritten the text past recognition, the words with spaces between stand for it."""
    spans, position = [], 0
    if "".join(words) == "".join(text.split()):
        return Located(text, [(start := text.find(word, position), position := start + len(word)) for word in words])
    for word in words:
        if (span := _next_span(text, position, word)) is None:
            return locate(" ".join(words), words)
        spans.append(span)
        position = span[1]
    return Located(text, spans)


def _next_span(text: str, position: int, word: str) -> tuple[int, int] | None:
    """What 13a drops may lie before the word or inside it. Other tokenisers keep that, as a word."""
    gap = _SPACE.match(text, position)[0]  # type: ignore[index]
    for start in (position + len(gap), position + len(gap) - len(gap.lstrip())):
        for form in (_ENTITIES.get(word, word), word, word.lstrip(WORD_START)):
            if text.startswith(form, start):
                return start, start + len(form)
    broken = re.compile(f"{_DROPPED_BY_13A}*".join(map(re.escape, word))).match(text, position + len(gap))
    return broken and broken.span()


class Stretch(NamedTuple):
    """Some consecutive words of a text."""

    source: Located
    first: int
    end: int

    @property
    def text(self) -> str:
        text, spans = self.source
        return text[spans[self.first][0] : spans[self.end - 1][1]]

    @property
    def size(self) -> int:
        return self.end - self.first

    def word(self, place: int) -> str:
        """Counted from its first. It may lie outside the stretch."""
        return self.source.text[slice(*self.source.spans[self.first + place])]

    def space_at(self, boundary: int) -> str | None:
        """What its source has before this word; None at either end."""
        text, spans = self.source
        return text[spans[boundary - 1][1] : spans[boundary][0]] if 0 < boundary < len(spans) else None


def spelled(stretches: Sequence[Stretch], words: Words, split: Callable[[str], Words]) -> str:
    """A text that `split` turns into these words: with the stretches' own spacing, unless that changes the words."""
    texts = [stretch.text for stretch in stretches]
    joints = [_joint(left, right, split) for left, right in pairwise(stretches)]
    lead, tail = (stretches[0].source.margins[0], stretches[-1].source.margins[1]) if stretches else ("", "")
    for spaces in (joints, [joint if joint[-1:] in (" ", "\t") else joint + " " for joint in joints]):
        text = lead + "".join(piece + space for piece, space in zip(texts, [*spaces, tail], strict=False))
        if split(text) == words:
            return text
    return " ".join(words)


def _joint(left: Stretch, right: Stretch, split: Callable[[str], Words]) -> str:
    """Where a source had no space, the reason may be its own character or the neighbour that is now gone."""
    after, before = left.space_at(left.end), right.space_at(right.first)
    last, first = left.text[-1:], right.text[:1]
    # A word that starts a line keeps its indent, and one that had the same word before it keeps its place beside it.
    is_known_pair = before is not None and right.word(-1) == left.word(left.size - 1)
    if before is not None and ("\n" in before or (is_known_pair and "\n" in (after or ""))):
        return before
    if after == "" and (is_unspaced(last) or (_is_mark(last) and (last not in _CLOSING or before == ""))):
        return ""
    if before == "" and (is_unspaced(first) or (_is_mark(first) and (first not in _OPENING or after == ""))):
        return ""
    if not (after or before) and is_unspaced(last) and is_unspaced(first):
        return ""
    return "" if after == before == "" and len(split(last + first)) == 2 else after or before or " "


def _is_mark(character: str) -> bool:
    return unicodedata.category(character or " ")[0] in "PS"
