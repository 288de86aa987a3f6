"""Moses's phrase search graph (`-output-search-graph`, plain or extended).

After the start state's line, each line is an arc from `back` to `recombined`, or else to `hyp`.
`out=` runs to the end of the line, and `forward=-1` marks a final state.
"""

import math
import re
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import Chunk, Format, ReadOptions
from lattice_eval.formats.lattices.moses_features import arc_features
from lattice_eval.formats.scanning.fields import Spans
from lattice_eval.formats.scanning.numbers import parse_score
from lattice_eval.formats.scanning.splitting import by_leading_number
from lattice_eval.kernels import bytescan
from lattice_eval.kernels.arrays import FULL, Bytes, Flags, Floats, Ints, capacities
from lattice_eval.kernels.bytescan import (
    NEWLINE,
    NOT_A_NUMBER,
    SPACE,
    SpanTable,
    byte_at,
    eight_bytes,
    find_byte,
    intern_span,
    is_space,
    scan_float,
    scan_int,
    skip_space,
)
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice

# A key is known by its first four bytes.
_HYP, _BACK, _SCORE, _TRANSITION, _RECOMBINED, _FORWARD, _OUT = (
    int.from_bytes(key, "little") for key in (b"hyp=", b"back", b"scor", b"tran", b"reco", b"forw", b"out=")
)
# Kernels cannot hold strings.
_HYP_SIZE, _BACK_SIZE, _SCORE_SIZE, _TRANSITION_SIZE, _RECOMBINED_SIZE, _FORWARD_SIZE, _OUT_SIZE = map(
    len, ("hyp=", "back=", "score=", "transition=", "recombined=", "forward=", "out=")
)
_SHORTEST_ARC_LINE = len("0 hyp=1 back=0 transition=0 out=")
_DONE = -2


class _Arcs(NamedTuple):
    source: Ints
    target: Ints
    label: Ints
    score: Floats
    final: Flags
    recombined: Flags
    total_at: Ints  # where the line's `score=` has its number
    totals: Ints  # the number of arcs, and the start state


def parse(chunk: Chunk, options: ReadOptions) -> Lattice:
    text = chunk.data()
    size = len(text) // _SHORTEST_ARC_LINE + 1
    columns = (
        np.empty(size, dtype) for dtype in (np.int64, np.int64, np.int32, np.float64, np.bool_, np.bool_, np.int64)
    )
    arcs = _Arcs(*columns, np.array([0, NOT_A_NUMBER]))  # type: ignore[call-arg]
    for capacity in capacities(4096):
        table = bytescan.new_span_table(capacity)
        stop = _scan(bytescan.as_array(text), chunk.id, table, arcs)  # type: ignore[arg-type]
        if stop != FULL:
            break
    if stop != _DONE:
        with located(line=chunk.line + text.count(b"\n", 0, stop)):
            raise _explain(text[stop:].partition(b"\n")[0].decode("utf-8", "replace"), chunk)
    count, start = arcs.totals.tolist()
    if start == NOT_A_NUMBER:
        raise InputError("the start state's line (`hyp=0 stack=0`) is missing", line=chunk.line)
    texts, features = Spans.of_table(table, text, chunk.line).strings(), None
    if re.search(rb' covered=\S+ scores="', text[:4096]):
        texts = _target_sides([label.removesuffix('"') for label in texts])
        features = (
            arc_features(chunk, text, count, options.weights) if options.weights or options.keep_features else None
        )
    if features and features.weights is not None:
        arcs.score[:count] = features.scores(count)
    finals = np.array(
        list(dict.fromkeys(arcs.target[:count][arcs.final[:count]].tolist())) if count else [start], np.int64
    )
    # Three decimals can tie what Moses could tell apart. Ties go to earlier arcs, so its choice goes first.
    later = np.ones(count, np.bool_)
    _clear_decoders_choice(bytescan.as_array(text), arcs, later)
    order = np.argsort(later, kind="stable")
    source, target, label, score = (column[order] for column in arcs[:4])
    arrays = ArcArrays(
        source,
        target,
        label,
        score,
        start,
        finals,
        np.zeros(len(finals)),
        np.append(order, count + np.arange(len(finals))),
    )
    return Lattice.from_arrays(arrays, Labels.from_texts(texts)).with_features(
        features if options.keep_features else None
    )


