"""Transcripts with named fields: CSV or TSV with a header, and JSON manifests."""

import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, cast

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.lists.replies import SIGNS, Faults, replies_in
from lattice_eval.formats.scanning.json_values import Json, at_path, check_texts, load_line, records_in
from lattice_eval.formats.transcripts.keys import mostly_keys
from lattice_eval.formats.transcripts.tables import SEPARATORS, Table, find_table, plain_name, rows_of
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript

_OUTPUTS = ("pred_text", "hypothesis", "hyp", "prediction", "pred", "mt", "output")
REFERENCE_NAMES = ("references", "reference", "ref", "refs", "ground_truth", "gold", "target")
_EITHER = ("text", "transcript", "transcription", "sentence", "translation", "wrd", "words")
TEXT_NAMES = (*_OUTPUTS, *_EITHER, *REFERENCE_NAMES)
_REQUEST_ID, _REPLY = "custom_id", "response.body.choices.0.message.content"
_NAMES: Mapping[str, Sequence[str]] = {
    "text": TEXT_NAMES,
    "references": (*REFERENCE_NAMES, *_EITHER, *_OUTPUTS),
    "source": ("source", "src", *_EITHER),
    "id": (
        *("id", "utt_id", "utterance_id", "uttid", "utt", "key", "segment_id", "seg_id"),
        *("audio_filepath", "audio_path", "wav_filename", "file_name", "filename", "path", "file", "audio", "wav"),
        *("sentence_id", _REQUEST_ID),
    ),
}
_FIELD_NAME = re.compile(r'"([^"\\]{1,80})"\s*:')

_Record: TypeAlias = tuple[int, str | None, dict[str, Json]]  # its line, its key if it has one, and its fields


def field_for(role: str, names: Iterable[str], fields: Mapping[str, str]) -> str | None:
    """The user's choice if the file has it, else the likeliest name. `text` also serves for references."""
    known = {plain_name(name): name for name in names}
    given = [fields.get(role), fields.get("text") if role == "references" else None]
    for path in filter(None, given):
        is_an_output = path != fields.get(role) and plain_name(path) in _OUTPUTS
        if not is_an_output and (plain_name(path) in known or plain_name(path.partition(".")[0]) in known):
            return known.get(plain_name(path), path)
    is_batch = role == "text" and {_REQUEST_ID, "response"} <= known.keys()
    return next((known[name] for name in _NAMES[role] if name in known), _REPLY if is_batch else None)


def table_in(file: TextFile, fields: Mapping[str, str]) -> Table | None:
    """One whose header names a column of texts and at least one other."""

    def merit(names: list[str]) -> int:
        has_texts = any(field_for(role, names, fields) for role in ("text", "references"))
        return has_texts * (1 + bool(field_for("id", names, fields)))

    return find_table(file, merit)


def separator_after_keys(file: TextFile) -> str | None:
    """That of a table with no header, whose rows are a key and a text."""
    lines = [line for _, line in file.opening if line.strip(SEPARATORS)]
    for mark in (mark for mark in SEPARATORS[1:] if all(mark in line for line in lines)):
        keys = [line.partition(mark)[0].strip('"') for line in lines]
        is_keyed = len(set(keys)) == len(keys) > 1 and " " not in "".join(keys) and mostly_keys(keys)
        if is_keyed and all(not line.partition(mark)[2].startswith(" ") for line in lines):
            return mark
    return None


def read_table(file: TextFile, role: Role, fields: Mapping[str, str]) -> list[Transcript]:
    table = table_in(file, fields)
    header, rows = (table.names, table.rows()) if table else (["id", "text"], _keys_and_texts(file, role))
    # Spreadsheets leave rows of bare separators. Without keys, such a row may be an empty text.
    bare = {place for place, (_, row) in enumerate(rows) if not "".join(row).strip()}
    if field_for("id", header, fields):
        rows, bare = [row for place, row in enumerate(rows) if place not in bare], set()
    records: list[_Record] = [(number, None, dict(zip(header, row, strict=True))) for number, row in rows]
    title = f", below the title {quoted(table.title)}" if table and table.title else ""
    found = _transcripts(file, header, records, role, fields, "column")
    return [replace(one, found=one.found + title, bare_rows=bare) for one in found]


def _keys_and_texts(file: TextFile, role: Role) -> list[tuple[int, list[str]]]:
    """The rows of a table with no header."""
    if (mark := separator_after_keys(file)) is None:
        raise InputError(f"its first line names no column of texts; name one with --field {role}=COLUMN", file.name)
    rows = [row for row in rows_of(file, mark) if "".join(row[1]).strip()]
    if mark == "," and any(cell.startswith(" ") for _, row in rows for cell in row[2:]):
        rows = [(number, [row[0], ",".join(row[1:])]) for number, row in rows]
    for number, row in rows:
        if len(row) != 2:
            advice = "add a first line that names the columns, with `id` and `text` among them"
            raise InputError(f"the row has {len(row)} cells, and not 2; {advice}", file.name, number)
    return rows


