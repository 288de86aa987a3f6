"""HTK's master label files: a quoted file name, a line `[start end] label [score]` for each word, and a full stop."""

import logging
import re

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.scanning.htk_strings import is_quoted, unescaped
from lattice_eval.formats.transcripts.keys import without_path
from lattice_eval.formats.transcripts.text_file import TextFile, Transcript

HEADER = "#!MLF!#"
NON_WORDS = frozenset({"<s>", "</s>", "!NULL", "!ENTER", "!EXIT", "!SENT_START", "!SENT_END"})

_FIELD = re.compile(r""""(?:[^"\\]|\\.)*"(?!\S)|'(?:[^'\\]|\\.)*'(?!\S)|(?:[^\s\\]|\\.?)+""")
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?")
_log = logging.getLogger("lattice_eval")


def read_mlf(file: TextFile) -> Transcript:
    names: list[tuple[int, str]] = []
    entries: list[list[list[str]]] = []
    is_open = is_first_choice = has_choices = False
    for number, line in file.numbered:
        line = line.strip()
        with located(file.name, number):
            if not is_open and line != HEADER:
                if not is_quoted(line, '"') or '"' in line[1:-1]:
                    raise InputError(
                        f"expected a file's name in quotes, with its labels below it, found {quoted(line)}"
                    )
                names.append((number, line[1:-1]))
                entries.append([])
                is_open = is_first_choice = True
            elif line == ".":
                is_open = False
            elif line == "///":
                is_first_choice, has_choices = False, True
            elif is_open and is_first_choice:
                entries[-1].append(_without_times(line))
    if is_open:
        raise InputError("the last entry does not end in a line with a full stop: is it truncated?", file.name)
    if has_choices:
        _log.warning("%s has alternatives after `///`, and only the first of each entry is read", file.name)
    # A number after a label is its score. But where a file has words beside phones and no scores, it is a word.
    later = [field for entry in entries for fields in entry for field in fields[1:]]
    has_scores = any(map(_is_score, later)) or all(map(str.isdigit, later))
    entries = [[_labels(fields, has_scores) for fields in entry] for entry in entries]
    # Where phones have words beside them, the words are the transcript.
    level = max((len(labels) for entry in entries for labels in entry), default=1)
    texts = [" ".join(own[-1] for own in entry if len(own) == level and own[-1] not in NON_WORDS) for entry in entries]
    keys = [without_path(name) for _, name in names]
    if len(set(keys)) < len(keys):
        keys = [name.removeprefix("*/") for _, name in names]
    found = "the name of each entry's file is its key"
    return Transcript(file.name, texts, keys, [number for number, _ in names], found, has_order=False)


def _is_score(field: str) -> bool:
    return bool(_NUMBER.fullmatch(field)) and not field.isdigit()


def _without_times(line: str) -> list[str]:
    fields = _FIELD.findall(line)
    if len(fields) > 2 and fields[0].isdigit() and fields[1].isdigit():
        return fields[2:]
    return fields[len(fields) > 1 and fields[0].isdigit() and not _is_score(fields[1]) :]


def _labels(fields: list[str], has_scores: bool) -> list[str]:
    """The label, and those of higher levels. Each may be followed by one score."""
    labels, may_be_score = [], False
    for field in fields:
        is_score = may_be_score and has_scores and bool(_NUMBER.fullmatch(field))
        labels += [] if is_score else [unescaped(field[1:-1] if is_quoted(field) else field)]
        may_be_score = not is_score
    return labels
