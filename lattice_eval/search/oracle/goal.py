"""What an oracle search maximises, and the choice among outputs that it has found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, first_best, offsets, owners
from lattice_eval.metrics.metric import Metric, statistics_with_repeats
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.spaces.output import Output
from lattice_eval.text import Words

TIE = 1e-9
"""Totals closer than this count as equal."""


def objectives(metric: Metric, settings: OracleSettings, statistics: Floats, model_scores: Floats) -> Floats:
    """gain + `model_weight` x model score; with `fear`, the gain is subtracted."""
    gains = -metric.gain(statistics) if settings.fear else metric.gain(statistics)
    if not settings.model_weight:
        return gains
    return np.where(np.isfinite(model_scores), gains + settings.model_weight * model_scores, -np.inf)


def winners(first: Ints, objective: Floats, model_scores: Floats) -> Ints:
    """Each segment's best output. Ties go to the better model score, then to the first."""
    if len(first) == len(objective) + 1:
        return np.arange(len(objective))
    tied = objective >= np.maximum.reduceat(objective, first[:-1])[owners(first)] - TIE
    return first_best(first, np.where(tied, np.maximum(model_scores, -np.finfo(float).max), -np.inf))


@dataclass(frozen=True)
class Goal:
    """What a search of one segment maximises."""

    metric: Metric
    references: tuple[Words, ...]
    settings: OracleSettings

    @property
    def model_weight(self) -> float:
        return self.settings.model_weight

    @property
    def direction(self) -> float:
        return -1.0 if self.settings.fear else 1.0

    def objective(self, statistics: Floats, model_scores: Floats) -> Floats:
        return objectives(self.metric, self.settings, statistics, model_scores)

    def choose(self, outputs: Sequence[Output]) -> OracleResult:
        """The best of these outputs by the plain metric, as a result that is marked exact."""
        statistics, scores, objective = self._weigh(outputs)
        best = _winner(objective, scores)
        score = float(self.metric.sentence_score(statistics[best]))
        return OracleResult(
            outputs[best], score, True, score, float(objective[best]), self.metric, statistics[best], self.references
        )

    def statistics_by_depth(self, outputs: Sequence[Output], depths: Sequence[int]) -> list[Floats]:
        """For each depth, the statistics of the best output among the first `depth`."""
        statistics, scores, objective = self._weigh(outputs)
        return [statistics[_winner(objective[:depth], scores[:depth])] for depth in depths]

    def objectives_of(self, outputs: Sequence[Output]) -> Floats:
        return self._weigh(outputs)[2]

    def _weigh(self, outputs: Sequence[Output]) -> tuple[Floats, Floats, Floats]:
        statistics = statistics_with_repeats(self.metric, [output.words for output in outputs], self.references)
        scores = np.array([output.model_score for output in outputs])
        return statistics, scores, self.objective(statistics, scores)

    def bounded(self, result: OracleResult, bound: float) -> OracleResult:
        """The result, marked as unproven if this bound on the objective lies above it."""
        gap = bound - result.objective
        if gap <= TIE:
            return result
        beyond = result.score + self.direction * gap * self.metric.score_per_gain(result.statistics)
        return replace(result, exact=False, bound=beyond if np.isfinite(beyond) else None)


def _winner(objective: Floats, model_scores: Floats) -> int:
    return int(winners(offsets([len(objective)]), objective, model_scores)[0])
