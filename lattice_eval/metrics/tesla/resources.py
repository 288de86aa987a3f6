"""Files that TESLA-F loads once for a process, however many metrics name them."""

import hashlib
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from lattice_eval.errors import InputError, located
from lattice_eval.streams import Source, decode

Loaded = TypeVar("Loaded")
Lines = Iterator[str]

_loaded: dict[Callable[[Lines], object], tuple[object, Any, str]] = {}


def load(path: str, read: Callable[[Lines], Loaded]) -> tuple[Loaded, str]:
    """What `read` makes of the lines that are not blank, and a digest of them.

    An error gets the line that was read last. The last file of each kind is kept.
    """
    source = replace(Source.open(path), complaint="it is not text in UTF-8")
    state = (os.path.abspath(path), os.stat(path).st_mtime_ns, os.stat(path).st_size) if not source.spool else object()
    if read not in _loaded or _loaded[read][0] != state:
        digest, current = hashlib.sha256(), [None]

        def lines() -> Lines:
            for number, line in source.byte_lines():
                if line := line.strip():
                    digest.update(line + b"\n")
                    current[0] = number  # type: ignore[call-overload]
                    yield decode(line, number, source.complaint)

        with located(source.name):
            try:
                _loaded[read] = state, read(lines()), digest.hexdigest()[:8]
            except InputError as error:
                error.line = error.line or current[0]
                raise
    return _loaded[read][1:]
