"""How the words of a CTM meet the stretches of an STM, and how recordings get the same keys in every file."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from operator import attrgetter
from typing import NamedTuple, TypeAlias

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.roster import Roster
from lattice_eval.formats.transcripts.keys import folded
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.formats.transcripts.timed import by_stretch, recording_keys
from lattice_eval.spaces.timing import TimedWord

Recording: TypeAlias = tuple[str, str]

_SLIGHT_OVERLAP = 0.1  # seconds


class Stretches(NamedTuple):
    """Those of one recording."""

    ends: Sequence[float]
    references: Sequence[tuple[str, ...] | None]  # None for a stretch that is not scored

    def cut(self, words: Sequence[TimedWord]) -> list[list[TimedWord]]:
        """The words of each stretch that is scored.

        As in sclite, a word goes to the first stretch that ends after its middle, or else to the last. Those
        ends have 32 bits there, which decides where a word goes whose middle is just at one.
        """
        parts, ends, place = [list[TimedWord]() for _ in self.ends], np.array(self.ends, np.float32).tolist(), 0
        for word in words:
            middle = word.start + round(word.end - word.start, 9) / 2
            while place < len(parts) - 1 and middle >= ends[place]:
                place += 1
            parts[place].append(word)
        return [part for part, texts in zip(parts, self.references, strict=True) if texts is not None]


def stretches_of(references: Sequence[Transcript]) -> list[Stretches] | None:
    """For each recording of the first. None unless all of them are STMs with the same stretches."""
    first, *others = scored = list(map(by_stretch, references))
    if not all(one.stretches and set(one.keys or ()) == set(first.keys or ()) for one in scored):
        return None
    by_key = [dict(zip(one.keys or (), one.texts, strict=True)) for one in others]
    rows = zip(first.line_numbers, first.keys or (), first.texts, strict=True)
    texts = {line: (text, *(other[key] for other in by_key)) for line, key, text in rows}
    recordings = (list(group) for _, group in groupby(first.stretches, attrgetter("recording")))
    return [Stretches([one.end for one in group], [texts.get(one.line) for one in group]) for group in recordings]


def warn_of_overlap(stm: Transcript) -> None:
    lines = [
        other.line
        for one, other in pairwise(stm.stretches)
        if one.recording == other.recording and other.start < one.end - _SLIGHT_OVERLAP and one.text and other.text
    ]
    if lines:
        logging.getLogger("lattice_eval").warning(
            "stretches of %s overlap, first on line %d (in all: %d); words that were said at once are expected one "
            "speaker after the other, so too many errors are counted there",
            *(stm.name, lines[0], len(lines)),
        )


def has_a_text_for_each_stretch(roster: Roster, stm: Transcript) -> bool:
    """Outputs without keys go with an STM's lines, unless there is just one for each recording."""
    if not (stm.stretches and roster.by_position) or roster.alias:
        return False
    return len(roster.ids) > stm.filled or len(roster.ids) == by_stretch(stm).filled


def as_stretches(references: Sequence[Transcript]) -> list[Transcript]:
    return [by_stretch(one) if one.stretches else one for one in references]


def with_shared_keys(outputs: Sequence[Transcript], reference: Transcript | None) -> list[Transcript]:
    """A key names its channel only if its file has several, so files with other channels would disagree."""
    if reference and reference.stretches:
        return [_keyed_as(reference, one) if one.is_ctm else one for one in outputs]
    timed = [one for one in (*outputs, reference) if one and one.is_ctm]
    if all(recording_keys(own := _recordings(one)) == [name for name, _ in own] for one in timed):
        return list(outputs)
    if reference and reference.is_ctm and reference.keys != list(map("-".join, _recordings(reference))):
        return list(outputs)
    return [replace(one, keys=list(map("-".join, _recordings(one)))) if one.is_ctm else one for one in outputs]


def _recordings(ctm: Transcript) -> list[Recording]:
    return [speech.recording for speech in ctm.speech if speech.recording]


def _keyed_as(stm: Transcript, ctm: Transcript) -> Transcript:
    keys = dict(zip(dict.fromkeys(one.recording for one in stm.stretches), stm.keys or (), strict=True))
    return replace(ctm, keys=[keys[recording] for recording in _counterparts(ctm, stm.name, list(keys))])


def _counterparts(ctm: Transcript, stm: str, recordings: Sequence[Recording]) -> Iterator[Recording]:
    """Case does not count, and 0, 1 or A stands for a file's only channel."""
    channels: dict[str, dict[str, Recording]] = {}
    for name, channel in recordings:
        channels.setdefault(folded(name), {})[channel.casefold()] = name, channel
    are_single = len({folded(name) for name, _ in _recordings(ctm)}) == len(ctm.speech)
    for (name, channel), line in zip(_recordings(ctm), ctm.line_numbers, strict=True):
        known = channels.get(folded(name), {})
        is_only = len(known) == 1 and are_single and channel.casefold() in ("0", "1", "a")
        found = next(iter(known.values())) if is_only else known.get(channel.casefold())
        if found is None:
            what = f"the channel {quoted(channel)} of" if known else "the file"
            raise InputError(f"{what} {quoted(name)} is not in {stm}", ctm.name, line)
        yield found
