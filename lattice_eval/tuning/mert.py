"""Minimum-error-rate training (Och 2003): exact line searches along each feature and along random directions.

This is the inner loop: decoding again is left to the caller. It is coordinate ascent with random restarts. Each
direction's step is taken at once if it helps, and directions are tried in random order.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from lattice_eval.analysis.scoring import Mapper
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.tuning.problem import Problem
from lattice_eval.tuning.regularization import Prior

_MOST_SWEEPS = 30
_WORTH_A_STEP = 1e-7
_WORTH_A_PENALISED_STEP = 1e-2  # or it would creep on, gaining ever less from the penalty alone


@dataclass(frozen=True)
class Mert:
    """It raises the score less the penalty of any `prior`."""

    problem: Problem
    metric: Metric
    directions: int
    seed: int
    prior: Prior | None = None

    def run(self, restarts: int, mapper: Mapper) -> Floats:
        """Ties go to the earliest start.

        On lattices and forests, restarts climb on the derivations that the first climb met. Where each ends is a
        direction for the exact search.
        """
        if not len(self.problem.varying):
            return self.problem.initial
        if self.problem.is_listed:
            return max(mapper(self.climb, range(restarts + 1)), key=self.value)
        first = vector = self.climb()
        if restarts:
            on_pool = Mert(self.problem.pool(), self.metric, self.directions, self.seed, self.prior)
            for end in mapper(partial(on_pool.climb, start=first), range(1, restarts + 1)):
                vector = self._stepped(vector, (end - vector)[self.problem.varying])
        return first if vector is first else self.climb(start=vector)

    def value(self, vector: Floats) -> float:
        penalty = self.prior.penalty(vector) if self.prior else 0.0
        return self.metric.sign * self.problem.corpus_score(self.metric, vector) - penalty

    def climb(self, restart: int = 0, start: Floats | None = None) -> Floats:
        """Any `restart` but 0 starts at random, with weights as large as those of `start`."""
        generator, varying = np.random.default_rng([self.seed, restart]), self.problem.varying
        vector = (self.problem.initial if start is None else start).copy()
        if not len(varying):
            return vector
        size = float(np.abs(vector[varying]).sum()) or 1.0
        if restart:
            vector[varying] = generator.uniform(-1, 1, len(varying)) * 2 * size / len(varying)
        for _ in range(_MOST_SWEEPS):
            before = vector
            for index in generator.permutation(len(varying) + self.directions).tolist():
                along_feature = index < len(varying)
                direction = (
                    np.eye(1, len(varying), index)[0] if along_feature else self.problem.random_direction(generator)
                )
                vector = self._stepped(vector, direction, size)
            if vector is before:
                break
        return vector

    def _stepped(self, vector: Floats, direction: Floats, size: float | None = None) -> Floats:
        """The best point along a direction, or the very same vector if none is better."""
        if not direction.any():
            return vector
        varying, whole, value = self.problem.varying, np.zeros(len(vector)), self.value(vector)
        whole[varying] = direction
        penalty = self.prior.along(vector, whole) if self.prior else None
        step, promised = self.problem.sweep(vector, direction).best(self.metric, penalty)
        if promised <= value + (_WORTH_A_STEP if penalty is None else _WORTH_A_PENALISED_STEP):
            return vector
        moved = vector + step * whole
        if size and self.problem.is_scale_free and penalty is None:
            moved[varying] *= size / (np.abs(moved[varying]).sum() or size)
        # Checked afresh, so that rounding can never lower the score.
        return moved if self.value(moved) > value else vector
