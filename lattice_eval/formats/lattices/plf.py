"""PLF: one lattice a line, as nested tuples. Node i lists arcs `('word', score, jump)` to node i + jump."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import SENTENCE_MARKERS, Chunk, Format, Parsed, ReadOptions, SegmentId, Writer
from lattice_eval.formats.lattices.plf_scanner import scan_lines
from lattice_eval.formats.lattices.writing import check_words, with_one_end
from lattice_eval.formats.scanning.fields import Spans
from lattice_eval.formats.scanning.numbers import maybe_float, parse_score
from lattice_eval.formats.score_types import as_logs, impossible
from lattice_eval.formats.side_files.weights import Weights, component_names
from lattice_eval.spaces.arc_table import ArcTable
from lattice_eval.spaces.batches import Graphs
from lattice_eval.spaces.features import Features
from lattice_eval.spaces.interchange import WordArc
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice
from lattice_eval.streams import Source, decode

EPSILON = "*EPS*"
NON_WORDS = SENTENCE_MARKERS | {EPSILON}

_STRING = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_SCORES = rf"\{{(?:{_STRING}|[^}}'\"])*+\}}|[^(),]++(?:,[^(),]++)*?"
_ARC = rf"\(\s*+u?({_STRING})\s*+,\s*+({_SCORES})\s*+,\s*+([-+]?\d{{1,9}})[\s,]*+\)"
_TOKEN = re.compile(rf"[\s,]*+(?:{_ARC}|([()])|(.))")
_FEATURE = re.compile(rf"({_STRING})\s*:\s*([^,}}]+)")
_FEWEST_BYTES_TO_SCAN = 4096  # less is not worth compiling the scanner for
_LEAST_LOG = -80.0  # of what Moses can hold in a float
_FIRST_LINE = re.compile(rb"(\(\s*\)\s*)*(\(\s*\(\s*\(\s*u?['\"]|(?<=[)\s])\Z)")

_Terms: TypeAlias = list[tuple[str, float, float]]


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    blanks = 0
    number = 0
    for number, line in source.byte_lines():
        if not line.strip():
            blanks += 1
            continue
        yield from (Chunk(source, None, b"", blank) for blank in range(number - blanks, number))
        blanks = 0
        yield Chunk(source, None, line, number)
    yield from (Chunk(source, None, b"", blank + 1, padding=True) for blank in range(number - blanks, number))


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    with located(line=chunk.line):
        if (scanned := parse_batch([chunk], options)) is not None:
            return scanned.spaces[0]  # type: ignore[return-value]
        rows, words, end = _read_arcs(decode(chunk.data(), chunk.line).strip().rstrip(","), options)
        source, target, label, terms = zip(*rows, strict=True) if rows else ((), (), (), ())
        if max(target, default=0) > end:
            raise InputError(f"an arc jumps to node {max(target)}, past the last node, {end}")
        arrays = ArcArrays(
            source=np.array(source, np.int64),
            target=np.array(target, np.int64),
            label=np.array(label, np.int32),
            score=np.array(list(map(_total, terms)), np.float64),
            start=0,
            final_state=np.array([end]),
            final_score=np.zeros(1),
        )
        lattice = Lattice.from_arrays(arrays, Labels.from_texts(map(_unquote, words), NON_WORDS))
        return lattice.with_features(_features(terms) if options.keep_features else None)


def parse_batch(chunks: Sequence[Chunk], options: ReadOptions) -> Parsed | None:
    """Scan lines whose arcs have one score. `_read_arcs` reads the rarer forms, and explains bad lines."""
    text = b"\n".join([*(chunk.data() for chunk in chunks), b""])
    found = scan_lines(text, len(chunks)) if len(text) >= _FEWEST_BYTES_TO_SCAN and b"\0" not in text else None
    if found is None:
        return None
    try:
        (words, label), scores = (
            Spans(text, 1, *found.word).distinct(),
            Spans(text, 1, *found.score).floats(impossible(options.score_type)),
        )
        values, [(name, weight)] = as_logs(scores, options.score_type), _dense_weights(1, options.weights)
        scores = np.where(values == -math.inf, values, values * weight) if options.weights else values
        labels = Labels.from_texts(map(_unquote, words.strings()), NON_WORDS)
    except InputError:
        return None
    finals = found.first_state[1:] - 1
    arrays = ArcArrays(found.source, found.target, label, scores, 0, finals, np.zeros(len(finals)))
    if options.keep_features and len(chunks) == 1:
        arrays = arrays._replace(table=ArcTable(features=Features.dense([name], values[:, None], np.array([weight]))))
    return Parsed(Graphs.from_arrays(arrays, labels, found.first_arc, found.first_state, found.first_state[:-1]))


def _read_arcs(text: str, options: ReadOptions) -> tuple[list[tuple[int, int, int, _Terms]], dict[str, int], int]:
    """Rows of (source, target, label, terms), the quoted labels, and the number of nodes."""
    rows = []
    words: dict[str, int] = {}
    node = depth = 0
    closed = False
    for token in _TOKEN.finditer(text):
        word, scores, jump, bracket, _ = token.groups()
        if word and depth == 2:
            if int(jump) < 1:
                raise InputError(f"a jump must be at least 1, not {jump}: there would be a cycle")
            rows.append((node, node + int(jump), words.setdefault(word, len(words)), _terms(scores, options)))
        elif bracket == "(" and depth < 2 and not closed:
            depth += 1
        elif bracket == ")" and depth > 0:
            depth -= 1
            node += depth == 1
            closed = depth == 0
        else:
            found = quoted(text[token.start() :].lstrip(", "))
            raise InputError(f"expected an arc ('word', score, jump) inside two brackets, found {found}")
    if depth:
        raise InputError("the brackets do not close: is the line truncated?")
    return rows, words, node


def _values(text: str, options: ReadOptions) -> tuple[list[float], list[tuple[str, float]]]:
    """An arc's scores: the bare ones, and the named ones."""
    if text.startswith("{"):
        return [], [(_unquote(name), parse_score(value)) for name, value in _FEATURE.findall(text)]
    worst, pieces = impossible(options.score_type), [piece.strip().rpartition("=") for piece in text.split(",")]
    dense = [parse_score(value, worst if len(pieces) == 1 else None) for _, equals, value in pieces if not equals]
    named = [(name, parse_score(value)) for name, equals, value in pieces if equals]
    return as_logs(dense, options.score_type).tolist() if options.score_type else dense, named


