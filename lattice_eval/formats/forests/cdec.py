"""cdec's JSON forests, in both dialects.

The keys `edges` and `node` repeat once for each node, and the files are large, so a compiled walker lists
every scalar with the keys above it, and numpy picks out the columns.
"""

import json
import math
import re
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.forests.features import weigh
from lattice_eval.formats.format import SENTENCE_MARKERS, Chunk, Format, ReadOptions, Segment, one_per_file
from lattice_eval.formats.scanning.fields import Spans
from lattice_eval.kernels.arrays import FULL, Bytes, Floats, Ints, capacities, offsets
from lattice_eval.kernels.bytescan import (
    BACKSLASH,
    QUOTE,
    as_array,
    byte_at,
    eight_bytes,
    find_byte,
    is_space,
    scan_float,
    skip_space,
)
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.forest import Forest, parse_rule
from lattice_eval.spaces.graph.edges import RawEdges
from lattice_eval.spaces.labels import Labels
from lattice_eval.streams import decode

_KEYS = ("rules", "features", "edges", "node", "tail", "feats", "rule", "in_edges")
_RULES, _FEATURES, _EDGES, _NODE, _TAIL, _FEATS, _RULE, _IN_EDGES, _OTHER = range(len(_KEYS) + 1)
_KEY_BYTES = np.array([int.from_bytes(key.encode(), "little") for key in _KEYS])
_OPEN_LIST, _CLOSE_LIST, _OPEN_OBJECT, _CLOSE_OBJECT, _COMMA, _COLON = b"[]{},:"
_NULL = int.from_bytes(b"null", "little")
_DONE, _TOO_DEEP = -2, -3
_FIRST_KEY = re.compile(rb'\{\s*(\}\s*\Z|"(rules|features|edges|node)"\s*:(?!.*"candidates"))')


class _Scalars(NamedTuple):
    key: Ints  # the innermost key above each
    owner: Ints  # the number of the edge or node that it is in
    value: Floats  # NaN unless it is a number
    start: Ints
    end: Ints
    totals: Ints  # scalars, edges, nodes


class _Column(NamedTuple):
    owner: Ints
    value: Floats
    spans: Spans

    def every_other(self, first: int) -> "_Column":
        return _Column(self.owner[first::2], self.value[first::2], self.spans[np.arange(first, len(self.spans), 2)])

    def numbers(self, what: str) -> Ints:
        self.spans.require((self.value >= 0) & (self.value < 2**31) & (self.value == np.floor(self.value)), what)
        return self.value.astype(np.int32)


def parse(chunk: Chunk, options: ReadOptions) -> Segment:
    text = chunk.data()
    scalars = _scan(text, options)
    count, edge_count, node_count = scalars.totals.tolist()
    if not node_count:
        raise InputError("the forest is empty: it has no derivation")

    def column(key: int) -> _Column:
        chosen = np.flatnonzero(scalars.key[:count] == key)
        return _Column(
            scalars.owner[chosen], scalars.value[chosen], Spans(text, 1, scalars.start[chosen], scalars.end[chosen])
        )

    members, tails, feats = column(_IN_EDGES), column(_TAIL), column(_FEATS)
    listed = members.numbers("an edge's number")
    if not np.array_equal(np.sort(listed), np.arange(edge_count)):
        raise InputError(f"the nodes' `in_edges` do not list each of the {edge_count} edges once")
    head = np.empty(edge_count, np.int32)
    head[listed] = members.owner
    labels, label = _rules(column(_RULES), column(_RULE), edge_count)
    names, name = _feature_names(column(_FEATURES), feats)
    values = feats.every_other(1)
    if not np.isfinite(values.value).all():
        values.spans.floats()
    features, used = weigh(names, name, values.value, values.owner, options.weights)
    raw = RawEdges(
        head,
        label,
        features.scores(edge_count),
        offsets(np.bincount(tails.owner, minlength=edge_count)),
        tails.numbers("a node's number"),
    )
    forest = Forest.from_arrays(raw, labels, np.arange(node_count), node_count - 1, options.limits)
    return Segment(0, forest.with_features(features.in_use() if options.keep_features else None), used_weights=used)


def _string(spans: Spans, index: int) -> str:
    raw = spans.raw(index)
    try:
        text = json.loads(decode(raw), strict=False) if b"\\" in raw else decode(raw)[1:-1]
        text.encode()
    except (json.JSONDecodeError, UnicodeEncodeError, AttributeError):
        raw = b""
    if not raw.startswith(b'"'):
        raise spans.error(index, f"expected a JSON string, found {quoted(spans.raw(index))}")
    return text


def _rules(table: _Column, uses: _Column, edge_count: int) -> tuple[Labels, Ints]:
    """An edge names a rule of the table by number, or spells it out."""
    if not np.array_equal(uses.owner, np.arange(edge_count)) or len(table.owner) % 2:
        raise InputError("each edge needs one `rule`; a forest written without rules has no words")
    rows = {number: row for row, number in enumerate(table.every_other(0).numbers("a rule's number").tolist())}
    texts, (distinct, label) = table.every_other(1).spans, uses.spans.distinct()
    targets: dict[str, int] = {}
    target_of = []
    for index, use in enumerate(distinct.strings()):
        if not use.startswith('"') and not (use.isdecimal() and len(use) < 12 and int(use) in rows):
            raise distinct.error(index, f"rule {quoted(use)} is not in `rules`")
        rule = _string(distinct, index) if use.startswith('"') else _string(texts, rows[int(use)])
        parts = rule.split("|||", 3)
        if len(parts) < 3:
            raise InputError(f"expected a rule `[X] ||| source ||| target`, found {quoted(rule)}")
        target_of.append(targets.setdefault(parts[2], len(targets)))
    labels = Labels.from_phrases([parse_rule(target) for target in targets], SENTENCE_MARKERS | {"<eps>"})
    return labels, np.array(target_of, np.int32)[label]


