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
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.scanning.streams import Source, decode
from lattice_eval.spaces.batches import Graphs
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
        (words, label), scores = Spans(text, 1, *found.word).distinct(), Spans(text, 1, *found.score).floats(-math.inf)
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
    """Several scores, or a dictionary of them, are summed: with --weights if given, else as they are."""
    if "," not in text and not text.startswith("{"):
        return parse_score(text, -math.inf)
    weights = options.weights
    if text.startswith("{"):
        features = [(_unquote(name), parse_score(value)) for name, value in _FEATURE.findall(text)]
        return sum(value * (weights.by_name.get(name, 0.0) if weights else 1.0) for name, value in features)
    values = [parse_score(value) for value in text.split(",")]
    if weights and len(weights.vector) != len(values):
        raise InputError(f"an arc has {len(values)} scores but --weights has {len(weights.vector)} bare numbers")
    return float(np.dot(values, weights.vector)) if weights else sum(values)


def _unquote(literal: str) -> str:
    """A backslash makes the next character plain."""
    return re.sub(r"\\(.)", r"\1", literal[1:-1]) if "\\" in literal else literal[1:-1]


def write(lattice: Lattice, segment: SegmentId) -> str:
    check_words(lattice, {EPSILON})
    arcs, end = with_one_end(lattice)
    nodes: list[list[str]] = [[] for _ in range(end)]
    for arc in arcs:
        word = re.sub(r"(['\\])", r"\\\1", arc.word or EPSILON)
        nodes[arc.source].append(f"('{word}', {arc.score!r}, {arc.target - arc.source}),")
    return "(" + "".join(f"({''.join(node)})," for node in nodes) + ")\n"


FORMAT = Format("plf", _FIRST_LINE.match, split, parse, "lattice", parse_batch=parse_batch, writer=Writer(write))
