"""Guessing whether some files are the recordings of one system, or several systems' transcripts of one recording."""

import logging
import os
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

from lattice_eval.cleaning import cleaner
from lattice_eval.errors import InputError
from lattice_eval.formats.guessing.structure import structure_of
from lattice_eval.formats.guessing.texts import has_keys
from lattice_eval.formats.names import RECORDING
from lattice_eval.formats.recordings.cues import Recording
from lattice_eval.formats.recordings.files import (
    ending_of,
    is_recording,
    key_of,
    may_be_json_recording,
    read_recordings,
)
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.streams import Source
from lattice_eval.text import is_unspaced

Wish: TypeAlias = Literal["systems", "rather systems", "parts"] | None
"""What the command and its options say that several files are."""

_RICHEST_FIRST = ("json", "nlp", "ctm", "vtt", "srt", "tsv", "csv", "stm", "txt")
_AUDIO = {"wav", "flac", "mp3", "ogg", "opus", "m4a", "aac", "mp4", "mkv", "webm", "sph"}
_FILES_TO_LOOK_AT, _INPUTS_TO_LOOK_AT = 3, 8
_LEAST_LIKENESS, _WORDS_TO_COMPARE = 0.35, 20_000  # for two transcripts of one recording, by edit distance
_log = logging.getLogger("lattice_eval")


@dataclass(frozen=True, eq=False)
class Given:
    """A file or folder that the user named."""

    path: str
    sources: Sequence[Source]

    @cached_property
    def is_folder(self) -> bool:
        return os.path.isdir(self.path)

    @cached_property
    def files(self) -> list[Source]:
        """Of a recording that is there in several layouts, the richest. Audio is left out."""
        by_key: dict[tuple[str, str], list[Source]] = {}
        for source in self.sources:
            if ending_of(source.name) not in _AUDIO:
                by_key.setdefault((os.path.dirname(source.name), key_of(source.name)), []).append(source)
        richest = [one for own in by_key.values() for one in own if _poorness(one) == min(map(_poorness, own))]
        return richest or list(self.sources)

    @cached_property
    def keys(self) -> set[str]:
        return {key_of(source.name).casefold() for source in self.files}

    def shows_recordings(self, fields: Mapping[str, str]) -> bool:
        """A bad file is reported when it is read."""
        first = Given(self.path, self.sources[: 8 * _FILES_TO_LOOK_AT])
        for source in first.files[:_FILES_TO_LOOK_AT]:
            with suppress(InputError):
                start = source.head().decode("utf-8", "replace")
                first_lines = TextFile(source.name, start[:8192].lstrip().replace("\r", "").split("\n", 100)[:100])
                if is_recording(TextFile.read(source) if may_be_json_recording(start) else first_lines, fields):
                    return True
        return False

    def as_system(self, skips_bad: bool = False) -> Source:
        """One source that stands for all the recordings."""
        files = self.files
        if len(files) < len(self.sources):
            _log.info(
                "%s has audio, or recordings in several layouts; files like %s are read", self.path, files[0].name
            )
        files = list(filter(_is_sound, files)) or files if skips_bad else files
        return replace(files[0], name=os.path.normpath(self.path), format=RECORDING, parts=tuple(files))


def _poorness(source: Source) -> int:
    return (*_RICHEST_FIRST, ending := ending_of(source.name)).index(ending)


def _recording_of(source: Source) -> Recording:
    return read_recordings(TextFile.read(source)).recordings[0]


def _is_sound(source: Source) -> bool:
    try:
        _recording_of(source)
    except InputError as error:
        _log.warning("%s; the file counts as missing", error)
        return False
    return True


