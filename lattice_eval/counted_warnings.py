"""Warnings that say how often something happened in a whole call, though each batch of work sees only its own part."""

import logging
from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_cases: ContextVar[dict[str, set[int]] | None] = ContextVar("cases", default=None)


def warn_with_count(message: str, cases: Iterable[Hashable]) -> None:
    """Equal cases count once."""
    with counting_warnings() as found:
        found.setdefault(message, set()).update(map(hash, cases))


@contextmanager
def counting_warnings() -> Iterator[dict[str, set[int]]]:
    """The outermost of these gives the warnings when it ends."""
    if (found := _cases.get()) is not None:
        yield found
        return
    token = _cases.set(found := {})
    try:
        yield found
    finally:
        _cases.reset(token)
    for message, cases in found.items():
        if cases:
            logging.getLogger("lattice_eval").warning("%s: %d", message, len(cases))
