"""Breaking ties on gain by model score, inside a search that carries one number.

Gains differ by at least a step that follows from alpha and beta. Each edge is given its loss of model
score times a factor so small that a whole derivation loses under half a step. The best total then has the
best gain and, among those, the best model score.
"""

import functools
import sys
from collections.abc import Callable

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats, Ints
from lattice_eval.kernels.instructions import larger
from lattice_eval.kernels.jit import kernel
from lattice_eval.kernels.vectors import natural
from lattice_eval.metrics.grr.alignment import Costs
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import length_range

TIE = 1e-9
"""Totals closer than this count as equal."""

_SMALLEST_STEP = 1e-7
_LARGEST_GRID = 1 << 22
_SCORE_RESOLUTION = 1e-9


class TieBreaker:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._regret = np.empty(len(graph.score))
        self._spread = _regrets_and_spread(graph, np.zeros((graph.node_count, 2)), self._regret)

    def search(self, run: Callable[[Floats], Ints], costs: Costs, length: int, model_weight: float) -> Ints:
        """Maximise gain + model_weight x model score. `run` takes edge weights and returns the best edges."""
        step = _SMALLEST_STEP / 10 if model_weight else self._step(costs, length)
        rounding = sys.float_info.epsilon * (1 + length) * (costs.order + abs(costs.alpha) + abs(costs.beta))
        spread = self._spread
        while True:
            factor = step / (2 * spread) if spread > 1e-100 else 0.0
            edges = run((model_weight + factor) * self._regret)
            loss = -float(self._regret[edges].sum())
            # One hopeless arc can stretch the spread until rounding hides close scores. No better answer
            # loses more than this one, so its loss can serve as the spread.
            if model_weight or not 0 < 16 * loss < spread or rounding < factor * _SCORE_RESOLUTION:
                return edges
            spread = loss

    def _step(self, costs: Costs, length: int) -> float:
        if costs.alpha.is_integer() and costs.beta.is_integer():
            return 1.0
        insertions = length_range(self._graph)[1]
        return _gain_step(costs.alpha, costs.beta, 1 << insertions.bit_length(), 1 << length.bit_length())


@kernel
def _regrets_and_spread(graph: Graph, extremes: Floats, regret: Floats) -> float:
    """What each edge loses against its head's best score; and the best derivation's lead over the worst.

    `extremes` gets each node's best score and its negated worst.
    """
    for node in range(1, len(extremes)):
        best = negated_worst = IMPOSSIBLE
        for edge in range(natural(graph.first_edge[node]), natural(graph.first_edge[node + 1])):
            left, right = extremes[natural(max(graph.left[edge], END))], extremes[natural(graph.right[edge])]
            regret[edge] = graph.score[edge] + left[0] + right[0]
            best, negated_worst = (
                larger(regret[edge], best),
                larger(left[1] + right[1] - graph.score[edge], negated_worst),
            )
        extremes[node, 0], extremes[node, 1] = best, negated_worst
        for edge in range(natural(graph.first_edge[node]), natural(graph.first_edge[node + 1])):
            regret[edge] -= best
    return extremes[-1, 0] + extremes[-1, 1]


@functools.lru_cache(maxsize=256)
def _gain_step(alpha: float, beta: float, insertions: int, deletions: int) -> float:
    """The least distance from a whole number, other than 0, of alpha x I + beta x D, for I and D up to these."""
    for denominator in (10, 100, 1000):
        if all(abs(value * denominator - round(value * denominator)) < 1e-12 for value in (alpha, beta)):
            return 1 / denominator
    if insertions * deletions > _LARGEST_GRID:
        return _SMALLEST_STEP
    sums = np.add.outer(alpha * np.arange(insertions + 1), beta * np.arange(-deletions, deletions + 1))
    distance = np.abs(sums - np.round(sums))
    return float(distance[distance > TIE].min(initial=0.5))
