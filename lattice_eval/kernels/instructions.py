"""Processor instructions that kernels use directly. `compiler/intrinsics.py` has their LLVM code.

A vector is one register of 32 bytes: a quad of four float64 values, or sixteen of int16. The compiler vectorises a
long loop well by itself. On the short rows of a sentence, its set-up and its scalar remainder cost several times the
work, so hot kernels pad rows to whole vectors. Sums of int16 stop at the ends of its range, and do not wrap round.
"""

# The compiler supplies the bodies.
# mypy: disable-error-code="empty-body"

from typing import TypeVar

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.jit import intrinsic


class Vector:
    """Only compiled code holds one."""


Operand = TypeVar("Operand", Vector, float)


@intrinsic
def width_of(row: Floats) -> int:
    """How many of the row's values a vector holds."""


@intrinsic
def load(row: Floats, index: int) -> Vector:
    """`row[index : index + width]`."""


@intrinsic
def store(row: Floats, index: int, vector: Vector) -> None:
    """`row[index : index + width] = vector`."""


@intrinsic
def spread(value: float) -> Vector:
    """A quad of one value."""


@intrinsic
def spread_as(row: Floats, value: float) -> Vector:
    """A vector of the row's kind, full of the value, or of the nearest that it can hold."""


@intrinsic
def plus(one: Vector, other: Vector) -> Vector:
    """The sums."""


@intrinsic
def minus(one: Vector, other: Vector) -> Vector:
    """The differences."""


@intrinsic
def larger(one: Operand, other: Operand) -> Operand:
    """The maximum of two vectors or two floats, neither NaN, in one instruction.

    Written as a comparison, a maximum that is stored back becomes a masked store, which is slow on AMD.
    """


@intrinsic
def smaller(one: Vector, other: Vector) -> Vector:
    """The minima."""


@intrinsic
def any_above(one: Vector, other: Vector) -> bool:
    """Whether any of the first's values is above the other's."""


@intrinsic
def weighted(vector: Vector, weights: Floats, index: int) -> Vector:
    """A quad whose sum is that of the vector's values times `weights[index : index + width]`."""


@intrinsic
def sum_of(quad: Vector) -> float:
    """The sum of the four values, in a fixed order."""


@intrinsic
def trailing_zeros(bits: int) -> int:
    """The place of the lowest bit that is set, or 64 if none is."""


@intrinsic
def count_ones(bits: int) -> int:
    """The number of bits that are set."""


@intrinsic
def as_matrix(flat: Floats | Ints, rows: int, columns: int) -> Floats | Ints:
    """`flat[: rows * columns].reshape(rows, columns)`, so that one buffer can serve tables of any shape."""
