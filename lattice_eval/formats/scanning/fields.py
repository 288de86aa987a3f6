"""Text as columns: compiled code cuts it into fields, and readers pick and convert them with numpy."""

import math
from dataclasses import dataclass

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.kernels import bytescan
from lattice_eval.kernels.arrays import FULL, Bytes, Flags, Floats, Ints, capacities
from lattice_eval.kernels.bytescan import (
    BACKSLASH,
    EQUALS,
    NEWLINE,
    NOT_A_NUMBER,
    QUOTE,
    SPACE,
    SpanTable,
    byte_at,
    find_byte,
    intern_span,
    is_space,
    scan_float,
    scan_int,
    skip_space,
)
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.streams import UNDECODABLE

_APOSTROPHE = ord("'")


@dataclass(frozen=True)
class Spans:
    """Pieces of one text, which starts on line `line` of its file."""

    text: bytes
    line: int
    start: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Ints | Flags) -> "Spans":
        return Spans(self.text, self.line, self.start[chosen], self.end[chosen])

    @property
    def data(self) -> Bytes:
        return bytescan.as_array(self.text)

    def raw(self, index: int) -> bytes:
        return self.text[self.start[index] : self.end[index]]

    def line_of(self, index: int) -> int:
        return self.line + self.text.count(b"\n", 0, self.start[index])

    def error(self, index: int, cause: str) -> InputError:
        return InputError(cause, line=self.line_of(index))

    def require(self, good: Flags, expected: str) -> None:
        if not good.all():
            index = int(good.argmin())
            raise self.error(index, f"expected {expected}, found {quoted(self.raw(index))}")

    def partition(self, separator: bytes, last: bool = False) -> tuple["Spans", "Spans", Flags]:
        """What precedes and follows the first (or last) separator, and where there is one."""
        place = np.empty(len(self), np.int64)
        _find_all(self.data, self.start, self.end, separator[0], last, place)
        after = Spans(self.text, self.line, np.minimum(place + 1, self.end), self.end)
        return Spans(self.text, self.line, self.start, place), after, place < self.end

    def maybe_ints(self) -> Ints:
        """`NOT_A_NUMBER` where a piece is no integer."""
        values = np.empty(len(self), np.int64)
        _read_ints(self.data, self.start, self.end, values)
        return values

    def naturals(self, expected: str) -> Ints:
        values = self.maybe_ints()
        self.require(values >= 0, expected)
        return values

    def floats(self, impossible: float | None = None) -> Floats:
        """Finite numbers, and the infinity that means "impossible" in this format."""
        values = np.empty(len(self))
        _read_floats(self.data, self.start, self.end, values)
        for index in np.flatnonzero(np.isnan(values)).tolist():
            try:
                values[index] = parse_score(self.raw(index).decode("utf-8", "replace"), impossible)
            except InputError as error:
                raise self.error(index, error.cause) from None
        return values

    def distinct(self) -> tuple["Spans", Ints]:
        """The first occurrence of each distinct piece, and each piece's place among those."""
        ids = np.empty(len(self), np.int32)
        for capacity in capacities(min(len(self), 4096)):
            table = bytescan.new_span_table(capacity)
            if _intern_all(table, self.data, self.start, self.end, ids) != FULL:
                break
        return Spans.of_table(table, self.text, self.line), ids

    @classmethod
    def of_table(cls, table: SpanTable, text: bytes, line: int) -> "Spans":
        return cls(text, line, table.start[: table.size[0]], table.end[: table.size[0]])

    def strings(self) -> list[str]:
        strings: list[str] = []
        try:
            for start, end in zip(self.start.tolist(), self.end.tolist(), strict=True):
                strings.append(self.text[start:end].decode("utf-8"))
        except UnicodeDecodeError:
            raise self.error(len(strings), UNDECODABLE) from None
        return strings


