"""Writing joined stretches of candidates as text, with the spacing that they had."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from lattice_eval.text import WORD_START, Words

# Tokenisers turn these into the characters that they stand for.
_ENTITIES = {'"': "&quot;", "&": "&amp;", "<": "&lt;", ">": "&gt;"}
_OPENING, _CLOSING = "([{¿¡", ".,;:!?)]}%"
_UNSPACED = re.compile("[\u0e00-\u0eff\u3000-\u30ff\u3400-\u9fff\uff00-\uffef]")  # Thai, Lao, Chinese and Japanese
_SPACE = re.compile(r"\s*")
_SPACE_TO_13A = re.compile(r"(?:\s|<skipped>)*")


class Located(NamedTuple):
    """A text, and where each of its words starts and ends."""

    text: str
    spans: Sequence[tuple[int, int]]


def has_unspaced_script(text: str) -> bool:
    return not text.isascii() and bool(_UNSPACED.search(text))


def locate(text: str, words: Words) -> Located:
    """If the tokeniser has rewritten the text past recognition, the words with spaces between stand for it."""
    spans, position = [], 0
    if "".join(words) == "".join(text.split()):
        return Located(text, [(start := text.find(word, position), position := start + len(word)) for word in words])
    for word in words:
        start = (_SPACE if word.startswith("<") else _SPACE_TO_13A).match(text, position).end()  # type: ignore[union-attr]
        for form in (_ENTITIES.get(word, word), word, word.lstrip(WORD_START)):
            if text.startswith(form, start):
                break
        else:
            return locate(" ".join(words), words)
        position = start + len(form)
        spans.append((start, position))
    return Located(text, spans)


class Stretch(NamedTuple):
    """Some consecutive words of a text."""

    source: Located
    first: int
    end: int

    @property
    def text(self) -> str:
        text, spans = self.source
        return text[spans[self.first][0] : spans[self.end - 1][1]]

    def space_at(self, boundary: int) -> str | None:
        """What its source has before this word; None at either end."""
        text, spans = self.source
        return text[spans[boundary - 1][1] : spans[boundary][0]] if 0 < boundary < len(spans) else None


def spelled(stretches: Sequence[Stretch], words: Words, split: Callable[[str], Words]) -> str:
    """A text that `split` turns into these words: with the stretches' own spacing, unless that changes the words."""
    texts = [stretch.text for stretch in stretches]
    joints = [_joint(left, right, split) for left, right in pairwise(stretches)]
    for spaces in (joints, [joint or " " for joint in joints]):
        text = "".join(piece + space for piece, space in zip(texts, [*spaces, ""], strict=False))
        if split(text) == words:
            return text
    return " ".join(words)


def _joint(left: Stretch, right: Stretch, split: Callable[[str], Words]) -> str:
    """Where a source had no space, the reason may be its own character or the neighbour that is now gone."""
    after, before = left.space_at(left.end), right.space_at(right.first)
    last, first = left.text[-1:], right.text[:1]
    if after == "" and (_is_unspaced(last) or (_is_mark(last) and (last not in _CLOSING or before == ""))):
        return ""
    if before == "" and (_is_unspaced(first) or (_is_mark(first) and (first not in _OPENING or after == ""))):
        return ""
    if not (after or before) and _is_unspaced(last) and _is_unspaced(first):
        return ""
    return "" if after == before == "" and len(split(last + first)) == 2 else after or before or " "


def _is_mark(character: str) -> bool:
    return unicodedata.category(character or " ")[0] in "PS"


def _is_unspaced(character: str) -> bool:
    return bool(_UNSPACED.match(character))