def _feature_names(listed: _Column, feats: _Column) -> tuple[list[str], Ints]:
    """The names, and each value's place among them. With very many features, `feats` spells them out."""
    if (np.bincount(feats.owner) % 2).any():
        raise InputError("`feats` must hold pairs of a feature and its value")
    keys = feats.every_other(0)
    if not len(listed.spans):
        distinct, place = keys.spans.distinct()
        return [_string(distinct, index) for index in range(len(distinct))], place
    known = [_string(listed.spans, index) for index in range(len(listed.spans))]
    numbers = keys.numbers("a feature's number")
    keys.spans.require(numbers < len(known), "the number of one of `features`")
    return known, numbers


def _scan(text: bytes, options: ReadOptions) -> _Scalars:
    for capacity in capacities(len(text) // 5):
        key, owner, value, start, end = (
            np.empty(capacity, t) for t in (np.int8, np.int32, np.float64, np.int64, np.int64)
        )
        scalars = _Scalars(key, owner, value, start, end, np.zeros(3, np.int64))
        stop = _walk(as_array(text), np.empty((min(options.limits.nesting, len(text)) + 1, 2), np.int64), scalars)
        if stop != FULL:
            break
    if stop == _TOO_DEEP:
        raise options.limits.exceeded("nesting")
    if stop != _DONE:
        cause = (
            f"the JSON goes wrong at {quoted(text[stop:])}"
            if stop < len(text)
            else "the JSON ends early: is it truncated?"
        )
        raise InputError(cause, line=1 + text.count(b"\n", 0, stop))
    return scalars


@inline
def _string_end(data: Bytes, opening: int) -> int:
    """Just past the closing quote; past the data if there is none."""
    position = opening
    while True:
        position = find_byte(data, position + 1, len(data), QUOTE)
        before = position - 1
        while byte_at(data, before) == BACKSLASH:
            before -= 1
        if position == len(data) or (position - before) & 1:
            return position + 1


@inline
def _key_code(data: Bytes, start: int, end: int) -> int:
    word = eight_bytes(data, start) & (-1 if end - start >= 8 else (1 << 8 * (end - start)) - 1)
    for code in range(len(_KEY_BYTES)):
        if end - start <= 8 and word == _KEY_BYTES[code]:
            return code
    return _OTHER


@inline
def _bare_value(data: Bytes, start: int) -> tuple[float, int]:
    value, end, _ = scan_float(data, start, len(data))
    while end < len(data) and not (
        byte_at(data, end) in (_COMMA, _CLOSE_LIST, _CLOSE_OBJECT) or is_space(byte_at(data, end))
    ):
        value, end = math.nan, end + 1
    return value, end


@inline
def _note(scalars: _Scalars, levels: Ints, depth: int, value: float, start: int, end: int) -> None:
    """Keep a scalar if it is somewhere that matters. `levels` has each open bracket and the key in force."""
    top, key = levels[1, 1], levels[depth, 1]
    in_edge = top == _EDGES and key in (_TAIL, _FEATS, _RULE) and scalars.totals[1] > 0
    if in_edge or (top == _NODE and key == _IN_EDGES and scalars.totals[2] > 0) or (top == key and top <= _FEATURES):
        index = scalars.totals[0]
        scalars.key[index], scalars.owner[index] = key, scalars.totals[1 if in_edge else 2] - 1
        scalars.value[index], scalars.start[index], scalars.end[index] = value, start, end
        scalars.totals[0] += 1


@kernel
def _walk(data: Bytes, levels: Ints, scalars: _Scalars) -> int:
    """Returns `_DONE`, `FULL`, `_TOO_DEEP`, or where the text stops being JSON."""
    depth, position = 0, skip_space(data, 0, len(data))
    levels[0, 1] = _OTHER
    while position < len(data):
        byte, end = byte_at(data, position), position + 1
        if scalars.totals[0] == len(scalars.key):
            return FULL
        if byte in (_OPEN_LIST, _OPEN_OBJECT):
            depth += 1
            if depth == len(levels):
                return _TOO_DEEP
            levels[depth, 0], levels[depth, 1] = byte, levels[depth - 1, 1]
            scalars.totals[1] += byte == _OPEN_OBJECT and depth == 3 and levels[1, 1] == _EDGES
            scalars.totals[2] += byte == _OPEN_OBJECT and depth == 2 and levels[1, 1] == _NODE
        elif depth == 0 or (byte in (_CLOSE_LIST, _CLOSE_OBJECT) and byte != levels[depth, 0] + 2):
            return position
        elif byte in (_CLOSE_LIST, _CLOSE_OBJECT):
            depth -= 1
            if depth == 0:
                end = skip_space(data, end, len(data))
                return _DONE if end == len(data) else end
        elif byte == QUOTE:
            end = _string_end(data, position)
            following = skip_space(data, end, len(data))
            if following < len(data) and byte_at(data, following) == _COLON:
                levels[depth, 1], end = _key_code(data, position + 1, end - 1), following + 1
            else:
                _note(scalars, levels, depth, math.nan, position, end)
        elif byte != _COMMA:
            value, end = _bare_value(data, position)
            if eight_bytes(data, position) & 0xFFFFFFFF != _NULL:
                _note(scalars, levels, depth, value, position, end)
        position = skip_space(data, end, len(data))
    return len(data)


FORMAT = Format("cdec", _FIRST_KEY.match, one_per_file, parse, "forest")
