"""Cutting a space down to its most promising strings, as a lattice of limited size.

This is threshold pruning on an upper bound for each edge. The best bound that was cut is reported, so that a
search of the rest still bounds the whole space.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats
from lattice_eval.search.budget import Budget
from lattice_eval.spaces.graph.binarized import Graph, restrict

_STEPS_PER_EDGE = 10
_STEPS_PER_ARC = 150
_ROUNDING = 1e-9


class Narrowed(NamedTuple):
    graph: Graph | None
    left_out: float  # no derivation that was cut does better


def narrow(
    graph: Graph, bounds: Floats, floor: float, most_arcs: int, build: Callable[[Graph], Graph | None], budget: Budget
) -> Narrowed:
    """Keep the edges whose bound reaches `floor`, or fewer until `build` makes at most `most_arcs` of them.

    `build` may give up by returning None.
    """
    ranked = np.sort(bounds[bounds >= floor])[::-1]
    count = min(len(ranked), 4 * most_arcs)
    while count:
        cut = ranked[count - 1] - _ROUNDING * (1 + abs(ranked[count - 1]))
        part = restrict(graph, bounds >= cut)
        built = None if part is None else build(part[0])
        size = 3 * most_arcs if built is None else len(built.left)
        budget.spend(_STEPS_PER_EDGE * len(bounds) + _STEPS_PER_ARC * size)
        if size <= most_arcs:
            return Narrowed(built, float(bounds[bounds < cut].max(initial=IMPOSSIBLE)))
        fewer = ranked[int(count * min(0.85, 0.95 * most_arcs / size))]
        count = int((ranked > fewer + _ROUNDING * (1 + abs(fewer))).sum())
    return Narrowed(None, float(bounds.max()))
