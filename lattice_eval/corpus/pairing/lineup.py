"""Systems' transcripts beside their references, all in memory and in the order of the first references."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

from lattice_eval.corpus.pairing.by_time import as_stretches, has_a_text_for_each_stretch, stretches_of
from lattice_eval.corpus.pairing.references import Pairing
from lattice_eval.corpus.pairing.transcripts import prepared, without_bare_rows, without_unscored
from lattice_eval.errors import InputError
from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.roster import Roster
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.formats.transcripts.timed import with_speech
from lattice_eval.settings.inputs import PairingOptions
from lattice_eval.spaces.timing import Speech

_EMPTY, _LEFT_OUT = -1, -2  # in place of the place of an output
_log = logging.getLogger("lattice_eval")


class Lineup:
    """Each system is paired by itself. With `partial`, what any of them lacks is left out for all."""

    def __init__(
        self, systems: Sequence[Transcript], references: Sequence[Transcript], options: PairingOptions
    ) -> None:
        self._options, self.failed = options, list[SegmentId]()
        systems, references = prepared(systems, references)
        references = [without_bare_rows(one, systems[0].filled) for one in references]
        whole = references[0]
        by_time = bool(whole.stretches) and all(
            one.is_ctm or has_a_text_for_each_stretch(Roster.of(one), whole) for one in systems
        )
        references = as_stretches(references) if by_time else references
        if not by_time and any(one.text is None for one in whole.stretches):
            _log.warning("each recording is scored whole here, so the ignored stretches of %s are not used", whole.name)
        longest = max(one.filled for one in (*references, *(one for one in systems if not one.is_ctm)))
        self._first = self._keyed = _counted(references[0], longest)
        _check_shape(self._first, len(references), longest)
        paired = [self._by_time(one, whole) if by_time and one.is_ctm else self._paired(one) for one in systems]
        self.total = len(self._first.texts)
        self.places = _answered(paired) if options.partial else range(self.total)
        self.ids: Sequence[SegmentId] = [keys[n] for n in self.places] if (keys := self._first.keys) else self.places
        self.outputs = [[file.texts[own[n]] if own[n] >= 0 else "" for n in self.places] for file, own in paired]
        self.speech = [
            [file.speech[own[n]] if own[n] >= 0 else Speech(()) for n in self.places] if file.speech else []
            for file, own in paired
        ]
        self._is_in_order = all(isinstance(own, range) or own == sorted(own) for _, own in paired)
        self.references = [[self._first.texts[n] for n in self.places], *map(self.beside, references[1:])]

    @property
    def names_speakers(self) -> bool:
        return bool(self._first.speakers)

    @property
    def speakers(self) -> Sequence[str]:
        """Those of an STM, or else what each key has before its first hyphen or low bar."""
        speakers = self._first.speakers or [re.split("[-_]", key)[0] for key in self._first.keys or ()]
        return [speakers[place] for place in self.places] if speakers else []

    def beside(self, file: Transcript) -> list[str]:
        """More references, or sources, documents or groups. Without keys they follow the first references."""
        roster = Roster.of(self._keyed if file.keys else self._first)
        file = _counted(without_unscored(file, self._first), self.total)
        pairing = Pairing(
            roster, [file], PairingOptions(partial=self._options.partial, first_id=self._options.first_id)
        )
        if file.keys or not self._is_in_order:
            pairing.warn_of_order()
        texts = [file.texts[pairing.take(roster.ids[place], place)[0]] for place in self.places]
        pairing.finish()
        return texts

    def _paired(self, system: Transcript) -> tuple[Transcript, Sequence[int]]:
        """The system, and the place of its output for each reference."""
        system = _counted(system, len(self._first.texts))
        if not (system.keys or self._first.keys) and len(system.texts) == len(self._first.texts):
            return system, range(len(system.texts))
        # With plain references, systems that have the same keys still go together by key.
        shares_keys = system.keys and self._keyed.keys and Roster.of(system).is_among(self._keyed.keys)
        places = self._places(system, self._keyed if shares_keys else self._first)
        if system.keys and not self._keyed.keys and min(places) >= 0:
            self._keyed = replace(self._first, keys=[system.keys[place] for place in places], name=system.name)
        return system, places

    def _by_time(self, ctm: Transcript, stm: Transcript) -> tuple[Transcript, Sequence[int]]:
        speech, places = list[Speech](), list[int]()
        for place, stretches in zip(self._places(ctm, stm), stretches_of([stm]) or (), strict=True):
            for words in stretches.cut(ctm.speech[place].words if place >= 0 else ()):
                places.append(len(speech) if place >= 0 else place)
                speech.append(Speech(words))
        return with_speech(ctm, speech), places

    def _places(self, system: Transcript, reference: Transcript) -> list[int]:
        roster, places = Roster.of(system), [_LEFT_OUT] * len(reference.texts)
        pairing = Pairing(roster, [reference], self._options)
        for position, name in enumerate(roster.ids):
            places[pairing.take(name, position)[0]] = position
        for missing in pairing.unanswered():
            places[missing.place] = _EMPTY
            if missing.error:
                _log.warning("%s; it counts as an empty output", missing.error)
                self.failed.append(reference.keys[missing.place] if reference.keys else missing.place)
        pairing.warn_of_order()
        return places


def _counted(file: Transcript, count: int) -> Transcript:
    """Blank lines at the end of plain text are texts as far as another file has texts."""
    if file.line_numbers or file.is_counted:
        return file
    return replace(file, texts=file.texts[: max(file.filled, count)], is_counted=True)


def _check_shape(first: Transcript, references: int, longest: int) -> None:
    if not longest:
        raise InputError("the corpus is empty", first.name)
    if references == longest > 1 and len(first.texts) != longest:
        raise InputError(
            f"there are {longest} reference files for {longest} segments, so they look transposed: "
            "each must have a line for every segment",
            first.name,
        )


def _answered(paired: Sequence[tuple[Transcript, Sequence[int]]]) -> Sequence[int]:
    """The references that every system has an output for. A CTM may be silent where another system is not."""
    places = [
        place
        for place, row in enumerate(zip(*(own for _, own in paired), strict=True))
        if max(row) >= 0 and all(own >= 0 or file.is_ctm for own, (file, _) in zip(row, paired, strict=True))
    ]
    if not places:
        raise InputError("no segment has an output from every system")
    if any(sum(one >= 0 for one in own) > len(places) for _, own in paired):
        _log.warning("the systems lack different segments, so all are scored on the %d that they share", len(places))
    return places
