"""HTK's standard lattice format: lines of `name=value` fields for a header, nodes (`I=`) and links (`J=`)."""

import logging
import math
import re
from collections.abc import Iterator

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.format import (
    SENTENCE_MARKERS,
    Chunk,
    Format,
    ReadOptions,
    Writer,
    as_id,
    id_from_name,
)
from lattice_eval.formats.lattices.slf_writer import NULL, write
from lattice_eval.formats.scanning.fields import Spans, scan_table
from lattice_eval.formats.scanning.htk_strings import is_quoted, unescaped
from lattice_eval.kernels.arrays import Flags, Floats, Ints
from lattice_eval.kernels.hashing import densify
from lattice_eval.spaces.arc_table import ACOUSTIC, LANGUAGE, ArcTable, ArcTimes
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice
from lattice_eval.spaces.space import LOG_OF_ZERO
from lattice_eval.streams import Source

NON_WORDS = SENTENCE_MARKERS | {NULL, "!ENTER", "!EXIT", "!SENT_START", "!SENT_END"}

_LONG_NAMES = {
    "NODES": "N", "LINKS": "L", "WORD": "W", "START": "S", "END": "E", "acoustic": "a", "language": "l", "ngram": "n",
    "VERSION": "V", "time": "t",
}  # fmt: skip
_PARTS = {"a": ACOUSTIC, "l": LANGUAGE}
_SRILM_SCALES = {"n": "ngscale", "ds": "duscale", **{f"x{number}": f"x{number}scale" for number in range(1, 10)}}
_FIRST_LINE = re.compile(
    rb"(#[^\n]*\n\s*)*+(VERSION|V|UTTERANCE|U|N|NODES|L|LINKS|base|lmname|\w{1,2}scale|wdpenalty|vocab|hmms|start|end|I|J)="
)
_LAST_LINE = re.compile(rb"\n[ \t]*\.\s*\Z")
_UTTERANCE = re.compile(rb'^[ \t]*(?:[^#\s][^\n]*?[ \t])?U(?:TTERANCE)?=(?:"([^"\n]*)"|(\S+))', re.MULTILINE)
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_log = logging.getLogger("lattice_eval")


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    """The id is the file's name, which recipes key on. UTTERANCE, often a path, is the second choice."""
    named = _UTTERANCE.search(source.head()[:4096])
    utterance = None if named is None else unescaped((named[1] or named[2] or b"").decode("utf-8", "replace"))
    name = id_from_name(source)
    yield Chunk(source, as_id(utterance) if name is None and utterance else name, whole_file=True, alias=utterance)


