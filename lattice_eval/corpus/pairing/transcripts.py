"""What is done to whole transcripts before their segments are paired."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from lattice_eval.corpus.pairing.by_time import warn_of_overlap, with_shared_keys
from lattice_eval.corpus.pairing.recordings import of_one_recording, warn_of_cuts
from lattice_eval.formats.transcripts.keys import folded
from lattice_eval.formats.transcripts.text_file import Transcript

_log = logging.getLogger("lattice_eval")


def prepared(
    outputs: Sequence[Transcript], references: Sequence[Transcript]
) -> tuple[list[Transcript], list[Transcript]]:
    files = of_one_recording([*outputs, *references])
    outputs, references = files[: len(outputs)], files[len(outputs) :]
    first = references[0] if references else None
    if first:
        warn_of_overlap(first)
        for one in outputs[:1]:
            warn_of_cuts(one, first)
    outputs = [without_bare_rows(one, first.filled if first and not first.bare_rows else None) for one in outputs]
    return [without_unscored(one, first) for one in with_shared_keys(outputs, first)], references


def without_bare_rows(file: Transcript, count: int | None) -> Transcript:
    """A spreadsheet's empty rows are empty texts only if the other side, which has `count` texts, needs them."""
    if not file.bare_rows or count == len(file.texts):
        return file
    return replace(file, bare_rows=()).taking([n for n in range(len(file.texts)) if n not in file.bare_rows])


def in_order_of(references: Transcript | None, file: Transcript) -> Transcript:
    """For a system with keys beside one without, whose lines go with the references in order."""
    if not (file.keys and references and references.keys):
        return file
    places, keys = {folded(key): place for place, key in enumerate(references.keys)}, file.keys
    return file.taking(sorted(range(len(keys)), key=lambda own: places.get(folded(keys[own]), len(places))))


def without_unscored(file: Transcript, reference: Transcript | None) -> Transcript:
    """Without the texts that are meant to have no reference, and have none."""
    if not (file.unscored and file.keys and reference) or (not reference.keys and reference.filled >= file.filled):
        return file
    absent = set(file.unscored).difference(reference.keys or ())
    if absent:
        _log.info("the test suites of %s have no references, and are left out (segments: %d)", file.name, len(absent))
    return file.taking([place for place, key in enumerate(file.keys) if key not in absent])
