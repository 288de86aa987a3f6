"""Processor instructions that kernels use directly. `compiler/intrinsics.py` has their LLVM code.

A quad is four float64 values in one vector register. The compiler vectorises a long loop well by itself. On the
short rows of a sentence, its set-up and its scalar remainder cost several times the work, so hot kernels pad
rows to whole quads.
"""

# The compiler supplies the bodies.
# mypy: disable-error-code="empty-body"

from typing import TypeVar

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.jit import intrinsic


class Quad:
    """Only compiled code holds one."""


Operand = TypeVar("Operand", Quad, float)


@intrinsic
def load(row: Floats, index: int) -> Quad:
    """`row[index : index + 4]`."""


@intrinsic
def store(row: Floats, index: int, quad: Quad) -> None:
    """`row[index : index + 4] = quad`."""


@intrinsic
def spread(value: float) -> Quad:
    """One value four times."""


@intrinsic
def plus(one: Quad, other: Quad) -> Quad:
    """The four sums."""


@intrinsic
def larger(one: Operand, other: Operand) -> Operand:
    """The maximum of two quads or two floats, neither NaN, in one instruction.

    Written as a comparison, a maximum that is stored back becomes a masked store, which is slow on AMD.
    """


@intrinsic
def trailing_zeros(bits: int) -> int:
    """The place of the lowest bit that is set, or 64 if none is."""


@intrinsic
def count_ones(bits: int) -> int:
    """The number of bits that are set."""


@intrinsic
def as_matrix(flat: Floats | Ints, rows: int, columns: int) -> Floats | Ints:
    """`flat[: rows * columns].reshape(rows, columns)`, so that one buffer can serve tables of any shape."""
