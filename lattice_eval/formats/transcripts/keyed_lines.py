"""A text and its key on each line: Kaldi's `id words`, sclite's trn `words (id)`, and Sphinx's `words (id score)`."""

import re
from collections.abc import Iterator
from itertools import islice

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.transcripts.text_file import TextFile, Transcript

_TRN_END = re.compile(r"([^\s()]+)(?:\s+-?\d+(?:\.\d+)?)?\s*\)")
_MARKERS = re.compile(r"(?<!\S)(</?s>|@)(?!\S)")


def entries(file: TextFile, layout: str) -> Iterator[tuple[int, str]]:
    """The numbered lines that are neither blank nor comments."""
    return (row for row in file.each_numbered() if layout == "keyed" or not row[1].startswith(";;"))


def key_and_text(line: str, layout: str) -> tuple[str | None, str]:
    if layout == "trn":
        text, bracket, end = line.rstrip().rpartition("(")
        match = _TRN_END.fullmatch(end) if bracket else None
        return (match[1], without_markers(text)) if match else (None, line)
    key, *rest = line.split(None, 1)
    return key, "".join(rest).strip()


def without_markers(text: str) -> str:
    """sclite's `@` is no word either. An alternative that is left empty means the same."""
    return " ".join(_MARKERS.sub("", text).split()) if "s>" in text or "@" in text else text.strip()


def keys_of(file: TextFile, layout: str, most: int | None = None) -> list[str]:
    """The keys that the file would have in this layout; none if a line lacks one."""
    keys = []
    for _, line in islice(entries(file, layout), most):
        key = line.split(None, 1)[0] if layout == "keyed" else key_and_text(line, layout)[0]
        if key is None:
            return []
        keys.append(key)
    return keys


def read_keyed(file: TextFile, layout: str) -> Transcript:
    rows, keys, texts = list(entries(file, layout)), [], []
    for number, line in rows:
        key, text = key_and_text(line, layout)
        if key is None:
            raise InputError(f"expected `words (id)`, found {quoted(line)}", file.name, number)
        keys.append(key)
        texts.append(text)
    found = f"the {'first word' if layout == 'keyed' else 'word in brackets at the end'} of each line is its key"
    return Transcript(
        file.name, texts, keys, [number for number, _ in rows], found, has_order=False, allows_choices=layout == "trn"
    )
