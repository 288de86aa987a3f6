"""A file whose layout is to be guessed, and the guess."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from lattice_eval.errors import InputError, advised
from lattice_eval.formats.names import RECORDING
from lattice_eval.formats.transcripts.layouts import read_as
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript

MANY = 20
"""So many lines do not agree by chance."""


class Doubt(NamedTuple):
    """What a text seems to hold, though it is read as words."""

    what: str
    layout: str | None = None  # that would read it so
    example: str | None = None


class Guess(NamedTuple):
    layout: str = "lines"
    is_sure: bool = True
    is_firm: bool = False  # a line that does not fit is damage, and no sign of plain text
    doubt: Doubt | None = None
    found: str = ""  # what is taken for what, where no transcript says so


@dataclass(eq=False)
class Side:
    file: TextFile  # its `layout` is set if the user has named one
    role: Role | None  # None for names of documents or groups
    flag: str  # the option that names its layout
    guess: Guess | None = None
    transcripts: list[Transcript] = field(default_factory=list)
    other_format: Doubt | None = None  # of search spaces, which it seems to be in if it is no transcript

    @property
    def advice(self) -> str:
        return f"the layout of {self.file.name} is a guess, and {self.flag} lines reads it as plain text"

    @property
    def is_plain(self) -> bool:
        return self.guess is None or self.guess.layout == "lines"

    @property
    def keys(self) -> Sequence[str] | None:
        return self.transcripts[0].keys if self.transcripts else None

    @cached_property
    def words(self) -> set[str]:
        """Those of the first lines."""
        return {word for _, line in self.file.opening for word in line.split()}

    def join_files(self) -> None:
        """Beside recordings, each file of a folder is one too."""
        if self.file.parts:
            self.file = replace(self.file, layout=RECORDING)

    def differs_in_length(self, other: "Side") -> bool:
        """Whether the two could not be paired line by line."""
        shorter, longer = sorted((self.file, other.file), key=lambda file: file.filled)
        return shorter.is_whole and longer.is_whole and len(shorter.lines) < longer.filled

    def read(self, guess: Guess, fields: Mapping[str, str]) -> None:
        advice = "" if self.file.layout or guess.layout == "lines" else self.advice
        try:
            found = read_as(self.file, guess.layout, self.role or "text", fields)
        except InputError as error:
            raise advised(error, advice) from None
        self.guess, self.transcripts = guess, [replace(one, advice=advice) for one in found] if advice else found
