"""Searching lattices and forests for the outputs that MIRA moves towards and away from."""

import numpy as np

from lattice_eval.analysis.scoring import Mapper
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.definition import GRR
from lattice_eval.metrics.linear_bleu import LinearBLEU
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.oracle.api import oracle
from lattice_eval.spaces.output import Output
from lattice_eval.tuning.graphs import GraphProblem
from lattice_eval.tuning.problem import MergedLists
from lattice_eval.tuning.regularization import Prior

_WORD_COSTS = (0.0, 1.0)  # a fear may drop right words, or add wrong ones


class HopeAndFear:
    """Hopes are exact for a metric with an automaton, and otherwise 4-GRR's. Fears are those of a linear stand-in."""

    def __init__(
        self, problem: GraphProblem, likely: MergedLists, metric: Metric, prior: Prior, mapper: Mapper
    ) -> None:
        self._problem, self._mapper, self._rounds = problem, mapper, 0
        self._metric = metric if metric.automaton is not None and not metric.counts_letters else GRR()
        entries, seen = problem.likely_entries, problem.seen
        statistics = self._metric.batch_statistics(*seen.sentences(seen.segments[entries], seen.words.take(entries)))
        [spread] = likely.typical_spreads(self._metric.gain(statistics)[:, None])
        self._model_weight = (float(spread) or 1.0) / prior.score_spread
        hopes = "" if self._metric is metric else "hopes come from the 4-GRR oracle, and "
        self.approximation = f"{hopes}fears come from a linear stand-in; {metric.name} then chooses among those found"

    def add(self, vector: Floats) -> None:
        """Search under these weights, and add what is found to the pool."""
        problem, spaces, costs = self._problem, self._problem.spaces_under(vector), self._metric.automaton
        assert costs is not None
        stand_in = LinearBLEU((-_WORD_COSTS[self._rounds % len(_WORD_COSTS)], *np.ones(costs.order).tolist()))
        self._rounds += 1

        def search(segment: int) -> list[Output]:
            given = spaces[segment], problem.targets[segment].references
            return [
                oracle(*given, metric, model_weight=self._model_weight, fear=fear, limits=problem.limits).output
                for metric, fear in ((self._metric, False), (stand_in, True))
            ]

        for outputs in zip(*self._mapper(search, range(problem.segments)), strict=True):
            problem.add_outputs(outputs)
