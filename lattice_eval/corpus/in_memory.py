"""Segments and texts that a caller has in memory, made to look like those of files."""

import os
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, TypeGuard

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, Segment, SegmentId
from lattice_eval.formats.reading import Pending
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.spaces.batches import batch_key
from lattice_eval.spaces.interchange import as_space
from lattice_eval.streams import PathLike, Source

_MOST_FILES = 16
_NO_FILE = Source("", "")


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


class _File(str):
    """A string that names a file, whether or not there is one."""


def as_files(paths: Any) -> list[Any]:
    """So that a name with a slip in it is never taken for a reference's text."""
    return [_File(os.fspath(path)) for path in ([paths] if is_path(paths) else paths)]


def _unused(*_: object) -> Any:
    raise NotImplementedError


def _as_given(chunk: Chunk, options: ReadOptions) -> Segment:
    if isinstance(chunk.context, InputError):
        raise chunk.context
    return chunk.context


class GivenSegments:
    """An iterable is read once, and only as much of it is held as has been looked ahead at."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._items, self._held = enumerate(items), deque[Pending]()
        self._passed: list[SegmentId] = []
        self._key: object = None
        self._format: Format | None = None

    def look(self) -> Iterator[Pending]:
        yield from list(self._held)
        for position, item in self._items:
            self._held.append(self._pending(position, item))
            yield self._held[-1]

    def consume(self) -> Iterator[Pending]:
        while self._held or next(self.look(), None) is not None:
            self._passed.append(self._held[0].id)
            yield self._held.popleft()

    def ids(self) -> list[SegmentId]:
        return self._passed + [pending.id for pending in self.look()]

    def _pending(self, position: int, item: Any) -> Pending:
        named = isinstance(item, Segment)
        try:
            space, error = as_space(item.space if named else item), None
        except InputError as found:
            # It is raised when the segment is worked on, where `on_error` can act on it.
            space, error = as_space([""]), found
        segment = Segment(position, space)
        if named:
            references = (item.references,) if isinstance(item.references, str) else tuple(item.references)
            segment = Segment(item.id, space, references, item.source, item.document)
        # A batch is of one format, so spaces that cannot share a batch get formats of their own.
        if self._format is None or batch_key(space) != self._key:
            raw_text = space.normalizer_for("none") != space.normalizer_for("13a")
            self._format = Format("given", _unused, _unused, _as_given, space.kind, raw_text, may_hold_references=True)
            self._key = batch_key(space)
        return Pending(
            segment.id,
            self._format,
            Chunk(_NO_FILE, segment.id if named else None, b"", context=error or segment, size=space.text_size),
        )


def text_file(given: Any, what: str, options: ReadOptions) -> TextFile:
    """From a path, a text for each segment, or texts by id."""
    if is_path(given):
        return TextFile.open(given, options.encoding, options.limits)
    texts: list[Any] = (
        list(given.values() if isinstance(given, Mapping) else given)
        if isinstance(given, Iterable) and not isinstance(given, Set)
        else [None]
    )
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"the {what} must be a file, a list of strings, or strings by id")
    if isinstance(given, Mapping):
        return TextFile(f"the mapping of {what}", texts, "keyed", keys=list(map(str, given)))
    return TextFile(f"the list of {what}", texts, "lines")


def reference_streams(references: Any) -> list[Any]:
    """One item for each reference. Strings are the segments' texts, unless they name files."""
    if references is None:
        return []
    if is_path(references) or isinstance(references, Mapping | Set):
        return [references]
    items = list(references)
    if not any(isinstance(item, str) and not isinstance(item, _File) for item in items):
        return items
    named = [
        is_path(item) and (item == "-" or os.path.exists(item)) and not os.path.isdir(item)
        for item in items[: _MOST_FILES + 1]
    ]
    # One name of a file among a few strings is likelier a slip in the others than a reference's text.
    return items if any(named) and len(items) <= _MOST_FILES else [items]