@dataclass(frozen=True)
class Gathering:
    fields: Mapping[str, str]
    layout: str | None = None  # the user's
    are_texts: bool = False  # the inputs are known to have one text for each segment
    reference: TextFile | None = None
    wish: Wish = None
    skips_bad: bool = False

    def of(self, inputs: Sequence[Given]) -> list[Given] | None:
        """The inputs, with each system's recordings as one source. None if the run has no recordings."""
        if not (inputs and self.layout in (None, RECORDING) and self._has_recordings(inputs)):
            return None
        folders = [one.keys for one in inputs if one.is_folder]
        own = dict.fromkeys(one for one in inputs if self._holds_recordings(one, folders))
        if not own:
            return list(inputs)
        if self.wish != "parts" and self._are_of_one_recording(own):
            files = (source for one in inputs for source in (one.files if one in own else one.sources))
            return [Given(source.name, [replace(source, format=self.layout)]) for source in files]
        systems = {one.sources[0]: one for one in ([_as_one(own)] if self.wish == "parts" else _by_folder(own))}
        return [
            Given(system.path, [system.as_system(self.skips_bad)]) if system else one
            for one in inputs
            if (system := systems.get(one.sources[0])) or one not in own
        ]

    def _has_recordings(self, inputs: Sequence[Given]) -> bool:
        if self.layout or any(one.shows_recordings(self.fields) for one in inputs[:_INPUTS_TO_LOOK_AT]):
            return True
        return self.are_texts and (self._reference_is_recording or self._need_joining(inputs))

    @cached_property
    def _reference_is_recording(self) -> bool:
        file = self.reference
        return file is not None and (file.layout or structure_of(file, self.fields)) == RECORDING

    def _reference_has(self, keys: Collection[str]) -> bool:
        """Whether these names of files are its keys."""
        file = self.reference
        if file and file.parts:
            return any(key_of(part.name).casefold() in keys for part in file.parts)
        if file is None or self._reference_is_recording:
            return False
        if (file.layout or structure_of(file, self.fields)) in ("ctm", "stm"):
            return any(line.split()[0].casefold() in keys for _, line in file.numbered)
        return has_keys(file, list(keys), self.fields, min(len(keys), file.filled) // 2 + 1)

    def _need_joining(self, inputs: Sequence[Given]) -> bool:
        """Whether folders of plain text have a line for each cue, as Whisper writes, and not for each segment."""
        folders = [one for one in inputs if one.is_folder]
        if not folders or ending_of(folders[0].files[0].name) not in ("txt", "json"):
            return False
        first, *others = folders
        if self.reference and not self.reference.parts:
            return self._reference_has(first.keys) and (
                any(b"\n" in one.head().strip() for one in first.files) or ending_of(first.sources[0].name) == "json"
            )
        counterparts = self.reference.parts if self.reference else (one for own in others for one in own.files)
        files = {key_of(source.name): source for source in first.files}
        for other in (one for one in counterparts if key_of(one.name) in files):
            pair = (
                TextFile.read(files[key_of(other.name)]),
                other if isinstance(other, TextFile) else TextFile.read(other),
            )
            if layout := structure_of(pair[0], self.fields):
                return layout == "json" and _is_bare_text(pair[0])
            if max(pair[0].filled, 1) != max(pair[1].filled, 1):
                cause = "differ in their numbers of lines, so each file is read as one recording, with its lines joined"
                _log.warning("%s and %s %s", pair[0].name, pair[1].name, cause)
                return True
        return False

    def _holds_recordings(self, given: Given, folders: Sequence[set[str]]) -> bool:
        """Plain text does so too, if something else in the run knows its files by name."""
        if self.layout or given.shows_recordings(self.fields):
            return True
        if not given.is_folder:
            return ending_of(given.path) == "txt" and self._reference_has(given.keys)
        return sum(not given.keys.isdisjoint(keys) for keys in folders) > 1 or self._reference_has(given.keys)

    def _are_of_one_recording(self, inputs: Collection[Given]) -> bool:
        files = [source for one in inputs for source in one.files]
        keys, are_named = set().union(*(one.keys for one in inputs)), not any(one.is_folder for one in inputs)
        if len(keys) == 1:
            return are_named
        recur = len({(os.path.dirname(one.name), key_of(one.name).casefold()) for one in files}) > len(keys)
        if recur or self._reference_has(keys) or (self.reference and self.reference.parts):
            return False
        if self.reference and (self._reference_is_recording or self.reference.filled != len(files)):
            return True
        if are_named and self.wish == "rather systems" and not self.reference:
            return not any(cue.alternatives for cue in _recording_of(files[0]).cues) or _are_alike(files)
        return (are_named and self.wish == "systems") or _are_alike(Given("", files).files)


def _is_bare_text(file: TextFile) -> bool:
    with suppress(InputError):
        return read_recordings(file).recordings[0].kind == "JSON"
    return False


def _are_alike(files: Sequence[Source]) -> bool:
    from rapidfuzz.distance import Levenshtein

    try:
        texts = [cleaner("basic")(_recording_of(source).text) for source in files[: _FILES_TO_LOOK_AT + 1]]
    except InputError:
        return False
    first, *others = ((list(text) if is_unspaced(text) else text.split())[:_WORDS_TO_COMPARE] for text in texts)
    return 2 * sum(Levenshtein.normalized_similarity(first, one) >= _LEAST_LIKENESS for one in others) > len(others)


def _by_folder(inputs: Collection[Given]) -> list[Given]:
    """Files that are named one by one, as by `a/*.json b/*.json`, are a system for each folder if their names recur."""
    files = [one for one in inputs if not one.is_folder]
    has_twins = len({key_of(one.path) for one in files}) < len(files)
    groups: dict[str, list[Given]] = {}
    for one in files:
        groups.setdefault(os.path.dirname(one.path) if has_twins else "", []).append(one)
    return [*(one for one in inputs if one.is_folder), *map(_as_one, groups.values())]


def _as_one(inputs: Collection[Given]) -> Given:
    sources = [source for one in inputs for source in one.sources]
    folders = {os.path.dirname(source.name) for source in sources}
    shared = folders.pop() if len(folders) == 1 else os.path.commonpath(list(map(os.path.abspath, folders)))
    return Given(shared or ".", sources)
