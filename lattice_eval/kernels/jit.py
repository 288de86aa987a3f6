"""The two decorators for compiled code, and their cache on disk.

Compiled functions never allocate: callers hand them numpy buffers, and retry with larger ones when a
kernel returns `FULL`. That lets numba's reference counting be switched off, so a small helper that takes
a tuple of arrays costs nothing to call.
"""

import functools
import logging
import os
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_log = logging.getLogger("lattice_eval")


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    if isinstance(dispatcher, Dispatcher):
        try:
            dispatcher._cache = _KernelCache(function)  # type: ignore[attr-defined]
        except RuntimeError:
            _warn_uncached()
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Compile a helper that only compiled code calls."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


class _KernelCache(FunctionCache):
    """numba's cache (beside the source, else in the user's cache folder), with a quicker and safer load."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import its whole compiler, which is most of a warm run's start-up time.
        # Finished machine code without reference counting needs none of it.
        try:
            compiled = self._load_overload(sig, target_context)
        except Exception:  # A damaged cache file can fail in any way; compiling again mends it.
            compiled = None
            self.flush()
        if compiled is None:
            _announce_compilation()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            _warn_uncached()

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba notices neither bounds checking nor a change to a helper in another file.
        stamps = tuple(_stamp(name) for name in sorted(_compiled_modules(self._py_func.__module__)))
        return (super()._index_key(sig, codegen), bool(numba.config.BOUNDSCHECK), stamps)


@functools.cache
def _compiled_modules(name: str) -> frozenset[str]:
    """The module, and every module whose compiled functions it can reach."""
    values = vars(sys.modules[name]).values()
    owners = {value.__module__ for value in values if isinstance(value, Dispatcher | _Intrinsic)}
    imported = {owner for owner in owners if owner.startswith("lattice_eval.")}
    return frozenset({name}).union(*(_compiled_modules(other) for other in imported - {name}))


@functools.cache
def _stamp(module: str) -> tuple[float, int]:
    status = os.stat(str(sys.modules[module].__file__))
    return status.st_mtime, status.st_size


@functools.cache
def _announce_compilation() -> None:
    _log.info("compiling the code that this job needs; later runs load it from a cache", extra={"urgent": True})


@functools.cache
def _warn_uncached() -> None:
    _log.warning("compiled code cannot be cached; set NUMBA_CACHE_DIR to a folder that can be written")
