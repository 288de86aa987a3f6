"""The C function through which Python calls a kernel, written in LLVM's language.

It checks that the arguments have the types that the kernel was compiled for, and returns `NotImplemented` if
not. Then it unpacks them, runs the kernel without the GIL, and returns its number. numba's own wrapper would
need numba to be imported.
"""

import ctypes
from collections.abc import Iterable

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.compiler import CompileResult
from numpy.typing import NDArray

from lattice_eval.kernels.argument_types import describe
from lattice_eval.kernels.arrays import ARRAY_FLAGS
from lattice_eval.kernels.compiler.bundles import Bundle, pack
from lattice_eval.kernels.loading import FUNCTIONS, OBJECTS, SYMBOL_PREFIX

_BYTE, _INT, _LONG, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_POINTER = _BYTE.as_pointer()
_HEAD = ir.ArrayType(_BYTE, object.__basicsize__ - ctypes.sizeof(ctypes.c_void_p))

# The starts of PyObject, and of numpy's PyArrayObject and PyArray_Descr, which are part of their stable ABIs.
_OBJECT = {"head": _HEAD, "type": _POINTER}
_ARRAY = _OBJECT | {"data": _POINTER, "ndim": _INT, "shape": _LONG.as_pointer(), "strides": _LONG.as_pointer()}
_ARRAY |= {"base": _POINTER, "dtype": _POINTER, "flags": _INT}
_DTYPE = _OBJECT | {"scalar": _POINTER, "kind": _BYTE, "char": _BYTE, "byteorder": _BYTE}


class _Writer:
    """Writes one function, which goes to `_refusal` when a check fails."""

    def __init__(self, context: BaseContext, module: ir.Module, name: str, shape: ir.FunctionType) -> None:
        self._context, self._module, self._function = context, module, ir.Function(module, shape, name)
        start, self._refusal = (self._function.append_basic_block() for _ in range(2))
        self._builder = ir.IRBuilder(start)

    def _call(self, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
        assert name in FUNCTIONS
        shape = ir.FunctionType(result, [argument.type for argument in arguments])
        return self._builder.call(cgutils.get_or_insert_function(self._module, shape, SYMBOL_PREFIX + name), arguments)

    def _object(self, name: str) -> ir.Value:
        assert name in OBJECTS
        symbol = SYMBOL_PREFIX + name
        return self._module.globals.get(symbol) or ir.GlobalVariable(self._module, _BYTE, symbol)

    def _field(self, pointer: ir.Value, layout: dict[str, ir.Type], name: str) -> ir.Value:
        record = self._builder.bitcast(pointer, ir.LiteralStructType(layout.values()).as_pointer())
        return self._builder.load(self._builder.gep(record, [_INT(0), _INT(list(layout).index(name))]))

    def _require(self, value: ir.Value, wanted: int) -> None:
        onward = self._function.append_basic_block()
        self._builder.cbranch(self._builder.icmp_signed("==", value, value.type(int(wanted))), onward, self._refusal)
        self._builder.position_at_end(onward)

    def _is_a(self, value: ir.Value, name: str) -> ir.Value:
        return self._call("PyType_IsSubtype", _INT, self._field(value, _OBJECT, "type"), self._object(name))


class _ArrayReader(_Writer):
    """Fills in numba's record of an array, if that is of one type. Written out for each array, it would take longer
    to compile than many a kernel."""

    def __init__(self, context: BaseContext, module: ir.Module, kind: types.Array) -> None:
        shape = ir.FunctionType(_INT, [_POINTER, context.get_value_type(kind).as_pointer()])
        super().__init__(context, module, module.get_unique_name("read_array"), shape)
        self._kind = kind
        self._function.attributes.add("noinline")
        ir.IRBuilder(self._refusal).ret(_INT(0))

    def write(self, example: NDArray[np.generic]) -> ir.Function:
        builder, (value, record) = self._builder, self._function.args
        self._require(self._is_a(value, "ndarray"), 1)
        self._require(self._field(value, _ARRAY, "ndim"), example.ndim)
        flags = builder.and_(self._field(value, _ARRAY, "flags"), _INT(ARRAY_FLAGS))
        self._require(flags, example.flags.num & ARRAY_FLAGS)
        dtype = self._field(value, _ARRAY, "dtype")
        for name in ("char", "byteorder"):
            self._require(self._field(dtype, _DTYPE, name), ord(getattr(example.dtype, name)))
        shape, strides = (
            [builder.load(builder.gep(self._field(value, _ARRAY, name), [_INT(axis)])) for axis in range(example.ndim)]
            for name in ("shape", "strides")
        )
        array = self._context.make_array(self._kind)(self._context, builder, ref=record)
        data = builder.bitcast(self._field(value, _ARRAY, "data"), array.data.type)
        self._context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=example.itemsize, meminfo=None
        )
        builder.ret(_INT(1))
        return self._function


