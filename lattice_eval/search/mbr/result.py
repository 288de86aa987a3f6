"""What an MBR search returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.definition import WER
from lattice_eval.search.mbr.evidence import Evidence
from lattice_eval.search.oracle.result import Choice
from lattice_eval.spaces.space import Output

_TIE = 1e-11


class Ranked(NamedTuple):
    output: Output
    expected: float


def rank(outputs: Sequence[Output], expected: Floats, sign: float) -> list[Ranked]:
    """Best first. Values within rounding error tie; ties go to the better model score, then to the earlier."""
    order = np.argsort(-sign * expected, kind="stable")
    drops = -np.diff(sign * expected[order], prepend=sign * expected[order[0]])
    tier = np.cumsum(drops > _TIE * max(1.0, abs(expected[order[0]])))
    scores = np.array([output.model_score for output in outputs])
    order = order[np.lexsort((order, -scores[order], tier))]
    return [Ranked(outputs[index], float(expected[index])) for index in order.tolist()]


@dataclass(frozen=True, eq=False)
class MBRResult(Choice):
    """Under the evidence, nothing that was searched has a better expectation than `bound` (None if unknown).

    `exact` says that this is proven to be `expected`. `coverage` is the share of the model's probability that
    the evidence holds. `approximation` names anything that stands in for the true expectation.
    """

    expected: float
    exact: bool
    bound: float | None
    coverage: float
    search: str
    approximation: str | None
    ranking: Sequence[Ranked] = field(repr=False)
    _gather: Callable[[], Evidence] = field(repr=False)

    @cached_property
    def confidences(self) -> tuple[float, ...]:
        """For each word, the weight of the evidence whose edit alignment with the output matches it."""
        evidence, shares = self._gather(), np.zeros(len(self.words))
        for string, weight in zip(evidence.strings, evidence.weights, strict=True):
            steps = WER().align(self.words, string).steps
            shares += weight * np.array([step.run > 0 for step in steps if step.hypothesis is not None])
        return tuple(np.minimum(shares, 1.0).tolist())
