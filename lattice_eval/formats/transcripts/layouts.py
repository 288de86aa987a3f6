"""Finding the layout of a file of outputs or references, and reading it in that layout.

Markup, a header or keys that look like keys decide from the file alone. Keys that look like words or numbers count
only if another file of the run has the same.
"""

import logging
import re
from collections.abc import Collection, Mapping, Sequence
from itertools import product

from lattice_eval.errors import quoted
from lattice_eval.formats.transcripts import mlf, records, timed
from lattice_eval.formats.transcripts.keyed_lines import keys_of, read_keyed
from lattice_eval.formats.transcripts.keys import looks_like_key, shared_count, stand_out
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript

_WITH_KEYS = ("trn", "keyed")
_SAMPLE, _TEXTS_TO_CHECK = 200, 40
_NO_WORDS = {
    "tags, which --ignore can drop": re.compile(r"^\s*<(s|/\w+|\w+\s[^<>]*)>|</\w+>\s*$|^\s*<[?!]", re.I),
    "JSON; --field text=NAME reads a field of it": re.compile(r'^\s*[\[{]*\s*"[^"]*"\s*:|^\s*\[\s*"'),
    "an n-best list, from which `best` takes the outputs": re.compile(r"\|\|\|"),
    "Moses's phrase marks": re.compile(r"\|\d+-\d+\|\s*$"),
    "several columns; with a header, --field text=NAME reads one": re.compile(r"\S\t+\S"),
    "times": re.compile(r"(^|\s)\d+\.\d+\s+\d+\.\d+\s"),
}
_ALTERNATIVES = re.compile(r"\{ [^{}]* / [^{}]* \}")
_log = logging.getLogger("lattice_eval")


def marked_layout(file: TextFile, fields: Mapping[str, str]) -> str | None:
    """The layout, if the start of the file leaves no doubt."""
    start = file.numbered[0][1].lstrip() if file.numbered else ""
    if start.startswith(mlf.HEADER):
        return "mlf"
    if start.startswith("<"):
        from lattice_eval.formats.transcripts.markup import is_markup

        if is_markup(file):
            return "xml"
    if records.is_manifest(file, fields):
        return "json"
    if layout := timed.timed_layout(file):
        return layout
    return "table" if records.separator_of(file, fields) or records.separator_after_keys(file) else None


def own_layout(file: TextFile, fields: Mapping[str, str]) -> str:
    """What the file shows alone. One line is too few to tell a key from a word."""
    if marked := marked_layout(file, fields):
        return marked
    for layout in _WITH_KEYS:
        keys = keys_of(file, layout, _SAMPLE)
        if len(keys) > 1 and 2 * len(set(keys)) > len(keys) and stand_out(keys, file.lines[:_SAMPLE]):
            return layout
    return "lines"


def possible_keys(file: TextFile, layout: str) -> list[str]:
    """The file's keys in `keyed` or `trn`, if every line would have one of its own."""
    if len(set(keys := keys_of(file, layout, _SAMPLE))) < len(keys):
        return []
    keys = keys_of(file, layout)
    return keys if len(set(keys)) == len(keys) else []


def could_have_keys(file: TextFile) -> bool:
    return any(possible_keys(file, layout) for layout in _WITH_KEYS)


def _mostly_shared(keys: Collection[str], others: Collection[str]) -> bool:
    return bool(keys) and 2 * shared_count(keys, others) > max(len(keys), len(others))


def _layout_beside(file: TextFile, other: TextFile, other_keys: Sequence[str] | None) -> str:
    """For a file that shows no layout alone. `other_keys` are those of the other file, if it is known to have some."""
    if other_keys is not None:
        return next((own for own in _WITH_KEYS if _mostly_shared(possible_keys(file, own), other_keys)), "lines")
    for own, others in product(_WITH_KEYS, repeat=2):
        keys = possible_keys(file, own)
        # Outputs often start with their references' words, but seldom end with them in brackets.
        telling = len(keys) > 1 and "trn" in (own, others)
        are_keys = telling or all(looks_like_key(key) or (key.isdecimal() and len(keys) > 2) for key in keys)
        if keys and are_keys and _mostly_shared(keys, possible_keys(other, others)):
            return own
    return "lines"


