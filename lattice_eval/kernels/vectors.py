"""Loops over rows, written so that the compiler vectorises them."""

import numpy as np

from lattice_eval.kernels.arrays import QUAD, Floats
from lattice_eval.kernels.instructions import larger, load, plus, spread, store
from lattice_eval.kernels.jit import inline


@inline
def natural(index: int) -> int:
    """The same index, known to the compiler not to be negative, which spares a test at each use."""
    return int(np.int64(np.uint32(index)))


@inline
def raise_to(row: Floats, other: Floats, shift: float) -> None:
    for index in range(len(row)):
        row[index] = larger(other[index] + shift, row[index])


@inline
def raise_quads(row: Floats, other: Floats, shift: float, width: int) -> None:
    """`raise_to` for a width of whole quads."""
    for index in range(0, width, QUAD):
        store(row, index, larger(plus(load(other, index), spread(shift)), load(row, index)))


@inline
def fill_with(row: Floats, value: float) -> None:
    for index in range(len(row)):
        row[index] = value


@inline
def copy_to(row: Floats, other: Floats) -> None:
    for index in range(len(row)):
        row[index] = other[index]
