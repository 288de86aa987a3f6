"""Reading files of outputs and references, and lining up their texts."""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import replace

from lattice_eval.corpus.lookup import ByKey, ByLine, Lookup
from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import ReadOptions, SegmentId
from lattice_eval.formats.transcripts import layouts
from lattice_eval.formats.transcripts.keyed_lines import keys_of
from lattice_eval.formats.transcripts.keys import folded, shared_count
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript
from lattice_eval.formats.transcripts.timed import by_stretch, cut_into_stretches
from lattice_eval.spaces.timing import Speech

_ENDINGS = re.compile(r"(\.(txt|hyp|out))?(\.(gz|bz2|xz))?$", re.IGNORECASE)
_FEWEST_TELLING_LINES = 20
_log = logging.getLogger("lattice_eval")


def system_names(files: Sequence[Transcript]) -> list[str]:
    """File names without folder and ending, unless that makes two alike. Systems that share a file have their own."""
    short = [_ENDINGS.sub("", os.path.basename(file.name), count=1) or file.name for file in files]
    names = short if len(set(short)) == len({file.name for file in files}) else [file.name for file in files]
    return [
        file.stream if names.count(name) > 1 and file.stream else name for file, name in zip(files, names, strict=True)
    ]


class Lineup:
    """The segments that all the files share. Files with the same keys pair by key, and others in order."""

    def __init__(
        self,
        references: Sequence[TextFile],
        systems: Sequence[TextFile],
        options: ReadOptions,
        ref_format: str | None = None,
        hyp_format: str | None = None,
        optional_words: bool = False,
    ) -> None:
        self._fields = dict(options.field)
        files: list[tuple[TextFile, Role]] = [
            *((self._told(file, ref_format), "references") for file in references),
            *(
                (replace(file, layout=hyp_format) if hyp_format else self._told(file, ref_format, True), "text")
                for file in systems
            ),
        ]
        found = layouts.layouts_of(files, self._fields)
        read = [layouts.read_as(file, own, role, self._fields) for (file, role), own in zip(files, found, strict=True)]
        self.references = [one for own in read[: len(references)] for one in own]
        self.systems = [
            part for own in read[len(references) :] for one in own for part in _columns(one, hyp_format or ref_format)
        ]
        told = {file.name for file, _ in files if file.layout}
        layouts.say_what_was_found(
            [one for one in (*self.references, *self.systems) if one.name not in told], "--ref-format"
        )
        for transcripts, option in ((self.references, "--ref-format"), (self.systems, "--hyp-format")):
            for one in (one for one in transcripts if one.name not in told):
                layouts.warn_of_markup(one, options.normalizer.ignore, option)
        if not ref_format and found[0] == found[-1] == "lines":
            _warn_of_first_words(references[0], systems[-1])
        self._warn_of_one_column(found)
        self._pair_by_time()
        self.references = [one.as_references(optional_words) for one in self.references]
        self._first = self.references[0]
        self._longest = max([*self.references, *self.systems], key=lambda file: file.filled)
        self.ids: Sequence[SegmentId] = self._first.keys or range(self._longest.filled)
        self._check_shape()

    def _told(self, file: TextFile, layout: str | None, is_output: bool = False) -> TextFile:
        """`--ref-format` holds for the outputs too, if it is one of the layouts that could be taken for another."""
        if (
            is_output
            and layout != "lines"
            and (layout not in ("keyed", "trn") or layouts.marked_layout(file, self._fields))
        ):
            return file
        return replace(file, layout=layout)

    @property
    def names_speakers(self) -> bool:
        return bool(self._first.speakers)

    def _warn_of_one_column(self, layouts_found: Sequence[str]) -> None:
        first = self.references[0]
        if layouts_found[0] in ("table", "json") and any(
            (one.name, one.found) == (first.name, first.found) for one in self.systems
        ):
            _log.warning(
                "%s is scored against its own texts; name the two sides with --field text= and references=", first.name
            )

    def _pair_by_time(self) -> None:
        """An STM has a segment for each line, unless some outputs have a text for each recording and no times."""
        stm = self.references[0]
        if stm.stretches and all(one.speech or not one.keys for one in self.systems):
            self.systems = [cut_into_stretches(one, stm) if one.speech else one for one in self.systems]
            self.references = [by_stretch(one) if one.stretches else one for one in self.references]
        elif stm.keys:
            # A CTM has no line for a recording in which nothing was recognised.
            self.systems = [_with_silent_recordings(one, stm) if one.speech else one for one in self.systems]

    def speech(self, file: Transcript) -> list[Speech]:
        """That of a CTM's texts, in the order of `ids`."""
        numbered = replace(file, texts=list(map(str, range(len(file.texts)))))
        return [file.speech[int(place)] for place in self.texts(numbered)] if file.speech else []

    @property
    def speakers(self) -> Sequence[str]:
        """Those of an STM, or else what each key has before its first hyphen or low bar."""
        return self._first.speakers or [re.split("[-_]", key)[0] for key in self._first.keys or ()]

    def _check_shape(self) -> None:
        count = len(self.ids)
        if not count:
            raise InputError("the corpus is empty", self._first.name)
        if len(self.references) == count > 1 and len(self._first.texts) < count:
            raise InputError(
                f"there are {count} reference files for {count} segments, so they look transposed: "
                "each file must have a line for every segment",
                self._first.name,
            )

    def texts(self, file: Transcript) -> list[str]:
        """In the order of `ids`."""
        # With plain references, keyed systems still pair with one another by key.
        keyed = next((one for one in (*self.references, *self.systems) if one.keys), file)
        if file is keyed and file.keys and file is not self._first:
            self._warn_of_order(file, self._first)
        if file.keys and keyed.keys and (file is keyed or shared_count(file.keys, keyed.keys)):
            if len(keyed.keys) != len(self.ids):
                self._take_all(ByLine(keyed, None), self.ids, self._longest)
            return self._take_all(ByKey(file), keyed.keys, keyed)
        if file.keys and keyed.keys and not (file.has_order or keyed.has_order):
            raise InputError(
                f"its keys ({quoted(file.keys[0])}) are not those of {keyed.name} ({quoted(keyed.keys[0])}); "
                "if they are words, --ref-format lines reads both as plain text",
                file.name,
            )
        texts = self._take_all(ByLine(file, None), self.ids, self._first if self._first.keys else self._longest)
        if self._first.keys:
            self._warn_of_order(self._first, file)
        return texts

    def _warn_of_order(self, keyed: Transcript, other: Transcript) -> None:
        if len(self.ids) > 1:
            level = logging.INFO if keyed.has_order and not other.keys else logging.WARNING
            _log.log(level, "%s lacks the keys of %s, so their texts are paired in order", other.name, keyed.name)

    def side_texts(self, file: TextFile, role: Role | None = None) -> list[str]:
        """Documents, groups or sources, which may lack keys and then follow the first reference's order."""
        marked = layouts.marked_layout(file, self._fields) if role else None
        keyed = (own for own in ("keyed", "trn") if set(keys_of(file, own, 1)) & set(self._first.keys or ()))
        layout = marked or next(keyed, "lines")
        transcript = layouts.read_as(file, layout, role or "text", self._fields)[0]
        if layout == "lines":
            return self._take_all(ByLine(transcript, None), self.ids, self._first)
        return self.texts(transcript)

    def _take_all(self, lookup: Lookup, ids: Sequence[SegmentId], other: Transcript) -> list[str]:
        """`other` is the file that the segments come from."""
        texts, file = list(map(lookup.take, ids, range(len(ids)))), lookup.file
        if None not in texts and not lookup.unused():
            return texts  # type: ignore[return-value]
        if isinstance(lookup, ByLine):
            raise InputError(f"it has {lookup.count} but {other.name} has {len(ids)}", file.name)
        if None in texts:
            key = quoted(str(ids[texts.index(None)]))
            raise InputError(f"the key {key} is in {other.name} but not in {file.name}", file.name)
        raise InputError(f"the {lookup.unused()[0]} is in {file.name} but not in {other.name}", file.name)


