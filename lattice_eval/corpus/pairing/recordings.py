"""Plain text beside recordings: its lines are cues, unless it has one for each recording."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from lattice_eval.formats.recordings.files import as_recording
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.spaces.timing import UNTIMED

_CUTS_TO_CHECK = 50
_log = logging.getLogger("lattice_eval")


def of_one_recording(files: Sequence[Transcript]) -> list[Transcript]:
    """If the outputs and references are all of one recording, their names do not matter, and plain text is joined."""
    recordings = [one for one in files if one.recordings]
    if not recordings or any(len(one.texts) > 1 for one in files if one.keys):
        return list(files)
    is_named = all(one.is_folder for one in recordings)
    return [(one if is_named else _without_key(one)) if one.keys else _joined(one) for one in files]


def _without_key(file: Transcript) -> Transcript:
    """An STM or CTM keeps its own, by which its words meet by time."""
    return file if file.stretches or file.is_ctm else replace(file, keys=None)


def _joined(file: Transcript) -> Transcript:
    if file.stream or any(type(text) is not str for text in file.texts):
        return file
    if file.filled > 1:
        _log.info("%s stands beside a recording, so its lines make one text", file.name)
    whole = as_recording(file.texts)
    return replace(file, texts=[whole.text], line_numbers=[1], recordings=[whole], speech=[UNTIMED], bare_rows=())


def warn_of_cuts(output: Transcript, reference: Transcript) -> None:
    """If both are plain text, and most cuts of each fall between two words that the other has in one line."""
    if output.recordings or output.is_counted or any(one.keys and not one.is_folder for one in (output, reference)):
        return
    sides = [[text.split() for text in one.texts[:_CUTS_TO_CHECK]] for one in (output, reference)]
    cuts = [[(one[-1], other[0]) if one and other else None for one, other in pairwise(side)] for side in sides]
    moved = sum(
        mine != theirs
        and _has_pair(sides[1][place : place + 2], mine)
        and _has_pair(sides[0][place : place + 2], theirs)
        for place, (mine, theirs) in enumerate(zip(*cuts, strict=False))
    )
    if 3 * moved > len(cuts[0]) or (moved and output.is_folder):
        _log.warning(
            "%s and %s seem to have the same words, cut into lines at other places; if each file is one recording, "
            "give --ref-format recording",
            *(output.name, reference.name),
        )


def _has_pair(lines: Sequence[Sequence[str]], pair: tuple[str, str] | None) -> bool:
    return pair is not None and any(pair in pairwise(words) for words in lines)
