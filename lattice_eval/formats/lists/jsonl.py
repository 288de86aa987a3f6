"""Lists in JSON: a record a line, an array or indented text. `json_shapes.py` says where a record keeps its parts."""

import logging
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np
import orjson

from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import Chunk, Format, Parsed, ReadOptions, Segment, SegmentId
from lattice_eval.formats.lists.generated import space_of
from lattice_eval.formats.lists.json_shapes import (
    GENERATED,
    Parts,
    PlainTexts,
    Shape,
    audio_of,
    first_present,
    length_warning,
    no_shape,
    scores_in,
    shape_of,
    unnested,
    unread_scores,
    with_columns,
)
from lattice_eval.formats.lists.replies import Faults, Reply, of_choice
from lattice_eval.formats.lists.row_fields import BY_LENGTH
from lattice_eval.formats.scanning.json_values import Json, at_path, check_texts, load_line, records_in
from lattice_eval.formats.score_types import as_logs
from lattice_eval.spaces.batches import Lists
from lattice_eval.spaces.graph.edges import LARGEST_SCORE
from lattice_eval.spaces.nbest import NBest
from lattice_eval.streams import Source, decode

_PLAIN_ID = re.compile(rb'\{"id": ?(?:"([ !#-\[\]-~]*)"|(0|[1-9][0-9]{0,17})),')  # spares parsing the line twice
_OWN_START = re.compile(rb'\s*\{[^\n]{0,400}?"candidates": ?\["')
_REASONING = re.compile(rb"think(ing)?(>|\\u003e)")
_OWN_FIELDS = {"id", "candidates", "scores", "references", "source"}


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """Lines in our own shape are parsed by the workers. Others are parsed here, since their ids could be anywhere."""
    if options.field or not _OWN_START.match(source.head()):
        from lattice_eval.formats.lists.json_rows import lists_of_rows

        if lists := lists_of_rows(source, options):
            yield from lists.chunks(source)
            return
    faults = Faults()
    yield from _lists(source, options, faults)
    for note in faults.notes(source.name):
        source.warn(note, logging.INFO)


def _lists(source: Source, options: ReadOptions, faults: Faults) -> Iterator[Chunk]:
    fields, lines = options.field, ((number, line) for number, line in source.byte_lines() if line.strip())
    start = list(islice(lines, 2))
    if not _has_a_record_a_line([line for _, line in start], options):
        with located(source.name):
            records = records_in(
                decode(source.read()), options.limits, lambda one: shape_of(with_columns(one), fields) is not None
            )
            for number, key, record in records:
                yield from _parsed_chunks(source, number, record, key, options, faults)
        return
    for number, line in chain(start, lines):
        if not fields and b'"candidates"' in line and not _REASONING.search(line):
            yield Chunk(source, _id_of(line, options), line, number)
            continue
        try:
            yield from _parsed_chunks(source, number, load_line(decode(line), options.limits), None, options, faults)
        except InputError as error:
            yield Chunk(source, None, b"", number, context=error)


def _has_a_record_a_line(start: Sequence[bytes], options: ReadOptions) -> bool:
    """A damaged first line does not decide that."""
    if start and re.match(
        rb'\s*\{\s*"(id|candidates|scores|references|source)".*\}\s*$', start[0][:64] + start[0][-64:]
    ):
        return True
    for place, line in enumerate(start):
        with suppress(InputError):
            value = load_line(decode(line), options.limits)
            if place:
                return line.startswith(b"{") and start[0].startswith(b'{"')
            is_array = isinstance(value, list) and not _are(value, str)
            return not is_array and (len(start) > 1 or shape_of(value, options.field) is not None)
    return len(start) == 1 and start[0].lstrip().startswith(b"{")


def _parsed_chunks(
    source: Source, line: int, record: Json, key: str | None, options: ReadOptions, faults: Faults
) -> list[Chunk]:
    if (inner := unnested(record, options.field)) is None:
        return [_parsed_chunk(source, line, record, key, options, faults)]
    return [_parsed_chunk(source, line, one, None, replace(options, field={}), faults) for one in inner]


def _parsed_chunk(
    source: Source, line: int, record: Json, key: str | None, options: ReadOptions, faults: Faults
) -> Chunk:
    """A bad record is reported by `parse`, where --on-error can act on it."""
    is_request = isinstance(record, dict) and "custom_id" in record
    try:
        parts = _parts(with_columns(record), source, options, faults)
        name = _checked_id(parts.id if key is None else key)
    except InputError as error:
        given: Any = record.get("custom_id", record.get("id")) if isinstance(record, dict) else None
        name = key or (given if type(given) in (int, str) else None)
        return Chunk(source, name, b"", line, context=error, is_request=is_request)
    size = sum(map(len, parts.candidates))
    source.check("segment_bytes", size, line)
    return Chunk(source, name, b"", line, context=parts, is_request=is_request, size=size)


