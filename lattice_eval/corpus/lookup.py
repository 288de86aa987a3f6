"""Finding each segment's text in a file, by key or by line. Search spaces and systems' outputs both pair this way."""

import logging
from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

from lattice_eval.errors import quoted
from lattice_eval.formats.format import SegmentId, as_id
from lattice_eval.formats.transcripts.keys import difference, folded
from lattice_eval.formats.transcripts.text_file import Transcript

_log = logging.getLogger("lattice_eval")


def as_number(segment: SegmentId) -> int | None:
    if isinstance(segment, int):
        return segment if 0 <= segment < 10**18 else None
    return int(segment) if segment.isascii() and segment.isdigit() and len(segment) <= 18 else None


def warn_of_spelling(file: str, key: str, other: str) -> None:
    cause = f"{difference(key, other)} ({quoted(key)} and {quoted(other)})"
    _log.warning("the keys of %s differ from the other side's only %s, and are paired all the same", file, cause)


class ByKey:
    keyed = True

    def __init__(self, file: Transcript) -> None:
        self.file, self._unused = file, dict(zip(file.keys or (), file.texts, strict=True))
        self.size, self._first_key = len(self._unused), next(iter(self._unused), "")
        self.last_id: SegmentId = 0  # the name by which the last segment was found
        self._has_warned = False

    def take(self, segment: SegmentId, position: int, alias: str | None = None) -> str | None:
        text, self.last_id = self._unused.pop(str(segment), None), segment
        if text is None and alias:
            text, self.last_id = self._unused.pop(alias, None), as_id(alias)
        if text is None and (key := self._by_folded_key.get(folded(str(segment)))) in self._unused:
            if not self._has_warned:
                warn_of_spelling(self.file.name, key, str(segment))
            text, self.last_id, self._has_warned = self._unused.pop(key), segment, True
        return text

    @cached_property
    def _by_folded_key(self) -> dict[str, str]:
        """Empty if folding would make two keys one."""
        keys = {folded(key): key for key in self.file.keys or ()}
        return keys if len(keys) == self.size else {}

    def missing(self, count: Callable[[], int]) -> str:
        return f"{self.file.name} has no reference with this key (its first key is {quoted(self._first_key)})"

    def unused(self) -> list[str]:
        return [f"key {quoted(key)}" for key in self._unused]


class ByLine:
    keyed = False

    def __init__(self, file: Transcript, first_id: int | None) -> None:
        """Without `first_id`, lines go with segments in input order."""
        self.file, self._first_id = file, first_id
        self._used = bytearray(len(file.texts))
        self.size, self.last_line = file.filled, 0
        self.last_id: SegmentId = 0

    def take(self, segment: SegmentId, position: int, alias: str | None = None) -> str | None:
        line = position
        if self._first_id is not None:
            number = as_number(segment)
            line = -1 if number is None else number - self._first_id
        if not 0 <= line < len(self._used):
            return None
        self._used[line], self.last_line, self.last_id = True, line, segment
        return self.file.texts[line]

    def missing(self, count: Callable[[], int]) -> str:
        numbering = "" if self._first_id is None else f", for numbers from {self._first_id}"
        return f"no reference: {self.file.name} has {self.count}{numbering}, and the input has {count()} segments"

    @property
    def count(self) -> str:
        return f"{len(self._used)} {'texts' if self.file.line_numbers else 'lines'}"

    def unused(self) -> list[str]:
        numbers = self.file.line_numbers or range(1, self.size + 1)
        return [f"line {numbers[line]}" for line in range(self.size) if not self._used[line]]


Lookup: TypeAlias = ByKey | ByLine