def _with_silent_recordings(ctm: Transcript, references: Transcript) -> Transcript:
    known = set(map(folded, ctm.keys or ()))
    silent = [key for key in references.keys or () if folded(key) not in known]
    if not silent or len(silent) == references.filled:
        return ctm
    _log.warning(
        "%s has no words for %d recordings, such as %s, which count as empty", ctm.name, len(silent), quoted(silent[0])
    )
    return replace(
        ctm,
        texts=[*ctm.texts, *[""] * len(silent)],
        keys=[*(ctm.keys or ()), *silent],
        line_numbers=[*ctm.line_numbers, *[0] * len(silent)],
        speech=[*ctm.speech, *[Speech(())] * len(silent)],
    )


def _columns(file: Transcript, layout: str | None) -> list[Transcript]:
    """Plain text on standard input may have a column for each system, as `paste` writes and sacreBLEU reads."""
    if layout or file.name != "<stdin>" or file.line_numbers:
        return [file]
    rows = [text.split("\t") for text in file.texts]
    widths = {len(row) for row in rows if row != [""]}
    if len(widths) != 1 or widths == {1}:
        return [file]
    count = widths.pop()
    _log.info("standard input has %d columns, which are read as systems; --hyp-format lines reads one", count)
    return [
        Transcript(file.name, [row[column % len(row)] for row in rows], stream=f"column {column + 1}")
        for column in range(count)
    ]


def _warn_of_first_words(one: TextFile, other: TextFile) -> None:
    """Keys that look like words give themselves away if the files have them in different orders, or have many."""
    keys, others = (layouts.possible_keys(file, "keyed") for file in (one, other))
    is_prose = any(key[:1].isupper() and key[1:].rstrip(",.:;!?").islower() for key in keys)
    if keys and not is_prose and set(keys) == set(others) and (keys != others or len(keys) >= _FEWEST_TELLING_LINES):
        _log.warning(
            "the lines of %s and %s start with the same words, each once; if those are keys, give --ref-format keyed",
            *(one.name, other.name),
        )
