"""Memory for large tables that one search after another fills. Fresh pages would cost as much as filling them."""

import threading
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from numpy.typing import DTypeLike

from lattice_eval.kernels.arrays import Bytes, Floats

_CACHE_LINE = 64
_MOST_KEPT_BYTES = 192 << 20
_kept = threading.local()


def _aligned(size: int) -> Bytes:
    room = np.empty(size + _CACHE_LINE, np.uint8)
    return room[-room.ctypes.data % _CACHE_LINE :]


def borrowed(kind: DTypeLike, sizes: Sequence[int]) -> list[Floats]:
    """Arrays with anything in them, which the next call in this thread takes back. No vector straddles a cache line."""
    width = np.dtype(kind).itemsize
    starts = [0, *accumulate([-(-size * width // _CACHE_LINE) * _CACHE_LINE for size in sizes])]
    room = getattr(_kept, "room", None)
    if starts[-1] > _MOST_KEPT_BYTES:
        room = _aligned(starts[-1])
    elif room is None:
        room = _kept.room = _aligned(_MOST_KEPT_BYTES)  # only the pages that get used take up memory
    return [np.frombuffer(room, kind, size, start) for start, size in zip(starts, sizes, strict=False)]
