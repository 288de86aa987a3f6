"""What an oracle search maximises, and the choice among outputs that it has found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric, statistics_with_repeats
from lattice_eval.search.oracle.grr.ties import TIE
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.spaces.space import Output
from lattice_eval.text import Words


@dataclass(frozen=True)
class Goal:
    """gain + `model_weight` x model score; with `fear`, the gain is subtracted."""

    metric: Metric
    references: tuple[Words, ...]
    model_weight: float = 0.0
    fear: bool = False

    @property
    def direction(self) -> float:
        return -1.0 if self.fear else 1.0

    def objective(self, statistics: Floats, model_scores: Floats) -> Floats:
        gains = self.direction * self.metric.gain(statistics)
        if not self.model_weight:
            return gains
        return np.where(np.isfinite(model_scores), gains + self.model_weight * model_scores, -np.inf)

    def choose(self, outputs: Sequence[Output]) -> OracleResult:
        """By the plain metric; ties go to the better model score, then to the first. It is marked exact."""
        statistics, scores, objective = self._weigh(outputs)
        best = _winner(objective, scores)
        score = float(self.metric.sentence_score(statistics[best]))
        return OracleResult(
            outputs[best], score, True, score, float(objective[best]), self.metric, statistics[best], self.references
        )

    def statistics_by_depth(self, outputs: Sequence[Output], depths: Sequence[int]) -> list[Floats]:
        """Those of the choice among the first so many outputs."""
        statistics, scores, objective = self._weigh(outputs)
        return [statistics[_winner(objective[:depth], scores)] for depth in depths]

    def _weigh(self, outputs: Sequence[Output]) -> tuple[Floats, Floats, Floats]:
        statistics = statistics_with_repeats(self.metric, [output.words for output in outputs], self.references)
        scores = np.array([output.model_score for output in outputs])
        return statistics, scores, self.objective(statistics, scores)

    def bounded(self, result: OracleResult, bound: float) -> OracleResult:
        """The result, given a bound on the objective."""
        gap = bound - result.objective
        if gap <= TIE:
            return result
        beyond = result.score + self.direction * gap * self.metric.score_per_gain(result.statistics)
        return replace(result, exact=False, bound=beyond if np.isfinite(beyond) else None)


def _winner(objective: Floats, model_scores: Floats) -> int:
    tied = np.flatnonzero(objective >= objective.max() - TIE)
    return int(tied[model_scores[tied].argmax()])
