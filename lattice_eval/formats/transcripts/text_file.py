"""Files of references: one a line, keyed (`id words`, Kaldi's `text`) or trn (`words (id)`)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.scanning.streams import PathLike, Source
from lattice_eval.limits import Limits

GROUP_COLUMN, DOCUMENT_COLUMN = 0, 1


@dataclass(frozen=True)
class TextFile:
    name: str
    lines: list[str]
    layout: str | None = None  # if it is known

    @classmethod
    def read(cls, source: Source) -> "TextFile":
        return cls(source.name, source.lines())

    @classmethod
    def open(cls, path: PathLike, encoding: str | None, limits: Limits) -> "TextFile":
        return cls.read(Source.open(path, encoding, limits))

    @cached_property
    def filled(self) -> int:
        """The number of lines, not counting blank ones at the end."""
        count = len(self.lines)
        while count and not self.lines[count - 1].strip():
            count -= 1
        return count

    def keys(self, layout: str) -> list[str | None]:
        """The key of each line that is not blank, if the file had this layout."""
        return [_key_and_text(line, layout)[0] for line in self.lines if line.strip()]

    def by_key(self, layout: str) -> dict[str, str]:
        texts: dict[str, str] = {}
        for number, line in enumerate(self.lines, 1):
            if not line.strip():
                continue
            key, text = _key_and_text(line, layout)
            if key is None:
                raise InputError(f"expected `words (id)`, found {quoted(line)}", self.name, number)
            if key in texts:
                raise InputError(f"the key {quoted(key)} comes twice", self.name, number)
            texts[key] = text
        return texts


def _key_and_text(line: str, layout: str) -> tuple[str | None, str]:
    if layout == "trn":
        text, bracket, key = line.rstrip().rpartition("(")
        return (key[:-1], text.strip()) if bracket and re.fullmatch(r"[^\s()]+\)", key) else (None, line)
    key, *rest = line.split(None, 1)
    return key, "".join(rest).strip()


def looks_like_key(word: str) -> bool:
    """Like `utt1` or `61-70968-0000`, and unlike a word."""
    return len(word) <= 1024 and bool(
        re.search(r"\d[-_]\d", word) or (re.search(r"[\d_]", word) and re.search("[A-Za-z]", word))
    )


def shared_layout(first: TextFile, second: TextFile) -> str:
    """`trn` or `keyed` if the files have mostly the same keys, else `lines`."""
    for layout in ("trn", "keyed"):
        keys, others = first.keys(layout), second.keys(layout)
        distinct = len(set(keys)) == len(keys) and all(
            key and (looks_like_key(key) or (key.isdecimal() and len(keys) > 2)) for key in keys
        )
        if distinct and 2 * len(set(keys).intersection(others)) > max(len(keys), len(others)):
            return layout
    return "lines"


def name_column(lines: Sequence[str], column: int) -> list[str]:
    """A line is a name, or a row like WMT's `domain<TAB>document`, which gives this column or else its last."""
    filled = [line for line in lines if line.strip()]
    separator = next((mark for mark in "\t;," if filled and all(mark in line for line in filled)), "\t")
    cells = ([cell.strip().strip('"') for cell in line.strip().split(separator)] for line in lines)
    return [row[: column + 1][-1] for row in cells]
