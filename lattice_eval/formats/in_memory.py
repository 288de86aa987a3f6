"""Segments that a caller has in memory, or that an input lacks, made to look like those of files."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NoReturn

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, Segment, SegmentId
from lattice_eval.formats.lists.entries import Entries
from lattice_eval.formats.reading import Pending
from lattice_eval.spaces.batches import batch_key
from lattice_eval.spaces.interchange import SpaceLike, as_space
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.timing import Speech
from lattice_eval.streams import Source

_NO_FILE = Source("", "")


def _unused(*_: object) -> NoReturn:
    raise NotImplementedError


def _as_held(chunk: Chunk, options: ReadOptions) -> Segment:
    if isinstance(chunk.context, InputError):
        raise chunk.context
    return chunk.context


class InMemory:
    """An iterable is read once, and only as much of it is held as has been looked ahead at."""

    def __init__(self, items: "Iterable[Segment | SpaceLike]") -> None:
        self._items, self._held = enumerate(items), deque[Pending]()
        self._passed: list[SegmentId] = []
        self._key: object = None
        self._format: Format | None = None

    @classmethod
    def by_id(cls, spaces: "Mapping[SegmentId, SpaceLike]") -> "InMemory":
        return cls(map(Segment, spaces, spaces.values()))  # type: ignore[arg-type]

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

    def _pending(self, position: int, item: "Segment | SpaceLike") -> Pending:
        try:
            space, error = as_space(item.space if isinstance(item, Segment) else item), None
        except InputError as found:
            # It is raised when the segment is worked on, where `on_error` can act on it.
            space, error = as_space([""]), found
        segment = Segment(position, space)
        if isinstance(item, Segment):
            references = (item.references,) if isinstance(item.references, str) else tuple(item.references)
            segment = Segment(item.id, space, references, item.source, item.document, audio=item.audio)
        # A batch is of one format, so spaces that cannot share a batch get formats of their own.
        if self._format is None or batch_key(space) != self._key:
            raw_text = space.normalizer_for("none") != space.normalizer_for("13a")
            self._format = Format("given", _unused, _unused, _as_held, space.kind, raw_text, may_hold_references=True)
            self._key = batch_key(space)
        name = segment.id if isinstance(item, Segment) else None
        return Pending(
            segment.id, self._format, Chunk(_NO_FILE, name, b"", context=error or segment, size=space.text_size)
        )


_EMPTY = {raw_text: Format("empty", _unused, _unused, _as_held, "list", raw_text) for raw_text in (False, True)}


def empty_output(
    name: SegmentId, first: Pending, like: Pending | None = None, error: InputError | None = None
) -> Pending:
    """For a segment that is missing from the input that starts with `first`. `like` is another system's for it."""
    space = NBest([""], tokenized=not first.format.raw_text)
    if _speech_of(first):
        space = space.with_speech([Speech((), next((one.recording for one in _speech_of(like)), None))])
    chunk = Chunk(first.chunk.source, name, b"", alias=like and like.chunk.alias, context=error or Segment(name, space))
    return Pending(name, _EMPTY[first.format.raw_text], chunk)


def _speech_of(pending: Pending | None) -> Sequence[Speech]:
    return pending.chunk.context.speech if pending and isinstance(pending.chunk.context, Entries) else ()
