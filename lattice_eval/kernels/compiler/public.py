"""Compiling a kernel with numba's public compiler and cache, on the versions for which `build.py` is not tested.

The results are the same. Starting, compiling and calling all take longer.
"""

import functools
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
from numba import types
from numba.core import event
from numba.extending import intrinsic, overload

from lattice_eval.kernels import cache
from lattice_eval.kernels.argument_types import describe, field_names
from lattice_eval.kernels.compiler import intrinsics
from lattice_eval.kernels.fingerprints import fingerprint, globals_of
from lattice_eval.kernels.variants import Variant


class Dispatcher:
    """One variant. As our own code does, it returns NotImplemented for arguments of other types."""

    def __init__(self, variant: Variant, on_compiling: Callable[[], None]) -> None:
        # numba files code under the function's name and its own file, so a digest of the rest goes into the name.
        function, self._types = _with_helpers(variant.function), describe(variant.arguments)
        source = fingerprint(variant.function), field_names(variant.arguments), cache.COMPILER_DIGEST
        function.__qualname__ = cache.name_for(*variant.listing, repr(source))
        try:
            self._compiled = numba.njit(function, cache=True, nogil=True, error_model="numpy")
        except RuntimeError:
            cache.warn_uncached()
            self._compiled = numba.njit(function, nogil=True, error_model="numpy")
        with event.install_listener("numba:compile", _Listener(on_compiling)):
            # Called directly, it takes read-only arrays as writable ones, which are all that it is compiled for.
            self._entry = self._compiled.compile(tuple(map(_type_of, variant.arguments)))

    def __call__(self, *arguments: object) -> object:
        return self._entry(*arguments) if describe(arguments) == self._types else NotImplemented


class _Listener(event.Listener):
    def __init__(self, on_compiling: Callable[[], None]) -> None:
        self._on_compiling = [on_compiling]

    def on_start(self, _: object) -> None:
        if self._on_compiling:
            self._on_compiling.pop()()

    def on_end(self, _: object) -> None: ...


def _type_of(value: object) -> types.Type:
    if isinstance(value, tuple):
        return types.BaseTuple.from_types(list(map(_type_of, value)), type(value))
    return intrinsics.type_of_plain(value)


def _with_helpers(function: Callable[..., object]) -> FunctionType:
    helpers = {name: _callable(value) for name, value in globals_of(function).items() if hasattr(value, "is_intrinsic")}
    scope = function.__globals__ | helpers
    return FunctionType(function.__code__, scope, function.__name__, function.__defaults__, function.__closure__)


@functools.cache
def _callable(helper: Any) -> Any:
    """As in `build.py`, narrow integers become int64 on the way in, since unsigned ones add up differently."""
    if helper.is_intrinsic:
        return intrinsic(getattr(intrinsics, helper.function.__name__))
    function = _with_helpers(helper.function)

    def stand_in(*arguments: object) -> object: ...

    def with_wide_integers(*arguments: object) -> object:
        return stand_in(*_widened(arguments))

    @overload(stand_in, strict=False, jit_options={"error_model": "numpy", "forceinline": True})
    def implementation(*arguments: types.Type) -> object:
        return function if tuple(map(intrinsics.widened, arguments)) == arguments else with_wide_integers

    return stand_in


@intrinsic
def _widened(typing: object, given: types.BaseTuple) -> intrinsics.Definition:
    wide = types.BaseTuple.from_types(list(map(intrinsics.widened, given)))

    def build(context: Any, builder: Any, signature: object, values: intrinsics.Values) -> object:
        context.nrt.incref(builder, given, values[0])
        return context.cast(builder, values[0], given, wide)

    return wide(given), build
