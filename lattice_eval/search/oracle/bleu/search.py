"""The BLEU oracle of a lattice or forest, with a proof or a bound.

The problem is NP-hard (Leusch et al. 2008), so work is capped. Sokolov et al. (2012) approximate the oracle by a
linear BLEU and by Lagrangian relaxation; here both only give the bounds for a search on true BLEU.

Each round makes BLEU linear around the best output so far (`envelope`), prices clipping into the linear
form (`relaxation`), drops the edges that cannot reach that output, and searches the rest with true clipped
counts (`label_setting`), with more room than the round before. A forest is unfolded for that last step, as far
as the budget allows.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lattice_eval.kernels.arrays import IMPOSSIBLE, Floats, Ints
from lattice_eval.kernels.strings import encode
from lattice_eval.limits import Limits
from lattice_eval.search.budget import Budget
from lattice_eval.search.narrowing import narrow
from lattice_eval.search.ngrams.relaxation import Concave, Relaxation, tighten
from lattice_eval.search.ngrams.tagging import Tagged, tag_and_spend
from lattice_eval.search.ngrams.trie import table_of
from lattice_eval.search.oracle.bleu.envelope import Envelope
from lattice_eval.search.oracle.bleu.label_setting import LabelSearch, Paths, Prices, make_slots
from lattice_eval.search.oracle.goal import TIE, Goal
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.spaces.graph.binarized import Graph, restrict
from lattice_eval.spaces.graph.inside_outside import best_total, length_range
from lattice_eval.spaces.graph.unfolding import unfold
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace

_STEPS_PER_UNFOLDED_ARC = 1000
_RELAXATION_ROUNDS = 15
_WIDTH_GROWTH = 4
_MOST_ROUNDS = 16


class BleuSearch:
    def __init__(self, space: PackedSpace, goal: Goal, starts: Sequence[Output], budget: Budget, limits: Limits):
        assert goal.metric.bleu_form is not None
        bleu = goal.metric.bleu_form.bleu
        self._space, self._goal, self._budget, self._limits, self._order = space, goal, budget, limits, bleu.order
        self._best = goal.choose(starts)
        references = encode(goal.references, dict(space.labels.word_ids))
        self._table = table_of(references, bleu.order)
        self._capacity = np.zeros(self._table.size, np.int32)
        _, gram, times = self._table.occurrences(references)
        np.maximum.at(self._capacity, gram, times)
        self._orders = self._table.order[: self._table.size]
        self._model_bound = best_total(space.graph, goal.model_weight * space.graph.score)

    def run(self) -> OracleResult:
        tagged = tag_and_spend(self._space.graph, self._table, self._order, self._budget, self._limits)
        if tagged is not None:
            self._capacity *= self._table.counts(tagged.grams.ravel()) > 0
        self._slots = make_slots(self._table, self._capacity, self._order)
        lengths = length_range(self._space.graph)
        self._limits.check("table_bytes", 200 * self._order**2 * lengths[1])
        most_matches = np.bincount(self._orders, self._capacity, self._order + 1)[1:]
        self._envelope = Envelope(self._goal.metric, self._goal.references, lengths, most_matches)
        bound = self._envelope.highest(np.ones(self._order), np.array(np.inf)) + self._model_bound
        if not self._goal.model_weight and bound <= 0:
            return self._best
        self._shares, self._per_word, self._width = np.ones(self._table.size), 0.0, 1
        for _ in range(_MOST_ROUNDS):
            if tagged is None or not self._budget.left:
                break
            tagged, rest = self._round(tagged)
            bound = min(bound, max(rest, self._best.objective))
        return self._goal.bounded(self._best, bound)

    def _linearize(self) -> tuple[Floats, Floats, Callable[[float], float]]:
        """BLEU made linear around the best output so far.

        Returns theta, the worth of a match of each order; what each length adds to a promise (see `label_setting`);
        and a function from a promise to a bound on the objective.
        """
        best, envelope = self._best, self._envelope
        theta = envelope.slopes_at(best.statistics[: self._order], best.score)
        if self._goal.model_weight:
            return theta, envelope.excess(theta) - best.objective, lambda promise: best.objective + promise
        least = envelope.least_sum(theta, best.objective - TIE)
        return (
            theta,
            -least,
            lambda promise: envelope.highest(theta, np.where(np.isfinite(least), least + promise, -1.0)),
        )

    def _round(self, tagged: Tagged) -> tuple[Tagged | None, float]:
        """Run one round. Returns the graph left to search (None if empty or stuck), and a bound on its objective."""
        before = self._best.objective
        theta, by_length, bound_for = self._linearize()
        margin = 1e-10 * (100 + abs(before) + abs(self._model_bound))
        relaxed = self._relax(tagged, theta, by_length)
        bounds = relaxed.edge_bounds(tagged)
        part = restrict(tagged.graph, bounds >= -margin)
        if part is None:
            return None, IMPOSSIBLE
        tagged, bounds = Tagged(part[0], tagged.grams[part[1]], tagged.table), bounds[part[1]]
        if self._best.objective > before + TIE and self._width == 1:
            self._width += 1
            return tagged, bound_for(relaxed.bound)
        flat, left_out = self._flatten(tagged.graph, bounds, margin, len(by_length))
        promise, paths = relaxed.bound, None
        if flat is not None:
            prices = Prices(theta, relaxed.slopes, by_length, float(self._goal.model_weight), margin)
            search = LabelSearch(flat, tagged.grams[flat.origin], self._table, self._slots, prices)
            self._budget.spend(len(flat.left) * len(by_length))
            paths = search.run(self._width, self._budget, self._limits.table_bytes // 4)
            promise = min(promise, max(left_out, search.promise if paths is None else paths.dropped))
            self._take_best(paths, lambda edges: tagged.original_edges(flat.origin[edges]))
        self._width *= _WIDTH_GROWTH
        if promise < -margin:
            return None, IMPOSSIBLE
        stuck = paths is None or (paths.dropped < -margin and self._best.objective <= before + TIE)
        return None if stuck else tagged, bound_for(promise)

    def _relax(self, tagged: Tagged, theta: Floats, by_length: Floats) -> Relaxation:
        worth = np.concatenate([[0.0], theta])[self._orders]
        increments = worth[:, None] * (np.arange(self._capacity.max() + 1) < self._capacity[:, None])

        def visit(edges: Ints) -> float:
            self._consider([tagged.original_edges(edges)])
            best = self._best
            linear = float(theta @ best.statistics[: self._order]) + self._goal.model_weight * best.model_score
            return max(linear + by_length[len(best.words)], 0.0)

        objective = Concave(increments, by_length, self._goal.model_weight)
        relaxed = tighten(
            tagged, objective, self._shares * increments[:, 0], self._per_word, visit, _RELAXATION_ROUNDS, self._budget
        )
        self._shares, self._per_word = relaxed.slopes / np.where(worth > 0, worth, 1.0), relaxed.per_word
        return relaxed

    def _flatten(self, graph: Graph, bounds: Floats, margin: float, lengths: int) -> tuple[Graph | None, float]:
        """A lattice whose origins are edges of `graph`, and the best promise among what it leaves out."""
        affordable = self._budget.left // (_STEPS_PER_UNFOLDED_ARC // (10 if graph.is_lattice else 1) + lengths)
        most_arcs = min(affordable, self._limits.table_bytes // (16 * lengths))

        def build(part: Graph) -> Graph | None:
            flat = unfold(part, most_arcs)
            return None if flat is None else flat._replace(origin=part.origin[flat.origin])

        numbered = graph._replace(origin=np.arange(len(graph.left), dtype=np.int32))
        return narrow(numbered, bounds, -margin, most_arcs, build, self._budget)

    def _take_best(self, paths: Paths | None, original: Callable[[Ints], Ints]) -> None:
        if paths is not None and len(paths.ends):
            statistics = np.column_stack([paths.matches, self._envelope.by_length[paths.lengths]])
            objective = self._goal.objective(statistics, paths.scores)
            self._consider(
                [original(paths.edges(index)) for index in np.flatnonzero(objective >= objective.max() - TIE).tolist()]
            )

    def _consider(self, derivations: Sequence[Ints]) -> None:
        self._best = self._goal.choose([self._best.output, *self._space.outputs(derivations)])
