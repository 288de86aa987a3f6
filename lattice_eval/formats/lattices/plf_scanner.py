"""A compiled scanner for lines of PLF in its usual form. It gives up on anything else."""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Bytes, Ints
from lattice_eval.kernels.bytescan import BACKSLASH, NEWLINE, QUOTE, SPACE, as_array, byte_at, scan_int
from lattice_eval.kernels.jit import inline, kernel

_OPEN, _CLOSE, _COMMA, _APOSTROPHE = b"(),'"
_SHORTEST_ARC = len("('',0,1)")
_UNUSUAL = -1


class Scanned(NamedTuple):
    """States and arcs are numbered end to end over all the lines."""

    first_state: Ints  # by line
    first_arc: Ints
    source: Ints  # the rest by arc
    target: Ints
    word: Ints  # [start or end, arc], with the quotes
    score: Ints


def scan_lines(text: bytes, count: int) -> Scanned | None:
    """`text` is `count` lines, each with its line feed."""
    room = len(text) // _SHORTEST_ARC + 1
    first_state, first_arc = np.zeros((2, count + 1), np.int32)
    (source, target), (word, score) = np.empty((2, room), np.int32), np.empty((2, 2, room), np.int64)
    if not _scan(as_array(text), Scanned(first_state, first_arc, source, target, word, score)):
        return None
    used = first_arc[-1]
    return Scanned(first_state, first_arc, source[:used], target[:used], word[:, :used], score[:, :used])


@inline
def _skip(data: Bytes, position: int, also: int) -> int:
    while byte_at(data, position) in (SPACE, also):
        position += 1
    return position


@inline
def _after_word(data: Bytes, position: int) -> int:
    quote = byte_at(data, position)
    if quote not in (_APOSTROPHE, QUOTE):
        return _UNUSUAL
    position += 1
    while byte_at(data, position) != quote:
        position += byte_at(data, position) == BACKSLASH
        if byte_at(data, position) == NEWLINE:
            return _UNUSUAL
        position += 1
    return position + 1


@inline
def _scan_arc(data: Bytes, position: int, found: Scanned, arc: int) -> int:
    """From just after an arc's opening bracket. Returns the position after its closing one."""
    start = _skip(data, position, SPACE)
    end = _after_word(data, start)
    if end == _UNUSUAL or byte_at(data, end) != _COMMA:
        return _UNUSUAL
    found.word[0, arc], found.word[1, arc] = start, end
    start = end = _skip(data, end + 1, SPACE)
    while byte_at(data, end) > _COMMA:
        end += 1
    if end == start or byte_at(data, end) != _COMMA:
        return _UNUSUAL
    found.score[0, arc], found.score[1, arc] = start, end
    jump, position = scan_int(data, _skip(data, end + 1, SPACE), len(data))
    found.target[arc] = found.source[arc] + jump
    return position + 1 if 0 < jump < len(data) and byte_at(data, position) == _CLOSE else _UNUSUAL


@inline
def _scan_line(data: Bytes, position: int, found: Scanned, line: int) -> int:
    """Returns the position of the line feed."""
    state, arc, depth, closed = found.first_state[line] + 0, found.first_arc[line] + 0, 0, False
    while position != _UNUSUAL and byte_at(data, position) != NEWLINE:
        byte, position = byte_at(data, position), position + 1
        if byte == _OPEN and depth == 2:
            found.source[arc] = state
            position, arc = _scan_arc(data, position, found, arc), arc + 1
        elif byte == _OPEN and not closed:
            depth += 1
        elif byte == _CLOSE and depth > 0:
            depth, state, closed = depth - 1, state + (depth == 2), depth == 1
        elif byte not in (SPACE, _COMMA):
            return _UNUSUAL
    for target in found.target[found.first_arc[line] : arc]:
        position = _UNUSUAL if target > state else position
    found.first_state[line + 1], found.first_arc[line + 1] = state + 1, arc
    return _UNUSUAL if depth else position


@kernel
def _scan(data: Bytes, found: Scanned) -> bool:
    position = 0
    for line in range(len(found.first_arc) - 1):
        position = _scan_line(data, position, found, line) + 1
        if position == _UNUSUAL + 1:
            return False
    return True
