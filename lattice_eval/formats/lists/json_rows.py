"""Noticing that JSON has a row for each sample, or a service's replies, and collecting those."""

import io
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

import orjson

from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.lists.json_shapes import shape_of, with_columns
from lattice_eval.formats.lists.replies import replies_in
from lattice_eval.formats.lists.row_fields import REQUEST_IDS, row_fields
from lattice_eval.formats.lists.rows import RowLists, Rows
from lattice_eval.formats.scanning.json_values import Json, at_path, load_line, values_in
from lattice_eval.streams import Source, decode

_FIRST_RECORDS = 20  # among which one must have a reply, since a batch can start with failures
_BLOCK_BYTES = 1 << 16
# A pattern that starts with fixed bytes is found many times faster. Some writers escape the bracket.
_TAGS = {start: re.compile(re.escape(start) + rb"[cC]?\\?/?(think|reasoning)") for start in (b"<", rb"\u003")}


class _Block(NamedTuple):
    lines: Sequence[int]
    records: Sequence[Json]
    is_plain: bool = False  # its strings are sound, and hold no reasoning


def lists_of_rows(source: Source, options: ReadOptions) -> RowLists | None:
    """None if each record is a list of its own. The file is read once for all the passes of a run."""
    key = repr((options.field, options.lines_per_segment, options.raw_replies))
    if key not in source.held:
        with located(source.name):
            source.held[key] = _read(source, options)
    return source.held[key]  # type: ignore[return-value]


def has_a_sample_a_record(source: Source, options: ReadOptions) -> bool:
    """Whether -n counts its records. A model may be asked for JSON, so the user or the shape must leave no doubt."""
    with suppress(InputError):
        rows = _rows_for(list(islice(_records(source, options), _FIRST_RECORDS)), options.field, True)
        return rows is not None and (rows.are_replies or rows.fields.text in options.field.values())
    return False


def _read(source: Source, options: ReadOptions) -> RowLists | None:
    size = options.lines_per_segment
    try:
        first = list(islice(_records(source, options), _FIRST_RECORDS))
        rows = _rows_for(first, options.field, bool(size))
    except InputError:
        return None  # The reader of lists says what is wrong.
    if rows is None:
        return None
    rows.needs_a_look = False
    try:
        for lines, records, is_plain in _blocks(source, options):
            rows.add(lines, records)
            rows.needs_a_look |= not is_plain
    except InputError:
        # Only if each row is a segment of its own can a damaged line be put down to one.
        start = Rows(rows.fields)
        start.add(range(len(first)), first)
        if rows.are_replies or size or start.groups(None) or (rows.lines and rows.groups(None)):
            raise
        return None
    groups = rows.groups(size)
    return None if groups is None else RowLists(rows, groups, source.name, options)


def _rows_for(first: Sequence[Json], fields: Mapping[str, str], is_counted: bool) -> Rows | None:
    """Empty ones, if these first records are rows or replies."""
    replies = [found for found in map(replies_in, first) if found and any(one.text is not None for one in found)]
    record = next(iter(first), None)
    names = dict.fromkeys(name for one in first if isinstance(one, dict) for name in one)
    if replies and (fields.get("candidates", "generated_text") == "generated_text"):
        is_released = any(shape_of(one, {}) for one in first)
        if len(replies[0]) > 1 and is_counted:
            return None
        if not is_released or is_counted:
            # A service's own `id` is random, and its `text` and `input` are settings.
            own = [name for name in names if name in REQUEST_IDS or name in ("prompt", "task_id", "reference")]
            return Rows(
                row_fields(own, {k: v for k, v in fields.items() if k != "candidates"})._replace(text=None), True
            )
    found = row_fields(names, fields)
    if found.text is None or (shape_of(with_columns(record), {}) and found.text not in fields.values()):
        return None
    return Rows(found) if any(isinstance(at_path(one, found.text), str) for one in first) else None


def _records(source: Source, options: ReadOptions) -> Iterator[Json]:
    """The first ones. A damaged line among them is passed over, and met again later."""
    if not _has_lines(source, options):
        yield from chain.from_iterable(records for _, records, _ in _blocks(source, options))
        return
    for _, line in source.byte_lines():
        with suppress(InputError):
            yield load_line(decode(line), options.limits)


def _has_lines(source: Source, options: ReadOptions) -> bool:
    """Whether it has several lines, and the first is a whole value."""
    start = list(islice((line for _, line in source.byte_lines() if line.strip()), 2))
    with suppress(InputError):
        return len(start) == 2 and isinstance(load_line(decode(start[0]), options.limits), dict | list)
    return False


def _blocks(source: Source, options: ReadOptions) -> Iterator[_Block]:
    if not _has_lines(source, options):
        text = decode(source.read())
        values = list(values_in(text, options.limits, opens_arrays=False))
        # One array of a pipeline's outputs is the samples for one input, unless -n cuts it.
        if len(values) == 1 and (options.lines_per_segment or not replies_in(values[0][1])):
            values = list(values_in(text, options.limits))
        yield _Block([line for line, _ in values], [value for _, value in values])
        return
    first = 1
    for block in source.line_blocks(_BLOCK_BYTES):
        lines = io.BytesIO(block).readlines()
        has_tags = any(start[:1] in block and pattern.search(block) for start, pattern in _TAGS.items())
        yield _parsed(lines, first, has_tags, options)
        first += len(lines)


def _parsed(lines: Sequence[bytes], first: int, has_tags: bool, options: ReadOptions) -> _Block:
    """orjson refuses blank lines, infinities and broken text, which `json` reads or explains."""
    with suppress(orjson.JSONDecodeError):
        return _Block(range(first, first + len(lines)), list(map(orjson.loads, lines)), not has_tags)
    numbers, records = [number for number, line in enumerate(lines, first) if line.strip()], []
    for number in numbers:
        with located(line=number):
            records.append(load_line(decode(lines[number - first].rstrip(), number), options.limits))
    return _Block(numbers, records)
