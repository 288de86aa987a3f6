"""The best derivation of given strings, and the sum over all of them, by parsing the strings with a graph.

This is bottom-up chart parsing, with inside and Viterbi scores. The chart is keyed by substring, here called a
piece, and not by span, so all the strings share one chart.

Each node gets the pieces of the strings that it yields, with their inside scores. Pieces are numbered in a
trie that grows leftwards, so joining a left child to a right one is a walk from the right one's piece.
In a lattice only the strings' endings are pieces. Cost: edges x pieces of their children.
"""

import math
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import FULL, IMPOSSIBLE, Floats, Ints, capacities
from lattice_eval.kernels.hashing import ABSENT, Interner, find, intern, new_interner, pair
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import clearly_above

_NOTHING = 0


class _Pieces(NamedTuple):
    seen: Interner  # keyed by (the piece without its first word, that word)
    start: Ints  # where one occurrence lies in `symbols`
    end: Ints
    symbols: Ints


class _Chart(NamedTuple):
    first: Ints  # by node: its entries
    place: Ints  # by piece: its latest entry
    piece: Ints  # the rest by entry
    total: Floats
    best: Floats
    back: Ints  # the best derivation's edge, and its children's entries


class Parses(NamedTuple):
    totals: Floats  # by string: the log of the sum of exp(scale x score); -inf if it has no derivation
    best_scores: Floats
    entries: Ints
    back: Ints

    def derivations(self, chosen: Ints | slice = slice(None)) -> list[Ints]:
        """The edges of each string's best derivation, in pre-order."""
        entries = np.ascontiguousarray(self.entries[chosen])
        for capacity in capacities(256 * len(entries)):
            found = Strings(np.zeros(len(entries) + 1, np.int32), np.empty(capacity, np.int32))
            if _follow_back(self.back, entries, np.empty(capacity + 2, np.int32), found) != FULL:
                break
        return found.split()


def parse_strings(graph: Graph, strings: Strings, scale: float = 1.0) -> Parses:
    starts, symbols = strings
    lengths = strings.lengths.astype(np.int64)
    size = 1 + int((lengths if graph.is_lattice else lengths * (lengths + 1) // 2).sum())
    pieces = _Pieces(new_interner(size), np.zeros(size, np.int32), np.zeros(size, np.int32), symbols)
    whole = np.zeros(len(lengths), np.int32)
    _number_pieces(starts, graph.is_lattice, pieces, whole)
    for capacity in capacities(4 * graph.node_count + 2 * size):
        first, piece, back = (np.zeros(shape, np.int32) for shape in (graph.node_count + 1, capacity, (capacity, 3)))
        chart = _Chart(first, np.full(size, -1, np.int32), piece, np.zeros(capacity), np.zeros(capacity), back)
        if _parse(graph, float(scale), pieces, chart) != FULL:
            break
    entries = np.where(chart.place[whole] >= first[-2], chart.place[whole], _NOTHING)
    totals = np.where(entries != _NOTHING, chart.total[entries], IMPOSSIBLE)
    return Parses(totals, chart.best[entries], entries, back)


@kernel
def _follow_back(back: Ints, entries: Ints, stack: Ints, found: Strings) -> int:
    used = 0
    for string in range(len(entries)):
        stack[0], depth = entries[string], 1
        while depth > 0:
            depth -= 1
            entry = stack[depth]
            if entry != _NOTHING:
                if used == len(found.symbols):
                    return FULL
                found.symbols[used], stack[depth], stack[depth + 1] = back[entry, 0], back[entry, 2], back[entry, 1]
                used, depth = used + 1, depth + 2
        found.starts[string + 1] = used
    return used


@kernel
def _number_pieces(starts: Ints, endings_only: bool, pieces: _Pieces, whole: Ints) -> None:
    intern(pieces.seen, -1)
    for string in range(len(whole)):
        last = starts[string + 1]
        for end in range(last if endings_only else starts[string], last + 1):
            piece = _NOTHING
            for start in range(end - 1, starts[string] - 1, -1):
                piece = intern(pieces.seen, pair(piece, pieces.symbols[start]))
                pieces.start[piece], pieces.end[piece] = start, end
            whole[string] = piece


@inline
def _joined(pieces: _Pieces, left: int, right: int) -> int:
    for position in range(pieces.end[left] - 1, pieces.start[left] - 1, -1):
        right = find(pieces.seen, pair(right, pieces.symbols[position]))
        if right == ABSENT:
            break
    return right


@inline
def _add(chart: _Chart, node: int, piece: int, total: float, best: float, back: tuple[int, int, int]) -> None:
    entry = chart.place[piece]
    if entry >= chart.first[node]:
        chart.total[entry] = max(total, chart.total[entry]) + math.log1p(math.exp(-abs(total - chart.total[entry])))
    else:
        entry = chart.place[piece] = chart.first[node + 1]
        chart.piece[entry], chart.total[entry], chart.best[entry] = piece, total, IMPOSSIBLE
        chart.first[node + 1] += 1
    if clearly_above(best, chart.best[entry]):
        chart.best[entry] = best
        chart.back[entry, 0], chart.back[entry, 1], chart.back[entry, 2] = back


@kernel
def _parse(graph: Graph, scale: float, pieces: _Pieces, chart: _Chart) -> int:
    chart.first[END + 1] = 1
    for node in range(END + 1, len(chart.first) - 1):
        chart.first[node + 1] = chart.first[node]
        if chart.first[node] + len(chart.place) > len(chart.piece):
            return FULL
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            symbol, child = graph.left[edge], graph.right[edge]
            for right in range(chart.first[child], chart.first[child + 1]):
                for left in range(chart.first[max(symbol, END)], chart.first[max(symbol, END) + 1]):
                    if symbol < 0:
                        piece = find(pieces.seen, pair(chart.piece[right], ~symbol))
                    else:
                        piece = _joined(pieces, chart.piece[left], chart.piece[right])
                    if piece != ABSENT:
                        total = scale * graph.score[edge] + chart.total[left] + chart.total[right]
                        best = graph.score[edge] + chart.best[left] + chart.best[right]
                        _add(chart, node, piece, total, best, (edge, left, right))
    return 0
