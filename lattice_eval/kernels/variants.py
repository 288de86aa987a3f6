"""A kernel for arguments of certain types: the unit that is compiled and cached."""

import functools
import importlib.util
import os
import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from lattice_eval.kernels import cache
from lattice_eval.kernels.argument_types import Described, describe, example_of, field_names, named
from lattice_eval.kernels.fingerprints import fingerprint, with_all_helpers

TESTED_NUMBA = ("0.65", "0.68")
"""`compiler/build.py` uses private parts of numba, which can change in any minor version."""


@functools.cache
def has_own_compiler() -> bool:
    """Without importing numba, which takes longer than a short run."""
    if os.environ.get("LATTICE_EVAL_COMPILER") == "numba":
        return False
    with suppress(OSError, AttributeError, TypeError):
        folder = os.path.dirname(importlib.util.find_spec("numba").origin)  # type: ignore[arg-type,type-var,union-attr]
        with open(os.path.join(folder, "_version.py"), encoding="utf-8") as file:
            return re.search(r'"version": "(\d+\.\d+)\.\d+"', file.read())[1] in TESTED_NUMBA  # type: ignore[index]
    return False


class Variant(NamedTuple):
    function: Callable[..., object]
    arguments: tuple[object, ...]  # any of those types

    @classmethod
    def of(cls, path: str, types: Described) -> "Variant":
        """The inverse of `listing`."""
        return cls(named(path).function, example_of(types))

    @property
    def listing(self) -> tuple[str, Described]:
        return f"{self.function.__module__}:{self.function.__name__}", describe(self.arguments)

    @property
    def key(self) -> cache.Key:
        from lattice_eval.kernels.loading import machine

        source = cache.short_digest(repr((fingerprint(self.function), field_names(self.arguments))))
        return cache.Key(cache.name_for(*self.listing, machine()), source)

    @property
    def size(self) -> int:
        """Of its bytecode, which the time to compile it follows."""
        return sum(len(function.__code__.co_code) for function in with_all_helpers(self.function))

    def compiled(self, wait: bool = True) -> bytes | None:
        """Its code, from the cache if it is there. None if another process is at work on it, unless we `wait`."""
        key = self.key
        if code := cache.load(key):
            return code
        from lattice_eval.kernels.compiler.build import compile_kernel

        with cache.claim(key, wait) as is_ours:
            if is_ours and (code := cache.load(key)) is None:
                code = compile_kernel(self.function, self.arguments, key.name)
                cache.save(key, code)
        return code
