"""The `openfst` engine: compose the lattice with the metric's automaton (Chiang et al. 2008, section 4.3).

OpenFst's weights are float32, too coarse for close model scores. So it prunes the composition to the paths
within rounding error of the shortest, and those are compared in float64.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from lattice_eval.errors import InputError, import_pynini
from lattice_eval.kernels.arrays import Floats, Ints, owners
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.automaton import Transition, build_fst, transitions
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import best_inside, length_range, regrets
from lattice_eval.spaces.graph.unfolding import unfold
from lattice_eval.text import Words

if TYPE_CHECKING:
    import pynini

_OTHER = 1
_TIE = 1e-9
_BYTES_PER_CELL = 100


def machines(
    graph: Graph, vocabulary: Sequence[str], reference: Words, costs: Costs, weight: Floats
) -> tuple["pynini.Fst", "pynini.Fst", list[Transition]]:
    """The lattice (edge number + 1 in, word out), the metric (word in, transition number + 1 out), and its
    transitions. Words outside the reference share one label."""
    pynini = import_pynini("the openfst engine")
    labels = {word: label for label, word in enumerate(dict.fromkeys(reference), _OTHER + 1)}
    word_labels = [labels.get(word, _OTHER) for word in vocabulary]
    lattice = pynini.Fst()
    lattice.add_states(graph.node_count)
    lattice.set_start(graph.node_count - 1)
    lattice.set_final(END)
    columns = (owners(graph.first_edge), graph.left, graph.right, weight)
    for edge, (node, left, right, gain) in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        lattice.add_arc(node, pynini.Arc(edge + 1, word_labels[~left] if left else 0, -gain, right))
    arcs = list(transitions([labels[word] for word in reference], [_OTHER, *labels.values()], costs))
    return lattice, build_fst(arcs, len(reference), costs.order, number_outputs=True), arcs


def best_by_composition(
    packed: Graph, vocabulary: Sequence[str], reference: Words, costs: Costs, model_weight: float, limits: Limits
) -> Ints:
    """The derivation with the best gain + model_weight x model score, then model score. A forest is unfolded."""
    pynini = import_pynini("the openfst engine")
    width = len(reference) + 1
    most_arcs = limits.table_bytes // (_BYTES_PER_CELL * width) - costs.order * width
    graph = unfold(packed, most_arcs)
    if graph is None or len(graph.left) > most_arcs:
        raise limits.exceeded("table_bytes", "the openfst engine builds the whole intersection: use --engine fused")
    weight = model_weight * regrets(graph, graph.score, best_inside(graph, graph.score)[0])
    lattice, automaton, arcs = machines(graph, vocabulary, reference, costs, weight)
    composed = pynini.compose(lattice, automaton)
    shortest = float(pynini.shortestdistance(composed, reverse=True)[composed.start()])
    steps = length_range(graph)[1] + width
    size = abs(shortest) + steps * (costs.order + abs(costs.alpha) + abs(costs.beta))
    if not size < 1e30:
        raise InputError("the totals overflow OpenFst's float32 weights; use --engine fused")
    near = pynini.prune(composed, delta=1e-7, weight=1e-3 + 2e-7 * steps * size).topsort()
    by_label = ([0.0, *values] for values in (weight.tolist(), graph.score.tolist(), [arc.gain for arc in arcs]))
    return graph.origin[_best_in_float64(near, *by_label)]


def _best_in_float64(
    fst: "pynini.Fst", edge_gain: list[float], edge_score: list[float], move_gain: list[float]
) -> Ints:
    """Viterbi on (total, model score) over a topologically sorted machine. The lists are indexed by label."""
    best: dict[int, tuple[float, float, int, int]] = {}
    for state in reversed(range(fst.num_states())):
        if np.isfinite(float(fst.final(state))):
            best[state] = (0.0, 0.0, 0, -1)
        for arc in fst.arcs(state):
            total = best[arc.nextstate][0] + edge_gain[arc.ilabel] + move_gain[arc.olabel]
            score = best[arc.nextstate][1] + edge_score[arc.ilabel]
            held = best.get(state)
            if held is None or total > held[0] + _TIE or (total >= held[0] - _TIE and score > held[1]):
                best[state] = (total, score, arc.ilabel, arc.nextstate)
    labels, state = [], fst.start()
    while state >= 0:
        _, _, label, state = best[state]
        labels.append(label)
    return np.array([label - 1 for label in labels if label], np.int32)
