"""Finding each segment's text in a file, by key or by line, and the one rule for which of the two."""

import logging
import re
from collections.abc import Mapping
from functools import cached_property
from typing import TypeAlias

from lattice_eval.errors import InputError, advised, quoted
from lattice_eval.formats.format import SegmentId, as_id
from lattice_eval.formats.roster import Roster, as_number
from lattice_eval.formats.transcripts.keys import difference, folded
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.settings.inputs import PairingOptions

_REQUEST = re.compile(r"(.*?)([0-9]{1,18})(\D*)")
_log = logging.getLogger("lattice_eval")


def warn_of_spelling(file: str, key: str, other: str) -> None:
    cause = f"{difference(key, other)} ({quoted(key)} and {quoted(other)})"
    _log.warning("the keys of %s differ from the other side's only %s, and are paired all the same", file, cause)


class ByKey:
    def __init__(self, file: Transcript, prefers_alias: bool) -> None:
        self.file, self._keys, self._prefers_alias = file, file.keys or (), prefers_alias
        self._unused = {key: place for place, key in enumerate(self._keys)}
        self.last_id: SegmentId = 0  # the name by which the last segment was found
        self._has_warned = False

    def take(self, segment: SegmentId, position: int, alias: str | None = None) -> int | None:
        """The place of the segment's text."""
        name = alias if alias and (self._prefers_alias or str(segment) not in self._unused) else str(segment)
        self.last_id = as_id(name) if name is alias else segment
        if name not in self._unused and (key := self._by_folded_key.get(folded(name), "")) in self._unused:
            if not self._has_warned:
                warn_of_spelling(self.file.name, key, name)
            name, self._has_warned = key, True
        return self._unused.pop(name, None)

    @cached_property
    def _by_folded_key(self) -> dict[str, str]:
        """Empty if folding would make two keys one."""
        keys = {folded(key): key for key in self._keys}
        return keys if len(keys) == len(self._keys) else {}

    def unused(self) -> list[int]:
        return list(self._unused.values())

    def id_at(self, place: int) -> SegmentId:
        return as_id(self._keys[place])

    def label(self, place: int) -> str:
        return f"key {quoted(self._keys[place])}"


class ByLine:
    def __init__(self, file: Transcript, first_id: int | None, are_requests: bool) -> None:
        """Without `first_id`, lines go with segments in input order."""
        self.file, self.first_id, self._are_requests = file, first_id, are_requests
        self._used = bytearray(len(file.texts))
        self.last_id: SegmentId = 0

    def take(self, segment: SegmentId, position: int, alias: str | None = None) -> int | None:
        line = position
        if self.first_id is not None:
            request = self._are_requests and _REQUEST.fullmatch(str(segment))
            number = int(request[2]) if request else as_number(segment)
            line = -1 if number is None else number - self.first_id
        if not 0 <= line < len(self._used):
            return None
        self._used[line], self.last_id = True, segment
        return line

    def unused(self) -> list[int]:
        return [line for line in range(self.file.filled) if not self._used[line]]

    def id_at(self, place: int) -> SegmentId:
        return place + (self.first_id or 0)

    def label(self, place: int) -> str:
        return f"line {self.file.line_numbers[place] if self.file.line_numbers else place + 1}"


Lookup: TypeAlias = ByKey | ByLine


def lookup_for(roster: Roster, file: Transcript, options: PairingOptions) -> Lookup:
    """By key if the file has the segments' ids; else by number if those are numbers; else in order."""
    if file.keys and roster.is_among(file.keys):
        return ByKey(file, roster.by_position)
    if file.keys and not (file.has_order or roster.has_order):
        is_named = not roster.by_position and (roster.is_transcript or not roster.is_numbered)
        if is_named or not (file.advice or roster.is_transcript):
            whose = "its keys" if roster.name else "the segments' ids"
            cause = f"{whose} ({quoted(str(roster.first))}) are not those of {file.name} ({quoted(file.keys[0])})"
            raise advised(InputError(cause, roster.name), file.advice or roster.advice)
    numbers = numbers_of(roster) if roster.are_requests else {}
    return ByLine(file, _first_id(roster, file, options, numbers), bool(numbers))


def numbers_of(roster: Roster) -> dict[SegmentId, int]:
    """Each id's number, if all have one of their own. Requests may have a name around it, as in `request-7`."""
    matches = [_REQUEST.fullmatch(str(name)) for name in roster.ids]
    frames = {match and (match[1], match[3]) for match in matches}
    if len(frames) != 1 or not (roster.are_requests or frames == {("", "")}):
        return {}
    numbers = {name: int(match[2]) for name, match in zip(roster.ids, matches, strict=True) if match}
    return numbers if len(set(numbers.values())) == len(matches) else {}


def _first_id(
    roster: Roster, file: Transcript, options: PairingOptions, numbers: Mapping[SegmentId, int]
) -> int | None:
    """The number of the segment that the first text goes with; None if the segments go in order."""
    if not (roster.is_numbered or numbers):
        return None
    if roster.by_position:
        return 0
    if options.first_id is not None or (options.partial and roster.is_numbered):
        return options.first_id or 0
    if roster.is_transcript or not roster.is_numbered:
        # Such ids may be any names that happen to hold numbers.
        found = (numbers or numbers_of(roster)).values()
        first = min(*found, 1) if found else 0
        return first if found and max(found) - first < len(file.texts) else None
    lowest = 0 if as_number(roster.first) == 0 else min(n for n in map(as_number, roster.ids) if n is not None)
    if lowest > 1:
        raise InputError(
            f"it has {file.filled} references but the input's {len(roster.ids)} segments start at number "
            f"{lowest}; give --partial for a subset, or --first-id for the number of the first line",
            file.name,
        )
    return lowest
