"""Binary OpenFst images, with OpenFst's, HiFST's or Kaldi's weights. No size in them is trusted."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.lattices.hifst import hifst_features
from lattice_eval.formats.side_files.symbols import spell_ids
from lattice_eval.kernels.arrays import Bytes, Floats, Ints, offsets, owners
from lattice_eval.kernels.bytescan import as_array, eight_bytes
from lattice_eval.kernels.hashing import densify
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.spaces.arc_table import ACOUSTIC, LANGUAGE, ArcTable, ArcTimes
from lattice_eval.spaces.batches import Graphs
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import NO_PATH, ArcArrays, Lattice
from lattice_eval.streams import FST_MAGIC

_FLOAT, _DOUBLE, _TWO_COSTS, _COSTS_AND_IDS, _FEATURES = range(5)
_WEIGHT_KINDS = {
    b"standard": _FLOAT,
    b"log": _FLOAT,
    b"log64": _DOUBLE,
    b"tropical64": _DOUBLE,
    b"lattice4": _TWO_COSTS,
    b"compactlattice44": _COSTS_AND_IDS,
    b"tropicalsparsetuple": _FEATURES,
}
# <s>, </s>, and HiFST's marks for a deletion, an unknown word and a separator.
_HIFST_NON_WORDS = (1, 2, 999999999, 999999998, 999999992)
_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS, _ALIGNED = 1, 2, 4
_SHORT, _NEGATIVE_SIZE, _NO_PARAMETER = -1, -2, -3


class TruncatedError(InputError):
    """The image runs past the bytes at hand."""

    def __init__(self, cause: str = "the data ends early: it is truncated, or a size field is larger than the file"):
        super().__init__(cause)


class _Header(NamedTuple):
    container: bytes
    kind: int
    aligned: bool
    start: int
    state_count: int
    arc_count: int
    input_symbols: dict[int, str] | None
    output_symbols: dict[int, str] | None


class _Body(NamedTuple):
    final_cost: Floats
    source: Ints
    target: Ints
    labels: Ints  # [arc, input or output]
    cost: Floats
    arc_count: Ints  # one element
    kaldi: Floats  # [arc, graph cost or acoustic cost or frames]; for HiFST, first the place of its weight
    final_kaldi: Floats


class _Cursor:
    def __init__(self, data: bytes, position: int) -> None:
        self.data, self.position = data, position

    def take(self, size: int) -> bytes:
        if size < 0:
            raise InputError("a size field is negative")
        if self.position + size > len(self.data):
            raise TruncatedError
        self.position += size
        return self.data[self.position - size : self.position]

    def numbers(self, layout: str) -> tuple[int, ...]:
        return struct.unpack("<" + layout, self.take(struct.calcsize("<" + layout)))

    def string(self) -> bytes:
        return self.take(self.numbers("i")[0])

    def symbols(self) -> dict[int, str]:
        self.take(4)
        self.string()
        pairs = [(self.string(), self.numbers("q")[0]) for _ in range(self.numbers("qq")[1])]
        try:
            return {number: word.decode("utf-8") for word, number in pairs}
        except UnicodeDecodeError:
            raise InputError("the symbol table inside is not UTF-8") from None


def _read_header(cursor: _Cursor) -> _Header:
    if cursor.take(4) != FST_MAGIC:
        raise InputError("expected a binary FST here")
    container, arc_type = cursor.string(), cursor.string()
    if arc_type not in _WEIGHT_KINDS:
        raise InputError(f"the arc type {quoted(arc_type)} is not supported")
    kind = _WEIGHT_KINDS[arc_type]
    if container != b"vector" and (container, kind) != (b"const", _FLOAT):
        raise InputError(f"the FST type {quoted(container)} is not supported; use fstconvert --fst_type=vector")
    version, flags, _, start, states, arcs = cursor.numbers("iiQqqq")
    tables = [cursor.symbols() if flags & flag else None for flag in (_HAS_INPUT_SYMBOLS, _HAS_OUTPUT_SYMBOLS)]
    if states < 0:
        raise InputError("the number of states is negative")
    if states * 12 > len(cursor.data) - cursor.position:
        raise TruncatedError
    return _Header(container, kind, version == 1 or bool(flags & _ALIGNED), start, states, arcs, *tables)


def image_end(data: bytes, position: int) -> int:
    """Where the image that starts at `position` ends."""
    cursor = _Cursor(data, position)
    _read_vector_body(cursor, _read_header(cursor), np.empty(0), 0)
    return cursor.position


def _read_whole(data: bytes, options: ReadOptions) -> tuple[_Header, _Body]:
    cursor = _Cursor(data, 0)
    header = _read_header(cursor)
    if header.container == b"const":
        body = _read_const_body(cursor, header)
    else:
        body = _read_vector_body(cursor, header, _parameters(header.kind, options), len(data) // 16)
    if cursor.position != len(data):
        raise InputError(f"{len(data) - cursor.position} bytes follow the end of the FST")
    return header, body


def read_image(data: bytes, options: ReadOptions) -> Lattice:
    header, body = _read_whole(data, options)
    lattice = _lattices([(header, body)], options)[0]
    if header.kind == _FEATURES and options.keep_features:
        at = np.concatenate([body.kaldi[:, 0], body.final_kaldi[body.final_cost != np.inf, 0]]).astype(np.int64)
        lattice = lattice.with_features(hifst_features(data, at, _parameters(header.kind, options)))
    return lattice  # type: ignore[return-value]


def read_images(images: Sequence[bytes], options: ReadOptions) -> Graphs | None:
    """The lattices side by side, or None if a word id could mean different words in them."""
    parts = [_read_whole(data, options) for data in images]
    alike = all(
        header.input_symbols is header.output_symbols is None and header.kind == parts[0][0].kind for header, _ in parts
    )
    return _lattices(parts, options) if alike else None


def _lattices(parts: Sequence[tuple[_Header, _Body]], options: ReadOptions) -> Graphs:
    headers, bodies = zip(*parts, strict=True)
    final_cost, source, target, ids, cost, arc_counts, kaldi, final_kaldi = map(
        np.concatenate, zip(*bodies, strict=True)
    )
    counts, starts = np.array([(header.state_count, header.start) for header in headers]).T
    first_state, first_arc = offsets(counts), offsets(arc_counts)
    owner = owners(first_arc)
    if not ((target >= 0) & (target < counts[owner])).all():
        raise InputError("an arc leads to a state that does not exist")
    labels, label = _labels(headers[0], ids, options)
    if not ((starts >= 0) & (starts < counts)).all():
        raise InputError(NO_PATH)
    finals, shift = np.flatnonzero(final_cost != np.inf), first_state[owner]
    table = None
    if headers[0].kind in (_TWO_COSTS, _COSTS_AND_IDS):
        costs = np.concatenate([kaldi[:, :2], final_kaldi[finals, :2]])
        table = kaldi_table(costs, kaldi[:, 2], (labels, label), headers[0].kind == _COSTS_AND_IDS, options)
    arrays = ArcArrays(source + shift, target + shift, label, -cost, 0, finals, -final_cost[finals], table=table)
    return Graphs.from_arrays(arrays, labels, first_arc, first_state, starts + first_state[:-1])


def _labels(header: _Header, ids: Ints, options: ReadOptions) -> tuple[Labels, Ints]:
    """The distinct labels, and each arc's place among them. `ids` is [arc, input or output]."""
    on_output = options.fst_side == "output"
    symbols = options.symbols or (header.output_symbols if on_output else header.input_symbols)
    if symbols is None and np.array_equal(ids[:, 0], ids[:, 1]):
        symbols = header.input_symbols
    word_ids, label = densify(ids[:, int(on_output)])
    if len(word_ids) and word_ids.min() < -1:
        raise InputError(f"word id {word_ids.min()} is negative")
    if header.kind == _FEATURES:
        word_ids[np.isin(word_ids, _HIFST_NON_WORDS)] = 0
    return spell_ids(word_ids.tolist(), symbols), label


