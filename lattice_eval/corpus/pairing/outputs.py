"""One system's segments, or those of a corpus in several files, as a stream that can be gone through again."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, islice

from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions, SegmentId, stem_of
from lattice_eval.formats.in_memory import InMemory
from lattice_eval.formats.lists.transcripts import as_chunks
from lattice_eval.formats.names import LAYOUTS
from lattice_eval.formats.reading import Pending, chunks_of, each_once, find_segments, load_batch
from lattice_eval.formats.recordings.alternatives import FORMATS, chunks_in
from lattice_eval.formats.roster import Roster, is_request
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.spaces.nbest import NBest
from lattice_eval.streams import Source

_MOST_SEGMENTS, _MOST_BYTES, _LARGEST_SEGMENT = 12, 1 << 15, 1 << 20
_CANDIDATES_OF_EACH = 4


@dataclass(frozen=True, eq=False)
class Outputs:
    sources: Sequence[Source]
    options: ReadOptions
    transcripts: Mapping[str, Sequence[Transcript]] = field(default_factory=dict)  # of the sources that are read
    in_memory: InMemory | None = None  # in place of `sources`
    are_recordings: bool = False  # the files of a folder that is one system

    def only(self, sources: Sequence[Source], are_recordings: bool = False) -> "Outputs":
        return replace(self, sources=sources, are_recordings=are_recordings)

    def look(self) -> Iterator[Pending]:
        return self.in_memory.look() if self.in_memory else find_segments(self.sources, self.options, self._split)

    def segments(self, last_pass: bool = False) -> Iterator[Pending]:
        """On the `last_pass`, segments in memory are not held for another."""
        return each_once(self.in_memory.consume() if self.in_memory and last_pass else self.look())

    @cached_property
    def first(self) -> Pending:
        first = next(self.look(), None)
        if first is None:
            raise InputError("the corpus is empty")
        return first

    @cached_property
    def roster(self) -> Roster:
        name, format_, chunk = self.first
        transcript = next(iter(self.transcripts.get(chunk.source.name, ())), None)
        return Roster(
            name,
            self._ids,
            by_position=chunk.id is None,
            alias=chunk.alias,
            are_keys=format_.ids_are_keys,
            are_requests=chunk.id is not None and (chunk.is_request or is_request(name)),
            is_transcript=format_.name in LAYOUTS and self.options.lines_per_segment in (None, 1),
            has_order=bool(transcript and transcript.has_order),
            is_timed=bool(transcript and transcript.is_ctm),
            advice=transcript.advice if transcript else "",
        )

    def sample(self) -> list[str]:
        """Some candidates, or a lattice's words."""
        return [
            text
            for space in (parsed.spaces[0] for parsed in self.first_few)
            for text in (
                space.normalizer.clean_all(space.candidates[:_CANDIDATES_OF_EACH])
                if isinstance(space, NBest)
                else space.vocabulary
            )
        ]

    @cached_property
    def first_few(self) -> list[Parsed]:
        """As many of the first segments as are quickly read."""
        found, size = [], 0
        # A bad segment is reported when it is worked on, and so are its notes.
        with suppress(InputError, OSError), held_notes():
            for pending in islice(
                self.only([one.afresh() for one in self.sources], self.are_recordings).look(), _MOST_SEGMENTS
            ):
                chunk = pending.chunk
                own = os.path.getsize(chunk.source.path) if chunk.content is None else len(chunk.content) or chunk.size
                if size > _MOST_BYTES or own > _LARGEST_SEGMENT:
                    break
                found.append(load_batch([pending], self.options))
                size += own
        return found

    def _ids(self) -> list[SegmentId]:
        return self.in_memory.ids() if self.in_memory else [one.id for one in self.look() if not one.chunk.padding]

    def _split(self, source: Source, format_: Format, options: ReadOptions) -> Iterator[Chunk]:
        if source.name in self.transcripts:
            held = self.transcripts[source.name]
            return chunks_in(format_.name, source, held[0]) if format_.name in FORMATS else as_chunks(source, held)
        chunks = chunks_of(source, format_, options)
        return self._named_by_file(source, format_, chunks) if format_.raw_text and self._has_files else chunks

    @property
    def _has_files(self) -> bool:
        return self.are_recordings or len(self.sources) > 1

    @cached_property
    def has_a_silent_file(self) -> bool:
        """An empty one, among files of one line each."""
        if len(self.sources) < 2 or self.options.lines_per_segment != 1 or all(map(Source.head, self.sources)):
            return False
        return not any(b"\n" in source.head().strip() for source in self.sources)

    def _named_by_file(self, source: Source, format_: Format, chunks: Iterator[Chunk]) -> Iterator[Chunk]:
        """A file with one segment lends it its name. A recording in which nothing was heard may have an empty file."""
        start = list(islice(chunks, 2))
        may_be_empty = format_.name == "lines" and (self.are_recordings or self.has_a_silent_file)
        if may_be_empty and all(chunk.padding for chunk in start[1:]):
            start, chunks = [start[0]._replace(padding=False) if start else Chunk(source, None, b"")], iter(())
        if len(start) == 1 and start[0].id is None:
            start = [start[0]._replace(alias=stem_of(source))]
        return chain(start, chunks)
