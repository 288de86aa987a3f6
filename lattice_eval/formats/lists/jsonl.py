"""JSON Lines: objects with `candidates`, and optionally `scores`, `references`, `source` and `id`."""

import json
import re
from collections.abc import Iterator
from itertools import accumulate
from typing import Any

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, Segment
from lattice_eval.formats.scanning.streams import Source, decode
from lattice_eval.limits import Limits
from lattice_eval.spaces.nbest import NBest

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([][{}])')
_PLAIN_ID = re.compile(rb'\{"id": ?(?:"([ !#-\[\]-~]*)"|(0|[1-9][0-9]{0,17})),')  # spares parsing the line twice
_SURROGATE = re.compile("[\ud800-\udfff]")


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    for number, line in source.byte_lines():
        if line.strip():
            yield Chunk(source, _id_of(line, options.limits), line, number)


def _id_of(line: bytes, limits: Limits) -> int | str | None:
    mentions = line.count(b'"id"')
    if mentions == 1 and (plain := _PLAIN_ID.match(line)):
        return plain[1].decode() if plain[2] is None else int(plain[2])
    try:
        return _load(line, limits).get("id") if mentions else None
    except InputError:
        return None  # `parse` reports it, where --on-error can act on it.


def _load(line: bytes, limits: Limits) -> dict[str, Any]:
    text = decode(line)
    if text.count("[") + text.count("{") > limits.nesting:
        brackets = (match[1] for match in _STRING_OR_BRACKET.finditer(text) if match[1])
        for depth in accumulate(1 if bracket in "[{" else -1 for bracket in brackets):
            limits.check("nesting", depth)
    try:
        record = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"not one JSON object on a line: {error.msg} at column {error.colno}") from None
    except (ValueError, RecursionError):
        raise InputError("a number is too long, or the brackets too deep, to read") from None
    if not isinstance(record, dict):
        raise InputError("expected a JSON object")
    if type(record.get("id")) not in (int, str, type(None)):
        raise InputError("`id` must be a string or a whole number")
    if "\\u" in text:
        for field in ("id", "candidates", "references", "source"):
            texts = record.get(field)
            if any(_SURROGATE.search(str(one)) for one in (texts if isinstance(texts, list) else [texts])):
                raise InputError(f"`{field}` holds half of a surrogate pair")
    return record


def parse(chunk: Chunk, options: ReadOptions) -> Segment:
    try:
        return _segment(_load(chunk.data(), options.limits), options)
    except InputError as error:
        error.line = chunk.line
        raise


def _segment(record: dict[str, Any], options: ReadOptions) -> Segment:
    if not isinstance(record.get("candidates"), list):
        raise InputError(f"expected a list under `candidates`; the fields are {list(record)[:10]}")
    options.limits.check("candidates", len(record["candidates"]))
    scores = record.get("scores")
    if scores is not None and not (isinstance(scores, list) and {*map(type, scores)} <= {int, float}):
        raise InputError("`scores` must be a list of numbers")
    references = record.get("references")
    references = [references] if isinstance(references, str) else [] if references is None else references
    source = record.get("source")
    return Segment(
        0,
        NBest(_texts(record["candidates"], "candidates"), scores),
        _texts(references, "references"),
        None if source is None else _texts([source], "source")[0],
    )


def _texts(value: Any, field: str) -> tuple[str, ...]:
    if not isinstance(value, list) or not {*map(type, value)} <= {str}:
        raise InputError(f"`{field}` must hold only strings")
    return tuple(value)


FORMAT = Format("jsonl", re.compile(rb"\{\s*\"").match, split, parse, "list", raw_text=True, may_hold_references=True)