def is_manifest(file: TextFile, fields: Mapping[str, str]) -> bool:
    """Whether it is JSON with a field of texts. Only the start of the file need be there."""
    start = "\n".join(line for _, line in file.opening).lstrip()[:65536]
    if not re.match(r'(\[\s*)?\{\s*"', start):
        return False
    names = _FIELD_NAME.findall(start)
    is_reply = any(signs <= set(names) for signs in SIGNS)
    return is_reply or any(field_for(role, names, fields) for role in ("text", "references"))


def read_manifest(file: TextFile, role: Role, fields: Mapping[str, str]) -> list[Transcript]:
    def is_record(value: Json) -> bool:
        return isinstance(value, dict) and (field_for(role, value, fields) is not None or bool(replies_in(value)))

    with located(file.name):
        try:
            records: list[tuple[int, str | None, Json]] = [
                (number, None, load_line(line, file.limits)) for number, line in file.numbered
            ]
        except InputError:
            records = []
        if len(records) < 2:
            records = list(records_in("\n".join(file.lines), file.limits, is_record))
    if role == "text" and "text" not in fields and records and all(replies_in(record) for *_, record in records):
        return [_first_replies(file, records, fields)]
    if records and all(isinstance(record, str) for *_, record in records):
        records = [(number, key, {"text": text}) for number, key, text in records]
    for number, _, record in records:
        if not isinstance(record, dict):
            raise InputError("expected a JSON object", file.name, number)
    objects = cast(list[_Record], records)
    return _transcripts(
        file,
        list({name: None for *_, record in objects for name in record}) or ["text"],
        objects,
        role,
        fields,
        "field",
    )


def _first_replies(
    file: TextFile, records: Sequence[tuple[int, str | None, Json]], fields: Mapping[str, str]
) -> Transcript:
    """Each request's first whole reply is its output."""
    faults, answers = Faults(), list[_Record]()
    for number, key, record in records:
        with located(file.name, number):
            texts, kept = faults.answers(replies_in(record) or ())
        path = fields.get("id", _REQUEST_ID)
        name = at_path(record, path) if isinstance(record, dict) else None
        answer: dict[str, Json] = {"reply": texts[kept.index(True) if kept else 0]}
        answers.append((number, key, answer if name is None else answer | {path: name}))
    for note in faults.notes(file.name, "--field text=PATH reads a field as it is"):
        logging.getLogger("lattice_eval").info("%s", note)
    [found] = _transcripts(file, list(answers[0][2]), answers, "text", {**fields, "text": "reply"}, "field")
    return replace(found, found="the model's reply is the text" + ", and the request's id the key" * bool(found.keys))


def _transcripts(
    file: TextFile,
    names: Sequence[str],
    records: Sequence[_Record],
    role: Role,
    fields: Mapping[str, str],
    kind: str,
) -> list[Transcript]:
    """One for each reference, if the field holds lists of them."""
    path, key_path = field_for(role, names, fields), field_for("id", names, fields)
    if path is None or (role in fields and plain_name(path) != plain_name(fields[role])):
        cause = f"it has no {kind} {quoted(fields.get(role, _NAMES[role][0]))}, only {quoted(', '.join(names), 120)}"
        raise InputError(f"{cause}; name the right one with --field {role}=NAME", file.name)
    numbers, texts = [number for number, *_ in records], []
    for number, _, record in records:
        value = at_path(record, path)
        with located(file.name, number):
            texts.append(check_texts(value if isinstance(value, list) and role == "references" else [value], path))
    keys = _keys(file, records, key_path)
    key = quoted(key_path) if key_path else "each object's name"
    found = f"the {kind} {quoted(path)} is the text" + (f", and {key} the key" if keys else "")
    columns = ([own[place] if place < len(own) else "" for own in texts] for place in range(max([1, *map(len, texts)])))
    return [Transcript(file.name, own, keys, numbers, found, are_requests=key_path == _REQUEST_ID) for own in columns]


def _keys(file: TextFile, records: Sequence[_Record], path: str | None) -> list[str] | None:
    if path is None:
        return [str(key) for _, key, _ in records] if records and records[0][1] is not None else None
    values = [at_path(record, path) for *_, record in records]
    if not values or isinstance(values[0], dict | list):
        return None
    for (number, *_), value in zip(records, values, strict=True):
        if type(value) not in (int, str) or value == "":
            raise InputError(f"{quoted(path)} must be a string or a whole number", file.name, number)
    keys = list(check_texts(list(map(str, values)), path))
    if len(set(keys)) < len(keys) and all("offset" in record for *_, record in records):
        return [f"{key}@{record['offset']}" for key, (*_, record) in zip(keys, records, strict=True)]
    return keys
