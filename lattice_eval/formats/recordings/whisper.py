"""The JSON of Whisper and its kin: WhisperX, faster-whisper, OpenAI's service, whisper.cpp and transformers."""

import re
from collections.abc import Sequence

from lattice_eval.formats.recordings.cues import Cue, Recording, in_order, joined, with_whole_words
from lattice_eval.formats.recordings.json_fields import (
    Fields,
    number,
    objects,
    span_of,
    speaker_of,
    text_in,
    timed_words,
)
from lattice_eval.formats.scanning.json_values import Json, at_path

_OF_A_SEGMENT = {"start", "end", "text", "id", "seek", "tokens", "words", "speaker", "temperature"}
_OF_A_SEGMENT |= {"avg_logprob", "compression_ratio", "no_speech_prob"}
_SPECIAL_TOKEN = re.compile(r"\[_\w+\]|<\|.*\|>")


def _first(value: Json) -> Fields | None:
    """Of a list of objects. It is empty if the list is."""
    return next((one if isinstance(one, dict) else None for one in value), {}) if isinstance(value, list) else None


def read_whisper(document: Fields) -> Recording | None:
    """None for other JSON. Timed segments that have names of their own, such as `utt1`, are a corpus."""
    text, has_text = document.get("text"), isinstance(document.get("text"), str)
    segment, chunk, word, part = (
        _first(document.get(name)) for name in ("segments", "chunks", "words", "transcription")
    )
    if part is not None and ({"offsets", "text"} <= part.keys() or "systeminfo" in document):
        return Recording("whisper.cpp's JSON", in_order(with_whole_words(_parts(document))))
    if has_text and chunk is not None and (not chunk or "timestamp" in chunk):
        return Recording("the output of transformers' pipeline", _chunks(document), text_in(document, "text"))
    words = timed_words(objects(document["words"], "words")) if has_text and word and "word" in word else []
    if words and not (segment and "words" in segment):
        return Recording("Whisper's JSON", [Cue(text_in(document, "text"), words=words)])
    if segment is None or (segment and not {"start", "end", "text"} <= segment.keys()):
        return None
    if not has_text and (isinstance(segment.get("id"), str) or segment.keys() & {"audio_filepath", "utt_id"}):
        return None
    cues = list(map(_segment, objects(document["segments"], "segments")))
    # Whisper's own order stands, though its times may run backwards where it has lost its place.
    is_as_decoded = has_text and joined([cue.text for cue in cues]) == joined([str(text)])
    # Where there are speakers, the whole text may name them.
    whole = (
        text_in(document, "text") if has_text and str(text).strip() and not any(cue.speaker for cue in cues) else None
    )
    return Recording("Whisper's JSON", cues if is_as_decoded else in_order(cues), whole)


def read_segments(values: Sequence[Json]) -> Recording | None:
    """A bare array of them, which has no names for them and nothing but what Whisper writes."""
    fit = (isinstance(one, dict) and {"start", "end", "text"} <= one.keys() <= _OF_A_SEGMENT for one in values)
    return read_whisper({"segments": list(values)}) if all(fit) else None


def _segment(fields: Fields) -> Cue:
    start, end = span_of(fields)
    words = timed_words(objects(fields.get("words"), "words"), start)
    return Cue(text_in(fields, "text"), start, end, words, speaker_of(fields))


def _chunks(document: Fields) -> list[Cue]:
    """The last chunk may lack its end. With `return_timestamps="word"`, each chunk is a word."""
    cues: list[Cue] = []
    for chunk in objects(document["chunks"], "chunks"):
        start, end = (number(at_path(chunk, f"timestamp.{place}")) for place in (0, 1))
        start = start if start is not None else cues[-1].end if cues else 0.0
        cues.append(Cue(text_in(chunk, "text"), start, start if end is None else end))
    if all(len(cue.text.split()) < 2 for cue in cues):
        words = timed_words([{"text": cue.text, "start": cue.start, "end": cue.end} for cue in cues])
        return [Cue(text_in(document, "text"), words=words)]
    return cues


def _parts(document: Fields) -> list[Cue]:
    cues = []
    for part in objects(document["transcription"], "transcription"):
        tokens: list[Fields] = [
            {"text": token.get("text"), "score": token.get("p"), **_in_seconds(token)}
            for token in objects(part.get("tokens"), "tokens")
            if not _SPECIAL_TOKEN.fullmatch(str(token.get("text")))
        ]
        start, end = span_of(_in_seconds(part))
        cues.append(Cue(text_in(part, "text"), start, end, timed_words(tokens, start), speaker_of(part)))
    return cues


def _in_seconds(fields: Fields) -> Fields:
    offsets = {"start": number(at_path(fields, "offsets.from")), "end": number(at_path(fields, "offsets.to"))}
    return {name: None if value is None else value / 1000 for name, value in offsets.items()}
