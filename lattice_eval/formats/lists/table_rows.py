"""CSV or TSV with a header, and a row for each candidate."""

from array import array
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import Chunk, Format, ReadOptions, as_id
from lattice_eval.formats.lists import jsonl
from lattice_eval.formats.lists.entries import never
from lattice_eval.formats.lists.row_fields import RowFields, row_fields
from lattice_eval.formats.lists.row_groups import Groups
from lattice_eval.formats.lists.rows import RowLists, Rows
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.score_types import impossible
from lattice_eval.formats.transcripts.tables import Table, find_table
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.streams import Source


def _table_in(file: TextFile, fields: Mapping[str, str]) -> Table | None:
    def merit(names: list[str]) -> int:
        found = row_fields(names, fields)
        return (found.text in names) * (1 + any(name in names for name in (*found.ids, *found.prompts)))

    return find_table(file, merit)


def has_rows(source: Source, options: ReadOptions) -> bool:
    """Whether its header names a column of texts, and the user or another column says which rows go together."""
    table = _table_in(TextFile.start_of(source), options.field)
    fields = row_fields(table.names if table else (), options.field)
    return table is not None and bool(fields.ids or fields.prompts or options.lines_per_segment)


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    key = repr((options.field, options.lines_per_segment, options.raw_replies, options.score_type))
    if key not in source.held:
        with located(source.name):
            source.held[key] = _read(source, options)
    lists = source.held[key]
    return lists.chunks(source) if isinstance(lists, RowLists) else iter(())


def _read(source: Source, options: ReadOptions) -> RowLists | None:
    table = _table_in(TextFile.read(source), options.field)
    if table is None:
        raise InputError("its first line names no column of texts; name one with --field candidates=COLUMN")
    fields, body = row_fields(table.names, options.field), [row for row in table.rows() if "".join(row[1]).strip()]
    if missing := next((path for path in fields.paths if path not in table.names), None):
        raise InputError(f"it has no column {quoted(missing)}, only {quoted(', '.join(table.names), 120)}")
    if not body:
        return None
    rows = Rows(fields, lines=array("q", (number for number, _ in body)))
    rows.columns = {path: [row[table.names.index(path)] for _, row in body] for path in fields.paths}
    rows.needs_a_look = any("<" in text for text in rows.columns[str(fields.text)])
    _convert(rows, fields, options)
    ids = rows.columns[fields.ids[0]] if fields.ids else None
    groups = rows.groups(options.lines_per_segment) or Groups(np.arange(len(body)), ids)
    return RowLists(rows, groups, source.name, options)


def _convert(rows: Rows, fields: RowFields, options: ReadOptions) -> None:
    """From the text of the cells."""
    if str(fields.text).startswith(" "):
        rows.columns[str(fields.text)] = [cell.removeprefix(" ") for cell in rows.columns[str(fields.text)]]
    for path in fields.ids:
        names = {cell: as_id(cell.strip()) for cell in set(rows.columns[path])}
        rows.columns[path] = list(map(names.__getitem__, rows.columns[path]))
    if fields.rank:
        with suppress(ValueError):
            rows.columns[fields.rank] = list(map(float, rows.columns[fields.rank]))
    if fields.score:
        cells, worst = rows.columns[fields.score], impossible(options.score_type)
        for row, cell in enumerate(cells):
            try:
                cells[row] = parse_score(cell.replace(",", "."), worst) if cell.strip() else None
            except InputError as error:
                raise InputError(f"in the column {quoted(fields.score)}, {error.cause}", line=rows.lines[row]) from None


FORMAT = Format(
    "rows",
    never,
    split,
    jsonl.parse,
    "list",
    raw_text=True,
    may_hold_references=True,
    parse_batch=jsonl.parse_batch,
    raw_scores=jsonl.raw_scores,
)
