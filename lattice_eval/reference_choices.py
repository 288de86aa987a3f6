"""References that allow choices: sclite's `{ a / b c / @ }`, which may nest, and optional words in round brackets."""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, Self, TypeAlias

from lattice_eval.errors import InputError

# A word in braces that has no stroke, such as {laugh}, is a word.
_TOKEN = re.compile(r"\{[^\s{}/]+\}(?!\S)|[{}/]|[^\s{}/]+|\s+")
_SPACED_TOKEN = re.compile(r"\S+|\s+")
_OPTIONAL = re.compile(r"(?<!\S)\(([^\s()]+)\)(?!\S)")
_DEEPEST = 100
ALTERNATION = ("<alt_begin>", "<alt>", "<alt_end>")
"""The words that mark alternatives in a CTM, in lower case."""


class Optional(NamedTuple):
    word: str


Parts: TypeAlias = "list[str | Optional | tuple[Parts, ...]]"
"""Stretches of text, optional words, and sets of alternatives."""


Braces: TypeAlias = Literal["words", "marks", "spaced marks"]
"""What a text's braces are. With `spaced marks`, those that touch a word are its letters."""


class Choices(str):
    """A reference with choices, for `wer`, `wrr` and `cer`. Errors are counted against its best reading.

    With `optional_words`, a word in round brackets may be left out, and then counts as right.

    >>> from lattice_eval import score
    >>> score("we're here", Choices("{ we are / we're } (uh) here", optional_words=True), "wer").score
    0.0
    """

    parts: Parts
    _optional_words: bool
    _meets_choices = False  # the output beside it may have choices too

    def __new__(cls, text: str, optional_words: bool = False, braces: bool | Braces = True) -> Self:
        self = super().__new__(cls, text)
        tokens = (_SPACED_TOKEN if braces == "spaced marks" else _TOKEN).findall(text)
        self.parts = [str(text)] if braces in (False, "words") else _parsed(tokens)
        self.parts = list(_with_optional_words(self.parts)) if optional_words else self.parts
        self._optional_words = optional_words
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return Choices, (str(self), False, False), vars(self)


def with_choices(text: str, braces: Braces, optional_words: bool) -> str:
    """A `Choices` if the text has any, else the text."""
    braces = "marks" if isinstance(text, Choices) else braces
    if not ((braces != "words" and ("{" in text or "}" in text)) or (optional_words and "(" in text)):
        return text
    found = Choices(text, optional_words, braces)
    return text if all(isinstance(part, str) for part in found.parts) else found


def meeting_choices(text: str, optional_words: bool) -> Choices:
    """A reference for outputs that have alternatives or optional words of their own."""
    found = text if isinstance(text, Choices) else Choices(text, optional_words, braces=False)
    found._meets_choices = True
    return found


def has_optional_words(text: str) -> bool:
    return "(" in text and bool(_OPTIONAL.search(text))


def output_parts(words: Sequence[str], reference: str) -> "Parts | None":
    """None if the output has no choices that count against this reference."""
    if not (isinstance(reference, Choices) and reference._meets_choices):
        return None
    parts: Parts = []
    alternatives: list[Parts] = []
    for word in words:
        if word.lower() in ALTERNATION[:2]:
            alternatives.append([])
        elif word.lower() == ALTERNATION[2]:
            parts, alternatives = [*parts, tuple(alternatives)], []
        else:
            is_optional = reference._optional_words and has_optional_words(word)
            (alternatives[-1] if alternatives else parts).append(Optional(word[1:-1]) if is_optional else word)
    return None if all(isinstance(part, str) for part in parts) else parts


def has_choices(references: Sequence[Sequence[str]]) -> bool:
    return any(Choices in map(type, texts) for texts in references)


def _parsed(tokens: Sequence[str]) -> Parts:
    """The stack holds the alternatives so far of each open brace."""
    stack: list[list[Parts]] = [[[]]]
    for token in tokens:
        parts = stack[-1][-1]
        if token == "{":
            stack.append([[]])
            if len(stack) > _DEEPEST:
                raise InputError(f"the braces nest more than {_DEEPEST} deep")
        elif token == "}":
            if len(stack) == 1:
                raise InputError("the braces do not balance: a } closes none")
            alternatives = tuple(stack.pop())
            stack[-1][-1].append(alternatives)
        elif token == "/" and len(stack) > 1:
            stack[-1].append([])
        elif parts and isinstance(parts[-1], str):
            parts[-1] += "" if token == "@" and len(stack) > 1 else token
        elif token != "@" or len(stack) == 1:
            parts.append(token)
    if len(stack) > 1:
        raise InputError("the braces do not balance: a { is never closed")
    return stack[0][0]


def _with_optional_words(parts: Parts) -> Iterator["str | Optional | tuple[Parts, ...]"]:
    for part in parts:
        if isinstance(part, str):
            yield from (Optional(piece) if place % 2 else piece for place, piece in enumerate(_OPTIONAL.split(part)))
        else:
            yield part if isinstance(part, Optional) else tuple(list(_with_optional_words(own)) for own in part)
