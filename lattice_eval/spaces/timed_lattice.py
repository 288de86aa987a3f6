"""A lattice of one word an arc with a time for each state, as formats that keep times need it."""

import math
from collections.abc import Hashable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.strings import Strings
from lattice_eval.spaces.arc_table import ACOUSTIC
from lattice_eval.spaces.interchange import WordArc
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.subwords import has_pieces, spell_piece
from lattice_eval.spaces.timing import TimedWord
from lattice_eval.text import WORD_START, Normalizer, Words

_SAME_TIME = 1e-9


class TimedLattice(NamedTuple):
    """State 0 is the start, and the last state is the only final one."""

    arcs: list[WordArc]
    acoustic: list[float]  # the part of each arc's score that is acoustic
    times: list[float]  # by state; all 0 if the lattice has none

    @property
    def has_times(self) -> bool:
        return any(self.times)


class _Builder:
    """A state is known by its name in the lattice and its time, so one that is reached at two times is split."""

    def __init__(self) -> None:
        self.numbers: dict[Hashable, int] = {}
        self.result = TimedLattice([], [], [])

    def state(self, name: Hashable, time: float) -> int:
        if name not in self.numbers:
            self.numbers[name] = len(self.numbers)
            self.result.times.append(time)
        return self.numbers[name]

    def add(self, source: int, target: int, words: Words, score: float, acoustic: float = 0.0) -> None:
        """A phrase becomes a chain, whose words share its time."""
        start, end = self.result.times[source], self.result.times[target]
        inner = [self.state(object(), start + (end - start) * place / len(words)) for place in range(1, len(words))]
        for place, (one, other) in enumerate(pairwise([source, *inner, target])):
            self.result.arcs.append(WordArc(one, other, words[place] if words else None, 0.0 if place else score))
            self.result.acoustic.append(0.0 if place else acoustic)


class _Edge(NamedTuple):
    target: int | None  # None ends a path
    words: Words
    score: float
    acoustic: float
    start: float
    length: float


def _edges(lattice: Lattice) -> list[_Edge]:
    stored, table, acoustic = lattice.edges, lattice.table, lattice.part(ACOUSTIC)
    zeros = np.zeros(len(stored.label))
    scaled = zeros if acoustic is None or table is None else np.nan_to_num(acoustic * table.scales[ACOUSTIC])
    _, starts, lengths, _ = table.times.take(lattice.table_rows) if table and table.times else [zeros] * 4
    targets = [next(iter(own.tolist()), None) for own in Strings(stored.first_tail, stored.tails).split()]
    columns = (lattice.labels.columns[1][stored.label], stored.score, scaled, starts, lengths)
    return list(map(_Edge, targets, *(column.tolist() for column in columns)))


def _follow(built: _Builder, source: int, owed: Words, edge: _Edge) -> tuple[int, Words]:
    """Add an arc. Returns the state that it reaches, and the words that are still owed there.

    Where the input gives only a word's start, the word moves to the arcs after it, whose ends are its own.
    """
    now = built.result.times[source]
    start = now if math.isnan(edge.start) else edge.start
    if math.isnan(edge.length):
        words, owed, end = owed, edge.words, max(start, now)
    else:
        if owed or start > now + _SAME_TIME:
            source, before = built.state(object(), max(start, now)), source
            built.add(before, source, owed, 0.0)
        words, owed, end = edge.words, (), max(start + edge.length, now)
    target = built.state((edge.target, round(end, 6), owed), end)
    built.add(source, target, words, edge.score, edge.acoustic)
    return target, owed


def timed_lattice(lattice: Lattice) -> TimedLattice:
    edges, times = _edges(lattice), lattice.table and lattice.table.times
    if not (times and lattice.normalizer.join_subwords and has_pieces([word for own in times.words for word in own])):
        return _with_state_times(lattice, edges)
    pieces = zip(edges, times.words[lattice.table_rows], lattice.edges.place.tolist(), strict=True)
    edges = [
        edge._replace(words=own) if place >= 0 else _Edge(None, (), edge.score, 0.0, 0.0, 0.0)
        for edge, own, place in pieces
    ]
    return _joined(_with_state_times(lattice, edges), lattice.normalizer)


def _joined(pieces: TimedLattice, normalizer: Normalizer) -> TimedLattice:
    """Each word lasts from its first piece's start to its last one's end. While it is unfinished, time stands still."""
    built, times = _Builder(), pieces.times
    marks_starts = any(WORD_START in (arc.word or "") for arc in pieces.arcs)
    # By state of the pieces: the states that stand for it, each with its unfinished word.
    reached: dict[int, dict[int, TimedWord]] = {0: {built.state(object(), 0.0): TimedWord("", 0.0, 0.0)}}

    def finish(source: int, word: TimedWord) -> int:
        built.add(source, target := built.state(object(), word.end), normalizer.words(word.word), 0.0)
        return target

    for arc, acoustic in zip(pieces.arcs, pieces.acoustic, strict=True):
        piece = spell_piece(arc.word, marks_starts) if arc.word and not normalizer.is_ignored_mark(arc.word) else ""
        for source, word in reached[arc.source].items():
            if word.word and piece.startswith(" "):
                source, word = finish(source, word), word._replace(word="")
            if piece:
                word = TimedWord(word.word + piece, word.start if word.word else times[arc.source], times[arc.target])
            whole, word = (
                (word.word, word._replace(word="")) if word.word.endswith(" ") and not marks_starts else ("", word)
            )
            word = word if word.word else TimedWord("", times[arc.target], times[arc.target])
            target = built.state((arc.target, word), word.start)
            built.add(source, target, normalizer.words(whole), arc.score, acoustic)
            reached.setdefault(arc.target, {})[target] = word
    last = [finish(source, word) for source, word in reached[len(times) - 1].items()]
    end = built.state(object(), times[-1])
    for source in last:
        built.add(source, end, (), 0.0)
    return built.result


def _with_state_times(lattice: Lattice, edges: Sequence[_Edge]) -> TimedLattice:
    first_edge, built = lattice.edges.first_edge.tolist(), _Builder()
    root = len(lattice.node_names) - 1
    # By node: the states that stand for it, each with the words that it still owes.
    reached: dict[int | None, dict[int, Words]] = {root: {built.state(object(), 0.0): ()}}
    for node in range(root, -1, -1):
        for source, owed in reached.pop(node).items():
            for edge in edges[first_edge[node] : first_edge[node + 1]]:
                target, still_owed = _follow(built, source, owed, edge)
                reached.setdefault(edge.target, {})[target] = still_owed
    if list(reached[None]) != [len(built.numbers) - 1]:
        end = built.state(object(), max(built.result.times))
        for source in reached[None]:
            built.add(source, end, (), 0.0)
    return built.result
