"""Array types, and the small numpy idioms that the whole package uses."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The names tell the reader what an array holds; kernels fix the exact width.
Ints: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[Any]
Flags: TypeAlias = NDArray[Any]
Bytes: TypeAlias = NDArray[Any]

IMPOSSIBLE = -np.inf
FULL = -1
"""What a kernel returns when a buffer that it was given is too small."""
ARRAY_FLAGS = 0x101
"""numpy's bits for a C-contiguous array and an aligned one."""
VECTOR_BYTES = 32
QUAD = 4
"""The float64 values in one vector register. `instructions.py` says why rows are padded to a multiple of it."""


def padded(width: int) -> int:
    return -(-width // QUAD) * QUAD


def offsets(lengths: Ints | Iterable[int]) -> Ints:
    """Where each run starts when runs of these lengths lie end to end, then the total."""
    counts = lengths if isinstance(lengths, np.ndarray) else np.fromiter(lengths, np.int32)
    starts = np.zeros(len(counts) + 1, np.int32)
    np.add.accumulate(counts, dtype=np.int32, out=starts[1:])
    return starts


def owners(starts: Ints) -> Ints:
    """For each item, the run that it lies in. The inverse of `offsets`."""
    return np.arange(len(starts) - 1, dtype=np.int32).repeat(starts[1:] - starts[:-1])


def take_runs(starts: Ints, chosen: Ints) -> tuple[Ints, Ints]:
    """The offsets of the chosen runs laid end to end, and the indices of their items."""
    first = starts[chosen]
    lengths = starts[1:][chosen] - first
    packed = offsets(lengths)
    return packed, (first - packed[:-1]).repeat(lengths) + np.arange(packed[-1], dtype=np.int32)


def distinct_values(values: Ints) -> Ints:
    """`np.unique`, without the set-up that takes most of its time on a short array."""
    ordered, is_new = np.sort(values, axis=None), np.ones(values.size, np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=is_new[1:])
    return ordered[is_new]


def capacities(first: int, limit: int = 1 << 30) -> Iterator[int]:
    """Growing buffer sizes for retrying a kernel that returned `FULL`, ending with `limit`."""
    capacity = max(int(first), 16)
    while capacity < limit:
        yield capacity
        capacity *= 3
    yield limit


def softmax(scores: Floats) -> Floats:
    weights = np.exp(scores - scores.max())
    return weights / weights.sum()


def softmax_within(starts: Ints, scores: Floats) -> Floats:
    """`softmax` of each run alone. No run may be empty."""
    run = owners(starts)
    weights = np.exp(scores - np.maximum.reduceat(scores, starts[:-1])[run])
    return weights / np.bincount(run, weights)[run]


def first_best(starts: Ints, values: Floats) -> Ints:
    """The index of the first of each run's largest values. No run may be empty."""
    if len(starts) == len(values) + 1:
        return np.arange(len(values))
    best = np.flatnonzero(values == np.maximum.reduceat(values, starts[:-1])[owners(starts)])
    return best[np.searchsorted(best, starts[:-1])]
