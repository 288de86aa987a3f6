"""Giving each segment its references. A segment or reference left over is an error."""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from lattice_eval.analysis.vocabulary import neighbours
from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import ReadOptions, SegmentId, as_id
from lattice_eval.formats.reading import Pending, find_segments
from lattice_eval.formats.scanning.streams import Source
from lattice_eval.formats.transcripts.text_file import TextFile, looks_like_key

_log = logging.getLogger("lattice_eval")


@dataclass(frozen=True)
class PairingOptions:
    layout: str | None = None  # lines, keyed or trn
    partial: bool = False
    first_id: int | None = None


class Survey:
    """What pairing needs to know of the input beforehand. Reading all ids is a last resort."""

    def __init__(self, sources: Sequence[Source], options: ReadOptions) -> None:
        self._sources, self._options = sources, options

    @cached_property
    def first(self) -> Pending:
        return next(find_segments(self._sources, self._options))

    @cached_property
    def ids(self) -> list[SegmentId]:
        return [pending.id for pending in find_segments(self._sources, self._options) if not pending.chunk.padding]

    @property
    def by_position(self) -> bool:
        return self.first.chunk.id is None

    def lowest_number(self) -> int:
        if _number(self.first.id) == 0:
            return 0
        return min((number for number in map(_number, self.ids) if number is not None), default=0)


def _number(segment: SegmentId) -> int | None:
    return int(segment) if re.fullmatch(r"[0-9]{1,18}", str(segment)) else None


class _Keyed:
    keyed = True

    def __init__(self, file: TextFile, layout: str) -> None:
        self.file = file
        self._texts = file.by_key(layout)
        self._unused = dict.fromkeys(self._texts)
        self.size = len(self._texts)

    def take(self, pending: Pending, position: int) -> tuple[SegmentId, str] | None:
        for key in _names(pending):
            if key in self._unused:
                del self._unused[key]
                return (pending.id if key == str(pending.id) else as_id(key)), self._texts[key]
        return None

    def missing(self, survey: Survey) -> str:
        return (
            f"{self.file.name} has no reference with this key (its first key is {quoted(next(iter(self._texts), ''))})"
        )

    def unused(self) -> list[str]:
        return [f"key {quoted(key)}" for key in self._unused]


class _ByLine:
    keyed = False

    def __init__(self, file: TextFile, first_id: int | None) -> None:
        """Without `first_id`, lines go with segments in input order."""
        self.file, self._first_id = file, first_id
        self._unused = dict.fromkeys(range(file.filled))
        self.size, self.last_line = file.filled, 0

    def take(self, pending: Pending, position: int) -> tuple[SegmentId, str] | None:
        number = _number(pending.id)
        if self._first_id is not None and number is None:
            return None
        line = position if self._first_id is None or number is None else number - self._first_id
        if not 0 <= line < len(self.file.lines):
            return None
        self._unused.pop(line, None)
        self.last_line = line
        return pending.id, self.file.lines[line]

    def missing(self, survey: Survey) -> str:
        numbering = "" if self._first_id is None else f", for numbers from {self._first_id}"
        return (
            f"no reference: {self.file.name} has {len(self.file.lines)} lines{numbering}, "
            f"and the input has {len(survey.ids)} segments"
        )

    def unused(self) -> list[str]:
        return [f"line {line + 1}" for line in self._unused]


def _names(pending: Pending) -> list[str]:
    return [str(pending.id), *([pending.chunk.alias] if pending.chunk.alias else [])]


class Pairing:
    def __init__(self, files: Sequence[TextFile], survey: Survey, options: PairingOptions) -> None:
        self._survey, self._options = survey, options
        self._files = [self._index(file) for file in files]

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
        return neighbours(first.file.lines, first.last_line) if isinstance(first, _ByLine) else ()

    def pair(self, segments: Iterable[Pending]) -> Iterator[tuple[Pending, SegmentId, tuple[str, ...]]]:
        """Each segment, the id that it is known by, and a text from each file."""
        count = 0
        for position, pending in enumerate(segments):
            found = [file.take(pending, position) for file in self._files]
            if None in found and pending.chunk.padding:
                continue
            if None in found:
                cause = self._files[found.index(None)].missing(self._survey)
                raise InputError(cause, pending.chunk.source.name, segment=pending.id)
            count += 1
            pairs = [pair for pair in found if pair is not None]
            yield pending, pairs[0][0] if pairs else pending.id, tuple(text for _, text in pairs)
        for file in self._files:
            if (unused := file.unused()) and not self._options.partial:
                raise InputError(
                    f"it has {file.size} references but the input has {count} segments, and none for {unused[0]}; "
                    "--partial scores a subset",
                    file.file.name,
                )

    def _index(self, file: TextFile) -> _Keyed | _ByLine:
        layout = self._options.layout or self._detect(file)
        if layout != "lines":
            return _Keyed(file, layout)
        if _number(self._survey.first.id) is None:
            return _ByLine(file, None)
        return _ByLine(file, self._first_id(file))

    def _first_id(self, file: TextFile) -> int:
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

    def _detect(self, file: TextFile) -> str:
        first = self._survey.first
        keys, trn_keys = file.keys("keyed"), file.keys("trn")
        if keys and None not in trn_keys and not set(_names(first)).isdisjoint(trn_keys):
            return "trn"
        if _number(first.id) is not None and first.chunk.alias not in keys and first.format != "kaldi":
            return self._detect_for_numbers(file, keys)
        if not set(_names(first)).isdisjoint(keys) or not set(map(str, self._survey.ids)).isdisjoint(keys):
            return "keyed"
        if len(set(keys)) == len(keys) > 0 and all(looks_like_key(key or "") for key in keys):
            raise InputError(
                f"its lines seem to start with keys ({quoted(keys[0] or '')}), but none is a segment's id "
                f"({quoted(str(first.id))}); --ref-format lines reads them as plain text",
                file.name,
            )
        if _number(first.id) is None and len(self._survey.ids) > 1:
            _log.warning("%s has no keys, so its lines go with the segments in input order", file.name)
        return "lines"

    def _detect_for_numbers(self, file: TextFile, keys: list[str | None]) -> str:
        if len(set(keys)) < len(keys) or not keys or any(_number(key or "") is None for key in keys):
            return "lines"
        ids = set(map(str, self._survey.ids))
        if 2 * len(ids.intersection(keys)) <= min(len(ids), len(keys)):
            return "lines"
        if all(word.isdigit() for line in file.lines for word in line.split()):
            raise InputError(
                "the first number of each line could be a key or a word id; say --ref-format keyed or lines", file.name
            )
        return "keyed"