def layouts_of(files: Sequence[tuple[TextFile, Role]], fields: Mapping[str, str]) -> list[str]:
    """For the files of one run. Each is set beside one that has keys; or else beside the first, or the last."""
    layouts = [file.layout or own_layout(file, fields) for file, _ in files]
    if len(files) < 2 or not any(
        own == "lines" and not file.layout and could_have_keys(file)
        for (file, _), own in zip(files, layouts, strict=True)
    ):
        return layouts
    with_keys = (read_as(file, own, role, fields)[0].keys for (file, role), own in zip(files, layouts, strict=True))
    keys = next(filter(None, with_keys), None)
    for place, (file, _) in enumerate(files):
        other = files[0 if place else -1][0]
        if layouts[place] == "lines" and not file.layout and (keys or other.layout is None):
            layouts[place] = _layout_beside(file, other, keys)
    return layouts


def read_as(file: TextFile, layout: str, role: Role, fields: Mapping[str, str]) -> list[Transcript]:
    """Several if the file holds several references or systems."""
    if file.keys is not None:
        return [Transcript(file.name, file.lines, file.keys, range(1, len(file.lines) + 1), has_order=False)]
    if layout == "xml":
        from lattice_eval.formats.transcripts.markup import read_markup

        return read_markup(file, role)
    if layout in ("table", "json"):
        return (records.read_table if layout == "table" else records.read_manifest)(file, role, fields)
    if reader := {"mlf": mlf.read_mlf, "ctm": timed.read_ctm, "stm": timed.read_stm}.get(layout):
        return [reader(file)]
    return [Transcript(file.name, file.lines) if layout == "lines" else read_keyed(file, layout)]


def say_what_was_found(transcripts: Sequence[Transcript], option: str) -> None:
    """One note for each way of reading."""
    for found in dict.fromkeys(one.found for one in transcripts if one.found):
        alike = [one for one in transcripts if one.found == found]
        names = list(dict.fromkeys(one.name for one in alike))
        files = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more files"
        example = f", such as {quoted(alike[0].keys[0])}" if alike[0].keys else ""
        _log.info("in %s, %s%s; %s lines reads plain text", files, found, example, option)


def warn_of_markup(transcript: Transcript, ignored: Collection[str], option: str) -> None:
    """If most texts seem to hold more than words."""
    texts = [text for text in transcript.texts[:_TEXTS_TO_CHECK] if text.strip()]
    if ignored:
        texts = [" ".join(word for word in text.split(" ") if word not in ignored) for text in texts]
    causes = (
        what for what, pattern in _NO_WORDS.items() if 2 * sum(map(bool, map(pattern.search, texts))) > len(texts)
    )
    cause = next(causes, None)
    if 5 * sum(" --> " in text for text in texts) > len(texts):
        cause = "subtitles with their times"
    if not (transcript.allows_choices and option == "--ref-format") and any(map(_ALTERNATIVES.search, texts)):
        cause = "sclite's alternatives, which count only in references that are trn or STM"
    if cause is None and transcript.keys is None:
        cause = _unread_keys(TextFile(transcript.name, texts), option)
    if cause:
        _log.warning("%s is scored as words, but seems to hold %s", transcript.name, cause)


def _unread_keys(file: TextFile, option: str) -> str | None:
    for layout in _WITH_KEYS:
        keys = keys_of(file, layout)
        is_numbered = len(set(keys)) == len(keys) > 1 and all(map(str.isdecimal, keys))
        has_words = not all(word.isdecimal() for line in file.lines for word in line.split())
        if keys and (
            stand_out(keys, file.lines) or (is_numbered and has_words) or (layout == "trn" and len(set(keys)) > 1)
        ):
            return f"keys such as {quoted(keys[0])}; say {option} {layout}, or else {option} lines"
    return None
