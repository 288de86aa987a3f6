"""Giving each segment its texts from the files of references, sources and documents.

A segment without a reference is an error. So is a reference without a segment, unless `partial` leaves it out, or
`on_error` counts it as an empty output, or the outputs are a CTM, which has no line for a silent recording.
"""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from lattice_eval.corpus.pairing.lookup import ByKey, ByLine, Lookup, lookup_for
from lattice_eval.errors import InputError, advised, quoted
from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.roster import Roster
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.settings.inputs import PairingOptions

_log = logging.getLogger("lattice_eval")


class Unanswered(NamedTuple):
    """A reference that counts as having an empty output."""

    id: SegmentId
    place: int
    error: InputError | None  # None for a silent recording


class Pairing:
    """For one pass over one side's segments."""

    def __init__(self, roster: Roster, files: Sequence[Transcript], options: PairingOptions) -> None:
        self._roster, self._options = roster, options
        self.lookups = [lookup_for(roster, file, options) for file in files]

    @property
    def is_keyed(self) -> bool:
        return any(isinstance(lookup, ByKey) for lookup in self.lookups)

    def warn_of_order(self) -> None:
        """Where one side has keys that the other lacks."""
        roster, name = self._roster, self._roster.name
        for lookup in self.lookups:
            if isinstance(lookup, ByKey) or lookup.file.filled < 2:
                continue
            file, is_named = lookup.file, lookup.first_id is None
            if file.keys:
                level = logging.INFO if file.has_order and not is_named else logging.WARNING
                lacking = f"{name} lacks" if name else "the segments lack"
                _log.log(level, "%s the keys of %s, so they are paired in order", lacking, file.name)
            elif is_named:
                level = logging.INFO if roster.has_order else logging.WARNING
                _log.log(
                    level, "%s has no keys, so its lines go with %s in input order", file.name, name or "the segments"
                )
            elif roster.are_requests or (roster.is_transcript and not roster.by_position):
                _log.info("the number %d in an id (--first-id) goes with line 1 of %s", lookup.first_id, file.name)

    def take(self, segment: SegmentId, position: int, alias: str | None = None) -> list[int]:
        """The place of the segment's text in each file."""
        places = [lookup.take(segment, position, alias) for lookup in self.lookups]
        if None in places:
            raise self._no_reference(self.lookups[places.index(None)], alias or segment)
        return places  # type: ignore[return-value]

    def unanswered(self) -> list[Unanswered]:
        """Once all the segments have been taken. These must be taken too."""
        unused = self.lookups[0].unused() if self.lookups else []
        if not unused:
            return []
        lookup, outputs = self.lookups[0], self._roster.name or "the input"
        file = lookup.file
        count = f"{outputs} has no output for {len(unused)} of the {file.filled} references of {file.name}"
        is_in_order = isinstance(lookup, ByLine) and (lookup.first_id is None or self._roster.by_position)
        if is_in_order and (self._options.partial or self._options.on_error == "empty"):
            _log.warning("%s, and without keys those are taken to be the last", count)
        if self._options.partial:
            unless = ", unless another system has words there" if self._roster.is_timed else ""
            _log.info("%s, such as %s; they are left out%s", count, lookup.label(unused[0]), unless)
            return []
        if self._roster.is_timed and isinstance(lookup, ByKey):
            silent = f"{len(unused)} recordings, such as {quoted(' '.join(_recording(file, unused[0])))}"
            _log.warning("%s has no words for %s, which count as empty", outputs, silent)
            return [Unanswered(lookup.id_at(place), place, None) for place in unused]
        if self._options.on_error != "empty":
            raise self._no_output(lookup, unused)
        causes = (f"{outputs} has no output for {lookup.label(place)} of {lookup.file.name}" for place in unused)
        return [
            Unanswered(lookup.id_at(place), place, InputError(own)) for place, own in zip(unused, causes, strict=True)
        ]

    def finish(self) -> None:
        for lookup in () if self._options.partial else self.lookups:
            if unused := lookup.unused():
                raise self._no_output(lookup, unused)

    def _no_reference(self, lookup: Lookup, segment: SegmentId) -> InputError:
        roster, file = self._roster, lookup.file
        if isinstance(lookup, ByKey):
            cause = f"{file.name} has no reference with this key (its first key is {quoted(str(lookup.id_at(0)))})"
            if roster.name:
                cause = f"the key {quoted(str(segment))} is in {roster.name} but not in {file.name}"
            return advised(InputError(cause, roster.name), file.advice or roster.advice)
        size = f"{len(file.texts)} {'texts' if file.line_numbers else 'lines'}"
        if roster.name and len(roster.ids) > len(file.texts):
            return advised(
                InputError(f"it has {size} but {roster.name} has {len(roster.ids)}", file.name), roster.advice
            )
        numbering = "" if lookup.first_id is None else f", for numbers from {lookup.first_id} (--first-id)"
        return InputError(
            f"no reference: {file.name} has {size}{numbering}, and the input has {len(roster.ids)} segments"
        )

    def _no_output(self, lookup: Lookup, unused: Sequence[int]) -> InputError:
        roster, file, count = self._roster, lookup.file, lookup.file.filled - len(unused)
        label = lookup.label(unused[0])
        if not roster.name:
            cause = f"it has {file.filled} references but the input has {count} segments, and none for {label}"
        elif isinstance(lookup, ByKey):
            cause = f"the {label} is in {file.name} but not in {roster.name}"
        else:
            cause = f"it has {count} {'lines' if roster.by_position else 'texts'} but {file.name} has {file.filled}"
        remedy = "" if roster.name and roster.by_position else "; --partial scores a subset"
        return advised(InputError(cause + remedy, roster.name or file.name), file.advice or roster.advice)


def _recording(file: Transcript, place: int) -> Sequence[str]:
    """Its file and channel in an STM, or else its key."""
    line = file.line_numbers[place]
    return next((one.recording for one in file.stretches if one.line == line), [(file.keys or ())[place]])
