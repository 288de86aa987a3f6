"""Where results go: stdout, or a file or folder that appears whole or not at all."""

import gzip
import io
import os
import re
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from urllib.parse import quote

from lattice_eval.drafts import draft_for
from lattice_eval.errors import UsageError
from lattice_eval.text import inert

_MOST_LINKS = 8


def open_stream(path: str) -> int | None:
    """The number of the open stream that a name such as /dev/stdout stands for."""
    for _ in range(_MOST_LINKS):
        if named := re.fullmatch(r"/(?:dev|proc/[^/]+)/fd/(\d{1,6})", os.path.abspath(path)):
            return int(named[1])
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return {"/dev/stdout": 1, "/dev/stderr": 2}.get(path)


def is_plain_file(path: str | None) -> bool:
    """Whether an output of this name is a file that we make. Anything else must be written to, not replaced."""
    return (
        path not in (None, "-")
        and open_stream(str(path)) is None
        and (os.path.isfile(str(path)) or not os.path.exists(str(path)))
    )


@contextmanager
def open_output(target: str | os.PathLike[str] | None) -> Iterator[Callable[[str], object]]:
    """Yields a function that writes text. A name that ends in .gz is compressed."""
    path = "-" if target is None else os.fspath(target)
    if path == "-":
        clean = inert if sys.stdout.isatty() else str
        yield lambda text: sys.stdout.write(clean(text))
        sys.stdout.flush()
        return
    number = open_stream(path)
    with draft_for(path) if is_plain_file(path) else nullcontext(path) as draft:
        # A stream is written where it stands, so that `>> log` appends.
        with open(draft if number is None else number, "wb", closefd=number is None) as raw:
            stream = gzip.GzipFile("", "wb", fileobj=raw, mtime=0) if path.endswith(".gz") else raw
            with io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline="\n") as text:
                yield text.write
        if draft != path:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            os.replace(draft, os.path.realpath(path))


@contextmanager
def open_folder(path: str) -> Iterator[Callable[[str, str], None]]:
    """Yields a function that writes a named file. The folder must be new or empty."""
    if os.path.exists(path) and (not os.path.isdir(path) or os.listdir(path)):
        raise UsageError(f"{path} already exists; name a new or empty folder")

    def write(name: str, text: str) -> None:
        with open(os.path.join(draft, name), "x", encoding="utf-8", newline="\n") as file:
            file.write(text)

    with draft_for(path, is_folder=True) as draft:
        yield write
        with suppress(FileNotFoundError):
            os.rmdir(os.path.realpath(path))
        os.rename(draft, os.path.realpath(path))


def file_name(segment: object) -> str:
    """An id may hold anything, but its file must stay in the folder and be visible."""
    name = "".join(c if c.isalnum() or c in "-_.+@= " else quote(c, safe="") for c in str(segment))
    return "%2E" + name[1:] if name.startswith(".") else name
