"""Where results go: stdout, or a file or folder that appears whole or not at all."""

import gzip
import io
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from lattice_eval.cli.options import Destination
from lattice_eval.cli.terminal import say
from lattice_eval.errors import UsageError
from lattice_eval.json_lines import json_line
from lattice_eval.text import inert


def _hidden_beside(path: str, ending: str) -> str:
    folder, name = os.path.split(os.path.realpath(path))
    return os.path.join(folder, f".{name}.{ending}")


@contextmanager
def open_output(path: str | None) -> Iterator[Callable[[str], object]]:
    """Yields a function that writes text. A name that ends in .gz is compressed."""
    if path is None or path == "-":
        clean = inert if sys.stdout.isatty() else str
        yield lambda text: sys.stdout.write(clean(text))
        sys.stdout.flush()
        return
    # A device or a named pipe must be written to, not replaced.
    direct = os.path.exists(path) and not os.path.isfile(path)
    draft = path if direct else _hidden_beside(path, f"{os.getpid()}.part")
    try:
        with _blamed_on(path, draft), open(draft, "wb") as raw:
            stream: Any = gzip.GzipFile("", "wb", fileobj=raw, mtime=0) if path.endswith(".gz") else raw
            with io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline="\n") as text:
                yield text.write
        if not direct:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            os.replace(draft, os.path.realpath(path))
    finally:
        if not direct:
            with suppress(OSError):
                os.remove(draft)


def write_results(
    output: Destination, records: Iterable[Any], summary: Any, lines: Iterable[str], notes: Iterable[str]
) -> None:
    """The records and summary as JSON, or else the lines; then the notes on stderr."""
    with open_output(output.path) as write:
        for line in map(json_line, [*records, {"summary": summary}]) if output.as_json else lines:
            write(line + "\n")
    for note in dict.fromkeys(notes):
        say(note)


@contextmanager
def open_folder(path: str) -> Iterator[Callable[[str, str], None]]:
    """Yields a function that writes a named file. The folder must be new or empty."""
    if os.path.exists(path) and (not os.path.isdir(path) or os.listdir(path)):
        raise UsageError(f"{path} already exists; name a new or empty folder")
    draft = _hidden_beside(path, f"{os.getpid()}.part")

    def write(name: str, text: str) -> None:
        with open(os.path.join(draft, name), "x", encoding="utf-8", newline="\n") as file:
            file.write(text)

    try:
        with _blamed_on(path, draft):
            os.mkdir(draft)
            yield write
            with suppress(FileNotFoundError):
                os.rmdir(os.path.realpath(path))
            os.rename(draft, os.path.realpath(path))
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def _blamed_on(path: str, draft: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.filename is None or str(error.filename).startswith(draft):
            error.filename = path
        raise