def _target_sides(labels: list[str]) -> list[str]:
    """Of `source|target`. Factors have bars too, so the phrases of several words show how many the source has."""
    if all(label.count("|") < 2 for label in labels):
        return [label.partition("|")[2] for label in labels]
    bars = [[word.count("|") for word in label.split()] or [1] for label in labels]
    # The word that joins the two sides has the factors of both.
    counts = [own[0] + 1 if own[0] < max(own) else max(own) - own[-1] for own in bars if min(own) < max(own)]
    factors = max(set(counts), key=counts.count) if counts else max(min(map(max, bars)), 1)
    sides = []
    for label, own in zip(labels, bars, strict=True):
        words = label.split()[next((place for place, count in enumerate(own) if count >= factors), 0) :]
        sides.append(" ".join(words).split("|", factors)[-1])
    return sides


def _explain(line: str, chunk: Chunk) -> InputError:
    if line.split()[:1] != [str(chunk.id)]:
        return InputError(f"expected a line of segment {chunk.id}: each segment's lines must be together")
    fields = dict(field.partition("=")[::2] for field in line.partition(" out=")[0].split())
    if "transition" in fields:
        parse_score(fields["transition"])
    return InputError("expected `hyp=`, `back=` and `transition=` with numbers, and then `out=`")


@inline
def _whole_int(data: Bytes, start: int, end: int) -> int:
    value, after = scan_int(data, start, end)
    return value if after >= end or is_space(byte_at(data, after)) else NOT_A_NUMBER


@inline
def _scan_line(data: Bytes, position: int, end: int, arcs: _Arcs, arc: int) -> int:
    """Store the numbers of one line. Returns where its words start, or -1 if it has no `out=`."""
    arcs.source[arc] = arcs.target[arc] = NOT_A_NUMBER
    arcs.score[arc], arcs.final[arc], arcs.recombined[arc], arcs.total_at[arc] = math.nan, False, False, end
    while position < end:
        key = eight_bytes(data, position) & 0xFFFFFFFF
        if key == _OUT:
            return position + _OUT_SIZE
        after = find_byte(data, position, end, SPACE)
        if key in (_HYP, _RECOMBINED):
            arcs.target[arc] = _whole_int(data, position + (_HYP_SIZE if key == _HYP else _RECOMBINED_SIZE), after)
            arcs.recombined[arc] = key == _RECOMBINED
        elif key == _SCORE:
            arcs.total_at[arc] = min(arcs.total_at[arc], position + _SCORE_SIZE)
        elif key == _BACK:
            arcs.source[arc] = _whole_int(data, position + _BACK_SIZE, after)
        elif key == _FORWARD:
            arcs.final[arc] = eight_bytes(data, position + _FORWARD_SIZE) & 0xFF == bytescan.MINUS
        elif key == _TRANSITION:
            score, stop, _ = scan_float(data, position + _TRANSITION_SIZE, after)
            arcs.score[arc] = score if stop == after else math.nan
        position = after + 1
    return -1


@kernel
def _scan(data: Bytes, segment: int, labels: SpanTable, arcs: _Arcs) -> int:
    """Returns `_DONE`, `FULL`, or the position of a bad line."""
    count = 0
    arcs.totals[1] = NOT_A_NUMBER
    line = skip_space(data, 0, len(data))
    while line < len(data):
        line_end = end = find_byte(data, line, len(data), NEWLINE)
        while is_space(byte_at(data, end - 1)):
            end -= 1
        number, position = scan_int(data, line, end)
        words = _scan_line(data, position + 1, end, arcs, count)
        if number != segment or arcs.target[count] == NOT_A_NUMBER:
            return line
        if arcs.source[count] == NOT_A_NUMBER and words < 0 and arcs.totals[1] == NOT_A_NUMBER:
            arcs.totals[1] = arcs.target[count]
        elif arcs.source[count] == NOT_A_NUMBER or words < 0 or not math.isfinite(arcs.score[count]):
            return line
        else:
            arcs.label[count] = intern_span(labels, data, words, end)
            if arcs.label[count] == FULL:
                return FULL
            count += 1
        line = skip_space(data, line_end, len(data))
    arcs.totals[0] = count
    return _DONE


@kernel
def _clear_decoders_choice(data: Bytes, arcs: _Arcs, flags: Flags) -> None:
    """Follow the winners of recombination back from the final state with the best `score=`."""
    best, state = -math.inf, NOT_A_NUMBER
    for arc in range(len(flags)):
        if arcs.final[arc] and not arcs.recombined[arc]:
            total = scan_float(data, arcs.total_at[arc], len(data))[0]
            if total > best:
                best, state = total, arcs.target[arc]
    for arc in range(len(flags) - 1, -1, -1):
        if arcs.target[arc] == state and not arcs.recombined[arc]:
            flags[arc], state = False, arcs.source[arc]


FORMAT = Format("moses-graph", re.compile(rb"\d+ +hyp=\d+ ").match, by_leading_number, parse, "lattice")
