"""Dropping the edges of a forest that cannot be on the oracle derivation, before the cubic search.

This is coarse-to-fine search. The coarse pass gives true upper bounds (`gain_bounds.py`), so nothing is lost.
"""

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.strings import one_group, strings_of
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.alignment import gains
from lattice_eval.search.budget import Budget
from lattice_eval.search.ngrams.gain_bounds import GainBounds
from lattice_eval.search.oracle.grr.rows import Reference
from lattice_eval.search.oracle.grr.spans import best_derivation_against
from lattice_eval.spaces.graph.binarized import Graph, restrict

SHORTEST_WORTH_PRUNING = 16
"""For a shorter reference the search costs less than the bounds."""

_ROUNDS = 4
_FIRST_SHARE = 0.05


def best_derivation_pruned(graph: Graph, weight: Floats, reference: Reference, limits: Limits) -> Ints:
    """The derivation with the best sum of edge weights and gain. Exact.

    The most promising edges give a good answer, and then all edges whose bound reaches it are searched.
    """
    target = strings_of([reference.words.tolist()])
    best = -np.inf

    def visit(edges: Ints) -> float:
        nonlocal best
        gain = gains(one_group(strings_of([graph.words_of(edges).tolist()])), one_group(target), reference.costs)[0]
        best = max(best, gain + float(weight[edges].sum()))
        return best

    def search_above(bounds: Floats, floor: float) -> Ints:
        part = restrict(graph, bounds >= floor - 1e-9 * (1 + abs(floor)))
        assert part is not None
        return part[1][best_derivation_against(part[0], weight[part[1]], reference, limits)]

    bounds = None
    if len(reference.words) >= SHORTEST_WORTH_PRUNING:
        budget = Budget(len(graph.left) * (1 + len(reference.words) ** 3 // 10_000) + 100)
        bounds = GainBounds(target, np.ones(1), reference.costs, limits, 1.0).by_edge(
            graph._replace(score=weight), visit, _ROUNDS, budget
        )
    if bounds is None:
        return best_derivation_against(graph, weight, reference, limits)
    first_floor = max(float(np.quantile(bounds, 1 - _FIRST_SHARE, method="lower")), best)
    edges = search_above(bounds, first_floor)
    return edges if visit(edges) >= first_floor else search_above(bounds, best)
