"""The hidden drafts that outputs are written to, and clearing away those of runs that were killed."""

import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_DRAFT = re.compile(r"\..+\.(\d{1,9})\.part")


@contextmanager
def draft_for(path: str, is_folder: bool = False) -> Iterator[str]:
    """Yields the name of an empty draft. It is locked while in use, and removed unless it has been renamed."""
    folder, name = os.path.split(os.path.realpath(path))
    draft = os.path.join(folder, f".{name}.{os.getpid()}.part")
    _remove(draft)
    try:
        os.mkdir(draft) if is_folder else open(draft, "xb").close()
        with _locked(draft):
            yield draft
    except OSError as error:
        if error.filename is None or str(error.filename).startswith(draft):
            error.filename = path
        raise
    finally:
        _remove(draft)


def clear_stale_drafts(path: str) -> None:
    """Beside this output. A process may be on another machine, so the lock must be free too."""
    folder, own = os.path.split(os.path.realpath(path))
    with suppress(OSError):
        for name in os.listdir(folder):
            draft = _DRAFT.fullmatch(name)
            if draft and (name.startswith(f".{own}.") or not _is_running(int(draft[1]))):
                with _locked(os.path.join(folder, name)) as is_free:
                    if is_free:
                        _remove(os.path.join(folder, name))


def _is_running(process: int) -> bool:
    if sys.platform == "win32":
        return True
    try:
        os.kill(process, 0)
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True


@contextmanager
def _locked(path: str) -> Iterator[bool]:
    """Yields whether the lock was free. Windows needs none, as it does not remove an open file."""
    if sys.platform == "win32":
        yield True
        return
    import fcntl

    handle = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
            is_free = True
        except OSError:
            is_free = False
        yield is_free
    finally:
        os.close(handle)


def _remove(draft: str) -> None:
    shutil.rmtree(draft, ignore_errors=True)
    with suppress(OSError):
        os.remove(draft)
