"""What a text that is read as words seems to hold besides."""

import re
from collections.abc import Collection, Sequence

from lattice_eval.formats.guessing.keys import KEYED_LAYOUTS, possible_keys
from lattice_eval.formats.guessing.side import Doubt
from lattice_eval.formats.transcripts.keys import stand_out
from lattice_eval.formats.transcripts.text_file import TextFile, Transcript

_TEXTS_TO_CHECK = 40
_NO_WORDS = {
    "tags, which --ignore can drop": r"(?i)^\s*<(s|/\w+|\w+\s[^<>]*)>|</\w+>\s*$|^\s*<[?!]",
    "JSON, of which --field text=NAME reads a field": r'^\s*[\[{]*\s*"[^"]*"\s*:|^\s*\[\s*"',
    "an n-best list, from which `best` takes the outputs": r"\|\|\|",
    "Moses's phrase marks": r"\|\d+-\d+\|\s*$",
    "several columns; with a header, --field text=NAME reads one": r"\S\t+\S",
    "times": r"(^|\s)\d+\.\d+\s+\d+\.\d+\s|(^|[,;])\d+\.\d+[,;]\d+\.\d+([,;]|$)",
}


def doubt_about(transcript: Transcript, is_reference: bool, ignored: Collection[str]) -> Doubt | None:
    texts = [text for text in transcript.texts[:_TEXTS_TO_CHECK] if text.strip()]
    if ignored:
        texts = [" ".join(word for word in text.split(" ") if word not in ignored) for text in texts]
    if not (transcript.allows_choices and is_reference) and _count(r"\{ [^{}]* / [^{}]* \}", texts):
        return Doubt("sclite's alternatives, which count only in references that are trn or STM")
    if 5 * _count(" --> ", texts) > len(texts) or _count(r"\[[\d:.]+s? --?> [\d:.]+s?\]", texts):
        return Doubt("subtitles with their times")
    if transcript.name.endswith(".tsv") and not transcript.has_order and _count(r'^".*[,"].*"$', texts):
        return Doubt("a spreadsheet's quotes, which are read below a header such as `id` and `text`")
    for what, pattern in _NO_WORDS.items():
        if 2 * _count(pattern, texts) > len(texts):
            return Doubt(what)
    return _unread_keys(TextFile(transcript.name, texts)) if transcript.keys is None else None


def _count(pattern: str, texts: Sequence[str]) -> int:
    return sum(map(bool, map(re.compile(pattern).search, texts)))


def _unread_keys(file: TextFile) -> Doubt | None:
    has_words = not all(word.isdecimal() for line in file.lines for word in line.split())
    for layout in KEYED_LAYOUTS:
        keys = possible_keys(file, layout)
        is_numbered = has_words and len(set(keys)) == len(keys) > 1 and all(map(str.isdecimal, keys))
        if keys and (is_numbered or (layout != "keyed" and len(set(keys)) > 1) or stand_out(keys, file.lines)):
            return Doubt("keys", layout, keys[0])
    return None
