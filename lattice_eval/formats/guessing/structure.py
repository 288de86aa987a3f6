"""Guessing the layouts that have markup, a header or times."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from lattice_eval.errors import InputError
from lattice_eval.formats.guessing.side import MANY, Doubt, Guess, Side
from lattice_eval.formats.lists.replies import replies_in
from lattice_eval.formats.names import RECORDING
from lattice_eval.formats.recordings.files import is_recording
from lattice_eval.formats.scanning.json_values import Json
from lattice_eval.formats.transcripts import mlf, records, timed
from lattice_eval.formats.transcripts.keys import looks_like_key
from lattice_eval.formats.transcripts.text_file import TextFile

WHAT_IT_HOLDS = {"json": "JSON", "table": "a table", "ctm": "timed words", "stm": "timed stretches", "xml": "markup"}
_USUAL_FIELDS = {"duration", "offset", *records.TEXT_NAMES}


def structure_of(file: TextFile, fields: Mapping[str, str]) -> str | None:
    """The layout that the start of the file suggests."""
    start = file.opening[0][1].lstrip() if file.opening else ""
    if start.startswith(mlf.HEADER):
        return "mlf"
    if is_recording(file, fields):
        return RECORDING
    if start.startswith("<"):
        from lattice_eval.formats.transcripts.markup import is_markup

        if is_markup(file):
            return "xml"
    if records.is_manifest(file, fields):
        return "json"
    return timed.timed_layout(file) or ("table" if records.table_in(file, fields) else None)


def by_structure(side: Side, partners: Sequence[Side], fields: Mapping[str, str]) -> Guess | None:
    layout = structure_of(side.file, fields)
    if layout is None:
        return None
    if layout in ("mlf", RECORDING) or _is_declared(side, layout, partners, fields):
        return Guess(layout, is_firm=True)
    if layout == "json":
        return _json(side, partners, fields)
    if layout == "table":
        return _table(side.file, fields)
    lines = [line for _, line in side.file.numbered]
    if layout == "xml":
        has_root = not lines[0].lstrip().lower().startswith("<seg")
        return Guess(layout, is_sure=has_root or len(lines) >= MANY, is_firm=has_root)
    has_recordings = len({line.split()[0] for line in lines[:MANY]}) < len(lines[:MANY])
    return Guess(layout, is_sure=has_recordings or len(lines) >= MANY, is_firm=len(lines) >= MANY)


def as_plain(layout: str) -> Guess:
    return Guess(doubt=Doubt(WHAT_IT_HOLDS[layout], layout))


def _is_declared(side: Side, layout: str, partners: Sequence[Side], fields: Mapping[str, str]) -> bool:
    """By the file's ending, by --field, or by its being both sides at once."""
    ending = {"json": "jsonl?|ndjson|parquet", "table": "[ct]sv", "xml": "xml|sgml?"}.get(layout, layout)
    if re.search(rf"\.({ending})(\.\w+)?$", side.file.name, re.IGNORECASE):
        return True
    is_both = any(one.file.name == side.file.name for one in partners)
    return layout in ("json", "table") and (is_both or bool(fields.keys() & {"text", "references", "id"}))


def first_record(file: TextFile) -> dict[str, Json]:
    """The first line, if it is a JSON object."""
    with suppress(ValueError, RecursionError, IndexError):
        if isinstance(record := json.loads(file.opening[0][1]), dict):
            return record
    return {}


def _json(side: Side, partners: Sequence[Side], fields: Mapping[str, str]) -> Guess:
    """A manifest holds texts. But a model may be asked for JSON, and then all of a line is its output."""
    record = first_record(side.file)
    with suppress(InputError):
        if replies_in(record):
            return Guess("json")
    if len(side.file.numbered) == 1 < len(record) and all(isinstance(one, dict) for one in record.values()):
        return Guess("json")  # records by their ids
    text, key = (records.field_for(role, record, fields) for role in (side.role or "text", "id"))
    extras = [value for name, value in record.items() if name != key and name.casefold() not in _USUAL_FIELDS]
    has_twin = any(first_record(one.file).keys() == record.keys() for one in partners)
    is_no_output = side.role == "text" and str(text).casefold() in records.REFERENCE_NAMES
    if extras and (is_no_output or (has_twin and not key and not all(type(one) in (int, float) for one in extras))):
        return as_plain("json")
    return Guess("json", is_sure=not (is_no_output or (extras and (has_twin or not (key or partners)))))


def _table(file: TextFile, fields: Mapping[str, str]) -> Guess:
    """A sentence with commas has spaces after them, so such a header counts only above a column of keys."""
    table = records.table_in(file, fields)
    assert table is not None
    names, rows = table.names, [line.split(table.separator) for _, line in table.file.opening[1:MANY]]
    key = records.field_for("id", names, fields)
    if not rows:
        return as_plain("table")
    if table.title:
        return Guess("table", is_sure=len(file.numbered) >= MANY)
    if key is None or not any(name.startswith(" ") for name in names):
        return Guess("table", is_sure=key is not None or len(file.numbered) >= MANY, is_firm=key is not None)
    keys = ["".join(row[names.index(key) :][:1]).strip() for row in rows]
    are_keys = all(" " not in one and (looks_like_key(one) or one.isdecimal()) for one in keys)
    return Guess("table", is_sure=len(file.numbered) >= MANY) if are_keys else as_plain("table")
