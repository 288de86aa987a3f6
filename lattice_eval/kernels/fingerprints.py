"""A digest of all that goes into a kernel's machine code: its bytecode, and the helpers and constants that it names.

It is taken from the objects in memory, so comments, other functions and edits under a running program do not enter it.
"""

import functools
import hashlib
from collections.abc import Callable, Iterator, Sequence
from types import CodeType, ModuleType

import numpy as np


def code_objects(code: CodeType) -> Iterator[CodeType]:
    """With those that it holds, such as a comprehension's."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_objects(constant)


def _names_in(function: Callable[..., object]) -> list[str]:
    return [name for code in code_objects(function.__code__) for name in code.co_names]


def globals_of(function: Callable[..., object]) -> dict[str, object]:
    return {name: function.__globals__[name] for name in _names_in(function) if name in function.__globals__}


@functools.cache
def with_all_helpers(function: Callable[..., object]) -> frozenset[Callable[..., object]]:
    helpers = [value.function for value in globals_of(function).values() if hasattr(value, "function")]
    return frozenset([function]).union(*map(with_all_helpers, helpers))


@functools.cache
def fingerprint(function: Callable[..., object]) -> str:
    parts: list[object] = [function.__name__, function.__defaults__]
    names = _names_in(function)
    for code in code_objects(function.__code__):
        constants = [one for one in code.co_consts if not isinstance(one, CodeType) and one is not function.__doc__]
        parts += [code.co_code, code.co_argcount, code.co_names, constants]
    parts += [_described(value, names) for value in globals_of(function).values()]
    parts += [_described(cell.cell_contents, names) for cell in function.__closure__ or ()]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _described(value: object, names: Sequence[str]) -> object:
    """`names` are those that the code may look up in a module."""
    if helper := getattr(value, "function", None):
        return fingerprint(helper)
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, ModuleType):
        own = vars(value) if value.__name__.startswith("lattice_eval") else {}
        return value.__name__, [_described(own[name], ()) for name in names if name in own]
    if callable(value):
        return getattr(value, "__name__", ""), getattr(value, "_fields", ())
    return type(value).__name__, repr(value)
