"""Other inputs that are read in step with the main one: more systems' outputs, or separate evidence."""

import logging
from collections.abc import Callable, Iterator, Sequence
from itertools import count

from lattice_eval.corpus.pairing.lookup import numbers_of, warn_of_spelling
from lattice_eval.corpus.pairing.outputs import Outputs
from lattice_eval.errors import InputError, advised, quoted
from lattice_eval.formats.format import stem_of
from lattice_eval.formats.in_memory import empty_output
from lattice_eval.formats.reading import Pending
from lattice_eval.formats.transcripts.keys import folded
from lattice_eval.settings.inputs import PairingOptions

_log = logging.getLogger("lattice_eval")


def _labeller(outputs: Outputs, other: Outputs) -> Callable[[Pending], str]:
    """What a segment is matched by, when they come in order: its id if both sides have ids, or else its place."""
    if not (outputs.roster.by_position or other.roster.by_position):
        return lambda pending: str(pending.id)
    if outputs.are_recordings and other.are_recordings:
        return lambda pending: f"{stem_of(pending.chunk.source).casefold()} {pending.chunk.line}"
    numbers, position = {} if outputs.roster.by_position else numbers_of(outputs.roster), count()
    first = min(numbers.values(), default=0)
    if numbers and first <= 1 and max(numbers.values()) - first < len(numbers):
        return lambda pending: str(numbers[pending.id] - first)
    return lambda pending: str(next(position))


class Companion:
    """Finds the counterpart of each segment of the main input."""

    def __init__(self, outputs: Outputs, main: Outputs) -> None:
        self.outputs, self._segments, self._waiting = outputs, outputs.segments(), dict[str, Pending]()
        self._label, self._label_of_main = _labeller(outputs, main), _labeller(main, outputs)
        self._by_id = not (outputs.roster.by_position or main.roster.by_position)
        self.pairs_by_name = self._by_id or (outputs.are_recordings and main.are_recordings)
        self._by_folded_key: dict[str, str] | None = None
        if outputs.roster.by_position != main.roster.by_position and (outputs.roster.are_keys or main.roster.are_keys):
            names = (one.first.chunk.source.name for one in (outputs, main))
            outputs.sources[0].warn("only one of {} and {} has keys, so order decides".format(*names))

    def take(self, main: Pending) -> Pending | None:
        label = self._label_of_main(main)
        while label not in self._waiting:
            pending = next(self._segments, None)
            if pending is None:
                return self._spelled_otherwise(label) if self._by_id else None
            # A damaged record has no id, and stands for the segment in its place.
            if self._by_id and None in (pending.chunk.id, main.chunk.id):
                return pending
            self._waiting[self._label(pending)] = pending
        return self._waiting.pop(label)

    def _spelled_otherwise(self, label: str) -> Pending | None:
        if self._by_folded_key is None:
            self._by_folded_key = {folded(key): key for key in self._waiting}
            if key := self._by_folded_key.get(folded(label)):
                warn_of_spelling(self.outputs.sources[0].name, key, label)
        return self._waiting.pop(self._by_folded_key.get(folded(label), ""), None)

    def left_over(self) -> Pending | None:
        """A segment that has not been taken."""
        self._waiting |= {self._label(pending): pending for pending in self._segments}
        return next((pending for pending in self._waiting.values() if not pending.chunk.padding), None)


def in_step(
    main: Outputs, systems: Sequence[Outputs], evidence: Outputs | None, options: PairingOptions, last_pass: bool
) -> Iterator[tuple[Pending, ...]]:
    """Each segment in the main input, in the other systems, and in any evidence.

    Where a system lacks a segment that another has, a CTM is silent. For others, `partial` leaves the segment out and
    `on_error` makes the output empty.
    """
    companions = [Companion(outputs, main) for outputs in (*systems, *filter(None, [evidence]))]

    def filled(present: Pending, row: list[Pending | None]) -> tuple[Pending, ...] | None:
        for place, outputs in enumerate([main, *(one.outputs for one in companions)]):
            if row[place] is None:
                row[place] = (
                    None if present.chunk.padding else _stand_in(outputs, present, outputs is evidence, options)
                )
                if row[place] is None:
                    return None
        return tuple(filter(None, row))

    for pending in main.segments(last_pass):
        if row := filled(pending, [pending, *(companion.take(pending) for companion in companions)]):
            yield row
    for companion in companions:
        while extra := companion.left_over():
            if companion.outputs is evidence or not companion.pairs_by_name:
                raise InputError("the main input lacks this segment", extra.chunk.source.name, segment=extra.id)
            others = [one.take(extra) for one in companions]
            if row := filled(extra, [None, *others]):
                yield row


def _stand_in(outputs: Outputs, present: Pending, is_evidence: bool, options: PairingOptions) -> Pending | None:
    name, other = outputs.first.chunk.source.name, present.chunk.source.name
    if outputs.are_recordings:
        name = name.rpartition("/")[0]
    if outputs.roster.is_timed and not is_evidence:
        _log.warning("%s has no words for the recording %s, which counts as silent", name, quoted(str(present.id)))
        return empty_output(present.id, outputs.first, like=present)
    error = InputError(f"it lacks this segment of {other}", name or None, segment=present.id)
    # Without ids, nothing says which segment is the one that is missing.
    is_known = not outputs.roster.by_position or outputs.are_recordings
    if is_evidence or not is_known or not (options.partial or options.on_error == "empty"):
        raise advised(error, outputs.roster.advice)
    _log.warning("%s; %s", error, "it is left out" if options.partial else "that counts as an empty output")
    return None if options.partial else empty_output(present.id, outputs.first, like=present)
