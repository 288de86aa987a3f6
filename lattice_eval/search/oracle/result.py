"""What an oracle search returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import WER, alignment_of
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.result import SearchResult
from lattice_eval.text import Words


@dataclass(frozen=True, eq=False)
class OracleResult(SearchResult):
    """Nothing in the space scores better than `bound`, and `exact` says that this is proven to be `score`.

    With a model weight, what is maximised is `objective`, and `bound` lies beyond `score` by as much as
    the objective might still rise. It is None if the metric's range is unknown.
    """

    score: float
    exact: bool
    bound: float | None
    objective: float
    metric: Metric
    statistics: Floats = field(repr=False)
    references: tuple[Words, ...] = field(repr=False)
    edits: Sequence[float] | None = field(default=None, repr=False)  # for WER: insertions, deletions, substitutions
    _as_read: Words | None = field(default=None, repr=False)  # with choices: the output, in the units of `references`
    _by_stretch: Alignment | None = field(default=None, repr=False)  # if words met their references by time
    confidences: Sequence[float] = field(default=(), repr=False)  # of the words, if they were asked for

    @property
    def gain(self) -> float | None:
        """The numerator of WRR or k-GRR."""
        return self.metric.counts(self.statistics).get("gain")

    @property
    def total(self) -> float | None:
        """The denominator of WRR or k-GRR."""
        return self.metric.counts(self.statistics).get("total")

    @property
    def errors(self) -> float | None:
        return self.metric.counts(self.statistics).get("errors")

    @cached_property
    def alignment(self) -> Alignment:
        """The alignment behind the score; for a metric that has none, that of 4-GRR."""
        if self._by_stretch is not None:
            return self._by_stretch
        if self._as_read is not None:
            return WER().align(self._as_read, *self.references)
        return alignment_of(self.metric, self.words, self.references)
