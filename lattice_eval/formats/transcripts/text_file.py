"""A file of outputs or references as its lines, and the texts that some layout finds in them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.reference_choices import with_choices
from lattice_eval.spaces.timing import Speech
from lattice_eval.streams import PathLike, Source

Role: TypeAlias = Literal["text", "references", "source"]
"""What a file is read for, by the name that `--field` has for it. `text` is a system's output."""

GROUP_COLUMN, DOCUMENT_COLUMN = 0, 1


@dataclass(frozen=True, eq=False)
class TextFile:
    name: str
    lines: list[str]
    layout: str | None = None  # if it is known
    limits: Limits = DEFAULT_LIMITS
    keys: Sequence[str] | None = None  # of texts that are given by id, which are then its lines

    @classmethod
    def read(cls, source: Source) -> "TextFile":
        return cls(source.name, source.lines(), limits=source.limits)

    @classmethod
    def open(cls, path: PathLike, encoding: str | None, limits: Limits) -> "TextFile":
        return cls.read(Source.open(path, encoding, limits))

    @classmethod
    def start_of(cls, source: Source) -> "TextFile":
        """The first lines, which are enough to tell most layouts."""
        head, _, rest = source.head().decode("utf-8", "replace").replace("\r\n", "\n").rpartition("\n")
        return cls(source.name, [*head.split("\n"), *([rest] if len(head) < 4096 else [])], limits=source.limits)

    @cached_property
    def numbered(self) -> list[tuple[int, str]]:
        """The lines that are not blank."""
        return [(number, line) for number, line in enumerate(self.lines, 1) if line.strip()]


class Stretch(NamedTuple):
    """A line of an STM."""

    line: int
    recording: tuple[str, str]  # the file and channel
    speaker: str
    start: float
    end: float
    text: str | None  # None if it is not scored


@dataclass(frozen=True, eq=False)
class Transcript:
    """One system's outputs, or one set of references."""

    name: str  # of the file
    texts: Sequence[str]
    keys: Sequence[str] | None = None
    line_numbers: Sequence[int] = ()  # of the texts, unless those are the lines
    found: str = ""  # what was taken for keys and texts, in words
    has_order: bool = True  # the layout is one whose order counts, so other keys on the other side are no error
    stream: str = ""  # its name among several in one file
    allows_choices: bool = False  # as a reference, its braces hold alternatives
    speech: Sequence[Speech] = ()  # of each text, from a CTM
    stretches: Sequence[Stretch] = ()  # of an STM
    speakers: Sequence[str] = ()  # of each text

    def __post_init__(self) -> None:
        if self.keys is not None and len(set(self.keys)) < len(self.keys):
            first = {key: place for place, key in reversed(list(enumerate(self.keys)))}
            place = next(place for place, key in enumerate(self.keys) if first[key] != place)
            raise InputError(f"the key {quoted(self.keys[place])} comes twice", self.name, self.line_numbers[place])

    def as_references(self, optional_words: bool) -> "Transcript":
        """With each text that has choices marked as such."""
        if not (self.allows_choices or optional_words):
            return self
        for stretch in self.stretches:
            with located(self.name, stretch.line):
                with_choices(stretch.text or "", True, False)
        texts: list[str] = []
        try:
            for text in self.texts:
                texts.append(with_choices(text, self.allows_choices, optional_words))
        except InputError as error:
            raise InputError(
                error.cause, self.name, self.line_numbers[len(texts)] if self.line_numbers else None
            ) from None
        return replace(self, texts=texts)

    @cached_property
    def filled(self) -> int:
        """The number of texts, not counting blank lines at the end of plain text."""
        count = len(self.texts)
        while count and not self.line_numbers and not self.texts[count - 1].strip():
            count -= 1
        return count


def name_column(lines: Sequence[str], column: int) -> list[str]:
    """A line is a name, or a row like WMT's `domain<TAB>document`, which gives this column or else its last."""
    filled = [line for line in lines if line.strip()]
    separator = next((mark for mark in "\t;," if filled and all(mark in line for line in filled)), "\t")
    cells = ([cell.strip().strip('"') for cell in line.strip().split(separator)] for line in lines)
    return [row[: column + 1][-1] for row in cells]
