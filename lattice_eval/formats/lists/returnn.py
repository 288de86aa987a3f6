"""RETURNN's search output: a Python dictionary from keys to lists of (score, text). It is scanned, and never run."""

import re
from collections.abc import Iterator

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk, ReadOptions, as_id
from lattice_eval.formats.lists import entries
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.streams import Source

_STRING = r"""(?:'((?:[^'\\]|\\.)*+)'|"((?:[^"\\]|\\.)*+)")"""
_KEY = re.compile(rf"{_STRING}: (?:\[|{_STRING},?)")
_ENTRY = re.compile(rf"\((?:np\.float\d+\()?([^\s,()]+)\)?, {_STRING}\),?")


def _text(single: str | None, double: str | None) -> str:
    text = single or double or ""
    try:
        text = text.encode("latin-1", "backslashreplace").decode("unicode_escape") if "\\" in text else text
        text.encode()
    except UnicodeError:
        raise InputError(f"the escapes of {quoted(text)} are broken") from None
    return text


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    lines, name, first, texts, scores = TextFile.read(source).numbered, None, 0, list[str](), list[str]()
    for number, line in ((number, line.strip()) for number, line in lines[1:]):
        with located(source.name, number):
            if name is None and (key := _KEY.fullmatch(line)):
                name, first, texts, scores = as_id(_text(key[1], key[2])), number, [], []
                if not line.endswith("["):
                    yield entries.entries_chunk(source, name, first, entries.Entries([_text(key[3], key[4])]))
                    name = None
            elif name is not None and (entry := _ENTRY.fullmatch(line)):
                scores.append(entry[1])
                texts.append(_text(entry[2], entry[3]))
            elif name is not None and line in ("],", "]"):
                yield entries.entries_chunk(source, name, first, entries.Entries(texts, scores))
                name = None
            elif name is None and line == "}" and number == lines[-1][0]:
                return
            else:
                raise InputError(f"expected `'key': [` or `(score, 'text'),`, found {quoted(line)}")
    raise InputError("it does not end in }: is it truncated?", source.name, lines[-1][0] if lines else None)


FORMAT = entries.keyed_format(
    "returnn", re.compile(rb"\{\s*\n('[^\n]*': (\[\s*\n|['\"])|\"[^\n]*\": \[\s*\n\()").match, split
)
