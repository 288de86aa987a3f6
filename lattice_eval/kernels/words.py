"""Cutting many texts into words and numbering them, with no Python object for each word."""

from collections.abc import Sequence

import numpy as np

from lattice_eval.kernels.arrays import FULL, Bytes, capacities, offsets
from lattice_eval.kernels.bytescan import SPACE, SpanTable, as_array, byte_at, intern_span, new_span_table
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings

_END_OF_TEXT = 0xFF  # UTF-8 never uses this byte


def number_words(texts: Sequence[str]) -> tuple[Strings, list[str]]:
    """The words that `str.split` gives, numbered in order of first sight, and the distinct words."""
    # Two more end marks let the kernel look ahead without a test.
    data = as_array(b"\xff".join([*(text.encode("utf-8", "surrogatepass") for text in texts), b"\xff\xff"]))
    strings = Strings(np.zeros(len(texts) + 1, np.int32), np.empty(len(data) // 2, np.int32))
    for capacity in capacities(min(len(data) // 8, 1 << 14)):
        table = new_span_table(capacity)
        if _number_words(data, table, strings) != FULL:
            break
    return Strings(strings.starts, strings.symbols[: strings.starts[-1]].copy()), _decoded(data, table)


def _decoded(data: Bytes, table: SpanTable) -> list[str]:
    """The words are laid out with a space after each, so that one call decodes them all."""
    start, end = table.start[: table.size[0]], table.end[: table.size[0]]
    places = offsets(end - start + 1)
    spelled = data[np.repeat(start - places[:-1], np.diff(places)) + np.arange(places[-1])]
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
    while True:
        while SPACE < byte_at(data, position) < 0xC2:
            position += 1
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
