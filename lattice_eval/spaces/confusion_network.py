"""A lattice's confusion network, by the recursion of Xu, Povey, Mangu and Zhu (2011), as in Kaldi's MBR decoder.

The lattice is aligned with a pivot string that has an empty slot around each word. D(s, q) is the expected cost of
aligning the paths from state s with the slots from q on. An arc's word takes a slot, or is inserted between two, or
comes after a slot that stays empty, whichever costs least. Probability then flows forward along those choices, and
what passes through a slot is its posteriors. The pivot starts as the best path, and becomes each slot's likeliest word.
At last, empty slots are added wherever words are still inserted, so that each word of each path has a slot.
Cost: arcs x slots for each round. Ties go to taking the slot.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.limits import DEFAULT_LIMITS
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import best_derivation, choice_probabilities
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.timed_lattice import timed_lattice

_EMPTY = 0  # word w is w + 1
_TAKES, _SKIPS, _INSERTED = range(3)
_INSERTION = 1.0 + 1e-5  # so that a word takes an empty slot if it can
_MOST_ROUNDS = 10
_LEAST_POSTERIOR = 1e-9


class Choice(NamedTuple):
    word: str | None
    posterior: float
    span: tuple[float, float] | None  # the mean start and length


class _Work(NamedTuple):
    costs: Floats  # D, by state and slot
    flow: Floats
    arc_costs: Floats  # by slot, for the arc at hand
    moves: Ints
    sums: Floats  # [slot, word, probability or that times the start or the length]
    inserted: Floats  # by slot: the expected number of words just before it that have none


def confusion_network(lattice: Lattice) -> list[list[Choice]]:
    """Each slot's choices, likeliest first. Their posteriors sum to 1."""
    timed = timed_lattice(lattice)
    flat = Lattice.from_arcs(timed.arcs, [len(timed.times) - 1], 0)
    graph, words = flat.graph, [None, *flat.vocabulary]
    spans = [(timed.times[arc.source], timed.times[arc.target] - timed.times[arc.source]) for arc in timed.arcs]
    by_edge, chance = np.array([*spans, (0.0, 0.0)])[flat.edges.place], choice_probabilities(graph, 1.0)[0]
    chosen = graph.words_of(best_derivation(graph, graph.score)) + 1
    for _ in range(_MOST_ROUNDS):
        pivot = np.insert(chosen, np.arange(len(chosen) + 1), _EMPTY)
        work = _align(graph, chance, by_edge, pivot, len(words))
        likeliest, before = work.sums[..., 0].argmax(axis=1), chosen
        if np.array_equal(chosen := likeliest[likeliest != _EMPTY], before):
            break
    more = 1
    while len(crowded := np.flatnonzero(work.inserted >= _LEAST_POSTERIOR)):
        pivot, more = np.insert(pivot, crowded.repeat(more), _EMPTY), more + 1
        work = _align(graph, chance, by_edge, pivot, len(words))
    slots = [_choices(slot, words, timed.has_times) for slot in work.sums]
    return [slot for slot in slots if len(slot) > 1 or slot[0].word]


def _choices(sums: Floats, words: list[str | None], has_times: bool) -> list[Choice]:
    kept = np.flatnonzero(sums[:, 0] >= _LEAST_POSTERIOR)
    kept = kept[np.argsort(-sums[kept, 0], kind="stable")]
    return [
        Choice(words[word], min(mass, 1.0), (start / mass, length / mass) if has_times and word else None)
        for word, (mass, start, length) in zip(kept.tolist(), sums[kept].tolist(), strict=True)
    ]


def _align(graph: Graph, chance: Floats, spans: Floats, pivot: Ints, vocabulary_size: int) -> _Work:
    width = len(pivot) + 1
    DEFAULT_LIMITS.check("table_bytes", 8 * width * (2 * graph.node_count + 3 * vocabulary_size), "prune the lattice")
    costs, flow = np.zeros((2, graph.node_count, width))
    costs[END, :-1], flow[-1, 0] = np.cumsum(pivot[::-1] != _EMPTY)[::-1], 1.0
    sums = np.zeros((len(pivot), vocabulary_size, 3))
    work = _Work(costs, flow, np.empty(width), np.empty(width, np.int32), sums, np.zeros(width))
    _fill_costs(graph, chance, pivot, work)
    _let_flow(graph, chance, spans, pivot, work)
    work.sums[:, _EMPTY, 0] += np.cumsum(flow[END, :-1])
    return work


@inline
def _choose_moves(word: int, after: Floats, pivot: Ints, work: _Work) -> None:
    """For one arc, whose target has the costs `after`. An arc without a word passes every slot on."""
    for slot in range(len(pivot), -1, -1):
        cost, move = after[slot] + (word != _EMPTY) * _INSERTION, _INSERTED
        if word != _EMPTY and slot < len(pivot):
            if work.arc_costs[slot + 1] + (pivot[slot] != _EMPTY) <= cost:
                cost, move = work.arc_costs[slot + 1] + (pivot[slot] != _EMPTY), _SKIPS
            if after[slot + 1] + (pivot[slot] != word) <= cost + 1e-12:
                cost, move = after[slot + 1] + (pivot[slot] != word), _TAKES
        work.arc_costs[slot], work.moves[slot] = cost, move


@kernel
def _fill_costs(graph: Graph, chance: Floats, pivot: Ints, work: _Work) -> None:
    for node in range(1, len(work.costs)):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            _choose_moves(-graph.left[edge], work.costs[graph.right[edge]], pivot, work)
            for slot in range(len(pivot) + 1):
                work.costs[node, slot] += chance[edge] * work.arc_costs[slot]


@kernel
def _let_flow(graph: Graph, chance: Floats, spans: Floats, pivot: Ints, work: _Work) -> None:
    for node in range(len(work.costs) - 1, 0, -1):
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            word, target, mass = -graph.left[edge], graph.right[edge], 0.0
            _choose_moves(word, work.costs[target], pivot, work)
            for slot in range(len(pivot) + 1):
                mass += chance[edge] * work.flow[node, slot]
                if work.moves[slot] == _SKIPS:
                    work.sums[slot, _EMPTY, 0] += mass
                    continue
                if work.moves[slot] == _TAKES:
                    work.sums[slot, word, 0] += mass
                    work.sums[slot, word, 1] += mass * spans[edge, 0]
                    work.sums[slot, word, 2] += mass * spans[edge, 1]
                elif word != _EMPTY:
                    work.inserted[slot] += mass
                work.flow[target, slot + (work.moves[slot] == _TAKES)] += mass
                mass = 0.0
