"""What is done to whole transcripts before their segments are paired."""

import logging
from collections.abc import Sequence

from lattice_eval.corpus.pairing.by_time import warn_of_overlap, with_shared_keys
from lattice_eval.formats.transcripts.keys import folded
from lattice_eval.formats.transcripts.text_file import Transcript

_log = logging.getLogger("lattice_eval")


def prepared(outputs: Sequence[Transcript], references: Sequence[Transcript]) -> list[Transcript]:
    first = references[0] if references else None
    if first:
        warn_of_overlap(first)
    return [without_unscored(one, first) for one in with_shared_keys(outputs, first)]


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