@dataclass(frozen=True)
class Table:
    """The lines of a text that are not blank, cut at white space."""

    fields: Spans
    first: Ints  # by line: its first field
    width: Ints  # by line: how many fields

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, lines: Ints | Flags | slice) -> "Table":
        return Table(self.fields, self.first[lines], self.width[lines])

    def column(self, index: int | Ints) -> Spans:
        return self.fields[self.first + index]

    def floats_or_zero(self, index: int | Ints, impossible: float) -> Floats:
        """A last column that may be left out."""
        values, written = np.zeros(len(self)), self.width > index
        values[written] = self.fields[(self.first + index)[written]].floats(impossible)
        return values

    def require(self, good: Flags, expected: str) -> None:
        starts, ends = self.fields.start[self.first], self.fields.end[self.first + self.width - 1]
        Spans(self.fields.text, self.fields.line, starts, ends).require(good, expected)


def scan_table(text: bytes, line: int = 1, quotes: bool = False) -> Table:
    """With `quotes`, a value in quotes after an equals sign may hold spaces, and so may one after a backslash."""
    for capacity in capacities(len(text) // 5):
        start, end, first = (np.empty(capacity + 1, np.int64) for _ in range(3))
        lines = _cut(bytescan.as_array(text), quotes, start, end, first)
        if lines != FULL:
            break
    count = first[lines]
    return Table(Spans(text, line, start[:count], end[:count]), first[:lines], np.diff(first[: lines + 1]))


@inline
def _after_quotes(data: Bytes, opening: int, end: int) -> int:
    """Where a quoted value ends. A quote that is never closed is an ordinary character."""
    position = opening + 1
    while position < end and byte_at(data, position) != byte_at(data, opening):
        position += 2 if byte_at(data, position) == BACKSLASH else 1
    closed = position + 1 == end or (position < end and is_space(byte_at(data, position + 1)))
    return position + 1 if closed else opening + 1


@kernel
def _cut(data: Bytes, quotes: bool, start: Ints, end: Ints, first: Ints) -> int:
    count = lines = 0
    position = skip_space(data, 0, len(data))
    while position < len(data):
        line_end = find_byte(data, position, len(data), NEWLINE)
        first[lines] = count
        lines += 1
        while position < line_end:
            if count + 1 == len(start):
                return FULL
            start[count] = position
            position += 1
            while position < line_end and not is_space(byte_at(data, position)):
                byte = byte_at(data, position)
                if quotes and byte in (QUOTE, _APOSTROPHE) and byte_at(data, position - 1) == EQUALS:
                    position = _after_quotes(data, position, line_end)
                else:
                    position += 1 + (quotes and byte == BACKSLASH and byte_at(data, position + 1) == SPACE)
            end[count] = position
            count += 1
            position = skip_space(data, position, line_end)
        position = skip_space(data, position, len(data))
    first[lines] = count
    return lines


@kernel
def _find_all(data: Bytes, start: Ints, end: Ints, byte: int, last: bool, place: Ints) -> None:
    for index in range(len(start)):
        found = place[index] = find_byte(data, start[index], end[index], byte)
        while last and found < end[index]:
            place[index], found = found, find_byte(data, found + 1, end[index], byte)


@kernel
def _read_ints(data: Bytes, start: Ints, end: Ints, values: Ints) -> None:
    for index in range(len(start)):
        value, after = scan_int(data, start[index], end[index])
        values[index] = value if after == end[index] else NOT_A_NUMBER


@kernel
def _read_floats(data: Bytes, start: Ints, end: Ints, values: Floats) -> None:
    """NaN marks what is left for Python to read or reject."""
    for index in range(len(start)):
        value, after, rounded = scan_float(data, start[index], end[index])
        values[index] = value if rounded and after == end[index] else math.nan


@kernel
def _intern_all(table: SpanTable, data: Bytes, start: Ints, end: Ints, ids: Ints) -> int:
    for index in range(len(start)):
        ids[index] = intern_span(table, data, start[index], end[index])
        if ids[index] == FULL:
            return FULL
    return 0
