"""Processor instructions that kernels use directly. `compiler/intrinsics.py` has their LLVM code.

A quad is four float64 values in one vector register. The compiler vectorises a long loop well by itself. On the
short rows of a sentence, its set-up and its scalar remainder cost several times the work, so hot kernels pad
rows to whole quads.
"""

from typing import Any, TypeAlias

from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.jit import intrinsic

Quad: TypeAlias = Any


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
def larger(one: Quad | float, other: Quad | float) -> Any:
    """The maximum of two quads or two floats, neither NaN, in one instruction.

    Written as a comparison, a maximum that is stored back becomes a masked store, which is slow on AMD.
    """


@intrinsic
def trailing_zeros(bits: int) -> Any:
    """The place of the lowest bit that is set, or 64 if none is."""


@intrinsic
def count_ones(bits: int) -> Any:
    """The number of bits that are set."""


@intrinsic
def as_matrix(flat: Any, rows: int, columns: int) -> Any:
    """`flat[: rows * columns].reshape(rows, columns)`, so that one buffer can serve tables of any shape."""
