"""Kernels' machine code on disk: a file for each kernel, its arguments' types and the processor.

Each file starts with a checksum of its name, its content, and the source that it was made from. So damaged code, which
would crash, is compiled again, and so is code whose own source has changed. An upgrade keeps all the rest.
"""

import functools
import hashlib
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

_KERNELS = os.path.dirname(os.path.abspath(__file__))
_PACKAGE = os.path.dirname(_KERNELS)
_COMPILER = [f"compiler/{name}.py" for name in ("build", "bundles", "entry", "intrinsics", "shortcuts")]
_COMPILER += ["arrays.py", "loading.py"]
_COMPILER_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES", "NUMBA_ENABLE_AVX")
_CHECKSUM_BYTES = 32
UNCACHED = "compiled code cannot be cached; set NUMBA_CACHE_DIR to a folder that can be written"
_log = logging.getLogger("lattice_eval")


class Key(NamedTuple):
    name: str  # of both the file and the function in it
    source: str  # a digest of the kernel's own, and of its arguments' classes


def short_digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:16]


def _compiler_digest() -> str:
    digest = hashlib.sha256()
    for name in _COMPILER:
        with suppress(OSError), open(os.path.join(_KERNELS, name), "rb", buffering=0) as file:
            digest.update(file.read() + b"\0")
    return digest.hexdigest()[:16]


COMPILER_DIGEST = _compiler_digest()


def name_for(path: str, types: object, machine: str) -> str:
    """`path` is the kernel's `module:name`."""
    settings = [os.environ.get(name, "") for name in _COMPILER_SETTINGS]
    python = sys.implementation.cache_tag, getattr(sys, "abiflags", "")
    return f"{path.partition(':')[2].strip('_')}_{short_digest(repr((path, types, machine, python, settings)))}"


def _roots() -> list[str]:
    """Beside the source and then the user's cache folder, unless NUMBA_CACHE_DIR names one."""
    install = os.path.join("lattice-eval", short_digest(_PACKAGE))
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [os.path.join(chosen, install)]
    home = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/.cache")
    return [os.path.join(_PACKAGE, "__pycache__", "kernels"), os.path.join(home, install)]


def writable_root() -> str | None:
    for root in _roots():
        with suppress(OSError):
            os.makedirs(root, exist_ok=True)
            if os.access(root, os.W_OK):
                return root
    return None


def _checksum(key: Key, code: bytes) -> bytes:
    return hashlib.sha256(f"{COMPILER_DIGEST} {key} ".encode() + code).digest()


def load(key: Key) -> bytes | None:
    """A kernel's code from the first folder that has a sound copy, whether or not it can be written."""
    for root in _roots():
        with suppress(OSError), open(os.path.join(root, key.name), "rb") as file:
            checksum, code = file.read(_CHECKSUM_BYTES), file.read()
            if checksum == _checksum(key, code):
                return code
    return None


def save(key: Key, code: bytes) -> None:
    # The compiler is imported late, so if its files have changed since the start, it is not the one in the checksum.
    if _compiler_digest() != COMPILER_DIGEST:
        return
    for root in _roots():
        with suppress(OSError):
            _write(os.path.join(root, key.name), _checksum(key, code) + code)
            _remove_earlier_layout(root)
            return
    warn_uncached()


@contextmanager
def claim(key: Key, wait: bool) -> Iterator[bool]:
    """Yields False if another process is compiling this. Where nothing can be locked, each compiles for itself."""
    root = writable_root()
    if root is None or sys.platform == "win32":
        yield True
        return
    import fcntl

    path, handle, is_ours = os.path.join(root, f".{key.name}.lock"), None, True
    try:
        with suppress(OSError):
            handle = os.open(path, os.O_CREAT | os.O_RDWR, 0o666)
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
            except BlockingIOError:
                is_ours = False
        yield is_ours
    finally:
        if handle is not None:
            with suppress(OSError):
                if is_ours:
                    os.remove(path)
            os.close(handle)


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


@functools.cache
def _remove_earlier_layout(root: str) -> None:
    """Release 0.1 kept a folder for each state of the source."""
    import shutil

    for name in os.listdir(root):
        if re.fullmatch("[0-9a-f]{16}", name):
            shutil.rmtree(os.path.join(root, name), ignore_errors=True)


@functools.cache
def warn_uncached() -> None:
    _log.warning("%s", UNCACHED)
