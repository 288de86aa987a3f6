"""What an oracle search returns."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import GAIN, GRR, TOTAL, WER, alignment_of
from lattice_eval.metrics.metric import Metric
from lattice_eval.spaces.space import Output
from lattice_eval.text import Words


@dataclass(frozen=True, eq=False)
class Choice:
    """What oracle and MBR results share: the output that was chosen."""

    output: Output = field(repr=False)

    @property
    def text(self) -> str:
        return self.output.text

    @property
    def words(self) -> Words:
        return self.output.words

    @property
    def model_score(self) -> float:
        return self.output.model_score

    @property
    def arcs(self) -> tuple[Any, ...]:
        """The path's `Arc`s, those without words included."""
        return self.output.steps

    @property
    def derivation(self) -> tuple[Any, ...]:
        """In a forest, the `Edge`s in pre-order, children in the order of their words."""
        return self.output.steps


@dataclass(frozen=True, eq=False)
class OracleResult(Choice):
    """Nothing in the space scores better than `bound`, and `exact` says that this is proven to be `score`.

    With a model weight, what is maximised is `objective`, and `bound` lies beyond `score` by as much as
    the objective might still rise. It is None only for a user's own metric, whose range is unknown.
    """

    score: float
    exact: bool
    bound: float | None
    objective: float
    metric: Metric
    statistics: Floats = field(repr=False)
    references: tuple[Words, ...] = field(repr=False)

    @property
    def gain(self) -> float | None:
        """The numerator of WRR or k-GRR."""
        return float(self.statistics[GAIN]) if isinstance(self.metric, GRR) else None

    @property
    def total(self) -> float | None:
        """The denominator of WRR or k-GRR."""
        return float(self.statistics[TOTAL]) if isinstance(self.metric, GRR) else None

    @property
    def errors(self) -> float | None:
        return float(self.statistics[TOTAL] - self.statistics[GAIN]) if isinstance(self.metric, WER) else None

    @cached_property
    def alignment(self) -> Alignment:
        """The alignment behind the score; for a metric that has none, that of 4-GRR."""
        return alignment_of(self.metric, self.words, self.references)
