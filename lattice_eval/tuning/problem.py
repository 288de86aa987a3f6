"""What tuning asks of the lists, lattices or forests of a corpus, and the listed form that each can take."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from lattice_eval.formats.lists.feature_columns import FeatureTable
from lattice_eval.formats.side_files.weights import Weights
from lattice_eval.kernels.arrays import Floats, Ints, owners, take_runs
from lattice_eval.metrics.metric import Metric
from lattice_eval.tuning.line_search import Sweep, best_entries, sweep_lists


class Target(NamedTuple):
    """What one segment's outputs are scored with."""

    metric: Metric
    references: Sequence[str]


class Problem(ABC):
    """A vector has a weight for each of `names`."""

    is_listed: ClassVar[bool] = False  # its pool is all its outputs
    names: Sequence[str]
    initial: Floats
    segments: int
    entries: int  # the outputs that have been scored
    varying: Ints  # the features to tune: no other can change a choice
    is_scale_free: bool  # scaling those changes no choice

    @abstractmethod
    def statistics_under(self, vector: Floats) -> Floats:
        """Those of each segment's best output."""

    @abstractmethod
    def sweep(self, vector: Floats, direction: Floats) -> Sweep:
        """The direction has a number for each of `varying`."""

    @abstractmethod
    def as_weights(self, tuned: Mapping[str, float], given: Weights | None) -> Weights:
        """In a form that the input's reader takes. Given weights that match no feature are kept."""

    @abstractmethod
    def pool(self) -> "MergedLists":
        """The outputs that have been seen so far."""

    @abstractmethod
    def likely_outputs(self) -> "MergedLists":
        """The outputs that are best under the initial weights. They show how far each feature varies."""

    def as_scales(self, tuned: Mapping[str, float]) -> dict[str, float]:
        """The reading options that equal these weights, if there are such."""
        return {}

    def random_direction(self, generator: np.random.Generator) -> Floats:
        return generator.normal(size=len(self.varying))

    def corpus_score(self, metric: Metric, vector: Floats) -> float:
        return float(metric.score(self.statistics_under(vector).sum(axis=0)))

    def named(self, vector: Floats) -> dict[str, float]:
        return dict(zip(self.names, vector.tolist(), strict=True))

    def score_under(self, metric: Metric, weights: Mapping[str, float]) -> float:
        """A feature that `weights` lacks keeps its initial weight."""
        return self.corpus_score(
            metric, np.array([weights.get(name, own) for name, own in self.named(self.initial).items()])
        )


class MergedLists(Problem):
    """Outputs listed one by one: n-best lists, or those of any other problem that have been seen."""

    is_listed = True

    def __init__(self, starts: Ints, table: FeatureTable, fixed: Floats, statistics: Floats, initial: Floats) -> None:
        """`fixed` is the part of each entry's score that no weight changes."""
        self.starts, self.table, self.fixed, self.statistics = starts, table, fixed, statistics
        self.names, self.initial, self.segments, self.entries = table.names, initial, len(starts) - 1, len(fixed)
        highest, lowest = (extreme.reduceat(table.values, starts[:-1]) for extreme in (np.maximum, np.minimum))
        self.varying = np.flatnonzero((highest > lowest).any(axis=0))
        self.is_scale_free = np.array_equal(fixed, fixed[starts[:-1]][owners(starts)])
        self._scored = np.empty(0), np.empty(0)

    def of_segments(self, segments: Ints) -> "MergedLists":
        starts, rows = take_runs(self.starts, segments)
        table = replace(self.table, values=self.table.values[rows])
        return MergedLists(starts, table, self.fixed[rows], self.statistics[rows], self.initial).tuning(self.varying)

    def tuning(self, features: Ints) -> "MergedLists":
        """Keeps the weights of all other features fixed."""
        kept = np.intersect1d(self.varying, features)
        self.is_scale_free &= len(kept) == len(self.varying)
        self.varying = kept
        return self

    def scores(self, vector: Floats) -> Floats:
        known, scores = self._scored
        if not np.array_equal(vector, known):
            scores = np.einsum("ij,j->i", self.table.values, vector) + self.fixed
            self._scored = vector.copy(), scores
        return scores

    def statistics_under(self, vector: Floats) -> Floats:
        return self.statistics[best_entries(self.starts, self.scores(vector))]

    @cached_property
    def _columns(self) -> Floats:
        return np.ascontiguousarray(self.table.values[:, self.varying].T)

    def sweep(self, vector: Floats, direction: Floats) -> Sweep:
        if len(used := np.flatnonzero(direction)) == 1:
            slopes = direction[used[0]] * self._columns[used[0]]
        else:
            slopes = np.einsum("j,ji->i", direction, self._columns)
        return sweep_lists(self.starts, self.statistics, self.scores(vector), slopes)

    def as_weights(self, tuned: Mapping[str, float], given: Weights | None) -> Weights:
        return self.table.as_weights(tuned, given or Weights())

    def pool(self) -> "MergedLists":
        return self

    likely_outputs = pool

    def spreads(self, values: Floats) -> Floats:
        """For each segment, the standard deviation of its entries' rows of values."""
        counts = np.diff(self.starts)[:, None]
        deviations = values - values[self.starts[:-1]][owners(self.starts)]
        means, squares = (np.add.reduceat(own, self.starts[:-1]) / counts for own in (deviations, deviations**2))
        spreads = np.sqrt(np.maximum(squares - means**2, 0.0))
        # Equal sums that were added up in different orders differ by rounding.
        return np.where(spreads > 1e-10 * np.abs(values[self.starts[:-1]]).clip(1e-3), spreads, 0.0)

    def typical_spreads(self, values: Floats) -> Floats:
        """For each column, the root mean square of `spreads` over the segments in which it varies."""
        spreads = self.spreads(values)
        return np.sqrt((spreads**2).sum(axis=0) / np.maximum((spreads > 0).sum(axis=0), 1))
