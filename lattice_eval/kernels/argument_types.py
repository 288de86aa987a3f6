"""As much of an argument's type as decides the machine code, in a form from which such an argument can be made."""

import importlib
from typing import Any, TypeAlias

import numpy as np

Described: TypeAlias = str | list[Any]
"""`int`, `float` or `bool`; an array, as its dtype, dimensions and layout; or a tuple's class and then its items."""


def describe(value: object) -> Described:
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "A"
        return f"{_spelled(value.dtype)} {value.ndim} {layout}{'' if value.flags.aligned else 'U'}"
    if isinstance(value, tuple):
        return [f"{type(value).__module__}:{type(value).__name__}", *map(describe, value)]
    if isinstance(value, bool | np.bool_):
        return "bool"
    return "int" if isinstance(value, int | np.integer) else "float" if isinstance(value, float) else repr(type(value))


def _spelled(dtype: np.dtype[Any]) -> str:
    """A record is `name:dtype` for each of its fields, which must be aligned."""
    if dtype.names is None:
        return dtype.byteorder + dtype.char
    return ",".join(f"{name}:{_spelled(dtype[name])}" for name in dtype.names)


def _dtype_of(spelled: str) -> np.dtype[Any]:
    fields = [tuple(field.split(":")) for field in spelled.split(",")]
    return np.dtype(fields, align=True) if ":" in spelled else np.dtype(spelled)


def field_names(value: object) -> list[object]:
    """Of all the named tuples in it. Code reads a field by its place."""
    return [getattr(value, "_fields", ()), *map(field_names, value)] if isinstance(value, tuple) else []


def named(path: str) -> Any:
    """What `module:name` stands for."""
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


def example_of(described: Described) -> Any:
    if isinstance(described, list):
        kind, items = named(described[0]), map(example_of, described[1:])
        return tuple(items) if kind is tuple else kind(*items)
    if " " not in described:
        return {"bool": False, "int": 0, "float": 0.0}[described]
    dtype, dimensions, layout = described.split()
    array = np.zeros((3,) * int(dimensions), _dtype_of(dtype))
    return array if layout == "C" else array[..., ::2]
