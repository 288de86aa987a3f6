"""Carrying what a worker logs back with its outcome, so that notes appear in input order from anywhere."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_log = logging.getLogger("lattice_eval")
_held: ContextVar[list[tuple[int, str]] | None] = ContextVar("held_notes", default=None)


def _hold(record: logging.LogRecord) -> bool:
    notes = _held.get()
    if notes is None or getattr(record, "urgent", False):
        return True
    notes.append((record.levelno, record.getMessage()))
    return False


@contextmanager
def held_notes() -> Iterator[list[tuple[int, str]]]:
    _log.addFilter(_hold)
    notes: list[tuple[int, str]] = []
    token = _held.set(notes)
    try:
        yield notes
    finally:
        _held.reset(token)