def kaldi_scales(options: ReadOptions) -> tuple[float, float]:
    """The factors on the graph cost and the acoustic cost."""
    graph, acoustic = options.lm_scale, options.acoustic_scale
    return 1.0 if graph is None else graph, 1.0 if acoustic is None else acoustic


def kaldi_table(
    costs: Floats, frames: Floats, words: tuple[Labels, Ints], is_compact: bool, options: ReadOptions
) -> ArcTable:
    """`costs` is [arc or final state, graph or acoustic]. Unless it is compact, a word goes on over arcs without."""
    starts, finals = np.full(len(frames), np.nan), len(costs) - len(frames)
    times = ArcTimes.of(*words, starts, frames * options.frame_shift, finals, not is_compact) if frames.any() else None
    scales = dict(zip((LANGUAGE, ACOUSTIC), kaldi_scales(options), strict=True))
    return ArcTable({LANGUAGE: -costs[:, 0], ACOUSTIC: -costs[:, 1]}, scales, times)


def _parameters(kind: int, options: ReadOptions) -> Floats:
    if kind != _FEATURES:
        return np.array(kaldi_scales(options), np.float64)
    if options.weights is None or not options.weights.vector:
        raise InputError("its arcs hold feature vectors: give HiFST's parameters, a list of numbers, with --weights")
    return np.array(options.weights.vector)


def _read_vector_body(cursor: _Cursor, header: _Header, parameters: Floats, room: int) -> _Body:
    """Read the states and up to `room` arcs. With no room, the cursor only moves past them."""
    source, target, labels = (np.empty(shape, np.int64) for shape in (room, room, (room, 2)))
    kaldi = np.empty((room, 3)), np.empty((header.state_count, 3))
    body = _Body(np.empty(header.state_count), source, target, labels, np.empty(room), np.zeros(1, np.int64), *kaldi)
    cursor.position = _walk(as_array(cursor.data), cursor.position, header.kind, parameters, body)
    if cursor.position == _SHORT:
        raise TruncatedError
    if cursor.position == _NEGATIVE_SIZE:
        raise InputError("a size field is negative")
    if cursor.position == _NO_PARAMETER:
        raise InputError(f"an arc has a feature beyond the {len(parameters)} weights given")
    used = slice(int(body.arc_count[0]))
    return body._replace(
        source=source[used], target=target[used], labels=labels[used], cost=body.cost[used], kaldi=body.kaldi[used]
    )


