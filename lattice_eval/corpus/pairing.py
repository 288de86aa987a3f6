"""Giving each segment its references. A segment or reference left over is an error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from lattice_eval.analysis.vocabulary import neighbours
from lattice_eval.corpus.in_memory import GivenSegments
from lattice_eval.corpus.lookup import ByKey, ByLine, Lookup, as_number
from lattice_eval.errors import InputError, one_of
from lattice_eval.formats.format import ReadOptions, SegmentId
from lattice_eval.formats.names import LAYOUTS
from lattice_eval.formats.reading import Pending, find_segments
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.streams import Source


@dataclass(frozen=True)
class PairingOptions:
    ref_format: str | None = None
    partial: bool = False
    first_id: int | None = None
    optional_words: bool = False

    def __post_init__(self) -> None:
        one_of("ref_format", self.ref_format, (None, *LAYOUTS))


class Survey:
    """What pairing needs to know of the input beforehand. Reading all ids is a last resort."""

    def __init__(self, segments: Sequence[Source] | GivenSegments, options: ReadOptions) -> None:
        self._segments, self.options = segments, options

    def look(self) -> Iterator[Pending]:
        segments = self._segments
        return segments.look() if isinstance(segments, GivenSegments) else find_segments(segments, self.options)

    @cached_property
    def first(self) -> Pending:
        first = next(self.look(), None)
        if first is None:
            raise InputError("the corpus is empty")
        return first

    @cached_property
    def ids(self) -> list[SegmentId]:
        if isinstance(self._segments, GivenSegments):
            return self._segments.ids()
        return [pending.id for pending in self.look() if not pending.chunk.padding]

    @property
    def by_position(self) -> bool:
        return self.first.chunk.id is None

    def lowest_number(self) -> int:
        if as_number(self.first.id) == 0:
            return 0
        return min((number for number in map(as_number, self.ids) if number is not None), default=0)


class Pairing:
    def __init__(self, files: Sequence[tuple[Transcript, bool]], survey: Survey, options: PairingOptions) -> None:
        """Each file comes with whether it pairs by key."""
        self._survey, self._options = survey, options
        self._files: list[Lookup] = [
            ByKey(file) if by_key else ByLine(file, self._first_id(file)) for file, by_key in files
        ]

    @property
    def keyed(self) -> bool:
        return any(file.keyed for file in self._files)

    @property
    def expected_count(self) -> int | None:
        return self._files[0].size if self._files and not self._options.partial else None

    @property
    def neighbours(self) -> tuple[str, ...]:
        """The first file's lines around the one just paired."""
        first = next(iter(self._files), None)
        return neighbours(first.file.texts, first.last_line) if isinstance(first, ByLine) else ()

    def pair(self, segments: Iterator[Pending]) -> Iterator[tuple[Pending, SegmentId, tuple[str, ...]]]:
        """Each segment, the id that it is known by, and a text from each file."""
        if not self._files:
            yield from ((pending, pending.id, ()) for pending in segments)
        count = line = 0
        for position, pending in enumerate(segments):
            found = [file.take(pending.id, position, pending.chunk.alias) for file in self._files]
            if None in found and pending.chunk.padding:
                continue
            if None in found:
                cause = self._files[found.index(None)].missing(lambda: len(self._survey.ids))
                raise InputError(cause, pending.chunk.source.name, segment=pending.id)
            count += 1
            if isinstance(first := self._files[0], ByLine):
                if first.last_line < line:
                    pending.chunk.source.warn(
                        f"the segments of {pending.chunk.source.name} are not in the order of their numbers. "
                        "They are paired rightly, but the output keeps that order and so is out of step with "
                        f"{first.file.name}; --json has the ids"
                    )
                line = first.last_line
            yield pending, self._files[0].last_id, tuple(found)  # type: ignore[arg-type]
        for file in self._files:
            if (unused := file.unused()) and not self._options.partial:
                raise InputError(
                    f"it has {file.size} references but the input has {count} segments, and none for {unused[0]}; "
                    "--partial scores a subset",
                    file.file.name,
                )

    def _first_id(self, file: Transcript) -> int | None:
        """The number of the segment that the first text goes with; None for segments that have names."""
        if as_number(self._survey.first.id) is None:
            return None
        if self._survey.by_position:
            return 0
        if self._options.first_id is not None or self._options.partial:
            return self._options.first_id or 0
        lowest = self._survey.lowest_number()
        if lowest > 1:
            raise InputError(
                f"it has {file.filled} references but the input's {len(self._survey.ids)} segments start at number "
                f"{lowest}; give --partial for a subset, or --first-id for the number of the first line",
                file.name,
            )
        return lowest
