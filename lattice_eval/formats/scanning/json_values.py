"""JSON as tools write it: a value a line, an array, indented, or records by id. And paths into a record."""

import json
import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.limits import Limits

Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_NO_BRACKET = re.compile(r"[^][{}]+")
_SPACE = re.compile(r"\s*")
_WRAPPERS = ("utts", "data", "results", "records", "segments", "items")
_TOO_LONG = "a number is too long, or the brackets too deep, to read"


def _check_nesting(text: str, limits: Limits) -> None:
    if text.count("[") + text.count("{") > limits.nesting:
        brackets = np.frombuffer(_NO_BRACKET.sub("", _STRING.sub("", text)).encode(), np.uint8)
        limits.check("nesting", np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0))


def load_line(text: str, limits: Limits) -> Json:
    _check_nesting(text, limits)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"not one JSON object on a line: {error.msg} at column {error.colno}") from None
    except (ValueError, RecursionError):
        raise InputError(_TOO_LONG) from None


def records_in(text: str, limits: Limits, is_record: Callable[[Json], bool]) -> Iterator[tuple[int, str | None, Json]]:
    """Each record's line, its key if the records are listed by id, and itself."""
    for line, value in values_in(text, limits):
        yield from ((line, key, record) for key, record in _unwrapped(value, is_record))


def values_in(text: str, limits: Limits, opens_arrays: bool = True) -> Iterator[tuple[int, Json]]:
    """The values that follow one another, each with its line."""
    _check_nesting(text, limits)
    line, counted = 1, 0
    for start, value in _values(text, opens_arrays):
        line, counted = line + text.count("\n", counted, start), start
        yield line, value


def _unwrapped(value: Json, is_record: Callable[[Json], bool]) -> list[tuple[str | None, Json]]:
    if not isinstance(value, dict) or is_record(value):
        return [(None, value)]
    inner = next((own for own in map(value.get, _WRAPPERS) if isinstance(own, dict | list)), value)
    items: list[tuple[str | None, Json]] = (
        list(inner.items()) if isinstance(inner, dict) else [(None, one) for one in inner]
    )
    # Bare texts or lists are told from a record's own fields by the digits in their keys.
    has_ids = inner is not value or all(re.search(r"\d", key) for key in value)
    is_table = items and (is_record(items[0][1]) if isinstance(items[0][1], dict) else has_ids)
    return items if is_table else [(None, value)]


def _values(text: str, opens_arrays: bool) -> Iterator[tuple[int, Json]]:
    """With where each starts. An outer array of records can be opened."""
    decode = json.JSONDecoder(object_pairs_hook=_without_repeats).raw_decode

    def skip(position: int) -> int:
        return _SPACE.match(text, position).end()  # type: ignore[union-attr]

    position = skip(0)
    try:
        while position < len(text):
            is_array = opens_arrays and text[position] == "[" and text.startswith(("{", "["), skip(position + 1))
            position = skip(position + is_array)
            while True:
                value, end = decode(text, position)
                yield position, value
                position = skip(end)
                if not (is_array and text.startswith(",", position)):
                    break
                position = skip(position + 1)
            if is_array and not text.startswith("]", position):
                raise json.JSONDecodeError("Expecting ',' or ']'", text, position)
            position = skip(position + is_array)
    except json.JSONDecodeError as error:
        raise InputError(f"it is not JSON: {error.msg} at column {error.colno}", line=error.lineno) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(_TOO_LONG) from None


def _without_repeats(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
    """Of records that are listed by id, Python would keep the last with an id and drop the others."""
    record = dict(pairs)
    if len(record) < len(pairs):
        names = [name for name, _ in pairs]
        raise InputError(
            f"an object has the key {next(a for a, b in zip(names, [*record, None], strict=False) if a != b)!r} twice"
        )
    return record


def at_path(value: Json, path: str) -> Json:
    """Follow names between dots; None where one is missing. A list gives a list, unless the name is a number."""
    if isinstance(value, dict) and path in value:
        return value[path]
    name, dot, rest = path.partition(".")
    if isinstance(value, list) and not (name.isascii() and name.isdigit() and len(name) < 10):
        return [at_path(item, path) for item in value]
    if isinstance(value, list):
        inner = value[int(name)] if int(name) < len(value) else None
    else:
        inner = value.get(name) if isinstance(value, dict) else None
    return at_path(inner, rest) if dot and inner is not None else inner


def check_texts(value: object, field: str) -> tuple[str, ...]:
    try:
        if isinstance(value, list):
            "".join(value).encode()
            return tuple(value)
    except UnicodeEncodeError:
        raise InputError(f"`{field}` holds half of a surrogate pair") from None
    except TypeError:
        pass
    raise InputError(f"`{field}` must hold only strings")
