"""A stable counting sort."""

import numpy as np

from lattice_eval.kernels.arrays import Ints
from lattice_eval.kernels.jit import kernel


def group(keys: Ints, key_count: int) -> tuple[Ints, Ints]:
    """Returns `(starts, items)`: the indices with key k are `items[starts[k]:starts[k + 1]]`, in order."""
    starts = np.zeros(key_count + 2, np.int32)
    items = np.empty(len(keys), np.int32)
    _count_and_place(np.require(keys, np.int32, ["C", "W"]), starts, items)
    return starts[:-1], items


@kernel
def _count_and_place(keys: Ints, starts: Ints, items: Ints) -> None:
    for key in keys:
        starts[key + 2] += 1
    for key in range(2, len(starts)):
        starts[key] += starts[key - 1]
    for index in range(len(keys)):
        items[starts[keys[index] + 1]] = index
        starts[keys[index] + 1] += 1
