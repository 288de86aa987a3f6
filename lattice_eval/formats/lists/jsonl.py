"""JSON Lines: objects with `candidates`, and optionally `scores`, `references`, `source` and `id`."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import Any

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions, Segment
from lattice_eval.formats.scanning.streams import Source, decode
from lattice_eval.limits import Limits
from lattice_eval.spaces.batches import Lists
from lattice_eval.spaces.graph.edges import LARGEST_SCORE
from lattice_eval.spaces.nbest import NBest

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([][{}])')
_PLAIN_ID = re.compile(rb'\{"id": ?(?:"([ !#-\[\]-~]*)"|(0|[1-9][0-9]{0,17})),')  # spares parsing the line twice
_COLUMNS = ("candidates", "scores", "references", "source")
_ESCAPED_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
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
    if "\\" in text and _ESCAPED_SURROGATE.search(text):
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
    if scores is not None and not (isinstance(scores, list) and _are(scores, int, float)):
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
    if not isinstance(value, list) or not _are(value, str):
        raise InputError(f"`{field}` must hold only strings")
    return tuple(value)


def parse_batch(chunks: Sequence[Chunk], options: ReadOptions) -> Parsed | None:
    """Checks whole columns at once, and leaves anything odd or wrong for `parse` to take or explain."""
    try:
        records = [_load(chunk.data(), options.limits) for chunk in chunks]
        columns: list[list[Any]] = [[record.get(name) for record in records] for name in _COLUMNS]
        candidates, scores, references, sources = columns
        scores = [[0.0] * len(texts) if own is None else own for texts, own in zip(candidates, scores, strict=True)]
        references = [[own] if type(own) is str else [] if own is None else own for own in references]
        values, counts = list(chain.from_iterable(scores)), list(map(len, candidates))
        usual = (
            _are(chain(candidates, scores, references), list)
            and _are(chain.from_iterable(chain(candidates, references)), str)
            and _are(values, int, float)
            and _are(sources, str, type(None))
            and counts == list(map(len, scores))
            and 0 < min(counts) <= max(counts) <= options.limits.candidates
            and np.abs(flat := np.array(values, np.float64)).max() <= LARGEST_SCORE
        )
    except (InputError, TypeError, OverflowError):
        return None
    return Parsed(Lists(candidates, flat), list(map(tuple, references)), sources) if usual else None


def _are(values: Iterable[Any], *types: type) -> bool:
    return set(map(type, values)).issubset(types)


FORMAT = Format(
    "jsonl",
    re.compile(rb"\{\s*\"").match,
    split,
    parse,
    "list",
    raw_text=True,
    may_hold_references=True,
    parse_batch=parse_batch,
)
