"""Holding weights near those that tuning starts from, as firmly as cross-validation finds best."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.scoring import Mapper
from lattice_eval.analysis.significance import resampled_counts, standard_errors
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.tuning.line_search import Parabola
from lattice_eval.tuning.problem import MergedLists, Problem

FEWEST_SEGMENTS = 10
STRENGTHS = (math.inf, 100.0, 10.0, 1.0, 0.1, 0.01, 0.001)
_FOLDS = 5
_RESAMPLES = 200


class Prior(NamedTuple):
    """The penalty is strength x the sum of the squared changes, each in its `units`.

    A change of one unit spreads a segment's model scores as far as they are spread at the start.
    """

    initial: Floats
    units: Floats  # by feature
    score_spread: float
    strength: float = 0.0

    @classmethod
    def of(cls, likely: MergedLists) -> "Prior":
        spreads, features = (
            likely.spreads(likely.scores(likely.initial)[:, None]),
            likely.typical_spreads(likely.table.values),
        )
        score_spread = float(np.median(spreads[spreads > 0])) if spreads.any() else 1.0
        return cls(likely.initial, score_spread / np.where(features > 0, features, 1.0), score_spread)

    def penalty(self, vector: Floats) -> float:
        return self.strength * float((((vector - self.initial) / self.units) ** 2).sum())

    def along(self, vector: Floats, direction: Floats) -> Parabola:
        change, pace = (vector - self.initial) / self.units, direction / self.units
        return Parabola(
            self.strength * float(pace @ pace), 2 * self.strength * float(pace @ change), self.penalty(vector)
        )


def cross_validated(
    problem: Problem, metric: Metric, fit: Callable[[MergedLists, float], Floats], seed: int, mapper: Mapper
) -> tuple[float, float]:
    """The strongest of `STRENGTHS` whose held-out score is within a standard error of the best, and that score.

    The best must beat the start by two standard errors, or else the strength is infinite.
    Weights are fitted on the pool, without a run of the segments. That run is then decoded whole.
    """
    pool, fold = problem.pool(), np.arange(problem.segments) * _FOLDS // problem.segments

    def fit_without(left_out: int) -> list[Floats]:
        rest = pool.of_segments(np.flatnonzero(fold != left_out))
        return [fit(rest, strength) for strength in STRENGTHS[1:]]

    held_out = np.array([problem.statistics_under(problem.initial)] * len(STRENGTHS))
    for left_out, vectors in enumerate(mapper(fit_without, range(_FOLDS))):
        for own, vector in zip(held_out[1:], vectors, strict=True):
            own[fold == left_out] = problem.statistics_under(vector)[fold == left_out]
    values = metric.sign * metric.score(held_out.sum(axis=1))
    draws = np.concatenate(list(resampled_counts(problem.segments, _RESAMPLES, seed)))
    best = int(values.argmax())
    errors = standard_errors(metric, held_out, held_out[best], draws)
    chosen = int((values >= values[best] - errors).argmax()) if values[best] - values[0] > 2 * errors[0] else 0
    return STRENGTHS[chosen], metric.sign * float(values[chosen])
