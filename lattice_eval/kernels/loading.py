"""Turning a kernel's machine code into a Python function. This needs LLVM's linker, but not numba."""

import ctypes
import functools
import os
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from llvmlite import binding as llvm

OBJECTS = {"ndarray": np.ndarray, "tuple": tuple, "float": float, "bool": bool, "np_bool": np.bool_}
OBJECTS |= {"none": None, "not_implemented": NotImplemented, "index_error": IndexError}  # type: ignore[dict-item]
"""What machine code may refer to, each as the symbol `SYMBOL_PREFIX` + its name; likewise the C API below."""
FUNCTIONS = (
    "PyType_IsSubtype", "PyTuple_Size", "PyTuple_GetItem", "PyIndex_Check", "PyLong_AsLongLong", "PyFloat_AsDouble",
    "PyObject_IsTrue", "PyErr_Occurred", "PyErr_SetNone", "PyEval_SaveThread", "PyEval_RestoreThread",
    "PyLong_FromLongLong", "PyFloat_FromDouble", "PyBool_FromLong", "Py_IncRef",
)  # fmt: skip
SYMBOL_PREFIX = "lattice_eval_"

_METH_VARARGS = 1

Kept = TypeVar("Kept")


class _MethodDef(ctypes.Structure):
    _fields_ = (("name", ctypes.c_char_p), ("code", ctypes.c_void_p), ("flags", ctypes.c_int), ("doc", ctypes.c_char_p))


def _for_ever(thing: Kept) -> Kept:
    """A kernel holds bare pointers to its definition and its code, and may outlive this module when Python exits."""
    ctypes.PYFUNCTYPE(None, ctypes.py_object)(("Py_IncRef", ctypes.pythonapi))(thing)
    return thing


@functools.cache
def machine() -> str:
    """What code compiled here relies on. numba uses this processor's features under every name but `generic`."""
    if os.environ.get("NUMBA_CPU_NAME", "").lower() == "generic" and not os.environ.get("NUMBA_CPU_FEATURES"):
        return llvm.get_process_triple()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return f"{llvm.get_process_triple()} {llvm.get_host_cpu_name()} {features}"


@functools.cache
def _engine() -> llvm.ExecutionEngine:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    for name, value in OBJECTS.items():
        llvm.add_symbol(SYMBOL_PREFIX + name, id(value))
    for name in FUNCTIONS:
        llvm.add_symbol(SYMBOL_PREFIX + name, ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value)
    target = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target)
    engine.finalize_object()
    return _for_ever(engine)


def link(code: bytes, name: str) -> Callable[..., object]:
    engine = _engine()
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    definition = _for_ever(_MethodDef(name.encode(), engine.get_function_address(name), _METH_VARARGS, None))
    new_function = ctypes.PYFUNCTYPE(ctypes.py_object, *[ctypes.c_void_p] * 3)(("PyCFunction_NewEx", ctypes.pythonapi))
    return new_function(ctypes.addressof(definition), None, None)
