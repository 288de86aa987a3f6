"""Four float64 values in one vector register.

The compiler vectorises a long loop well by itself. On the short rows of a sentence, its set-up and its
scalar remainder cost several times the work, so hot kernels pad rows to whole quads and use these.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

QUAD = 4
_VECTOR = ir.VectorType(ir.DoubleType(), QUAD)


def padded(width: int) -> int:
    return -(-width // QUAD) * QUAD


class _QuadType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lattice_eval.quad")


@register_model(_QuadType)
class _QuadModel(models.PrimitiveModel):
    def __init__(self, manager: Any, quad_type: Any) -> None:
        super().__init__(manager, quad_type, _VECTOR)


_quad = _QuadType()


def _is_row(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout, array.dtype) == (1, "C", types.float64)


def _address(context: Any, builder: Any, row_type: Any, row: Any, index: Any) -> Any:
    array = context.make_array(row_type)(context, builder, row)
    if context.enable_boundscheck:
        for offset in (0, QUAD - 1):
            cgutils.do_boundscheck(context, builder, builder.add(index, index.type(offset)), array.nitems)
    return builder.bitcast(builder.gep(array.data, [index]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, row: Any, index: Any) -> Any:
    """`row[index : index + 4]`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, row, *arguments), align=8)

    return (_quad(row, types.intp), build) if _is_row(row) else None


@intrinsic
def store(typing: Any, row: Any, index: Any, quad: Any) -> Any:
    """`row[index : index + 4] = quad`."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, row, *arguments[:2]), align=8)

    return (types.void(row, types.intp, _quad), build) if _is_row(row) else None


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One value four times."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _VECTOR(ir.Undefined)
        for lane in range(QUAD):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _quad(types.float64), build


@intrinsic
def plus(typing: Any, one: Any, other: Any) -> Any:
    return _quad(_quad, _quad), lambda context, builder, signature, quads: builder.fadd(*quads)


@intrinsic
def larger(typing: Any, one: Any, other: Any) -> Any:
    """The maximum of two quads or two floats, neither NaN, in one instruction.

    Written as a comparison, a maximum that is stored back becomes a masked store, which is slow on AMD.
    """
    kind, suffix = (_quad, "v4f64") if one == _quad else (types.float64, "f64")

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(values[0].type, [values[0].type] * 2)
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.maxnum.{suffix}")
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    return kind(kind, kind), build
