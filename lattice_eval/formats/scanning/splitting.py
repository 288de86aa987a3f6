"""Cutting a file of many segments into chunks, without holding more than one."""

import re
from collections.abc import Iterator

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import Chunk, ReadOptions
from lattice_eval.streams import Source

_NUMBER = re.compile(rb"[ \t]*(\d{1,18})(?=[\s|])")
_SPACE = re.compile(rb"(?:[ \t\r]*\n)*+")
_SAME_NUMBER = re.compile(rb"[ \t]*(\d+)[^\n]*\n(?:[ \t]*\1(?=[ \t|])[^\n]*\n)*+")


class Collector:
    """The pieces of the chunk that is being read."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._pieces: list[bytes] = []
        self._size = 0
        self._last = b""
        self._line = 1

    @property
    def line(self) -> int:
        """Where the chunk starts. Lines are counted late, so a file of one segment never pays for it."""
        self._line += self._last.count(b"\n")
        self._last = b""
        return self._line

    def add(self, piece: bytes) -> None:
        self._pieces.append(piece)
        self._size += len(piece)
        self._source.check("segment_bytes", self._size, self.line)

    def take(self) -> tuple[bytes, int]:
        line = self.line
        self._last = b"".join(self._pieces)
        self._pieces, self._size = [], 0
        return self._last, line


def by_leading_number(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """Runs of lines that start with the same number. The parser checks each line's number again."""
    collector = Collector(source)
    current: bytes | None = None
    count = 0
    for block in source.line_blocks():
        position = 0
        while position < len(block):
            start = _SPACE.match(block, position).end()  # type: ignore[union-attr]
            number = _NUMBER.match(block, start)
            if start < len(block) and (number is None or number[1] != current):
                if current is not None:
                    yield Chunk(source, int(current), *collector.take())
                    count += 1
                if number is None:
                    collector.add(block[position:start])
                    collector.take()
                    cause = f"expected a segment number, found {quoted(block[start:].splitlines()[0])}"
                    raise InputError(cause, source.name, collector.line)
                current = number[1]
            end = len(block) if current is None else _end_of_run(block, start, current)
            collector.add(block[position:end])
            position = end
    if current is not None:
        yield Chunk(source, int(current), *collector.take(), whole_file=count == 0)


def _end_of_run(block: bytes, start: int, number: bytes) -> int:
    last = _NUMBER.match(block, block.rfind(b"\n", 0, -1) + 1)
    if start == len(block) or (last and last[1] == number):
        return len(block)
    return _SAME_NUMBER.match(block, start).end()  # type: ignore[union-attr]


def by_marker(source: Source, marker: re.Pattern[bytes]) -> Iterator[tuple[bytes, int]]:
    """Cut before each line that `marker` matches. Yields content and first line number, blank pieces too."""
    collector = Collector(source)
    for block in source.line_blocks():
        position = 0
        for match in marker.finditer(block):
            if match.start() < len(block):
                collector.add(block[position : match.start()])
                yield collector.take()
                position = match.start()
        collector.add(block[position:])
    yield collector.take()
