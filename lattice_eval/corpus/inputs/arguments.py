"""Telling files from texts and segments among the arguments of a corpus function."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import chain, islice
from typing import TypeGuard

from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.formats.folders import folder_as_file, list_sources
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.guessing.recordings import Given
from lattice_eval.formats.in_memory import InMemory
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.settings.inputs import FileName
from lattice_eval.streams import PathLike

_MOST_FILES = 16
_log = logging.getLogger("lattice_eval")


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def is_surely_a_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, FileName | os.PathLike)


def paths_among(*values: object) -> list[str]:
    """The files that these options name. An option that repeats has a list of them."""
    items = chain.from_iterable(value if isinstance(value, list | tuple) else [value] for value in values)
    return [os.fspath(item) for item in items if is_path(item)]


def as_files(paths: object) -> list[FileName]:
    return list(map(FileName, paths_among(paths)))


def paths_or_segments(inputs: object) -> tuple[list[PathLike], InMemory | None]:
    if is_path(inputs):
        return [inputs], None
    if not isinstance(inputs, Iterable):
        raise UsageError(f"expected a path, or a list of paths, segments or spaces, not a {type(inputs).__name__}")
    if isinstance(inputs, Mapping):
        return [], InMemory.by_id(inputs)
    items = iter(inputs)
    start = list(islice(items, 1))
    return ([*start, *items], None) if start and is_path(start[0]) else ([], InMemory(chain(start, items)))


def text_file(given: object, what: str, options: ReadOptions, is_counted: bool = False) -> TextFile:
    """From a file or folder, a text for each segment, or texts by id."""
    if is_path(given):
        if not os.path.isdir(given):
            return TextFile.open(given, options.encoding, options.limits)
        folder = Given(os.fspath(given), list_sources([given], options))
        is_shown = folder.shows_recordings(options.field)
        return TextFile.read(folder.as_system()) if is_shown else folder_as_file(given, options, folder.sources)
    has_order = isinstance(given, Iterable) and not isinstance(given, Set)
    texts: list[str] = list(given.values() if isinstance(given, Mapping) else given) if has_order else []  # type: ignore[call-overload]
    if not has_order or not all(isinstance(text, str) for text in texts):
        raise InputError(f"the {what} must be a file, a list of strings, or strings by id")
    if isinstance(given, Mapping):
        return TextFile(f"the mapping of {what}", texts, "keyed", keys=list(map(str, given)))
    return TextFile(f"the list of {what}", texts, "lines", is_counted=is_counted)


def reference_sets(references: object) -> list[object]:
    """One item for each set of references. Strings are the segments' texts, unless they name files."""
    if references is None:
        return []
    if is_path(references) or isinstance(references, Mapping | Set) or not isinstance(references, Iterable):
        return [references]
    items = list(references)
    if not any(isinstance(item, str) and not isinstance(item, FileName) for item in items):
        return items
    # One name of a file among a few strings is likelier a slip in the others than a reference's text.
    return items if len(items) <= _MOST_FILES and next(_names_of_files([*items]), "-" in items) else [items]


def _names_of_files(texts: Sequence[object]) -> Iterator[PathLike]:
    return (text for text in texts if is_path(text) and os.path.exists(text) and not os.path.isdir(text))


def warn_of_file_names(*sides: object) -> None:
    """For the functions whose strings are always texts. A word or two may well be a file's name by chance."""
    for side in sides:
        texts = [side] if isinstance(side, str) else side if isinstance(side, list | tuple) else []
        are_names = 0 < len(texts) <= _MOST_FILES and all(type(text) is str and len(text) < 4096 for text in texts)
        if are_names and all(map(os.path.isfile, texts)):
            _log.warning(
                "%s is scored as a text, though it names a file; give a pathlib.Path to read it", quoted(texts[0])
            )
