"""Linear BLEU (Tromble et al. 2008): a first-order stand-in for the change in log corpus BLEU."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.strings import encode
from lattice_eval.metrics import overlap
from lattice_eval.metrics.metric import Metric, check_order, present
from lattice_eval.text import Words


@dataclass(frozen=True)
class LinearBLEU(Metric):
    """gain = theta[0] x length + the sum over n of theta[n] x (the output's n-grams that the reference holds).

    Without `theta`, theta[0] = -1 and theta[n] = 1 / (order x precision x ratio^(n-1)), with Moses's defaults.
    The score is 100 x gain / reference words.
    """

    theta: Sequence[float] | None = None
    precision: float | None = None
    ratio: float | None = None
    order: int | None = None

    decomposable: ClassVar[bool] = True
    default_judge: ClassVar[str | None] = "bleu"

    def __post_init__(self) -> None:
        if self.theta is not None and (self.precision, self.ratio, self.order) != (None, None, None):
            raise UsageError("give theta, or else precision, ratio and order")
        if not all(value is None or 1e-6 <= value <= 1e6 for value in (self.precision, self.ratio)):
            raise UsageError("precision and ratio must be positive")
        if self.theta is not None and len(self.theta) < 2:
            raise UsageError("theta needs a value for length, then one for each order")
        check_order((4 if self.order is None else self.order) if self.theta is None else len(self.theta) - 1)
        if not all(map(math.isfinite, self.factors)):
            raise UsageError("theta must be finite")

    @property
    def name(self) -> str:
        return "linear-bleu"

    @property
    def factors(self) -> Floats:
        if self.theta is not None:
            return np.array(self.theta, np.float64)
        order = self.order or 4
        return np.array([-1.0, *(1 / (order * (self.precision or 0.8) * (self.ratio or 0.6) ** np.arange(order)))])

    @property
    def ngram_factors(self) -> Floats:
        return self.factors

    def settings(self) -> dict[str, object]:
        return {"theta": ",".join(f"{factor:.6g}" for factor in self.factors)}

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        references, count, factors = present(references), len(hypotheses), self.factors
        features = overlap.find_features(encode([*hypotheses, *references], {}), len(factors) - 1, clipped=False)
        matches = overlap.matches_with_any(features, count, slice(count, count + len(references)))
        gains = factors[0] * features.lengths[:count] + factors[1:] @ matches
        return np.column_stack([gains, np.full(count, features.lengths[count:].mean())])

    def score(self, statistics: Floats) -> Floats:
        return 100.0 * statistics[..., 0] / np.where(statistics[..., 1] > 0, statistics[..., 1], 1.0)

    def gain(self, statistics: Floats) -> Floats:
        return statistics[..., 0]

    def score_per_gain(self, statistics: Floats) -> float:
        return 100.0 / (float(statistics[1]) or 1.0)
