"""What `generate` gives a model: lines of text, or recordings."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any

from lattice_eval.corpus.inputs.arguments import is_path, is_surely_a_path
from lattice_eval.errors import InputError, UsageError, located
from lattice_eval.formats.audio_names import is_audio
from lattice_eval.formats.folders import natural_key
from lattice_eval.generation.request import Input
from lattice_eval.settings.generating import GenerateOptions
from lattice_eval.streams import OPENING_GUARD, Source, decode

_log = logging.getLogger("lattice_eval")


class ModelInputs:
    """They can be gone through again and again. The lines of files are not held."""

    def __init__(self, options: GenerateOptions, are_recordings: bool) -> None:
        given, self._own_files = options.inputs, set(map(os.path.realpath, options.own_files))
        items: list[Any] = [given] if is_path(given) or not isinstance(given, Iterable) else list(given)
        items = list(given.values()) if isinstance(given, Mapping) else items
        if not all(map(is_path, items)):
            what = "the paths of recordings" if are_recordings else "a file, a list of texts, or texts by id"
            raise UsageError(f"the inputs must be {what}")
        self._held, self._sources = list[Input](), list[Source]()
        ids = list(given) if isinstance(given, Mapping) else None
        if are_recordings:
            self._held = self._recordings(list(map(os.fspath, items)), ids)
        elif is_path(given) or (ids is None and any(map(is_surely_a_path, items))):
            paths = chain.from_iterable(self._files_of(os.fspath(item), False) for item in items)
            self._sources = [Source.open(_checked_as_text(path), options.encoding, options.limits) for path in paths]
        else:
            self._held = list(map(Input, ids or count(), items))
            if items and len(items) <= 16 and all(map(os.path.isfile, items)):
                _log.warning("%r is taken as a text, though it names a file; give a pathlib.Path to read it", items[0])

    def __iter__(self) -> Iterator[Input]:
        yield from self._held
        lines = chain.from_iterable(map(_lines_of, self._sources))
        yield from (Input(number, *line) for number, line in enumerate(lines))

    def _recordings(self, paths: Sequence[str], ids: Sequence[int | str] | None) -> list[Input]:
        if "-" in paths:
            raise UsageError("recordings must be files, since their names are their ids")
        files = paths if ids else [file for path in paths for file in self._files_of(path, True)]
        by_id: dict[int | str, Input] = {}
        for name, file in zip(ids or (os.path.splitext(os.path.basename(one))[0] for one in files), files, strict=True):
            if guard := OPENING_GUARD.get():
                guard(file)
            if name in by_id:
                raise InputError(f"its id is that of {by_id[name].file} too; rename one", file, segment=name)
            by_id[name] = Input(name, file, file)
        return list(by_id.values())

    def _files_of(self, path: str, are_recordings: bool) -> list[str]:
        if not os.path.isdir(path):
            return [path]
        names = sorted((name for name in os.listdir(path) if not name.startswith(".")), key=natural_key)
        paths = [one for name in names if os.path.realpath(one := os.path.join(path, name)) not in self._own_files]
        kept = [one for one in paths if not os.path.isdir(one) and (is_audio(one) or not are_recordings)]
        if not kept:
            raise InputError(f"the folder has no {'recordings' if are_recordings else 'files'}", path)
        if others := sorted(set(paths) - set(kept)):
            _log.info("%d of the entries of %s are not read, such as %s", len(others), path, others[0])
        return kept


def _checked_as_text(path: str) -> str:
    if is_audio(path):
        raise InputError("this is a recording, and the model reads text; for speech, use a Whisper model", path)
    return path


def _lines_of(source: Source) -> Iterator[tuple[str | InputError, str, int]]:
    """Without the blank lines at the end."""
    blank: list[int] = []
    for number, line in source.byte_lines():
        text: str | InputError
        try:
            with located(source.name):
                text = decode(line, number).removeprefix("\ufeff")
        except InputError as error:
            text = error
        if isinstance(text, str) and not text.strip():
            blank.append(number)
            continue
        yield from (("", source.name, earlier) for earlier in blank)
        blank.clear()
        yield text, source.name, number
