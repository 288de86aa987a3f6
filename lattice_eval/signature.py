"""Deriving the parts of a signature from records of options, so that none can be forgotten."""

import hashlib
from collections.abc import Mapping

from lattice_eval.options import Record, declared


def deciding(*records: Record) -> dict[str, object]:
    """The options that decide a result and are not at their defaults. Of two records, the later has the say."""
    fields = {name: field for record in records[::-1] for name, field in declared(type(record)).items()}
    parts: dict[str, object] = {}
    for name, field in fields.items():
        how, value = field.option.signed, next(vars(one)[name] for one in records[::-1] if name in vars(one))
        if how == "never" or (how != "always" and _plain(value) == field.default):
            continue
        parts[name.replace("_", "-")] = digest(value) if how == "as a digest" else how == "if present" or _plain(value)
    return parts


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return tuple(value.items())
    return tuple(value) if isinstance(value, list) else value


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode("utf-8", "replace")).hexdigest()[:8]
