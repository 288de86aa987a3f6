"""Finding each segment's text in a file, by key or by line. Search spaces and systems' outputs both pair this way."""

from collections.abc import Callable
from typing import TypeAlias

from lattice_eval.errors import quoted
from lattice_eval.formats.format import SegmentId, as_id
from lattice_eval.formats.transcripts.text_file import TextFile


def as_number(segment: SegmentId) -> int | None:
    if isinstance(segment, int):
        return segment if 0 <= segment < 10**18 else None
    return int(segment) if segment.isascii() and segment.isdigit() and len(segment) <= 18 else None


class ByKey:
    keyed = True

    def __init__(self, file: TextFile, layout: str) -> None:
        self.file, self._unused = file, file.by_key(layout)
        self.size, self._first_key = len(self._unused), next(iter(self._unused), "")
        self.last_id: SegmentId = 0  # the name by which the last segment was found

    def take(self, segment: SegmentId, position: int, alias: str | None = None) -> str | None:
        text, self.last_id = self._unused.pop(str(segment), None), segment
        if text is None and alias:
            text, self.last_id = self._unused.pop(alias, None), as_id(alias)
        return text

    def missing(self, count: Callable[[], int]) -> str:
        return f"{self.file.name} has no reference with this key (its first key is {quoted(self._first_key)})"

    def unused(self) -> list[str]:
        return [f"key {quoted(key)}" for key in self._unused]


class ByLine:
    keyed = False

    def __init__(self, file: TextFile, first_id: int | None) -> None:
        """Without `first_id`, lines go with segments in input order."""
        self.file, self._first_id = file, first_id
        self._used = bytearray(len(file.lines))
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
        return self.file.lines[line]

    def missing(self, count: Callable[[], int]) -> str:
        numbering = "" if self._first_id is None else f", for numbers from {self._first_id}"
        lines = f"{len(self.file.lines)} lines{numbering}"
        return f"no reference: {self.file.name} has {lines}, and the input has {count()} segments"

    def unused(self) -> list[str]:
        return [f"line {line + 1}" for line in range(self.size) if not self._used[line]]


Lookup: TypeAlias = ByKey | ByLine
