"""What tuning asks of the lists, lattices or forests of a corpus."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from lattice_eval.formats.side_files.weights import Weights
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.metrics.metric import Metric
from lattice_eval.tuning.line_search import Sweep

if TYPE_CHECKING:
    from lattice_eval.tuning.lists import MergedLists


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