def _terms(text: str, options: ReadOptions) -> _Terms:
    """The name, value and weight of each score. They are summed: with --weights if given, else as they are."""
    (dense, named), weights = _values(text, options), options.weights
    terms = [
        (name, value, weight) for value, (name, weight) in zip(dense, _dense_weights(len(dense), weights), strict=True)
    ]
    return terms + [(name, value, weights.by_name.get(name, 0.0) if weights else 1.0) for name, value in named]


def _total(terms: Sequence[tuple[str, float, float]]) -> float:
    return sum(value if value == -math.inf else value * weight for _, value, weight in terms)


def _features(arcs: Sequence[Sequence[tuple[str, float, float]]]) -> Features:
    weights = {name: weight for terms in arcs for name, _, weight in terms}
    columns = {name: column for column, name in enumerate(weights)}
    cells = [(place, columns[name], value) for place, terms in enumerate(arcs) for name, value, _ in terms]
    place, column, value = np.array(cells, np.float64).reshape(-1, 3).T
    return Features(
        list(weights), place.astype(np.int32), column.astype(np.int32), value, np.array([*weights.values()])
    )


def _dense_weights(count: int, weights: Weights | None) -> list[tuple[str, float]]:
    """Bare numbers, or the weights under the names that cdec or Moses gives to a lattice's scores."""
    numbered = [[f"{name}_{place}" for place in range(count)] for name in ("LatticeCost", "Feature")]
    if weights is None or not count or len(weights.vector) == count:
        return list(zip(numbered[0], weights.vector if weights else [1.0] * count, strict=False))
    for names in (*numbered, *(component_names(name, count) for name in ("InputFeature0", "LatticeCost"))):
        if weights.by_name.keys() >= set(names) and len(weights.groups.get(names[0].removesuffix("_1"), ())) <= count:
            return [(name, weights.by_name[name]) for name in names]
    raise InputError(
        f"an arc has {count} scores, so --weights needs as many bare numbers, or LatticeCost_0 and so on, "
        "or Moses's InputFeature0"
    )


def raw_scores(chunk: Chunk, options: ReadOptions) -> list[float]:
    """The first score of each of the first arcs."""
    arcs = re.finditer(_ARC, chunk.data()[: 1 << 12].decode("utf-8", "replace"))
    return [value for arc in arcs if (value := maybe_float(arc[2].partition(",")[0])) is not None]


def _unquote(literal: str) -> str:
    """A backslash makes the next character plain."""
    return re.sub(r"\\(.)", r"\1", literal[1:-1]) if "\\" in literal else literal[1:-1]


def write(lattice: Lattice, segment: SegmentId) -> str:
    check_words(lattice, {EPSILON})
    return _line(*with_one_end(lattice))


def write_probabilities(lattice: Lattice, segment: SegmentId) -> str:
    """Moses cuts off what is no probability. So if a score is no log of one, each node's arcs are made to sum to 1."""
    check_words(lattice, {EPSILON})
    arcs, end = with_one_end(lattice)
    after = [-math.inf] * end + [0.0]  # the log of the summed paths from each node
    for arc in sorted(arcs, key=lambda arc: -arc.source):
        after[arc.source] = float(np.logaddexp(after[arc.source], arc.score + after[arc.target]))
    if all(_LEAST_LOG <= arc.score <= 0 for arc in arcs):
        after = [0.0] * (end + 1)
    return _line(
        [arc._replace(score=math.exp(min(arc.score + after[arc.target] - after[arc.source], 0))) for arc in arcs], end
    )


def _line(arcs: Sequence[WordArc], end: int) -> str:
    nodes: list[list[str]] = [[] for _ in range(end)]
    for arc in arcs:
        word = re.sub(r"(['\\])", r"\\\1", arc.word or EPSILON)
        nodes[arc.source].append(f"('{word}', {arc.score!r}, {arc.target - arc.source}),")
    return "(" + "".join(f"({''.join(node)})," for node in nodes) + ")\n"


FORMAT = Format(
    "plf",
    _FIRST_LINE.match,
    split,
    parse,
    "lattice",
    parse_batch=parse_batch,
    writer=Writer(write, write_probabilities=write_probabilities),
    raw_scores=raw_scores,
)
