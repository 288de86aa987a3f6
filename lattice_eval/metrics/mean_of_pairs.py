"""Metrics that give each pair of texts a value, and a corpus the mean."""

from typing import ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats, offsets
from lattice_eval.metrics.metric import BatchedMetric
from lattice_eval.sentences import Sentences


def best_of_references(values: Floats, hypotheses: Sentences, references: Sentences, sign: float = 1.0) -> Floats:
    """Statistics from the values of all of a batch's pairs: each hypothesis's best, and 1."""
    best = sign * np.maximum.reduceat(sign * values, offsets(references.groups.counts[hypotheses.segment])[:-1])
    return np.column_stack([best, np.ones(len(best))])


class MeanOfPairs(BatchedMetric):
    """A subclass has `batch_pairwise`."""

    tokenizer: ClassVar[str] = "none"
    decomposable: ClassVar[bool] = True

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        return best_of_references(self.batch_pairwise(hypotheses, references), hypotheses, references)

    def score(self, statistics: Floats) -> Floats:
        return statistics[..., 0] / statistics[..., 1]
