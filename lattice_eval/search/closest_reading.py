"""The edit distance between a lattice and a reference with choices, which is a small lattice too.

C(s, r) is the least cost from state s of the outputs and state r of the reference to the ends of both:

    an output's word alone       1 + C(s', r)     an insertion; an arc without a word costs 0
    a reference's word alone     1 + C(s, r')     a deletion; likewise
    one of each                  [they differ] + C(s', r')

Cost: the product of the two lattices' arcs, however many readings the reference has. Ties go to the longer reading,
which gives the lower rate, then to the better model score, then to the earlier arcs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats, Ints, offsets
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.characters import after_a_space, letters_of
from lattice_eval.metrics.grr.costs import WORD_ERRORS
from lattice_eval.metrics.metric import Metric
from lattice_eval.reference_choices import Optional, Parts, output_parts
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.text import AS_IS, Normalizer, Words

_STAYS = -1  # in place of an edge, for the side that does not move


class Reading(NamedTuple):
    """An output and the reference's best reading for it, in the metric's units.

    An optional word that is left out counts as right, so both sides have it, in brackets.
    """

    output: Words
    reference: Words
    spoken: Sequence[bool]  # for each unit of `output`, whether it is the output's own


class _Arc(NamedTuple):
    unit: str | None
    target: int
    spared: Words = ()  # what is left out at no cost


def check_metric(metric: Metric, references: Sequence[str]) -> None:
    if metric.automaton != WORD_ERRORS and not metric.aligns_choices:
        raise InputError(f"the reference has choices, which only wer, wrr, cer and sclite can score, not {metric.name}")
    if len(references) > 1:
        raise InputError("a reference with choices must be the only one; write the others as more choices")


class Reference:
    """A reference as a graph in the form of `binarized.py`, whose edges score the units that they add to its length."""

    def __init__(self, parts: Parts, normalizer: Normalizer, metric: Metric, limits: Limits) -> None:
        self._in_letters, self._limits, self._words = metric.counts_letters, limits, normalizer.words
        self._metric = metric
        self._states: list[list[_Arc]] = [[]]
        self._states.append([_Arc(None, self._before(parts, END))])
        self._arcs = [arc for own in self._states for arc in own]
        self._ids = {unit: number for number, unit in enumerate(dict.fromkeys(arc.unit for arc in self._arcs))}
        self._graph = Graph(
            offsets(map(len, self._states)),
            np.array([END if arc.unit is None else ~self._ids[arc.unit] for arc in self._arcs], np.int32),
            np.array([arc.target for arc in self._arcs], np.int32),
            np.array([len(arc.spared) + (arc.unit is not None) for arc in self._arcs], np.float64),
            np.zeros(len(self._arcs), np.int32),
        )

    def _units(self, words: Sequence[str]) -> Words:
        return tuple("".join(map(after_a_space, words))) if self._in_letters else tuple(words)

    def _state(self, arcs: list[_Arc]) -> int:
        self._states.append(arcs)
        return len(self._states) - 1

    def _chain(self, text: str, target: int) -> int:
        for unit in reversed(self._units(self._words(text))):
            target = self._state([_Arc(unit, target)])
        return target

    def _before(self, parts: Parts, target: int) -> int:
        """The state from which these parts lead to the target."""
        for part in reversed(parts):
            if isinstance(part, str):
                target = self._chain(part, target)
            elif isinstance(part, Optional):
                # An output may have the word with its brackets too.
                said = [
                    _Arc(None, self._chain(form, target))
                    for form in (part.word, f"({part.word})")[: 2 - self._in_letters]
                ]
                target = self._state([*said, _Arc(None, target, self._units(self._words(part.word)))])
            else:
                target = self._state([_Arc(None, self._before(own, target)) for own in part])
        return target

    def best_pair(self, graph: Graph, vocabulary: Sequence[str], model_weight: float = 0.0) -> Ints:
        """The moves of the best alignment: for each, an edge of the outputs' graph and one of ours, or `_STAYS`."""
        shape = (graph.node_count, self._graph.node_count)
        self._limits.check("cells", shape[0] * shape[1])
        self._limits.check("table_bytes", 16 * shape[0] * shape[1], "cut the reference into shorter segments")
        outputs = graph.relabeled([self._ids.get(unit, len(self._ids)) for unit in vocabulary])
        # A power of two adds up exactly, and all of a reading's length is worth less than an error.
        reward = 2.0 ** -(int(self._graph.score.sum()).bit_length() + (24 if model_weight else 1))
        tables = _Tables(np.zeros(shape), np.zeros(shape), -model_weight * graph.score, -reward * self._graph.score)
        moves = np.empty((sum(shape), 2), np.int32)
        return moves[: _align(outputs, self._graph, tables, moves)]

    def reading_for(self, words: Words) -> Reading:
        """In letters, the search charges the empty reading for a first space, so that one is tried apart."""
        units = self._units(words)
        found = self._reading(units)
        if not self._in_letters:
            return found
        own, shortest = letters_of(words), self._reading(())
        spared = tuple(unit for unit, said in zip(found.output, found.spoken, strict=True) if not said)
        real = tuple(unit for unit in found.reference if len(unit) == 1)[1:]
        if own and shortest.output == shortest.reference and len(own) < _distance(own, real):
            spared, real = shortest.output, ()
        spared = spared[1:] if not real else spared
        return Reading((*spared, *own), (*spared, *real), [False] * len(spared) + [True] * len(own))

    def reading_beside(self, words: Words, text: str) -> Reading:
        """`text` says if the output may have choices too. Among equals, that leaves out the fewest optional words."""
        if (parts := output_parts(words, text)) is None:
            return self.reading_for(words)
        if self._in_letters:
            raise InputError("the output has choices, which count only in words: use -m wer")
        other = Reference(parts, AS_IS, self._metric, self._limits)
        graph = other._graph._replace(score=np.array([-len(arc.spared) for arc in other._arcs], np.float64))
        return self._along(self.best_pair(graph, [unit or "" for unit in other._ids]), other._arcs)

    def _reading(self, units: Words) -> Reading:
        count = len(units)
        chain = Graph(
            np.append(np.int32(0), np.arange(count + 2, dtype=np.int32)),
            np.append(np.int32(END), ~np.arange(count, dtype=np.int32)[::-1]),
            np.arange(count + 1, dtype=np.int32),
            np.zeros(count + 1),
            np.zeros(count + 1, np.int32),
        )
        return self._along(self.best_pair(chain, units), [_Arc(unit, END) for unit in (None, *units[::-1])])

    def _along(self, moves: Ints, arcs: Sequence[_Arc]) -> Reading:
        """`arcs` are the output's, by edge."""
        output: list[str] = []
        reference: list[str] = []
        spoken: list[bool] = []
        for edge, own in moves.tolist():
            if edge != _STAYS:
                unit, _, spared = arcs[edge]
                marked = [f"({one})" for one in spared]
                reference += marked
                output += marked if unit is None else [unit]
                spoken += [True] * (len(output) - len(spoken))
            if own != _STAYS:
                unit, _, spared = self._arcs[own]
                marked = [f"({one})" for one in spared]
                output += marked
                spoken += [False] * len(marked)
                reference += marked if unit is None else [unit]
        return Reading(tuple(output), tuple(reference), spoken)