class _Fields:
    """Every field of the file, found by the kind of its line and its name."""

    def __init__(self, text: bytes) -> None:
        last = _LAST_LINE.search(text, max(len(text) - 256, 0))
        table = scan_table(text[: last.start()] if last else text, quotes=True)
        line = np.repeat(np.arange(len(table)), table.width)
        # A comment runs from a field that starts with # to the end of its line.
        opens = table.fields.data[table.fields.start] == ord("#")
        opened = np.cumsum(opens)
        kept = opened == (opened - opens)[table.first][line]
        self.is_pocketsphinx = b"PocketSphinx" in text[:200]
        # It never quotes, and has words such as 'n'.
        self.quotes = '"' if self.is_pocketsphinx else "\"'"
        names, self._values, has_value = table.fields[kept].partition(b"=")
        table.fields[kept].require(has_value, "`name=value`")
        distinct, name = names.distinct()
        self._ids: dict[str, int] = {}
        short = [self._ids.setdefault(_LONG_NAMES.get(n, n), len(self._ids)) for n in distinct.strings()]
        self._name, self._line = np.array(short, np.int32)[name], line[kept]
        self.nodes, self.links = (self._lines_with(name, len(table)) for name in "IJ")
        self.header = ~(self.nodes | self.links)

    def _lines_with(self, name: str, count: int) -> Flags:
        found = np.zeros(count, np.bool_)
        found[self._line[self._name == self._ids.get(name, -1)]] = True
        return found

    def has(self, name: str) -> bool:
        return name in self._ids

    def find(self, lines: Flags, name: str) -> tuple[Spans, Ints]:
        """The values of a field on these lines, and which of the lines each is on."""
        chosen = np.flatnonzero(self._name == self._ids.get(name, -1))
        chosen = chosen[lines[self._line[chosen]]]
        return self._values[chosen], (np.cumsum(lines) - 1)[self._line[chosen]]

    def required(self, lines: Flags, name: str) -> Spans:
        values, rows = self.find(lines, name)
        counts = np.bincount(rows, minlength=int(lines.sum()))
        if (counts != 1).any():
            line = np.flatnonzero(lines)[(counts != 1).argmax()]
            raise self._values.error(int(np.searchsorted(self._line, line)), f"expected one `{name}=` field")
        return values

    def setting(self, name: str, default: float) -> float:
        values = self.find(self.header, name)[0]
        if len(values) > 1:
            raise values.error(1, f"a second `{name}=`: expected one lattice in a file")
        return float(values.floats()[0]) if len(values) else default


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    fields = _Fields(chunk.data())
    _check_counts(fields)
    ends = [fields.required(fields.links, name) for name in "SE"]
    nodes = fields.required(fields.nodes, "I").naturals("a node number")
    if not len(nodes):
        # Moses lists no nodes, and SRILM needs none.
        nodes = np.unique(np.concatenate([own.naturals("a node number") for own in ends]))
    source, target = (_node_rows(own, nodes) for own in ends)
    start, end = _terminal(fields, "start", nodes, target), _terminal(fields, "end", nodes, source)
    labels, node_label, label = _words(fields, len(nodes), target)
    penalty = _in_nats(np.array([fields.setting("wdpenalty", 0.0)]), fields.setting("base", math.e) or math.e)[0]
    score, parts, scales = _posterior_scores(fields, source, options), {}, {}
    if score is None:
        # HTK spares only !NULL the penalty.
        score, scales = penalty * np.array([text != NULL for text in labels.texts])[label], _scales(fields, options)
        for name, scale in scales.items():
            parts[name] = own = _part(fields, name, len(nodes), target)
            score = score + (np.where(own == -math.inf, own, scale * own) if scale else 0.0)
    spans = _spans(fields, len(nodes), np.append(source, start), np.append(target, start))
    source, target, first = nodes[source], nodes[target], int(nodes[start])
    if labels.phrases[node_label[start]]:
        # No link enters the start node, so its word gets an arc from a state of its own.
        source, target, first = np.append(source, -1), np.append(target, first), -1
        label, score = np.append(label, node_label[start]), np.append(score, 0.0)
    table = ArcTable(
        {part: np.pad(parts[name], (0, len(label) + 1 - len(parts[name]))) for name, part in _PARTS.items() if parts},
        {part: scales[name] for name, part in _PARTS.items() if parts},
        spans and ArcTimes.of(labels, label, spans[0][: len(label)], spans[1][: len(label)], 1),
    )
    arrays = ArcArrays(source, target, label, score, first, nodes[[end]], np.zeros(1), table=table)
    return Lattice.from_arrays(arrays, labels)


def _spans(fields: _Fields, node_count: int, source: Ints, target: Ints) -> tuple[Floats, Floats] | None:
    """The start and length of each link's word, and last of the start node's, if every node has a time.

    In HTK a node's time is the end of its word, and in PocketSphinx the start.
    """
    values, rows = fields.find(fields.nodes, "t")
    if len(rows) != node_count:
        return None
    times = np.zeros(node_count)
    times[rows] = values.floats() * fields.setting("tscale", 1.0)
    if fields.is_pocketsphinx:
        return times[target], np.full(len(target), np.nan)
    starts = np.append(times[source[:-1]], 0.0)
    return (starts, times[target] - starts) if times.any() and (times[target] >= starts).all() else None


def _check_counts(fields: _Fields) -> None:
    sublattices = fields.find(fields.nodes, "L")[0]
    if len(sublattices):
        raise sublattices.error(0, "sub-lattices are not supported; expand them with HTK first")
    for name, lines, what in (("N", fields.nodes, "nodes"), ("L", fields.links, "links")):
        found = int(lines.sum())
        if fields.setting(name, found) != found and (found or name == "L"):
            cause = f"the header says {fields.setting(name, found):g} {what} but there are {found}: is it truncated?"
            raise fields.find(fields.header, name)[0].error(0, cause)
    if not (fields.nodes | fields.links).any():
        raise InputError("there are no nodes (`I=` lines) and no links (`J=` lines)")


def _node_rows(mentions: Spans, nodes: Ints) -> Ints:
    rows = densify(np.concatenate([nodes, mentions.naturals("a node number")]))[1]
    repeated = rows[: len(nodes)] != np.arange(len(nodes))
    if repeated.any():
        raise InputError(f"node {nodes[repeated.argmax()]} is defined twice")
    mentions.require(rows[len(nodes) :] < len(nodes), "the number of a node that is defined")
    return rows[len(nodes) :]


