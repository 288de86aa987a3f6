"""Recordings as search spaces: a list or a lattice for the whole of each, or a list for each cue."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate

from lattice_eval.formats.format import Chunk, Format, ReadOptions, SegmentId, as_id
from lattice_eval.formats.lists.entries import Entries, entries_chunk, never, parse, parse_batch
from lattice_eval.formats.recordings.cues import Cue, Recording, joined
from lattice_eval.formats.recordings.files import read_recordings
from lattice_eval.formats.score_types import as_logs
from lattice_eval.formats.transcripts.text_file import TextFile, Transcript
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.timing import Speech
from lattice_eval.streams import Source

WHOLE, BY_CUE, AS_LATTICE = "recording", "recording-cues", "recording-lattice"


def form_for(transcripts: Sequence[Transcript], with_alternatives: str) -> str:
    """`with_alternatives` is for recordings of several cues with those, since no short list has all their readings."""
    recordings = (one for transcript in transcripts for one in transcript.recordings)
    has_alternatives = any(len(one.cues) > 1 and any(cue.alternatives for cue in one.cues) for one in recordings)
    return with_alternatives if has_alternatives else WHOLE


def _scores(cue: Cue) -> list[float]:
    """Confidences from 0 to 1 are probabilities, and those that lack one share the rest. Vosk's are logs.

    None is above the one before it, since the service's own order stands.
    """
    given = [one.confidence for one in (cue, *cue.alternatives)]
    known = [value for value in given if value is not None]
    if not (known and cue.alternatives):
        return [0.0] * len(given)
    if min(known) < 0 or max(known) > 1:
        return list(accumulate((math.inf if value is None else value for value in [max(known), *given]), min))[1:]
    # Google writes 0 for a confidence that it has not set.
    share = max(1 - sum(known), 0.01) / max(sum(not value for value in given), 1)
    return list(accumulate(as_logs([value or share for value in given], "probability").tolist(), min))


def _entries(recording: Recording, speech: Speech) -> Entries:
    """Candidate k has the k-th alternative of each cue that has so many, and else that cue's best."""
    lists = [
        list(zip((cue, *cue.alternatives), _scores(cue), strict=True)) for cue in recording.cues if cue.alternatives
    ]
    if not lists:
        return Entries([recording.text], speech=[speech])
    texts, scores, timed, name = [], [], [], (speech.recording or ("",))[0]
    for rank in range(max(map(len, lists))):
        chosen = iter([own[rank] if rank < len(own) else own[0] for own in lists])
        pairs = [next(chosen) if cue.alternatives else (cue, 0.0) for cue in recording.cues]
        cues = [one._replace(start=cue.start, end=cue.end) for (one, _), cue in zip(pairs, recording.cues, strict=True)]
        texts.append(joined([cue.text for cue in cues]))
        timed.append(Recording(recording.kind, cues).speech(name))
        # Summed over a long recording, the scores would leave every candidate but the first no weight.
        scores.append(repr(sum(score for _, score in pairs) / len(lists)))
    return Entries(texts, scores, True, timed)


def chunks_in(form: str, source: Source, transcript: Transcript) -> Iterator[Chunk]:
    if not transcript.recordings:
        # Plain text with a line for each of the other systems' recordings.
        texts = enumerate(transcript.texts[: transcript.filled], 1)
        yield from (entries_chunk(source, None, line, Entries([text])) for line, text in texts)
        return
    names: Sequence[SegmentId | None] = list(map(as_id, transcript.keys)) if transcript.keys else [None]
    source = replace(source, parts=())  # or else each segment would take them all to its worker
    for name, recording, speech in zip(names, transcript.recordings, transcript.speech, strict=True):
        if form == AS_LATTICE:
            yield Chunk(source, name, b"", context=recording, size=len(recording.text))
        elif form == WHOLE:
            yield entries_chunk(source, name, 1, _entries(recording, speech))
        else:
            for number, cue in enumerate(recording.cues or [Cue("")], 1):
                alone = Recording(recording.kind, [cue])
                entries = _entries(alone, alone.speech((speech.recording or ("",))[0]))
                yield entries_chunk(source, f"{name}:{number}" if transcript.is_folder else None, 1, entries)


def _as_lattice(chunk: Chunk, options: ReadOptions) -> Lattice:
    cues = chunk.context.cues if any(cue.alternatives for cue in chunk.context.cues) else [Cue(chunk.context.text)]
    return Lattice.from_arcs(
        (place, place + 1, joined([one.text]), score)
        for place, cue in enumerate(cues)
        for one, score in zip((cue, *cue.alternatives), _scores(cue), strict=True)
    )


def _split(form: str, source: Source, options: ReadOptions) -> Iterator[Chunk]:
    return chunks_in(form, source, read_recordings(TextFile.read(source)))


def _format(form: str) -> Format:
    split = partial(_split, form)
    if form == AS_LATTICE:
        return Format(form, never, split, _as_lattice, "lattice", ids_are_keys=True)
    return Format(form, never, split, parse, "list", raw_text=True, ids_are_keys=True, parse_batch=parse_batch)


FORMATS = {form: _format(form) for form in (WHOLE, BY_CUE, AS_LATTICE)}
