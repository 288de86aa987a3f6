"""The best expected WRR or k-GRR over every string of a lattice or forest. NP-hard, so work is capped.

This is minimum Bayes risk decoding (Kumar and Byrne 2004) with the metric itself, where lattice MBR (Tromble et al.
2008) uses a linear stand-in. The expectation is over the evidence: weighted outputs that stand in for the reference.

1. Nodes with the same edges are merged. If that leaves a forest, or more of a lattice than the budget can sweep, a
   bound from n-gram counts drops the edges that cannot beat the best start, and the rest is made into a lattice.
2. On that, or on as much of it as the budget allows, sweeps that make the evidence strings agree on arcs tighten the
   bound and drop more arcs.
3. Sweeps and a branch and bound take turns, and both get twice the room each time. If that does not soon settle it,
   what is left of the lattice is determinised, so that no string is visited twice.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, VECTOR_BYTES, Flags, Floats, Ints
from lattice_eval.kernels.strings import Strings, one_group, strings_of
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.metrics.grr.lanes import small_scale
from lattice_eval.metrics.grr.matrices import gain_matrices
from lattice_eval.search.budget import Budget
from lattice_eval.search.mbr.grr.branch_and_bound import Descent, descend
from lattice_eval.search.mbr.grr.dual_decomposition import current_bound, new_tables, sweep
from lattice_eval.search.mbr.grr.weighted_lanes import WeightedLanes, weighted_lanes
from lattice_eval.search.narrowing import narrow
from lattice_eval.search.ngrams.gain_bounds import GainBounds
from lattice_eval.spaces.graph.binarized import END, Graph, restrict
from lattice_eval.spaces.graph.determinize import determinize
from lattice_eval.spaces.graph.inside_outside import best_total
from lattice_eval.spaces.graph.merging import merge_alike
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.graph.string_sets import smallest_lattice
from lattice_eval.spaces.graph.unfolding import unfold

Ids = tuple[int, ...]

_RELAXATION_ROUNDS = 12
_STEPS_PER_VECTOR = 5  # in a pair of sweeps
_STEPS_PER_SET = 80
_SWEEPS_TO_AFFORD = 2
_TABLE_BYTES_PER_STEP = 2
_COARSEST_SCALE = 4
_ARCS_WORTH_A_DIVE = 4  # times its steps
_DESCENT_STEPS_PER_SWEPT_ARC = 4
_ROUNDS_BEFORE_DETERMINISING = 2  # which loses the bonuses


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

    def run(self, graph: Graph, model_weight: float, starts: Iterable[Ids]) -> Finding:
        """`model_weight` x the score of a string's best derivation is added to its value."""
        self._has_scores = bool(model_weight)
        self._weighted = graph = (
            graph._replace(score=model_weight * graph.score) if model_weight else merge_alike(graph)
        )
        most_from_model = best_total(graph, graph.score) if model_weight else 0.0
        self._margin += 1e-13 * abs(most_from_model)
        self._try(starts)
        bound = self._search(graph) if self._budget.left else np.inf
        if bound > self._best + self._margin:
            bound = min(bound, self._bounds.if_all_matched(graph) + most_from_model)
        best = self._best
        tied = [string for string, value in self._values.items() if value >= best - self._margin]
        return Finding(tied, best, max(bound, best), self._margin)

    def _try(self, strings: Iterable[Ids]) -> float:
        """Returns the best value so far."""
        if new := [string for string in dict.fromkeys(strings) if string not in self._values]:
            packed = strings_of(new)
            gains = gain_matrices(one_group(packed), one_group(self._evidence), self._other + 1, self._costs)
            from_model = parse_strings(self._weighted, packed).best_scores if self._has_scores else 0.0
            values = np.einsum("ij,j->i", gains.reshape(len(new), -1), self._weights) + from_model
            self._values.update(zip(new, values.tolist(), strict=True))
            self._budget.spend(len(packed.symbols) * len(self._evidence.symbols) / 2)
        return self._best

    def _keep(self, found: Descent) -> None:
        """With scores, a path's value may be below its string's."""
        if self._has_scores:
            self._try(found.strings)
        else:
            self._values |= {string: found.value for string in found.strings if string not in self._values}

    def _in_lanes(self, scale: int) -> WeightedLanes:
        return weighted_lanes(self._evidence, self._weights, self._other + 1, self._costs, scale)

    def _search(self, graph: Graph) -> float:
        """Returns a bound on all strings."""

        def visit(edges: Ints) -> float:
            return self._try([tuple(graph.words_of(edges).tolist())])

        def build(part: Graph) -> Graph | None:
            return part if _is_ready(part) else self._deterministic(part, most_arcs)

        self._depth = int(min(best_total(graph, (graph.left < 0).astype(np.float64)), 2.0**62))
        scale = 0 if self._has_scores else small_scale(self._costs, self._depth, int(self._evidence.lengths.max()))
        evidence = self._in_lanes(scale * (scale >= _COARSEST_SCALE))
        most_arcs = self._affordable_arcs(evidence)
        if len(graph.left) <= most_arcs and _is_ready(graph):
            return self._settle(graph, evidence, False)
        bounds = self._bounds.by_edge(graph, visit, _RELAXATION_ROUNDS, self._budget)
        if bounds is None:
            return np.inf
        most_arcs = self._affordable_arcs(evidence)
        part, left_out = narrow(graph, bounds, self._best - self._margin, most_arcs, build, self._budget)
        if part is None:
            return left_out
        return min(float(bounds.max()), max(left_out, self._settle(part, evidence, False)))

    def _affordable_arcs(self, evidence: WeightedLanes) -> int:
        """The most arcs that the budget and the memory limit allow sweeping. The tables take about a plane an arc."""
        memory = min(_TABLE_BYTES_PER_STEP * self._budget.left, self._limits.table_bytes)
        vectors = min(self._budget.left / (_SWEEPS_TO_AFFORD * _STEPS_PER_VECTOR), memory / VECTOR_BYTES)
        return int(vectors // evidence.vectors)

    def _settle(self, graph: Graph, evidence: WeightedLanes, deterministic: bool) -> float:
        """Search a lattice. Returns a bound on its strings that were not reached."""
        tables, lanes, per_arc = new_tables(graph, evidence), evidence.lanes, _STEPS_PER_VECTOR * evidence.vectors
        sweep(graph, lanes, tables, IMPOSSIBLE, False)
        least = 8 * (self._depth + 1)
        if len(graph.left) > _ARCS_WORTH_A_DIVE * least and not deterministic:
            # A better answer now lets the first sweep drop far more arcs.
            self._try(descend(graph, lanes, tables, self._depth, self._best, self._margin, 2 * least).strings[:1])
        bound, allowance, arcs = np.inf, 0.0, len(graph.left)
        for rounds in count(1):
            pairs = 1 + int(max(allowance, least) / (_DESCENT_STEPS_PER_SWEPT_ARC * arcs))
            for is_forward in (True, False) * pairs:
                sweep(graph, lanes, tables, self._best - self._margin, is_forward)
            self._budget.spend(per_arc * arcs * pairs)
            if not tables.is_sound[0]:
                del tables
                floats = self._in_lanes(0)
                is_affordable = len(graph.left) <= self._affordable_arcs(floats)
                return min(bound, self._settle(graph, floats, deterministic)) if is_affordable else bound
            if not tables.state_alive[-1]:
                return IMPOSSIBLE
            arcs = int(tables.arc_alive.sum())
            allowance = max(2 * allowance, arcs / 4, least)
            last = self._budget.left < per_arc * (arcs + allowance / 2)
            steps = max(2 * self._budget.left / per_arc if last else allowance, least)
            found = descend(graph, lanes, tables, self._depth, self._best, self._margin, int(steps))
            self._budget.spend(found.steps * per_arc / 2)
            self._keep(found)
            bound = min(bound, found.bound)
            if bound > IMPOSSIBLE:
                bound = min(bound, current_bound(lanes, tables))
            if last or (bound < self._best - self._margin and (deterministic or not found.crowded)):
                break
            is_stuck = not deterministic and (found.crowded or rounds > _ROUNDS_BEFORE_DETERMINISING)
            if is_stuck and (merged := self._merged(graph, tables.arc_alive, evidence)):
                del tables
                return min(max(bound, self._best), self._settle(merged, evidence, True))
        return bound

    def _merged(self, graph: Graph, alive: Flags, evidence: WeightedLanes) -> Graph | None:
        """The live arcs with one path a string, if that is not much larger."""
        part = restrict(graph, alive)
        most_arcs = min(2 * int(alive.sum()) + 100, self._affordable_arcs(evidence))
        merged = None if part is None else self._deterministic(part[0], most_arcs)
        return merged if merged is not None and len(merged.left) <= most_arcs else None

    def _deterministic(self, graph: Graph, arcs: int) -> Graph | None:
        """Gives up when the steps on the way are so large that the result is unlikely to fit in `arcs`."""
        if self._has_scores:
            flat = unfold(graph, 40 * arcs)
            return None if flat is None else determinize(flat, 6 * arcs)
        most_steps = min(8 * arcs + 16 * len(graph.left), self._budget.left // (4 * _STEPS_PER_SET))
        found, steps = smallest_lattice(graph, most_steps)
        self._budget.spend(_STEPS_PER_SET * steps)
        return found


def _is_ready(graph: Graph) -> bool:
    """Whether it is a lattice in which only the arcs into the final state lack a word."""
    return graph.is_lattice and np.array_equal(graph.left == END, graph.right == END)