def _terminal(fields: _Fields, name: str, nodes: Ints, excluded: Ints) -> int:
    """The row of the node that the header names, or else of the only one that is not excluded."""
    stated = fields.find(fields.header, name)[0]
    if len(stated):
        return int(_node_rows(stated, nodes)[0])
    free = np.flatnonzero(np.bincount(excluded, minlength=len(nodes)) == 0)
    if len(free) != 1:
        reason = f"{len(free)} nodes could be the {name}" if len(free) else f"there is a cycle through the {name}"
        raise InputError(f"{reason}; the header has no `{name}=`")
    return int(free[0])


def _words(fields: _Fields, node_count: int, target: Ints) -> tuple[Labels, Ints, Ints]:
    """The labels, that of each node, and that of each link: its own word, or else its end node's."""
    texts = [NULL]

    def label_rows(lines: Flags, labels: Ints) -> Ints:
        values, rows = fields.find(lines, "W")
        distinct, ids = values.distinct()
        labels[rows] = ids + len(texts)
        texts.extend(_word(text, fields.quotes) for text in distinct.strings())
        return labels

    node_label = label_rows(fields.nodes, np.zeros(node_count, np.int32))
    link_label = label_rows(fields.links, node_label[target])
    return Labels.from_texts(texts, NON_WORDS), node_label, link_label


def _word(value: str, quotes: str) -> str:
    return unescaped(value[1:-1] if is_quoted(value, quotes) else _VARIANT.sub("", value))


def _in_nats(values: Floats, base: float) -> Floats:
    if base < 0 or base == 1 or (base == 0 and (values < 0).any()):
        raise InputError(f"the scores cannot be read with base={base:g}")
    if base:
        return values * math.log(base)
    return np.log(values, out=np.full(len(values), LOG_OF_ZERO), where=values > 0)


def _scales(fields: _Fields, options: ReadOptions) -> dict[str, float]:
    """By the name of each score that counts. HTK ignores SRILM's, and other tools use their names privately."""
    scales = {
        "a": fields.setting("acscale", 1.0) if options.acoustic_scale is None else options.acoustic_scale,
        "l": fields.setting("lmscale", 1.0) if options.lm_scale is None else options.lm_scale,
        "r": fields.setting("prscale", 1.0),
    }
    is_srilms = fields.find(fields.header, "V")[0].strings() == ["1.1"] or any(map(fields.has, _SRILM_SCALES.values()))
    for name in filter(fields.has, _SRILM_SCALES):
        if is_srilms:
            scales[name] = fields.setting(_SRILM_SCALES[name], 1.0)
        else:
            _log.info(
                "`%s=` is left out of the scores, as in HTK; with `%s=` in the header it would count",
                name,
                _SRILM_SCALES[name],
            )
    return scales


def _part(fields: _Fields, name: str, node_count: int, target: Ints) -> Floats:
    """One kind of score, for each link. A link that lacks it takes that of its end node, as in SRILM."""
    own = np.zeros(node_count if fields.has(name) else len(target))
    for lines in (fields.nodes, fields.links) if fields.has(name) else ():
        values, rows = fields.find(lines, name)
        own = own[target] if lines is fields.links else own
        own[rows] = _in_nats(values.floats(-math.inf), fields.setting("base", math.e))
    return own


def _posterior_scores(fields: _Fields, source: Ints, options: ReadOptions) -> Floats | None:
    """The log of each link's share of the `p=` that leaves its node, if those are to be used.

    By default they are when there is no `l=`, as from PocketSphinx: then only they hold the language model.
    """
    if options.slf_scores is None:
        scaled = options.acoustic_scale is not None or options.lm_scale is not None
        if (
            scaled
            or len(fields.find(fields.links, "l")[0])
            or not 0 < len(fields.find(fields.links, "p")[0]) == len(source)
        ):
            return None
    elif options.slf_scores == "likelihood":
        return None
    values = fields.required(fields.links, "p")
    mass = values.floats()
    if options.slf_scores is None:
        if (mass < 0).any():
            return None
        _log.info("these lattices have no language model scores, so paths are weighed by `p=` (see --slf-scores)")
    values.require(mass >= 0, "a probability")
    leaving = np.bincount(source, mass)[source]
    return _in_nats(np.divide(mass, leaving, out=1.0 / np.bincount(source)[source], where=leaving > 0), 0.0)


FORMAT = Format("slf", _FIRST_LINE.match, split, parse, "lattice", writer=Writer(write, ".slf"), has_scales=True)
