"""Cutting many texts into words and numbering them, with no Python object for each word."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lattice_eval.kernels.arrays import FULL, Bytes, capacities, offsets
from lattice_eval.kernels.bytescan import SPACE, SpanTable, as_array, byte_at, eight_bytes, intern_span, new_span_table
from lattice_eval.kernels.instructions import trailing_zeros
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings

_EVERY_BYTE = np.uint64(0x0101010101010101)
_END_OF_TEXT = 0xFF  # UTF-8 never uses this byte


def number_words(texts: Sequence[str]) -> tuple[Strings, Sequence[str]]:
    """The words that `str.split` gives, numbered in order of first sight, and the distinct words."""
    data = as_array(_end_to_end(texts))
    strings = Strings(np.zeros(len(texts) + 1, np.int32), np.empty(len(data) // 2, np.int32))
    for capacity in capacities(min(len(data) // 8, 1 << 14)):
        table = new_span_table(capacity)
        if _number_words(data, table, strings) != FULL:
            break
    return Strings(strings.starts, strings.symbols[: strings.starts[-1]].copy()), _Vocabulary(data, table)


def _end_to_end(texts: Sequence[str]) -> bytes:
    """The texts in UTF-8 with an end mark after each, then eight more so that the kernel can look ahead."""
    data = "\0".join([*texts, ""]).encode("utf-8", "surrogatepass")
    if len(data) - np.count_nonzero(as_array(data)) == len(texts):
        return data.replace(b"\0", b"\xff") + b"\xff" * 8
    return b"".join([text.encode("utf-8", "surrogatepass") + b"\xff" for text in texts]) + b"\xff" * 8


class _Vocabulary(Sequence[str]):
    """The words are decoded when one is first asked for, since most metrics ask only how many there are."""

    def __init__(self, data: Bytes, table: SpanTable) -> None:
        self._data, size = data, table.size[0]
        self._start, self._end = table.start[:size].copy(), table.end[:size].copy()

    def __len__(self) -> int:
        return len(self._start)

    def __getitem__(self, index: Any) -> Any:
        return self._words[index]

    def __iter__(self) -> Iterator[str]:
        return iter(self._words)

    @cached_property
    def _words(self) -> list[str]:
        """They are laid out with a space after each, so that one call decodes them all."""
        places = offsets(self._end - self._start + 1)
        spelled = self._data[np.repeat(self._start - places[:-1], np.diff(places)) + np.arange(places[-1])]
        spelled[places[1:] - 1] = SPACE
        return spelled.tobytes().decode("utf-8", "surrogatepass").split()


@inline
def _space_size(data: Bytes, position: int) -> int:
    """The bytes of the white space that starts here, or 0. The characters are those of `str.isspace`."""
    byte = byte_at(data, position)
    if byte < 0x80:
        return int(9 <= byte <= 13 or 28 <= byte <= SPACE)
    two = byte << 8 | byte_at(data, position + 1)
    three = two << 8 | byte_at(data, position + 2)
    if 0xE28080 <= three <= 0xE2808A or three in (0xE19A80, 0xE280A8, 0xE280A9, 0xE280AF, 0xE2819F, 0xE38080):
        return 3
    return 2 * (two in (0xC285, 0xC2A0))


@inline
def _word_end(data: Bytes, position: int) -> int:
    """Takes eight bytes at a time past the printable ASCII characters."""
    while True:
        eight = np.uint64(eight_bytes(data, position))
        others = (eight - _EVERY_BYTE * np.uint64(SPACE + 1) | eight) & _EVERY_BYTE << np.uint64(7)
        position += int(np.int64(trailing_zeros(others))) >> 3  # type: ignore[arg-type]
        if not others:
            continue
        if byte_at(data, position) == _END_OF_TEXT or _space_size(data, position):
            return position
        position += 1


@kernel
def _number_words(data: Bytes, table: SpanTable, strings: Strings) -> int:
    position = count = 0
    for text in range(len(strings.starts) - 1):
        while byte_at(data, position) != _END_OF_TEXT:
            end = _word_end(data, position)
            if end > position:
                strings.symbols[count] = intern_span(table, data, position, end)
                if strings.symbols[count] == FULL:
                    return FULL
                count += 1
            position = end + _space_size(data, end)
        position += 1
        strings.starts[text + 1] = count
    return count
