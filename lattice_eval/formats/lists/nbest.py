"""`id ||| words ||| features ||| total` lists, as Moses, cdec, Joshua and Marian write them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import Chunk, Format, ReadOptions, Segment
from lattice_eval.formats.lists.feature_columns import (
    UNKNOWN_WORD_PENALTY,
    complete_vector,
    decoder_weights,
    feature_table,
    hidden_offsets,
)
from lattice_eval.formats.scanning.numbers import maybe_float, parse_score
from lattice_eval.formats.scanning.splitting import by_leading_number
from lattice_eval.formats.score_types import as_logs, impossible
from lattice_eval.spaces.nbest import NBest
from lattice_eval.streams import Source

_ENTRIES_TO_FIT = 5000
_ENTRIES_OF_ONE_SEGMENT = 200
_PHRASE_MARK = re.compile(r"(?<!\S)\|\d+-\d+(,[^|]*)?\|(?!\S)")  # the source words of the phrase before it
_LAST_MARK = re.compile(_PHRASE_MARK.pattern + "$")
_BASE_64 = re.compile(r"(?:[A-Za-z0-9+/]{4})*(?:[A-Za-z0-9+/]{2}[A-Za-z0-9+/=]=)?")


class _Entry(NamedTuple):
    line: int
    text: str
    features: str
    total: float | None


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """To rescore, each chunk needs the weights that the decoder used, which the start of the file shows."""
    decoder = None if options.weights is None else _decoder_weights(source, options)
    return (chunk._replace(context=decoder) for chunk in by_leading_number(source, options))


def _decoder_weights(source: Source, options: ReadOptions) -> dict[str, float] | None:
    entries: list[_Entry] = []
    # `parse` reports a bad entry, where it can name the segment.
    with suppress(InputError):
        for chunk in by_leading_number(source, options):
            entries += _entries(chunk, options)[:_ENTRIES_OF_ONE_SEGMENT]
            if len(entries) >= _ENTRIES_TO_FIT:
                break
    if entries and entries[0].total is None:
        return None
    with suppress(InputError):
        table = feature_table([entry.features for entry in entries], options.limits)
        return decoder_weights(table, np.array([entry.total or 0.0 for entry in entries]), options.weights)
    return None


def parse(chunk: Chunk, options: ReadOptions) -> Segment:
    lines, texts, features, totals = zip(*_entries(chunk, options), strict=True)
    listed = NBest(
        texts, None if totals[0] is None else as_logs(totals, options.score_type), tokenized=True, features=features
    )
    if options.weights is None:
        if totals[0] is None and features[0]:
            raise InputError("the entries have features but no total score, so give --weights", line=lines[0])
        return Segment(0, listed)
    table = feature_table(features, options.limits, lines)
    vector = complete_vector(table, options.weights, chunk.context)
    scores = (table.values * vector).sum(axis=1)
    scores += 0.0 if totals[0] is None else hidden_offsets(table, listed.scores, chunk.context, vector)
    return Segment(0, replace(listed, scores=scores), used_weights=frozenset([*table.names, UNKNOWN_WORD_PENALTY]))


def _entries(chunk: Chunk, options: ReadOptions) -> list[_Entry]:
    options.limits.check("candidates", chunk.data().rstrip().count(b"\n") + 1)
    entries: list[_Entry] = []
    for number, line in chunk.numbered_lines():
        try:
            entries.append(_Entry(number, *_columns(line, chunk, impossible(options.score_type))))
            if (entries[-1].total is None) != (entries[0].total is None):
                raise InputError("some entries have a total score and some have none")
        except InputError as error:
            error.line = number
            raise
    return entries


def _columns(line: str, chunk: Chunk, worst: float) -> tuple[str, str, float | None]:
    """Marian puts optional columns before the features and Moses after the total, so the total is the
    first column from the fourth on that is one number."""
    number, *columns = line.split("|||")
    if not columns or number.strip().lstrip("0") != str(chunk.id).lstrip("0"):
        raise InputError(
            f"expected `{chunk.id} ||| words ...` (a segment's entries are together), found {quoted(line)}"
        )
    if len(columns) == 4 and _is_mira_entry(columns):
        columns = [columns[1], "", columns[3]]
    text = " ".join(columns[0].split())
    if text.endswith("|") and _LAST_MARK.search(text):
        text = " ".join(_PHRASE_MARK.sub(" ", text).split())
    if len(columns) == 1:
        return text, "", None
    if len(columns) == 2 and re.search("[=:]", columns[1]):
        return text, columns[1].strip(), None
    if len(columns) == 2:
        return text, "", parse_score(columns[1], worst)
    place = next((i for i in range(2, len(columns)) if maybe_float(columns[i]) is not None), len(columns) - 1)
    return text, columns[place - 1].strip(), parse_score(columns[place], worst)


def _is_mira_entry(columns: list[str]) -> bool:
    """For MIRA, cdec puts the source's length before the words, and its features in base 64."""
    length, _, features, _ = map(str.strip, columns)
    return (
        length.isdecimal() and bool(_BASE_64.fullmatch(features)) and maybe_float(features) is None and bool(features)
    )


def raw_scores(chunk: Chunk, options: ReadOptions) -> list[float]:
    start = chunk._replace(
        content=b"\n".join(chunk.data().split(b"\n", _ENTRIES_OF_ONE_SEGMENT)[:_ENTRIES_OF_ONE_SEGMENT])
    )
    return [entry.total for entry in _entries(start, options) if entry.total is not None]


FORMAT = Format("nbest", re.compile(rb"\d+[ \t]*\|\|\|").match, split, parse, "list", raw_scores=raw_scores)
