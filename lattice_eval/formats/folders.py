"""From paths to the files that they stand for."""

import glob
import logging
import os
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

from lattice_eval.errors import InputError
from lattice_eval.formats.format import ReadOptions, stem_of
from lattice_eval.formats.registry import format_of
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.streams import OPENING_GUARD, PathLike, Source

_log = logging.getLogger("lattice_eval")


def natural_key(name: str) -> list[int | str]:
    """Sorts 2 before 10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", name))]


def list_sources(paths: Sequence[PathLike], options: ReadOptions, others: Collection[PathLike] = ()) -> list[Source]:
    """Files, and the files of folders in natural order. `others` are files that the run uses otherwise."""
    used = {os.path.realpath(path) for path in others}
    sources = []
    for path in paths:
        if not os.path.isdir(path):
            sources.append(Source.open(path, options.encoding, options.limits))
        elif firsts := _espnet_files(path):
            sources += [
                replace(Source.open(name, options.encoding, options.limits), format="espnet") for name in firsts
            ]
        else:
            sources += [
                Source.open(name, options.encoding, options.limits) for name in _list_folder(path, used, options)
            ]
    return sources


def folder_as_file(folder: PathLike, options: ReadOptions, sources: Sequence[Source]) -> TextFile:
    """The lines of a folder's files, keyed by each file's name and, after its first, by the line's number."""
    texts, files = dict[str, str](), list[TextFile]()
    for source in sources:
        file, name = TextFile.read(source), stem_of(source)
        files.append(file)
        if name in texts:
            name = os.path.basename(source.name)
        lines = enumerate(file.lines[: file.filled] or [""], 1)
        texts |= {name if number == 1 else f"{name}:{number}": line for number, line in lines}
    return TextFile(os.fspath(folder), list(texts.values()), "keyed", options.limits, list(texts), True, parts=files)


def _espnet_files(folder: PathLike) -> list[str]:
    """ESPnet writes a folder for each rank, and one of those sets for each job."""
    patterns = (
        os.path.join(glob.escape(os.fspath(folder)), jobs, "1best_recog", "text")
        for jobs in ("", "output.*", "logdir/output.*")
    )
    return next(filter(None, (sorted(glob.glob(pattern), key=natural_key) for pattern in patterns)), [])


def _list_folder(folder: PathLike, used: set[str], options: ReadOptions) -> list[PathLike]:
    try:
        names = sorted((name for name in os.listdir(folder) if not name.startswith(".")), key=natural_key)
    except OSError as error:
        raise InputError(str(error.strerror).lower(), os.fspath(folder)) from None
    paths: list[PathLike] = []
    skipped = []
    for path in (os.path.join(folder, name) for name in names):
        if os.path.isdir(path) or path.endswith(".syms") or (used and os.path.realpath(path) in used):
            skipped.append(path)
        else:
            paths.append(path)
    if guard := OPENING_GUARD.get():
        # An output may lie in the folder from an earlier run. But one that is like the inputs is an input.
        for path in skipped:
            if os.path.isfile(path) and paths and _is_alike(path, os.fspath(paths[0]), options):
                guard(path)
    for path in skipped:
        _log.info("%s is not read as a search space", path)
    if not paths:
        hint = f"; for the folders in it, give {os.path.join(folder, '*')}" if any(map(os.path.isdir, skipped)) else ""
        raise InputError(f"the folder has no files to read{hint}", os.fspath(folder))
    return paths


def _is_alike(path: str, other: str, options: ReadOptions) -> bool:
    """In ending, and in format or else in the number of lines."""
    if os.path.splitext(path)[1] != os.path.splitext(other)[1]:
        return False
    kinds: list[object] = []
    for source in (Source(name, name, options.encoding, options.limits) for name in (path, other)):
        try:
            kinds.append(format_of(source, ReadOptions()))
        except InputError:
            with suppress(InputError):
                kinds.append(len(source.lines()))
    return len(kinds) == 2 and kinds[0] == kinds[1] and b'{"summary":' not in Source(path, path).read()[-4096:]
