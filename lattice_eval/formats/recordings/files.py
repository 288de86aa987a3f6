"""Telling the kinds of file that hold a recording, and reading some as one system's transcript."""

import re
from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

import orjson

from lattice_eval.errors import InputError, located
from lattice_eval.formats.recordings.cues import Cue, Recording, with_speaker
from lattice_eval.formats.scanning.json_values import Json, at_path, check_texts, values_in
from lattice_eval.formats.transcripts import timed
from lattice_eval.formats.transcripts.keys import without_path
from lattice_eval.formats.transcripts.text_file import TextFile, Transcript
from lattice_eval.streams import stem_and_ending

_JSON_START = re.compile(r'\s*(\[\s*)?\{\s*("|$)')
_JSON_SIGNS = re.compile(
    r'"(segments|chunks|transcription|results|partial|words|result|total_?[bB]illed\w+)"\s*:|"text"\s*:\s*"[^"]{4000}'
)
_VOSK_START = re.compile(r'\s*\{\s*"(partial|result|text|alternatives|spk)"')
_LANGUAGE = re.compile(r"(?<=.)\.[a-z]{2}(-[A-Za-z]{2,4})?$")
# Every run asks if its files are recordings, so their readers are imported only once there is a sign of one.
_SIGNS_IN_LINES = ("->", "webvtt", "token|", "start", "detect", "whisper_")
_KEYS = {"id", "utt_id", "audio_filepath", "custom_id", "candidates"}  # a record that has one is part of a corpus
_parsed: WeakKeyDictionary[TextFile, Sequence[Json]] = WeakKeyDictionary()


def ending_of(name: str) -> str:
    return stem_and_ending(name)[1][1:].lower()


def key_of(name: str) -> str:
    """A file's name without its folder and ending, that of its audio, and the language of subtitles."""
    stem = stem_and_ending(name)[0]
    return without_path(_LANGUAGE.sub("", stem) if ending_of(name) in ("srt", "vtt") else stem)


def may_be_json_recording(start: str) -> bool:
    """From the start of a file. Of those with a record on each line, only Vosk's is one recording."""
    if not (_JSON_START.match(start) and (_JSON_SIGNS.search(start) or re.match(r'\s*\[[^]}]*"start"', start))):
        return False
    return not re.search(r"\}\s*\n\{", start) or bool(_VOSK_START.match(start))


def is_recording(file: TextFile, fields: Mapping[str, str]) -> bool:
    """Not if --field names a part of it, which asks for its segments. For JSON the file must be whole."""
    start = [line for _, line in file.opening[:40]]
    if not start or ending_of(file.name) in ("srt", "vtt"):
        return ending_of(file.name) in ("srt", "vtt")
    paths = [path for name, path in fields.items() if name in ("id", "candidates", "text") and path != "text"]
    if any(sign in line for line in map(str.lower, start) for sign in _SIGNS_IN_LINES):
        from lattice_eval.formats.recordings import subtitles, timed_lines

        if subtitles.are_subtitles(start) or timed_lines.is_log(file) or timed_lines.is_nlp(start[0]):
            return True
        if timed_lines.table_of_cues(file):
            return not {"start", "end", "speaker"}.intersection(paths)
    if not start[0].lstrip().startswith(("{", "[")):
        return False
    if not may_be_json_recording("\n".join(line for _, line in file.numbered[:2000])):
        return False
    try:
        values = _values(file)
    except InputError:
        return False
    if any(at_path(values[0], own) is not None for path in paths for own in (path, f"segments.0.{path}")):
        return False
    try:
        has_key = isinstance(values[0], dict) and values[0].keys() & _KEYS and "start" not in values[0]
        return not has_key and _from_json(file) is not None
    except InputError:
        return ending_of(file.name) == "json"  # Reading it says what is wrong.


def _values(file: TextFile) -> Sequence[Json]:
    if file not in _parsed:
        text = "\n".join(file.lines)
        try:
            value = orjson.loads(text)
            _parsed[file] = value if isinstance(value, list) and value else [value]
        except orjson.JSONDecodeError:
            _parsed[file] = [value for _, value in values_in(text, file.limits)]
    return _parsed[file]


def _from_json(file: TextFile) -> Recording | None:
    from lattice_eval.formats.recordings.services import read_service, read_vosk
    from lattice_eval.formats.recordings.whisper import read_segments, read_whisper

    first, *others = values = _values(file)
    alone = None if others or not isinstance(first, dict) else read_whisper(first) or read_service(first)
    return alone or read_segments(values) or read_vosk(values)


def _recording_in(file: TextFile) -> Recording:
    """Text with no other layout is a cue on each line."""
    from lattice_eval.formats.recordings import subtitles, timed_lines
    from lattice_eval.formats.recordings.services import read_vosk

    start, ending = [line for _, line in file.opening[:40]], ending_of(file.name)
    if ending == "json" or (start and _JSON_START.match(start[0])):
        if not start:
            raise InputError("the file is empty")
        values = _values(file)
        is_stream = len(values) > 1 or at_path(values[0], "alternatives") is not None
        return _from_json(file) or (read_vosk(values, is_one=True) if is_stream else None) or _bare_text(values)
    if not start:
        return Recording("empty", ())
    if ending in ("srt", "vtt") or subtitles.are_subtitles(start):
        return subtitles.read_subtitles(file.lines)
    if timed_lines.is_log(file) or timed_lines.has_logged_cues(file):
        return timed_lines.read_log(file)
    if timed_lines.is_nlp(start[0]):
        return timed_lines.read_nlp(file)
    if table := timed_lines.table_of_cues(file):
        return timed_lines.read_cue_table(table)
    if ending == "ctm":
        words = sorted((word for own in timed.read_ctm(file).speech for word in own.words), key=lambda one: one.start)
        return Recording("CTM", [Cue(" ".join(word.word for word in words), words=words)])
    if ending == "stm":
        stretches = sorted(timed.read_stm(file).stretches, key=lambda one: one.start)
        return Recording("STM", [Cue(one.text, one.start, one.end, (), one.speaker) for one in stretches if one.text])
    if ending in ("tsv", "csv", "nlp"):
        raise InputError("its first line does not name the columns of a recording, such as start, end and text", line=1)
    return as_recording([line for _, line in file.numbered])


def as_recording(lines: Sequence[str]) -> Recording:
    return Recording("plain text", [with_speaker(Cue(line)) for line in lines])


def _bare_text(values: Sequence[Json]) -> Recording:
    """transformers' pipeline writes only `text` unless it is asked for times. For silence, Google writes `{}`."""
    first = values[0]
    if len(values) > 1 or not isinstance(first, dict) or not ("text" in first or first in ({}, {"results": []})):
        raise InputError("it is not the JSON of one recording, as Whisper or a known service writes it")
    return Recording("JSON", [Cue(check_texts([first.get("text", "")], "text")[0])])


def read_recordings(file: TextFile) -> Transcript:
    """A text for the file, or for each of the files that it stands for."""
    parts, recordings = file.parts or [file], []
    for part in parts:
        with located(part.name):
            recordings.append(_recording_in(part))
        _parsed.pop(part, None)
    keys = [key_of(part.name) for part in parts]
    return Transcript(
        file.name,
        [one.text for one in recordings],
        keys,
        [1] * len(parts),
        f"which is {recordings[0].kind}, the cues make the text of one recording",
        allows_choices=ending_of(parts[0].name) == "stm",
        speech=[one.speech(key) for one, key in zip(recordings, keys, strict=True)],
        recordings=recordings,
        is_folder=bool(file.parts),
    )