class EntryWriter(_Writer):
    def __init__(self, context: BaseContext, module: ir.Module, name: str) -> None:
        super().__init__(context, module, name, ir.FunctionType(_POINTER, [_POINTER, _POINTER]))
        self._readers: dict[str, ir.Function] = {}
        with self._builder.goto_block(self._refusal):
            self._builder.ret(self._new_reference("not_implemented"))

    def write(self, compiled: CompileResult, examples: tuple[object, ...]) -> None:
        """`examples` are arguments of the kernel's types."""
        builder, signature = self._builder, compiled.signature
        arguments = self._items(self._function.args[1], signature.args, examples)
        with builder.if_then(cgutils.is_not_null(builder, self._call("PyErr_Occurred", _POINTER))):
            builder.ret(_POINTER(None))
        thread = self._call("PyEval_SaveThread", _POINTER)
        status, result = self._context.call_internal_no_propagate(builder, compiled.fndesc, signature, arguments)
        self._call("PyEval_RestoreThread", ir.VoidType(), thread)
        # Kernels raise nothing, so only a bounds check can fail.
        with builder.if_then(status.is_error):
            self._call("PyErr_SetNone", ir.VoidType(), self._object("index_error"))
            builder.ret(_POINTER(None))
        builder.ret(self._box(result, signature.return_type))

    def _new_reference(self, name: str) -> ir.Value:
        self._call("Py_IncRef", ir.VoidType(), self._object(name))
        return self._object(name)

    def _items(self, value: ir.Value, kinds: Iterable[types.Type], examples: tuple[object, ...]) -> list[ir.Value]:
        self._require(self._is_a(value, "tuple"), 1)
        self._require(self._call("PyTuple_Size", _LONG, value), len(examples))
        return [
            self._unbox(self._call("PyTuple_GetItem", _POINTER, value, _LONG(index)), kind, example)
            for index, (kind, example) in enumerate(zip(kinds, examples, strict=True))
        ]

    def _unbox(self, value: ir.Value, kind: types.Type, example: object) -> ir.Value:
        if isinstance(example, tuple):
            if isinstance(kind, Bundle):
                return pack(self._builder, self._items(value, kind.by_value, example))
            return self._context.make_tuple(self._builder, kind, self._items(value, kind, example))
        if isinstance(example, np.ndarray):
            return self._array(value, kind, example)
        if kind == types.float64:
            self._require(self._is_a(value, "float"), 1)
            return self._call("PyFloat_AsDouble", _DOUBLE, value)
        self._require(self._builder.or_(self._is_a(value, "bool"), self._is_a(value, "np_bool")), kind == types.boolean)
        if kind == types.boolean:
            return self._builder.trunc(self._call("PyObject_IsTrue", _INT, value), ir.IntType(1))
        self._require(self._call("PyIndex_Check", _INT, value), 1)
        return self._call("PyLong_AsLongLong", _LONG, value)

    def _array(self, value: ir.Value, kind: types.Array, example: NDArray[np.generic]) -> ir.Value:
        builder = self._builder
        if (key := str(describe(example))) not in self._readers:
            self._readers[key] = _ArrayReader(self._context, self._module, kind).write(example)
        array = cgutils.alloca_once(builder, self._context.get_value_type(kind))
        self._require(builder.call(self._readers[key], [value, array]), 1)
        return builder.load(array)

    def _box(self, result: ir.Value, kind: types.Type) -> ir.Value:
        kind = types.unliteral(kind)
        if kind == types.none:
            return self._new_reference("none")
        if isinstance(kind, types.Float):
            return self._call("PyFloat_FromDouble", _POINTER, result)
        number = self._context.cast(self._builder, result, kind, types.int64)
        return self._call("PyBool_FromLong" if kind == types.boolean else "PyLong_FromLongLong", _POINTER, number)
