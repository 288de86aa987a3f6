"""A file of outputs or references as its lines, and the texts that some layout finds in them."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from lattice_eval.errors import InputError, advised, quoted
from lattice_eval.formats.recordings.cues import Recording
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.reference_choices import Braces, meeting_choices, with_choices
from lattice_eval.spaces.timing import Speech
from lattice_eval.streams import HEAD_BYTES, UNDECODABLE, PathLike, Source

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
    has_order: bool = False  # so that they can be paired with texts that have other ids
    is_whole: bool = True  # and not only the start of the file
    is_counted: bool = False  # blank lines at its end are texts too, as in a list
    parts: Sequence["TextFile"] = ()  # the files of a folder

    @classmethod
    def read(cls, source: Source) -> "TextFile":
        if source.parts:
            return cls(source.name, [], source.format, source.limits, parts=list(map(cls.read, source.parts)))
        try:
            return cls(source.name, source.lines(), limits=source.limits)
        except InputError as error:
            # whisper.cpp's full JSON has tokens that are parts of a character.
            if error.cause != UNDECODABLE or not re.match(rb'\s*\{\s*"systeminfo"', source.head()):
                raise
            return cls(source.name, source.read().decode("utf-8", "replace").split("\n"), limits=source.limits)

    @classmethod
    def open(cls, path: PathLike, encoding: str | None, limits: Limits) -> "TextFile":
        return cls.read(Source.open(path, encoding, limits))

    @classmethod
    def start_of(cls, source: Source) -> "TextFile":
        """The first lines, which are enough to tell most layouts."""
        head = source.head()
        lines = head.decode("utf-8", "replace").replace("\r\n", "\n").split("\n")
        is_cut = len(head) > HEAD_BYTES // 8 and len(lines) > 1
        return cls(source.name, lines[:-1] if is_cut or not lines[-1] else lines, limits=source.limits, is_whole=False)

    @property
    def filled(self) -> int:
        """The number of lines, not counting blank ones at the end."""
        return next((number for number in range(len(self.lines), 0, -1) if self.lines[number - 1].strip()), 0)

    def each_numbered(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank."""
        return ((number, line) for number, line in enumerate(self.lines, 1) if line.strip())

    @cached_property
    def opening(self) -> list[tuple[int, str]]:
        """As many of those as a guess looks at."""
        return list(islice(self.each_numbered(), 200))

    @cached_property
    def numbered(self) -> list[tuple[int, str]]:
        return list(self.each_numbered())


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
    has_alternations: bool = False  # as the output of a CTM, it has the marks of those among its words
    speech: Sequence[Speech] = ()  # of each text, from a CTM or a recording
    recordings: Sequence[Recording] = ()  # if each text is the whole of one
    is_folder: bool = False
    bare_rows: Collection[int] = ()  # the places of a table's rows that have only separators
    stretches: Sequence[Stretch] = ()  # of an STM
    speakers: Sequence[str] = ()  # of each text
    advice: str = ""  # if its layout is a guess, what an error about its keys should add
    is_counted: bool = False  # blank texts at its end count too
    unscored: Collection[str] = ()  # the keys of texts that are meant to have no reference
    are_requests: bool = False  # the keys are those of a batch, whose replies come in any order

    def __post_init__(self) -> None:
        if self.keys is not None and len(set(self.keys)) < len(self.keys):
            first = {key: place for place, key in reversed(list(enumerate(self.keys)))}
            place = next(place for place, key in enumerate(self.keys) if first[key] != place)
            raise InputError(f"the key {quoted(self.keys[place])} comes twice", self.name, self.line_numbers[place])

    @property
    def is_ctm(self) -> bool:
        return bool(self.speech) and not self.recordings

    def as_references(self, braces: Braces, optional_words: bool, meets_choices: bool) -> "Transcript":
        """With each text that has choices marked as such, or every text if it meets outputs that have some."""
        if braces == "words" and not (optional_words or meets_choices):
            return self

        def marked(text: str, line: int | None) -> str:
            try:
                found = with_choices(text, braces, optional_words)
            except InputError as error:
                raise advised(InputError(error.cause, self.name, line), self.advice) from None
            return meeting_choices(found, optional_words) if meets_choices else found

        stretches = [
            one if one.text is None else one._replace(text=marked(one.text, one.line)) for one in self.stretches
        ]
        lines = self.line_numbers or range(1, len(self.texts) + 1)
        return replace(self, texts=list(map(marked, self.texts, lines)), stretches=stretches)

    def taking(self, places: Sequence[int]) -> "Transcript":
        """Only these texts of a transcript with keys."""
        columns = ("texts", "keys", "line_numbers", "speech", "speakers", "recordings")
        taken = {name: [own[place] for place in places] for name in columns if (own := getattr(self, name))}
        return replace(self, **taken)  # type: ignore[arg-type]

    @cached_property
    def filled(self) -> int:
        """The number of texts, not counting blank lines at the end of plain text."""
        count = len(self.texts)
        while count and not (self.line_numbers or self.is_counted) and not self.texts[count - 1].strip():
            count -= 1
        return count


def name_column(lines: Sequence[str], column: int) -> list[str]:
    """A line is a name, or a row like WMT's `domain<TAB>document`, which gives this column or else its last."""
    filled = [line for line in lines if line.strip()]
    separator = next((mark for mark in "\t;," if filled and all(mark in line for line in filled)), "\t")
    cells = ([cell.strip().strip('"') for cell in line.strip().split(separator)] for line in lines)
    return [row[: column + 1][-1] for row in cells]