def _checked_id(name: Any) -> SegmentId | None:
    if type(name) not in (int, str, type(None)):
        raise InputError("`id` must be a string or a whole number")
    return check_texts([name], "id")[0] if isinstance(name, str) else name


def _id_of(line: bytes, options: ReadOptions) -> SegmentId | None:
    mentions = line.count(b'"id"')
    if mentions == 1 and (plain := _PLAIN_ID.match(line)):
        return plain[1].decode() if plain[2] is None else int(plain[2])
    try:
        record = load_line(decode(line), options.limits) if mentions else None
        return _checked_id(record.get("id")) if isinstance(record, dict) else None
    except InputError:
        return None  # `parse` reports it.


def _parts(record: Any, source: Source, options: ReadOptions, faults: Faults) -> Parts:
    fields: Mapping[str, str] = options.field
    if isinstance(record, list):
        record, fields = {"candidates": record}, {}
    shape = shape_of(record, fields)
    if shape is None:
        raise no_shape(record, fields)
    if shape.candidates == GENERATED.candidates and "candidates" not in fields:
        if isinstance(error := record.get("error"), str):
            source.warn(f"generate left a list of {source.name} empty: {error}")
        return _generated_parts(record, shape)
    texts, kept = _texts(record, shape, None if options.raw_replies else faults)
    needed = [bool(text) and (kept is None or kept[place]) for place, text in enumerate(texts)]
    path, scores, score_type = scores_in(record, shape, needed if shape.replies else ())
    found = {name: first_present(record, getattr(shape, name))[1] for name in ("id", "references", "source")}
    if "scores" in fields and scores is None:
        raise InputError(f"there is nothing at `{fields['scores']}`, which --field gives for the scores")
    for name in found.keys() & fields.keys():
        if found[name] is None:
            source.warn(
                f"a record of {source.name} has nothing at `{fields[name]}`, which --field gives for its {name}"
            )
    for name in ("references", "source"):
        if found[name] is not None:
            check_texts(found[name] if isinstance(found[name], list) else [found[name]], name)
    if path != "scores" and not isinstance(scores, list):
        # Sockeye gives a blank line an infinite score.
        is_lone = len(texts) == 1 and type(scores) in (int, float) and scores not in (math.inf, -math.inf)
        path, scores = path if is_lone else "", [scores] if is_lone else None
    if source.is_new(repr((path, list(record)))):
        _tell_of_scores(record, shape, path, len(texts), source, "scores" in fields)
    candidates = [text.removesuffix(shape.end_mark).rstrip() for text in texts] if shape.end_mark else list(texts)
    return Parts(
        found["id"],
        candidates,
        scores,
        found["references"],
        found["source"],
        score_type,
        kept,
        bool(shape.replies),
        audio_of(record),
    )


def _generated_parts(record: Any, shape: Shape) -> Parts:
    name, references, source = (first_present(record, paths)[1] for paths in (shape.id, shape.references, shape.source))
    texts = [text for kind in ("beams", "samples") for text in check_texts(record[kind], kind)]
    return Parts(name, texts, None, references, source, audio=audio_of(record), generated=record)


def _texts(record: Json, shape: Shape, faults: Faults | None) -> tuple[Sequence[str], list[bool] | None]:
    """With which of them compete, unless all do. Without `faults` they stand as they are."""
    texts: Any = first_present(record, (shape.candidates,))[1]
    choices = at_path(record, shape.replies) if shape.replies else None
    if isinstance(choices, list) and choices and all(isinstance(choice, dict) for choice in choices):
        replies = list(map(of_choice, choices))  # type: ignore[arg-type]
        texts = [reply.text or "" for reply in replies]
    else:
        replies = []
    texts = check_texts([texts] if isinstance(texts, str) else texts, shape.candidates)
    needs_a_look = replies or any("think" in text for text in texts)
    return faults.answers(replies or map(Reply, texts)) if faults and needs_a_look else (texts, None)


def _tell_of_scores(record: Json, shape: Shape, path: str, count: int, source: Source, is_named: bool) -> None:
    """`path` is where they were found."""
    if BY_LENGTH.search(path):
        source.warn(length_warning(source.name, path))
    elif path not in ("", "scores") and not (shape.score_type or is_named):
        source.warn(f"the scores of {source.name} are taken from `{path}`", logging.INFO)
    if shape.replies and not path and first_present(record, (f"{shape.replies}.logprobs",))[1]:
        cause = "are not read, since some replies lack them or their layout is unknown; the replies weigh alike there"
        source.warn(f"the log probabilities of some lists of {source.name} {cause}", logging.INFO)
    for unread in () if is_named else unread_scores(record, path, count)[:1]:
        cause = f"{source.name} has a number for each candidate in `{unread}`, which is not used"
        caveat = ", though it is divided by length and so is no log probability" * bool(BY_LENGTH.search(unread))
        source.warn(f"{cause}; --field scores={unread} reads it{caveat}", logging.INFO if path else logging.WARNING)


