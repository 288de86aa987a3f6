"""The LLVM code of `kernels/instructions.py`: for each, its types and a function that writes it."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import models, register_model

from lattice_eval.kernels.arrays import QUAD

Values: TypeAlias = Sequence[ir.Value]
Writer: TypeAlias = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value | None]
Definition: TypeAlias = tuple[Signature, Writer] | None
"""None refuses arguments of those types."""

_VECTOR = ir.VectorType(ir.DoubleType(), QUAD)


class _QuadType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="lattice_eval.quad")


@register_model(_QuadType)
class _QuadModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, quad_type: _QuadType) -> None:
        super().__init__(manager, quad_type, _VECTOR)


_quad = _QuadType()


def _is_row(array: types.Type) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout, array.dtype) == (1, "C", types.float64)


def _address(
    context: BaseContext, builder: ir.IRBuilder, row_type: types.Array, row: ir.Value, index: ir.Value
) -> ir.Value:
    array = context.make_array(row_type)(context, builder, row)
    if context.enable_boundscheck:
        for offset in (0, QUAD - 1):
            cgutils.do_boundscheck(context, builder, builder.add(index, index.type(offset)), array.nitems)
    return builder.bitcast(builder.gep(array.data, [index]), _VECTOR.as_pointer())


def load(typing: Context, row: types.Type, index: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        return builder.load(_address(context, builder, row, *arguments), align=8)

    return (_quad(row, types.intp), build) if _is_row(row) else None


def store(typing: Context, row: types.Type, index: types.Type, quad: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> None:
        builder.store(arguments[2], _address(context, builder, row, *arguments[:2]), align=8)

    return (types.void(row, types.intp, _quad), build) if _is_row(row) else None


def spread(typing: Context, value: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        vector = _VECTOR(ir.Undefined)
        for lane in range(QUAD):
            vector = builder.insert_element(vector, arguments[0], ir.IntType(32)(lane))
        return vector

    return _quad(types.float64), build


def plus(typing: Context, one: types.Type, other: types.Type) -> Definition:
    return _quad(_quad, _quad), lambda context, builder, signature, quads: builder.fadd(*quads)


def larger(typing: Context, one: types.Type, other: types.Type) -> Definition:
    kind, suffix = (_quad, "v4f64") if one == _quad else (types.float64, "f64")

    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        shape = ir.FunctionType(values[0].type, [values[0].type] * 2)
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.maxnum.{suffix}")
        return builder.call(function, values, fastmath=("nnan", "nsz"))

    return kind(kind, kind), build


def trailing_zeros(typing: Context, bits: types.Type) -> Definition:
    return bits(bits), lambda context, builder, signature, values: builder.cttz(values[0], ir.IntType(1)(0))


def count_ones(typing: Context, bits: types.Type) -> Definition:
    return bits(bits), lambda context, builder, signature, values: builder.ctpop(values[0])


def as_matrix(typing: Context, flat: types.Type, rows: types.Type, columns: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        source, shape = context.make_array(flat)(context, builder, arguments[0]), arguments[1:]
        if context.enable_boundscheck:
            room = builder.add(source.nitems, source.nitems.type(1))
            cgutils.do_boundscheck(context, builder, builder.mul(*shape), room)
        matrix = context.make_array(signature.return_type)(context, builder)
        strides = [builder.mul(shape[1], source.itemsize), source.itemsize]
        context.populate_array(
            matrix, data=source.data, shape=shape, strides=strides, itemsize=source.itemsize, meminfo=None
        )
        return matrix._getvalue()

    return (flat.copy(ndim=2)(flat, types.intp, types.intp), build) if flat.layout == "C" else None
