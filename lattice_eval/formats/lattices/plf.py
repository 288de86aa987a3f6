"""PLF: one lattice a line, as nested tuples. Node i lists arcs `('word', score, jump)` to node i + jump."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from lattice_eval.errors import InputError, located, quoted
from lattice_eval.formats.format import SENTENCE_MARKERS, Chunk, Format, Parsed, ReadOptions, SegmentId, Writer
from lattice_eval.formats.lattices.plf_scanner import scan_lines
from lattice_eval.formats.lattices.writing import check_words, with_one_end
from lattice_eval.formats.scanning.fields import Spans
from lattice_eval.formats.scanning.numbers import maybe_float, parse_score
from lattice_eval.formats.scanning.streams import Source, decode
from lattice_eval.formats.score_types import as_logs, impossible
from lattice_eval.formats.side_files.weights import Weights
from lattice_eval.spaces.batches import Graphs
from lattice_eval.spaces.interchange import WordArc
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice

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
        source, target, label, score = zip(*rows, strict=True) if rows else ((), (), (), ())
        if max(target, default=0) > end:
            raise InputError(f"an arc jumps to node {max(target)}, past the last node, {end}")
        arrays = ArcArrays(
            source=np.array(source, np.int64),
            target=np.array(target, np.int64),
            label=np.array(label, np.int32),
            score=np.array(score, np.float64),
            start=0,
            final_state=np.array([end]),
            final_score=np.zeros(1),
        )
        return Lattice.from_arrays(arrays, Labels.from_texts(map(_unquote, words), NON_WORDS))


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
        scores = as_logs(scores, options.score_type)
        if options.weights:
            scores = np.where(scores == -math.inf, scores, scores * _dense_weights(1, options.weights)[0])
        labels = Labels.from_texts(map(_unquote, words.strings()), NON_WORDS)
    except InputError:
        return None
    finals = found.first_state[1:] - 1
    arrays = ArcArrays(found.source, found.target, label, scores, 0, finals, np.zeros(len(finals)))
    return Parsed(Graphs.from_arrays(arrays, labels, found.first_arc, found.first_state, found.first_state[:-1]))


def _read_arcs(text: str, options: ReadOptions) -> tuple[list[tuple[int, int, int, float]], dict[str, int], int]:
    """Rows of (source, target, label, score), the quoted labels, and the number of nodes."""
    rows = []
    words: dict[str, int] = {}
    node = depth = 0
    closed = False
    for token in _TOKEN.finditer(text):
        word, scores, jump, bracket, _ = token.groups()
        if word and depth == 2:
            if int(jump) < 1:
                raise InputError(f"a jump must be at least 1, not {jump}: there would be a cycle")
            rows.append((node, node + int(jump), words.setdefault(word, len(words)), _score(scores, options)))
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


def _score(text: str, options: ReadOptions) -> float:
    """Several scores, and named ones, are summed: with --weights if given, else as they are."""
    worst, weights = impossible(options.score_type), options.weights
    if text.startswith("{"):
        dense, named = [], [(_unquote(name), parse_score(value)) for name, value in _FEATURE.findall(text)]
    else:
        pieces = [piece.strip().rpartition("=") for piece in text.split(",")]
        dense = [parse_score(value, worst if len(pieces) == 1 else None) for _, equals, value in pieces if not equals]
        named = [(name, parse_score(value)) for name, equals, value in pieces if equals]
    values = as_logs(dense, options.score_type).tolist() if options.score_type else dense
    total = sum(map(_weighted, values, _dense_weights(len(values), weights)))
    return total + sum(value * (weights.by_name.get(name, 0.0) if weights else 1.0) for name, value in named)


def _weighted(score: float, weight: float) -> float:
    return score if score == -math.inf else score * weight


def _dense_weights(count: int, weights: Weights | None) -> Sequence[float]:
    """Bare numbers, or the weights under the names that cdec or Moses gives to a lattice's scores."""
    if weights is None or not count:
        return [1.0] * count
    numbered = (
        [weights.by_name.get(f"{name}_{place}") for place in range(count)] for name in ("LatticeCost", "Feature")
    )
    grouped = (weights.groups.get(name, ()) for name in ("InputFeature0", "LatticeCost"))
    for found in (weights.vector, *numbered, *grouped):
        if len(found) == count and None not in found:
            return found  # type: ignore[return-value]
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
