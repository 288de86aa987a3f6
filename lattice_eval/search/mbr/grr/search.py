"""The best expected WRR or k-GRR over every string of a lattice or forest. NP-hard, so work is capped.

This is minimum Bayes risk decoding (Kumar and Byrne 2004) with the metric itself, where lattice MBR (Tromble et al.
2008) uses a linear stand-in. The expectation is over the evidence: weighted outputs that stand in for the reference.

1. A bound from n-gram counts drops the edges that cannot beat the list winner. A small lattice skips this.
2. On what is left, or on as much of it as the budget allows, sweeps that make the evidence strings agree on
   arcs tighten the bound and drop more arcs. A forest is unfolded to a lattice for this.
3. A branch and bound follows each pair of sweeps, with more room each time. Once the lattice is small, it is
   determinised so that no string is visited twice.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Flags, Floats, Ints
from lattice_eval.kernels.strings import Strings, one_group, strings_of
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.metrics.grr.lanes import Lanes, gain_matrices, make_lanes
from lattice_eval.search.budget import Budget
from lattice_eval.search.mbr.grr.branch_and_bound import descend
from lattice_eval.search.mbr.grr.dual_decomposition import current_bound, new_tables, sweep_backward, sweep_forward
from lattice_eval.search.narrowing import narrow
from lattice_eval.search.ngrams.gain_bounds import GainBounds
from lattice_eval.spaces.graph.binarized import END, Graph, restrict
from lattice_eval.spaces.graph.determinize import determinize, minimize
from lattice_eval.spaces.graph.inside_outside import best_total, length_range
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.graph.unfolding import unfold

Ids = tuple[int, ...]

_RELAXATION_ROUNDS = 12
_SWEEP_STEPS_PER_CELL = 2
_SWEEPS_TO_AFFORD = 2
_TABLE_BYTES_PER_STEP = 2
_CHEAP_SWEEP = 1 << 21  # cells; a sweep of no more costs less than the n-gram bound would


class Finding(NamedTuple):
    strings: list[Ids]  # that tie for the best value
    value: float
    bound: float
    margin: float


class FullSearch:
    """Maximises the sum over the evidence of weight x gain. Words are ids; `other` stands for all the rest."""

    def __init__(self, evidence: Strings, weights: Floats, other: int, costs: Costs, budget: Budget, limits: Limits):
        self._evidence, self._weights, self._other, self._costs = evidence, weights, other, costs
        self._budget, self._limits = budget, limits
        size = float(weights @ (1 + evidence.lengths)) * (costs.order + abs(costs.alpha) + abs(costs.beta))
        self._margin = 1e-11 * size
        self._values: dict[Ids, float] = {}

    @cached_property
    def _bounds(self) -> GainBounds:
        return GainBounds(self._evidence, self._weights, self._costs, self._limits, model_weight=1.0)

    @property
    def _best(self) -> float:
        return max(self._values.values())

    def run(self, graph: Graph, model_weight: float, start: Ids) -> Finding:
        """`model_weight` x the score of a string's best derivation is added to its value."""
        self._weighted = graph = graph._replace(score=model_weight * graph.score)
        self._has_scores = bool(model_weight)
        most_from_model = best_total(graph, graph.score) if model_weight else 0.0
        self._margin += 1e-13 * abs(most_from_model)
        self._try(start)
        bound = self._search(graph) if self._budget.left else np.inf
        if bound > self._best + self._margin:
            bound = min(bound, self._bounds.if_all_matched(graph) + most_from_model)
        best = self._best
        tied = [string for string, value in self._values.items() if value >= best - self._margin]
        return Finding(tied, best, max(bound, best), self._margin)

    def _try(self, string: Ids) -> float:
        if string not in self._values:
            strings = strings_of([string])
            gains = gain_matrices(one_group(strings), one_group(self._evidence), self._other + 1, self._costs)
            from_model = parse_strings(self._weighted, strings).best_scores[0] if self._has_scores else 0.0
            self._values[string] = float(gains @ self._weights + from_model)
            self._budget.spend(3 * len(string) * len(self._evidence.symbols))
        return self._best

    def _search(self, graph: Graph) -> float:
        """Returns a bound on all strings."""

        def visit(edges: Ints) -> float:
            return self._try(tuple(graph.words_of(edges).tolist()))

        def build(part: Graph) -> Graph | None:
            return part if _is_ready(part) else self._deterministic(part, most_arcs)

        lanes = make_lanes(self._evidence, self._weights, self._other + 1, self._costs)
        most_arcs = self._affordable_arcs(lanes)
        if len(graph.left) <= min(most_arcs // 8, _CHEAP_SWEEP // len(lanes.final)) and _is_ready(graph):
            return self._settle(graph, lanes, False)
        bounds = self._bounds.by_edge(graph, visit, _RELAXATION_ROUNDS, self._budget)
        if bounds is None:
            return np.inf
        most_arcs = self._affordable_arcs(lanes)
        part, left_out = narrow(graph, bounds, self._best - self._margin, most_arcs, build, self._budget)
        return left_out if part is None else min(float(bounds.max()), max(left_out, self._settle(part, lanes, False)))

    def _affordable_arcs(self, lanes: Lanes) -> int:
        """The most arcs that the budget and the memory limit allow sweeping. The tables take about a plane an arc."""
        cells = len(lanes.final)
        memory = min(_TABLE_BYTES_PER_STEP * self._budget.left, self._limits.table_bytes)
        return int(min(self._budget.left / (_SWEEPS_TO_AFFORD * _SWEEP_STEPS_PER_CELL), memory / 8) // cells)

    def _settle(self, graph: Graph, lanes: Lanes, deterministic: bool) -> float:
        """Search a lattice. Returns a bound on its strings that were not reached."""
        tables, cells, depth = new_tables(graph, lanes), len(lanes.final), length_range(graph)[1]
        sweep_backward(graph, lanes, tables, IMPOSSIBLE, False)
        bound, allowance = np.inf, 0.0
        while True:
            sweep_forward(graph, lanes, tables, self._best - self._margin)
            self._budget.spend(
                _SWEEP_STEPS_PER_CELL * cells * (len(graph.left) if bound == np.inf else int(tables.arc_alive.sum()))
            )
            sweep_backward(graph, lanes, tables, self._best - self._margin, True)
            if not tables.state_alive[-1]:
                return IMPOSSIBLE
            sweep = _SWEEP_STEPS_PER_CELL * cells * int(tables.arc_alive.sum())
            allowance = max(1.3 * allowance, sweep / 8, 8 * depth * cells)
            last = self._budget.left < sweep + allowance
            steps = max(self._budget.left if last else allowance, 8 * depth * cells) // cells
            found = descend(graph, lanes, tables, depth, self._best, self._margin, int(steps))
            self._budget.spend(found.steps * cells)
            for string in found.strings:
                self._try(string)
            bound = min(bound, current_bound(lanes, tables), found.bound)
            if last or (bound < self._best - self._margin and (deterministic or not found.crowded)):
                return bound
            if not deterministic and (merged := self._merged(graph, tables.arc_alive, lanes)):
                del tables
                return min(max(bound, self._best), self._settle(merged, lanes, True))

    def _merged(self, graph: Graph, alive: Flags, lanes: Lanes) -> Graph | None:
        """The live arcs with one path a string, if that is not much larger."""
        part = restrict(graph, alive)
        most_arcs = min(2 * int(alive.sum()) + 100, self._affordable_arcs(lanes))
        merged = None if part is None else self._deterministic(part[0], most_arcs)
        return merged if merged is not None and len(merged.left) <= most_arcs else None

    def _deterministic(self, graph: Graph, arcs: int) -> Graph | None:
        """Gives up when the steps on the way are so large that the result is unlikely to fit in `arcs`."""
        flat = unfold(graph, 40 * arcs)
        deterministic = None if flat is None else determinize(flat, 6 * arcs)
        return deterministic if deterministic is None or self._has_scores else minimize(deterministic)


def _is_ready(graph: Graph) -> bool:
    """Whether it is a lattice in which only the arcs into the final state lack a word."""
    return graph.is_lattice and np.array_equal(graph.left == END, graph.right == END)
