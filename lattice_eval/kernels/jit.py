"""The decorators for compiled code. Importing this, and running a cached kernel, never import numba.

Compiled functions never allocate: callers hand them numpy buffers, and retry with larger ones when a
kernel returns `FULL`. So the machine code needs nothing from numba when it runs, and a small helper that
takes a tuple of arrays costs nothing to call.
"""

import functools
import logging
import threading
from collections.abc import Callable
from typing import TypeVar, cast

import numpy as np

from lattice_eval.kernels import cache
from lattice_eval.kernels.arrays import ARRAY_FLAGS

Function = TypeVar("Function", bound=Callable[..., object])

_log = logging.getLogger("lattice_eval")
_lock = threading.Lock()


class Helper:
    """A function that only compiled code calls."""

    def __init__(self, function: Callable[..., object], is_intrinsic: bool = False) -> None:
        self.function, self.is_intrinsic = function, is_intrinsic
        self.__doc__ = function.__doc__


class Kernel(Helper):
    """A function that Python calls too, with arrays, numbers and tuples of them. It releases the GIL."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._entries: dict[str, Callable[..., object]] = {}  # by the types of the arguments

    def __call__(self, *arguments: object) -> object:
        for entry in self._entries.values():
            result = entry(*arguments)
            if result is not NotImplemented:
                return result
        result = self._entry_for(arguments)(*arguments)
        if result is NotImplemented:
            raise TypeError(f"{self.function.__name__} cannot take {describe(arguments)}")
        return result

    def _entry_for(self, arguments: tuple[object, ...]) -> Callable[..., object]:
        from lattice_eval.kernels import loading

        types = describe(arguments)
        with _lock:
            if types not in self._entries:
                name = cache.name_for(self.function, types, loading.machine())
                code = cache.load(name)
                if code is None:
                    _announce_compilation()
                    from lattice_eval.kernels.compiler.build import compile_kernel

                    code = compile_kernel(self.function, arguments, name)
                    cache.save(name, code)
                # A new dictionary, since other threads may be looping over the old one.
                self._entries = self._entries | {types: loading.link(code, name)}
        return self._entries[types]


def describe(value: object) -> str:
    """As much of a value's type as decides the machine code."""
    if isinstance(value, np.ndarray):
        return f"{value.dtype.byteorder}{value.dtype.char}[{value.ndim},{value.flags.num & ARRAY_FLAGS}]"
    if isinstance(value, tuple):
        return f"{type(value).__name__}({','.join(map(describe, value))})"
    if isinstance(value, bool | np.bool_):
        return "bool"
    return "int" if isinstance(value, int | np.integer) else "float" if isinstance(value, float) else repr(type(value))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use. Arrays count as writable, so write only to buffers."""
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, Helper(function))


def intrinsic(function: Function) -> Function:
    """Declare a helper whose body is the LLVM code of the same name in `compiler/intrinsics.py`."""
    return cast(Function, Helper(function, is_intrinsic=True))


@functools.cache
def _announce_compilation() -> None:
    _log.info("compiling the code that this job needs; later runs load it from a cache", extra={"urgent": True})
