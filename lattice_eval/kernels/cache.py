"""Kernels' machine code on disk: a file for each kernel, its arguments' types and the processor.

A kernel has constants and helpers from other modules built in, so files are filed under a digest of all the
source that it could draw on. Each starts with a checksum of its name and content, as damaged code would crash.
"""

import functools
import hashlib
import logging
import os
import re
import sys
from collections.abc import Callable
from contextlib import suppress

_PACKAGE = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
_COMPILER_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
_CHECKSUM_BYTES = 32
# No module with a kernel can import these layers.
_WITHOUT_KERNELS = ("__pycache__", "cli", "corpus", "report", "settings")
_log = logging.getLogger("lattice_eval")


def _short_digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def _source_digest() -> str:
    digest = hashlib.sha256()
    for folder, folders, files in os.walk(_PACKAGE):
        folders[:] = sorted(name for name in folders if name not in _WITHOUT_KERNELS)
        for name in sorted(name for name in files if name.endswith(".py")):
            with suppress(OSError), open(os.path.join(folder, name), "rb", buffering=0) as file:
                digest.update(name.encode() + b"\0" + file.read() + b"\0")
    return digest.hexdigest()[:16]


_SOURCE = _source_digest()


def name_for(function: Callable[..., object], types: str, machine: str) -> str:
    """The name of both the file and the function in it."""
    settings = [os.environ.get(name, "") for name in _COMPILER_SETTINGS]
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    return (
        f"{function.__name__.strip('_')}_{_short_digest(repr((function.__module__, types, machine, python, settings)))}"
    )


def _roots() -> list[str]:
    """Beside the source and then the user's cache folder, unless NUMBA_CACHE_DIR names one."""
    install = os.path.join("lattice-eval", _short_digest(_PACKAGE))
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [os.path.join(chosen, install)]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [os.path.join(_PACKAGE, "__pycache__", "kernels"), os.path.join(home, install)]


def _checksum(name: str, code: bytes) -> bytes:
    return hashlib.sha256(f"{_SOURCE} {name} ".encode() + code).digest()


def load(name: str) -> bytes | None:
    """A kernel's code from the first folder that has a sound copy, whether or not it can be written."""
    for root in _roots():
        with suppress(OSError), open(os.path.join(root, _SOURCE, name), "rb") as file:
            checksum, code = file.read(_CHECKSUM_BYTES), file.read()
            if checksum == _checksum(name, code):
                return code
    return None


def save(name: str, code: bytes) -> None:
    # If the source has changed since it was imported, the code may be a mixture of old and new.
    if _source_digest() != _SOURCE:
        return
    for root in _roots():
        with suppress(OSError):
            _write(os.path.join(root, _SOURCE, name), _checksum(name, code) + code)
            _remove_outdated(root)
            return
    _warn_uncached()


def _write(path: str, content: bytes) -> None:
    os.makedirs(os.path.dirname(path), exist_ok=True)
    draft = f"{path}.{os.getpid()}"
    try:
        with open(draft, "wb") as file:
            file.write(content)
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.remove(draft)


def _remove_outdated(root: str) -> None:
    import shutil

    for name in os.listdir(root):
        if name != _SOURCE and re.fullmatch("[0-9a-f]{16}", name):
            shutil.rmtree(os.path.join(root, name), ignore_errors=True)


@functools.cache
def _warn_uncached() -> None:
    _log.warning("compiled code cannot be cached; set NUMBA_CACHE_DIR to a folder that can be written")