def _distance(one: Words, other: Words) -> int:
    from rapidfuzz.distance import Levenshtein

    return Levenshtein.distance(one, other)


class _Tables(NamedTuple):
    cost: Floats  # C, with what the edges add to it
    score: Floats  # the model score that goes with it
    output_extra: Floats  # by edge: what it adds to the cost besides errors
    reference_extra: Floats


@inline
def _best_move(
    outputs: Graph, reference: Graph, tables: _Tables, state: int, place: int
) -> tuple[float, float, int, int]:
    """The cost, the model score, and the two edges."""
    best, best_score, best_edge, best_own = np.inf, 0.0, _STAYS, _STAYS
    for index in range(outputs.first_edge[state], outputs.first_edge[state + 1] + 1):
        edge = index if index < outputs.first_edge[state + 1] else _STAYS
        word, target = (END, state) if edge == _STAYS else (outputs.left[edge] + 0, outputs.right[edge] + 0)
        for other in range(reference.first_edge[place], reference.first_edge[place + 1] + 1):
            own = other if other < reference.first_edge[place + 1] else _STAYS
            wanted, onward = (END, place) if own == _STAYS else (reference.left[own] + 0, reference.right[own] + 0)
            if edge == own == _STAYS:
                continue
            cost, score = tables.cost[target, onward] + (word != wanted), tables.score[target, onward]
            if edge != _STAYS:
                cost, score = cost + tables.output_extra[edge], score + outputs.score[edge]
            if own != _STAYS:
                cost += tables.reference_extra[own]
            if cost < best or (cost == best and score > best_score):
                best, best_score, best_edge, best_own = cost, score, edge, own
    return best, best_score, best_edge, best_own


@kernel
def _align(outputs: Graph, reference: Graph, tables: _Tables, moves: Ints) -> int:
    """Returns the number of moves."""
    for state in range(tables.cost.shape[0]):
        for place in range(int(state == END), tables.cost.shape[1]):
            tables.cost[state, place], tables.score[state, place], _, _ = _best_move(
                outputs, reference, tables, state, place
            )
    state, place, count = tables.cost.shape[0] - 1, tables.cost.shape[1] - 1, 0
    while state != END or place != END:
        _, _, edge, own = _best_move(outputs, reference, tables, state, place)
        moves[count, 0], moves[count, 1] = edge, own
        state = state if edge == _STAYS else outputs.right[edge] + 0
        place = place if own == _STAYS else reference.right[own] + 0
        count += 1
    return count
