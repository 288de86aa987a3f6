"""Compiled helpers for reading numbers and labels straight from bytes. Every text scanner uses them."""

import math
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, Bytes, Ints
from lattice_eval.kernels.hashing import first_slot
from lattice_eval.kernels.jit import inline

NEWLINE, SPACE, QUOTE, BACKSLASH, EQUALS, PLUS, MINUS, DOT, ZERO = b'\n "\\=+-.0'
NOT_A_NUMBER = -(1 << 62)

_LOWER_E, _UPPER_E = b"eE"
_POWERS_OF_TEN = 10.0 ** np.arange(23)
_EVERY_BYTE = np.uint64(0x0101010101010101)
_HIGH_BITS = np.uint64(0x8080808080808080)


def as_array(data: bytes) -> Bytes:
    return np.frombuffer(data, np.uint8)


@inline
def byte_at(data: Bytes, position: int) -> int:
    """An unsigned index spares numba's test for negative ones."""
    return int(np.int64(data[np.uint64(position)]))


@inline
def eight_bytes(data: Bytes, position: int) -> int:
    """Little-endian, padded with zeros past the end. The compiler makes one load of it."""
    word = 0
    if position + 8 <= len(data):
        for offset in range(8):
            word |= byte_at(data, position + offset) << (8 * offset)
    else:
        for offset in range(len(data) - position):
            word |= byte_at(data, position + offset) << (8 * offset)
    return word


@inline
def find_byte(data: Bytes, position: int, end: int, byte: int) -> int:
    """The first place of a byte, or `end`. Tests eight bytes at a time."""
    pattern = np.uint64(byte) * _EVERY_BYTE
    while position < end:
        differences = np.uint64(eight_bytes(data, position)) ^ pattern
        found = (differences - _EVERY_BYTE) & ~differences & _HIGH_BITS
        if found:
            # Summing one bit from each byte below the lowest hit counts those bytes.
            below = ((found - np.uint64(1)) & ~found) >> np.uint64(7) & _EVERY_BYTE
            return min(position + int(np.int64((below * _EVERY_BYTE) >> np.uint64(56))), end)
        position += 8
    return end


@inline
def is_space(byte: int) -> bool:
    return byte == SPACE or 9 <= byte <= 13


@inline
def skip_space(data: Bytes, position: int, end: int) -> int:
    while position < end and is_space(byte_at(data, position)):
        position += 1
    return position


@inline
def _scan_sign(data: Bytes, position: int, end: int) -> tuple[int, int]:
    byte = byte_at(data, position) if position < end else 0
    return -1 if byte == MINUS else 1, position + (byte in (MINUS, PLUS))


@inline
def _scan_digits(data: Bytes, position: int, end: int, value: int) -> tuple[int, int, int]:
    """Append digits to `value`. Returns it, the next position, and how many digits did not fit."""
    dropped = 0
    while position < end and 0 <= byte_at(data, position) - ZERO <= 9:
        if value < 10**17:
            value = value * 10 + byte_at(data, position) - ZERO
        else:
            dropped += 1
        position += 1
    return value, position, dropped


@inline
def scan_int(data: Bytes, position: int, end: int) -> tuple[int, int]:
    """The integer that starts here, or `NOT_A_NUMBER`, and the position after it."""
    sign, start = _scan_sign(data, position, end)
    value, after, dropped = _scan_digits(data, start, end, np.int64(0))  # type: ignore[arg-type]
    return NOT_A_NUMBER if after == start or dropped else sign * value, after


@inline
def scan_float(data: Bytes, position: int, end: int) -> tuple[float, int, bool]:
    """The decimal that starts here, or NaN; the position after it; and whether it is correctly rounded.

    Up to 15 digits and a small exponent it is. Other numbers may be off in the last place.
    """
    sign, start = _scan_sign(data, position, end)
    digits, after, exponent = _scan_digits(data, start, end, np.int64(0))  # type: ignore[arg-type]
    seen = after - start
    if after < end and byte_at(data, after) == DOT:
        start = after + 1
        digits, after, dropped = _scan_digits(data, start, end, digits)
        seen += after - start
        exponent -= after - start - dropped
    if after < end and byte_at(data, after) in (_LOWER_E, _UPPER_E):
        written, after = scan_int(data, after + 1, end)
        seen = 0 if written == NOT_A_NUMBER else seen
        exponent += written
    if seen == 0:
        return math.nan, after, False
    if abs(exponent) >= len(_POWERS_OF_TEN):
        return sign * digits * math.pow(10.0, exponent) if digits else 0.0, after, False
    size = digits / _POWERS_OF_TEN[-exponent] if exponent < 0 else digits * _POWERS_OF_TEN[exponent]
    return sign * size, after, digits < 1 << 53


class SpanTable(NamedTuple):
    """Gives distinct runs of bytes dense ids, so that Python decodes each label once."""

    slots: Ints  # id + 1, or 0 when free
    start: Ints  # by id: the first occurrence
    end: Ints
    size: Ints  # one element


def new_span_table(capacity: int) -> SpanTable:
    slots = np.zeros(1 << int(2 * capacity + 1).bit_length(), np.int32)
    return SpanTable(slots, np.empty(capacity, np.int64), np.empty(capacity, np.int64), np.zeros(1, np.int64))


@inline
def _piece(data: Bytes, position: int, end: int) -> int:
    word = eight_bytes(data, position)
    return word if end - position >= 8 else word & ((1 << 8 * (end - position)) - 1)


@inline
def _same_bytes(data: Bytes, start: int, end: int, other: int, other_end: int) -> bool:
    same = end - start == other_end - other
    while same and start < end:
        same = _piece(data, start, end) == _piece(data, other, other_end)
        start, other = start + 8, other + 8
    return same


@inline
def intern_span(table: SpanTable, data: Bytes, start: int, end: int) -> int:
    """The id of `data[start:end]`, new if need be, or `FULL`."""
    digest = end - start
    for position in range(start, end, 8):
        digest = (digest ^ (digest >> 29)) * 0x2545F4914F6CDD1D + _piece(data, position, end)
    slot = first_slot(table.slots, digest)
    while table.slots[slot] != 0:
        known = table.slots[slot] - 1
        if _same_bytes(data, start, end, table.start[known], table.end[known]):
            return known
        slot = (slot + 1) & (len(table.slots) - 1)
    new = table.size[0]
    if new == len(table.start):
        return FULL
    table.start[new], table.end[new], table.slots[slot], table.size[0] = start, end, new + 1, new + 1
    return new