def _load(chunk: Chunk, options: ReadOptions) -> Parts:
    if isinstance(chunk.context, InputError):
        raise chunk.context
    if type(chunk.context) is PlainTexts:
        return Parts(None, list(chunk.context), None, None, None)
    if chunk.context is not None:
        return chunk.context
    line = chunk.data()
    return _usual_parts(line, options) or _parts(
        load_line(decode(line), options.limits), chunk.source, options, Faults()
    )


def _usual_parts(line: bytes, options: ReadOptions) -> Parts | None:
    """The quick way for our own shape. orjson refuses infinities and broken text, which `json` reads or explains."""
    try:
        record = orjson.loads(line)
        texts, scores = record["candidates"], record.get("scores")
        if type(texts) is not list or type(texts[0]) is not str or (scores and type(scores[0]) is list):
            return None
    except (ValueError, TypeError, LookupError):
        return None
    others = record.keys() - _OWN_FIELDS
    if options.limits.nesting < 2 or (
        others and ("reference" in others or not _are(map(record.get, others), str, int, float))
    ):
        return None
    parts = Parts(record.get("id"), texts, scores, record.get("references"), record.get("source"))
    return parts._replace(audio=audio_of(record)) if others else parts


def raw_scores(chunk: Chunk, options: ReadOptions) -> Sequence[float]:
    parts = _load(chunk, options)
    return (
        parts.scores
        if not parts.score_type and isinstance(parts.scores, list) and _are(parts.scores, int, float)
        else ()
    )


def parse(chunk: Chunk, options: ReadOptions) -> Segment:
    if type(chunk.context) is PlainTexts and len(chunk.context) <= options.limits.candidates:
        return Segment(chunk.id or 0, NBest.of_checked(chunk.context))
    try:
        return _segment(_load(chunk, options), options)
    except InputError as error:
        error.line = chunk.line
        raise


def _segment(parts: Parts, options: ReadOptions) -> Segment:
    _checked_id(parts.id)
    options.limits.check("candidates", len(parts.candidates))
    given, source = parts.references, parts.source
    return Segment(
        0,
        space_of(parts.generated, options.raw_replies) if parts.generated else _list_of(parts, options),
        check_texts([given] if isinstance(given, str) else [] if given is None else given, "references"),
        None if source is None else check_texts([source], "source")[0],
        audio=parts.audio,
    )


def _list_of(parts: Parts, options: ReadOptions) -> NBest:
    candidates, scores, score_type, kept = parts.candidates, parts.scores, parts.score_type, parts.kept
    if scores is not None and not (isinstance(scores, list) and _are(scores, int, float)):
        raise InputError("`scores` must be a list of numbers")
    if scores is not None and (score_type := options.score_type or score_type):
        with suppress(OverflowError):
            scores = as_logs(scores, score_type)
    listed = NBest(check_texts(candidates, "candidates"), scores)
    if kept is not None and not np.isfinite(listed.scores[list(kept)]).any():
        listed = NBest(listed.candidates)
    return listed if kept is None else listed.keeping(np.array(kept))


def parse_batch(chunks: Sequence[Chunk], options: ReadOptions) -> Parsed | None:
    """Checks whole columns at once, and leaves anything odd or wrong for `parse` to take or explain."""
    try:
        names, candidates, scores, given, sources, types, kept, _, audio, generated = zip(
            *[_load(chunk, options) for chunk in chunks], strict=True
        )
        kinds = {
            options.score_type or kind if own is not None else None for kind, own in zip(types, scores, strict=True)
        }
        lists = [[0.0] * len(texts) if own is None else own for texts, own in zip(candidates, scores, strict=True)]
        references = [[own] if type(own) is str else [] if own is None else own for own in given]
        values, counts = list(chain.from_iterable(lists)), list(map(len, candidates))
        usual = (
            len(kinds) == 1
            and not (any(kept) or any(generated))
            and _are(chain(lists, references), list)
            and _are(chain.from_iterable(chain(candidates, references)), str)
            and _are(values, int, float)
            and _are(sources, str, type(None))
            and _are(names, str, int, type(None))
            and counts == list(map(len, lists))
            and 0 < min(counts) <= max(counts) <= options.limits.candidates
            and np.abs(flat := as_logs(values, kinds.pop())).max() <= LARGEST_SCORE
        )
    except (InputError, TypeError, OverflowError):
        return None
    return Parsed(Lists(candidates, flat), list(map(tuple, references)), sources, audio=audio) if usual else None


def _are(values: Iterable[object], *types: type) -> bool:
    return set(map(type, values)).issubset(types)


FORMAT = Format(
    "jsonl",
    re.compile(rb'(\[\s*){0,2}(\{\s*)?(?<=[\s\[{])"').match,
    split,
    parse,
    "list",
    raw_text=True,
    may_hold_references=True,
    parse_batch=parse_batch,
    raw_scores=raw_scores,
)
