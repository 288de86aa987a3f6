"""Deriving the parts of a signature from records of options, so that none can be forgotten."""

import functools
import hashlib
from collections.abc import Mapping

from lattice_eval.options import Record, Signed, declared


def deciding(*records: Record) -> dict[str, object]:
    """The options that decide a result and are not at their defaults. Of two records, the later has the say."""
    values, parts = dict[str, object](), dict[str, object]()
    for record in records:
        values |= vars(record)
    for name, how, default in _signed(*map(type, records)):
        value = values[name]
        if how == "always" or not (value is default or _plain(value) == default):
            shown = digest(value) if how == "as a digest" else how == "if present" or _plain(value)
            parts[name.replace("_", "-")] = shown
    return parts


@functools.cache
def _signed(*kinds: type[Record]) -> list[tuple[str, Signed, object]]:
    fields = {name: field for kind in kinds[::-1] for name, field in declared(kind).items()}
    return [(name, one.option.signed, one.default) for name, one in fields.items() if one.option.signed != "never"]


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return tuple(value.items())
    return tuple(value) if isinstance(value, list) else value


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode("utf-8", "replace")).hexdigest()[:8]
