"""Tuning a problem: the method, and the strength with which it is held near the starting weights."""

import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from lattice_eval.analysis.scoring import Mapper
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.tuning.mert import Mert
from lattice_eval.tuning.mira import fit_on_pool, gains_in_corpus
from lattice_eval.tuning.problem import MergedLists, Problem
from lattice_eval.tuning.regularization import FEWEST_SEGMENTS, Prior, cross_validated
from lattice_eval.tuning.settings import TuneSettings

_ROUNDS_OF_SEARCH = 4
_CLIMBS_TO_AVERAGE = 3  # one climb is so noisy that cross-validation would judge its luck, and not its strength
_STRENGTH_FOR_FEW_SEGMENTS = 1.0
_log = logging.getLogger("lattice_eval")


@dataclass(frozen=True)
class TuneResult:
    """`before` and `after` are the corpus scores of the best outputs."""

    weights: Mapping[str, float]
    before: float
    after: float
    strength: float = 0.0  # of the regularisation; infinite if the starting weights were best
    cross_validated: float | None = None  # the score that chose it
    approximation: str | None = None


class _Tuner:
    def __init__(self, problem: Problem, metric: Metric, settings: TuneSettings, mapper: Mapper) -> None:
        self._problem, self._metric, self._settings, self._mapper = problem, metric, settings, mapper
        likely = problem.likely_outputs()
        self._prior, self._searcher = Prior.of(likely), None
        if settings.method == "mira":
            [spread] = likely.typical_spreads(gains_in_corpus(likely, metric)[:, None])
            self._gain_spread = float(spread) * likely.segments or 1.0
        if settings.method == "mira" and not problem.is_listed:
            from lattice_eval.tuning.hope_and_fear import HopeAndFear

            self._searcher = HopeAndFear(problem, likely, metric, self._prior, mapper)  # type: ignore[arg-type]
            self._searcher.add(problem.initial)
        self.approximation = self._searcher.approximation if self._searcher else None

    def strength(self) -> tuple[float, float | None]:
        """And its cross-validated score, if it was chosen so."""
        if not isinstance(asked := self._settings.asked_strength, str):
            return float(asked), None
        if self._problem.segments < FEWEST_SEGMENTS:
            _log.info(
                "cross-validation needs %d segments, so the strength is %g", FEWEST_SEGMENTS, _STRENGTH_FOR_FEW_SEGMENTS
            )
            return _STRENGTH_FOR_FEW_SEGMENTS, None
        return cross_validated(self._problem, self._metric, self._on_pool, self._settings.seed, self._mapper)

    def _mert(self, problem: Problem, strength: float) -> Mert:
        prior = self._prior._replace(strength=strength) if strength else None
        return Mert(problem, self._metric, self._settings.directions, self._settings.seed, prior)

    def _on_pool(self, lists: MergedLists, strength: float) -> Floats:
        if self._settings.method == "mert":
            mert = self._mert(lists, strength)
            return np.mean([replace(mert, seed=mert.seed + n).climb() for n in range(_CLIMBS_TO_AVERAGE)], axis=0)
        prior = self._prior._replace(strength=strength)
        return fit_on_pool(lists, self._metric, prior, self._gain_spread, self._settings.seed)

    def fit(self, strength: float) -> Floats:
        """MIRA's result is the best of its rounds and the start, by the tuning score."""
        problem, metric = self._problem, self._metric
        if math.isinf(strength):
            return problem.initial
        if self._settings.method == "mert":
            # Restarts would find a closer fit than the one that cross-validation judged.
            return self._mert(problem, strength).climb()
        vectors = [problem.initial, self._on_pool(problem.pool(), strength)]
        while self._searcher and len(vectors) <= _ROUNDS_OF_SEARCH:
            problem.statistics_under(vectors[-1])
            self._searcher.add(vectors[-1])
            vectors.append(self._on_pool(problem.pool(), strength))
        return max(vectors, key=lambda vector: metric.sign * problem.corpus_score(metric, vector))


def optimize(problem: Problem, metric: Metric, settings: TuneSettings, mapper: Mapper = map) -> TuneResult:  # type: ignore[assignment]
    strength, held_out, approximation = 0.0, None, None
    if settings.method == "mert" and not settings.asked_strength:
        vector = Mert(problem, metric, settings.directions, settings.seed).run(settings.restarts, mapper)
    else:
        tuner = _Tuner(problem, metric, settings, mapper)
        (strength, held_out), approximation = tuner.strength(), tuner.approximation
        vector = tuner.fit(strength)
    before, after = (problem.corpus_score(metric, own) for own in (problem.initial, vector))
    return TuneResult(problem.named(vector), before, after, strength, held_out, approximation)
