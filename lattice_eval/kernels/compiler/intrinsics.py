"""The LLVM code of `kernels/instructions.py`: for each, its types and a function that writes it."""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TypeAlias

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing import Context, Signature
from numba.extending import models, register_model

from lattice_eval.kernels.arrays import QUAD, VECTOR_BYTES

Values: TypeAlias = Sequence[ir.Value]
Writer: TypeAlias = Callable[[BaseContext, ir.IRBuilder, Signature, Values], ir.Value | None]
Definition: TypeAlias = tuple[Signature, Writer] | None
"""None refuses arguments of those types."""

_DOUBLE, _INDEX = ir.DoubleType(), ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self, dtype: types.Number, element: ir.Type) -> None:
        self.width = 8 * VECTOR_BYTES // dtype.bitwidth
        self.in_llvm, self.is_whole = ir.VectorType(element, self.width), dtype != types.float64
        self.suffix = f"v{self.width}{'i' if self.is_whole else 'f'}{dtype.bitwidth}"
        super().__init__(name=f"lattice_eval.{self.suffix}")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: _VectorType) -> None:
        super().__init__(manager, kind, kind.in_llvm)


_quad = _VectorType(types.float64, _DOUBLE)
_VECTORS = {types.float64: _quad, types.int16: _VectorType(types.int16, ir.IntType(16))}


def widened(kind: types.Type) -> types.Type:
    """Constants and narrow integers become int64, so that a helper is translated once for them all."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


def type_of_plain(value: object) -> types.Type:
    """Of a number or an array. Every array counts as writable."""
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return types.Array(numba.from_dtype(value.dtype), value.ndim, layout, aligned=value.flags.aligned)
    return widened(numba.typeof(value))


def _vector_of(row: types.Array) -> _VectorType:
    assert (row.ndim, row.layout) == (1, "C")
    return _VECTORS[row.dtype]


def _address(
    context: BaseContext, builder: ir.IRBuilder, row_type: types.Array, row: ir.Value, index: ir.Value
) -> ir.Value:
    array, kind = context.make_array(row_type)(context, builder, row), _vector_of(row_type)
    if context.enable_boundscheck:
        for offset in (0, kind.width - 1):
            cgutils.do_boundscheck(context, builder, builder.add(index, index.type(offset)), array.nitems)
    return builder.bitcast(builder.gep(array.data, [index]), kind.in_llvm.as_pointer())


def _call(builder: ir.IRBuilder, name: str, values: Values, result: ir.Type | None = None) -> ir.Value:
    shape = ir.FunctionType(result or values[0].type, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}")
    return builder.call(function, values, fastmath=("nnan", "nsz") if name.startswith(("max", "min")) else ())


def _picked(builder: ir.IRBuilder, vector: ir.Value, places: Sequence[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(places))(list(places)))


def _filled(builder: ir.IRBuilder, kind: _VectorType, value: ir.Value) -> ir.Value:
    return _picked(builder, builder.insert_element(kind.in_llvm(ir.Undefined), value, _INDEX(0)), [0] * kind.width)


def width_of(typing: Context, row: types.Type) -> Definition:
    return types.intp(row), lambda context, *_: context.get_constant(types.intp, _vector_of(row).width)


def load(typing: Context, row: types.Type, index: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        return builder.load(_address(context, builder, row, *arguments), align=2)

    return _vector_of(row)(row, types.intp), build


def store(typing: Context, row: types.Type, index: types.Type, vector: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        builder.store(arguments[2], _address(context, builder, row, *arguments[:2]), align=2)
        return context.get_dummy_value()

    return types.void(row, types.intp, _vector_of(row)), build


def spread(typing: Context, value: types.Type) -> Definition:
    return _quad(types.float64), lambda context, builder, signature, values: _filled(builder, _quad, values[0])


def spread_as(typing: Context, row: types.Type, value: types.Type) -> Definition:
    kind = _vector_of(row)

    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        held = _call(builder, "fptosi.sat.i16.f64", values[1:], kind.in_llvm.element) if kind.is_whole else values[1]
        return _filled(builder, kind, held)

    return kind(row, types.float64), build


def _by_lane(kind: _VectorType, for_integers: str, for_floats: str) -> Definition:
    """Each operation is the name of one of LLVM's functions, or for floats of one of its instructions."""

    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        name = for_integers if kind.is_whole else for_floats
        return getattr(builder, name)(*values) if name[0] == "f" else _call(builder, f"{name}.{kind.suffix}", values)

    return kind(kind, kind), build


def plus(typing: Context, one: types.Type, other: types.Type) -> Definition:
    return _by_lane(one, "sadd.sat", "fadd")


def minus(typing: Context, one: types.Type, other: types.Type) -> Definition:
    return _by_lane(one, "ssub.sat", "fsub")


def larger(typing: Context, one: types.Type, other: types.Type) -> Definition:
    if isinstance(one, _VectorType):
        return _by_lane(one, "smax", "maxnum")
    signature = types.float64(types.float64, types.float64)
    return signature, lambda context, builder, signature, values: _call(builder, "maxnum.f64", values)


def smaller(typing: Context, one: types.Type, other: types.Type) -> Definition:
    return _by_lane(one, "smin", "minnum")


def any_above(typing: Context, one: types.Type, other: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        above = (builder.icmp_signed if one.is_whole else builder.fcmp_ordered)(">", *values)
        return cgutils.is_not_null(builder, builder.bitcast(above, ir.IntType(one.width)))

    return types.boolean(one, one), build


def weighted(typing: Context, vector: types.Type, weights: types.Type, index: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, arguments: Values) -> ir.Value:
        (values, row, first), products = arguments, []
        for start in range(0, vector.width, QUAD):
            part = _picked(builder, values, range(start, start + QUAD))
            address = _address(context, builder, weights, row, builder.add(first, first.type(start)))
            floats = builder.sitofp(part, _quad.in_llvm) if vector.is_whole else part
            products.append(builder.fmul(floats, builder.load(address, align=8)))
        return reduce(builder.fadd, products)

    return _quad(vector, weights, types.intp), build


def sum_of(typing: Context, quad: types.Type) -> Definition:
    def build(context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Values) -> ir.Value:
        return reduce(builder.fadd, [builder.extract_element(values[0], _INDEX(lane)) for lane in range(QUAD)])

    return types.float64(_quad), build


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
