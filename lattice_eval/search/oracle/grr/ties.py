"""Breaking ties on gain by model score, inside a search that carries one number.

Gains differ by at least a step that follows from alpha and beta. Each edge is given its loss of model
score times a factor so small that a whole derivation loses under half a step. The best total then has the
best gain and, among those, the best model score.
"""

import functools
import sys
from collections.abc import Callable

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats, Ints, owners
from lattice_eval.kernels.instructions import larger
from lattice_eval.kernels.jit import kernel
from lattice_eval.kernels.strings import joined
from lattice_eval.kernels.vectors import natural
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.oracle.goal import TIE
from lattice_eval.spaces.graph.binarized import END, Graph
from lattice_eval.spaces.graph.inside_outside import best_inside

_SMALLEST_STEP = 1e-7
_LARGEST_GRID = 1 << 22
_SCORE_RESOLUTION = 1e-9


class TieBreaker:
    """Breaks the ties of searches from these roots of a graph, against references of these lengths."""

    def __init__(self, graph: Graph, roots: Ints, lengths: Ints, costs: Costs) -> None:
        self.regret, extremes = np.empty(len(graph.score)), np.zeros((graph.node_count, 2))
        _regrets_and_extremes(graph, extremes, self.regret)
        self._spreads = extremes[roots].sum(axis=1)  # the best derivation's lead over the worst
        self._graph, self._roots, self._lengths, self._costs = graph, roots, lengths, costs

    def search(self, run: Callable[[Ints, Floats], list[Ints]], model_weights: Floats) -> list[Ints]:
        """For each search, the derivation with the best gain + its model weight x model score.

        `run` is given some of the searches and a factor on `regret` for each, and returns their best derivations.
        The model weights are all 0, or none is.
        """
        (order, alpha, beta), spreads = self._costs, self._spreads
        steps = np.full(len(spreads), _SMALLEST_STEP / 10) if model_weights.any() else self._gain_steps()
        rounding = (1 + self._lengths) * (sys.float_info.epsilon * (order + abs(alpha) + abs(beta)))
        found: dict[int, Ints] = {}
        pending = np.arange(len(spreads))
        while len(pending):
            factors = (spreads > 1e-100) * steps / (2 * np.maximum(spreads, 1e-100))
            derivations = run(pending, model_weights + factors)
            found.update(zip(pending.tolist(), derivations, strict=True))
            blurred = rounding >= factors * _SCORE_RESOLUTION
            if not blurred.any() or model_weights.any():
                break
            # One hopeless arc can stretch the spread until rounding hides close scores. No better answer
            # loses more than this one, so its loss can serve as the spread.
            starts, edges = joined(derivations)
            losses = -np.bincount(owners(starts), self.regret[edges], len(pending))
            again = blurred & (losses > 0) & (16 * losses < spreads)
            pending, spreads, steps, rounding, model_weights = (
                column[again] for column in (pending, losses, steps, rounding, model_weights)
            )
        return list(found.values())

    def _gain_steps(self) -> Floats:
        """For each search, the least by which two different gains can differ."""
        _, alpha, beta = self._costs
        if alpha.is_integer() and beta.is_integer():
            return np.ones(len(self._roots))
        longest = best_inside(self._graph, (self._graph.left < 0).astype(np.float64))[0][self._roots]
        sizes = zip(np.minimum(longest, 2.0**62).astype(np.int64).tolist(), self._lengths.tolist(), strict=True)
        return np.array(
            [_gain_step(alpha, beta, 1 << most.bit_length(), 1 << size.bit_length()) for most, size in sizes]
        )


@kernel
def _regrets_and_extremes(graph: Graph, extremes: Floats, regret: Floats) -> None:
    """What each edge loses against its head's best score; and each node's best score and its negated worst."""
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
