"""Moses's hypergraphs: for each node, a count and then that many edges `target ||| features ||| covered`."""

import logging
import re
from collections.abc import Iterator

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.forests.features import weigh
from lattice_eval.formats.format import SENTENCE_MARKERS, Chunk, Format, ReadOptions, Segment, one_per_file
from lattice_eval.formats.scanning.fields import scan_table
from lattice_eval.kernels.arrays import offsets
from lattice_eval.spaces.features import Features
from lattice_eval.spaces.forest import Forest
from lattice_eval.spaces.graph.edges import RawEdges
from lattice_eval.spaces.labels import Labels, Phrase
from lattice_eval.spaces.lattice import ArcArrays, Lattice

_CHILD = re.compile(r"\[([0-9]{1,9})\]")
_COUNTS = re.compile(r"\s*([0-9]{1,9})(?:\s+([0-9]{1,9}))?\s*")
_FIRST_LINES = re.compile(rb"#[^\n]*\|\|\|[^\n]*\n\s*\d+ +\d+\s")
_log = logging.getLogger("lattice_eval")


def parse(chunk: Chunk, options: ReadOptions) -> Segment:
    heads, label, tails, arities = [], [], [], []
    phrases: dict[Phrase, int] = {}
    features: dict[int, str] = {}
    lines = chunk.numbered_lines()
    node_count, edge_count = _counts(lines, 2)
    for node in range(node_count):
        for _ in range(_counts(lines, 1)[0]):
            number, line = next(lines, (None, ""))
            columns = line.rsplit("|||", 2)
            if number is None or len(columns) != 3:
                raise InputError(
                    f"expected an edge of node {node}, found {quoted(line)}: is it truncated?", line=number
                )
            phrase, children = _target(columns[0])
            heads.append(node)
            label.append(phrases.setdefault(phrase, len(phrases)))
            tails += children
            arities.append(len(children))
            features[number] = columns[1]
    if len(heads) != edge_count or not edge_count or next(lines, None):
        raise InputError(f"the header says {node_count} nodes and {edge_count} edges, which is not what follows")
    weighed, used = _weighed(features, options)
    score, kept = weighed.scores(len(features)), weighed if options.keep_features else None
    raw = RawEdges(np.array(heads), np.array(label), score, offsets(arities), np.array(tails, np.int32))
    if max(arities) <= 1 and all(0 not in phrase[1:] for phrase in phrases) and max(tails, default=0) < node_count:
        return Segment(0, _as_lattice(raw, list(phrases), node_count).with_features(kept), used_weights=used)
    labels = Labels.from_phrases(list(phrases), SENTENCE_MARKERS)
    forest = Forest.from_arrays(raw, labels, np.arange(node_count), node_count - 1, options.limits)
    _log.warning("Moses's chart hypergraphs lose the reordering of rules; use its -output-search-graph instead")
    return Segment(0, forest.with_features(kept), used_weights=used)


def _counts(lines: Iterator[tuple[int, str]], size: int) -> list[int]:
    """The next line that is no comment. Comments come only here: an edge may start with the word `#`."""
    number, line = next((entry for entry in lines if not entry[1].startswith("#")), (None, ""))
    match = _COUNTS.fullmatch(line)
    if match is None or match.lastindex != size:
        raise InputError(f"expected a count of edges, found {quoted(line)}: is it truncated?", line=number)
    return [int(count) for count in match.groups()[:size]]


def _target(text: str) -> tuple[Phrase, list[int]]:
    """`[12]` is node 12 itself."""
    symbols: list[str | int] = []
    children: list[int] = []
    for word in text.split():
        child = word[0] == "[" and _CHILD.fullmatch(word)
        symbols.append(len(children) if child else word)
        children += [int(child[1])] if child else []
    return tuple(symbols), children


def _weighed(features: dict[int, str], options: ReadOptions) -> tuple[Features, frozenset[str]]:
    # Each column keeps its own line, so that errors name the right one.
    text = "\n".join([features.get(number, "") for number in range(1, max(features) + 1)])
    table = scan_table(text.encode())
    names, values, has_value = table.fields.partition(b"=", last=True)
    table.fields.require(has_value, "`name=value`")
    distinct, name = names.distinct()
    owner = np.repeat(np.flatnonzero([bool(column.strip(" \t\r\v\f")) for column in features.values()]), table.width)
    return weigh(distinct.strings(), name, values.floats(), owner, options.weights)


def _as_lattice(raw: RawEdges, phrases: list[Phrase], node_count: int) -> Lattice:
    """Every edge starts with its one child, or has none and so leaves the start state."""
    source = np.full(len(raw.head), -1)
    source[np.diff(raw.first_tail) == 1] = raw.tails
    labels = Labels.from_phrases([tuple(s for s in phrase if s != 0) for phrase in phrases], SENTENCE_MARKERS)
    final = np.array([node_count - 1])
    return Lattice.from_arrays(ArcArrays(source, raw.head, raw.label, raw.score, -1, final, np.zeros(1)), labels)


FORMAT = Format("moses-hypergraph", _FIRST_LINES.match, one_per_file, parse, "forest")