def _read_const_body(cursor: _Cursor, header: _Header) -> _Body:
    def table(count: int, layout: str) -> Ints:
        cursor.take(-cursor.position % 16 if header.aligned else 0)
        return np.frombuffer(cursor.take(count * np.dtype(layout).itemsize), layout)

    states, arcs = table(header.state_count, "<f4,<u4,<u4,<u4,<u4"), table(header.arc_count, "<i4,<i4,<f4,<i4")
    if states["f2"].sum(dtype=np.int64) != len(arcs) or not np.array_equal(offsets(states["f2"])[:-1], states["f1"]):
        raise InputError("the states' arc counts do not add up to the arcs")
    labels = np.column_stack([arcs["f0"], arcs["f1"]])
    with np.errstate(invalid="ignore"):
        final_cost, cost = states["f0"].astype(float), arcs["f2"].astype(float)
    return _Body(
        final_cost, owners(offsets(states["f2"])), arcs["f3"], labels, cost, np.array([len(arcs)]), *np.empty((2, 0, 3))
    )


@inline
def _int32(data: Bytes, position: int) -> int:
    return int(np.int64(np.int32(eight_bytes(data, position))))


@inline
def _float32(data: Bytes, position: int) -> float:
    return np.float64(np.int32(eight_bytes(data, position)).view(np.float32))


@inline
def _feature_cost(data: Bytes, position: int, parameters: Floats) -> tuple[float, int]:
    """HiFST's weight: a default, one (key, value) pair, a count, and that many more pairs. Keys start at 1."""
    more = eight_bytes(data, position + 12)
    if more < 0 or more > len(data) or position + 20 + 8 * more > len(data):
        return 0.0, _NEGATIVE_SIZE if more < 0 else _SHORT
    cost = _float32(data, position)
    for index in range(more + 1):
        place = position + 4 if index == 0 else position + 12 + 8 * index
        key = _int32(data, place)
        if key > len(parameters):
            return 0.0, _NO_PARAMETER
        if key > 0:
            cost += parameters[key - 1] * _float32(data, place + 4)
    return cost, position + 20 + 8 * more


@inline
def _cost(data: Bytes, position: int, kind: int, parameters: Floats) -> tuple[float, int]:
    """A weight and the position after it, which may be past the end, or negative for an error."""
    if kind == _FLOAT:
        return _float32(data, position), position + 4
    if kind == _DOUBLE:
        return np.int64(eight_bytes(data, position)).view(np.float64), position + 8
    if kind == _FEATURES:
        return _feature_cost(data, position, parameters)
    graph, acoustic = _float32(data, position), _float32(data, position + 4)
    cost = graph + acoustic
    if len(parameters) == 2 and cost != np.inf:
        cost = parameters[0] * graph + parameters[1] * acoustic
    if kind == _TWO_COSTS:
        return cost, position + 8
    id_count = _int32(data, position + 8)
    return cost, _NEGATIVE_SIZE if id_count < 0 else position + 12 + 4 * id_count


@inline
def _kaldi_parts(data: Bytes, position: int, kind: int, input_label: int, parts: Floats) -> None:
    """A compact arc lists an id for each frame. Any other is one frame, if it has an input label."""
    parts[0], parts[1] = position if kind == _FEATURES else _float32(data, position), _float32(data, position + 4)
    parts[2] = _int32(data, position + 8) if kind == _COSTS_AND_IDS else int(input_label != 0)


@kernel
def _walk(data: Bytes, position: int, kind: int, parameters: Floats, body: _Body) -> int:
    """Reads past the end give zeros, so each record is checked once, after it is read."""
    count = 0
    for state in range(len(body.final_cost)):
        _kaldi_parts(data, position, kind, 0, body.final_kaldi[state])
        body.final_cost[state], position = _cost(data, position, kind, parameters)
        if position < 0 or position + 8 > len(data):
            return min(position, _SHORT)
        arcs = eight_bytes(data, position)
        if arcs < 0:
            return _NEGATIVE_SIZE
        position += 8
        for _ in range(arcs):
            cost, after = _cost(data, position + 8, kind, parameters)
            if after < 0 or after + 4 > len(data):
                return min(after, _SHORT)
            if count < len(body.cost):
                body.source[count], body.target[count], body.cost[count] = state, _int32(data, after), cost
                body.labels[count, 0], body.labels[count, 1] = _int32(data, position), _int32(data, position + 4)
                _kaldi_parts(data, position + 8, kind, body.labels[count, 0], body.kaldi[count])
            count += 1
            position = after + 4
    body.arc_count[0] = count
    return position
