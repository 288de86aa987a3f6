"""Deriving the parts of a signature from records of settings, so that none can be forgotten."""

import dataclasses
import hashlib
from typing import Any

ALWAYS = {"signature": "always"}
"""Marks a field that a signature shows even at its default."""
NEVER = {"signature": "never"}
"""Marks a field that decides no result, or that the signature shows in another way."""
DIGEST = {"signature": "digest"}
"""Marks a field that is too long to show."""


def deciding(*records: Any) -> dict[str, object]:
    """The fields of some dataclasses that are not at their defaults, under the names of their options."""
    parts: dict[str, object] = {}
    for record in records:
        for field in dataclasses.fields(record):
            value, how = getattr(record, field.name), field.metadata.get("signature")
            if how == "always" or (how != "never" and value != field.default):
                parts[field.name.replace("_", "-")] = digest(value) if how == "digest" else value
    return parts


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode("utf-8", "replace")).hexdigest()[:8]
