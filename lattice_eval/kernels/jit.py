"""The decorators for compiled code. Importing this, and running a cached kernel, never import numba.

Compiled functions never allocate: callers hand them numpy buffers, and retry with larger ones when a
kernel returns `FULL`. So the machine code needs nothing from numba when it runs, and a small helper that
takes a tuple of arrays costs nothing to call.
"""

import threading
from collections.abc import Callable
from typing import TypeVar, cast

from lattice_eval.kernels import cache
from lattice_eval.kernels.argument_types import Described, describe
from lattice_eval.kernels.variants import Variant, has_own_compiler

Function = TypeVar("Function", bound=Callable[..., object])

used: list[tuple[str, Described]] = []  # the variants that this process has needed, in order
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
        types = repr(describe(arguments))
        with _lock:
            if types not in self._entries:
                variant = Variant(self.function, arguments)
                used.append(variant.listing)
                entry = _linked(variant) if has_own_compiler() else _dispatched(variant)
                # A new dictionary, since other threads may be looping over the old one.
                self._entries = self._entries | {types: entry}
        return self._entries[types]


def _linked(variant: Variant) -> Callable[..., object]:
    from lattice_eval.kernels import loading

    if (code := cache.load(key := variant.key)) is None:
        from lattice_eval.kernels.compiling import compile_with_next

        code = compile_with_next(variant, used)
    return loading.link(code, key.name)


def _dispatched(variant: Variant) -> Callable[..., object]:
    from lattice_eval.kernels.compiling import with_public_compiler

    return with_public_compiler(variant)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use. Arrays count as writable, so write only to buffers."""
    return cast(Function, Kernel(function))


def inline(function: Function) -> Function:
    """Compile a helper into each kernel that calls it."""
    return cast(Function, Helper(function))


def intrinsic(function: Function) -> Function:
    """Declare a helper whose body is the LLVM code of the same name in `compiler/intrinsics.py`."""
    return cast(Function, Helper(function, is_intrinsic=True))
