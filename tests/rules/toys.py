"""A metric whose scores and standard errors can be worked out by hand."""

import numpy as np

import lattice_eval as le


class Mean(le.Metric):
    name = "mean"

    def statistics(self, hypotheses, references):
        raise NotImplementedError

    def score(self, statistics):
        return statistics[..., 0] / statistics[..., 1]


def rows(values):
    """The statistics of segments with these scores."""
    return np.column_stack([values, np.ones(len(values))])


def with_mean_and_error(mean, error, count=20):
    """Scores whose mean has this standard error."""
    return mean + error * np.sqrt(count - 1) * (-1.0) ** np.arange(count)
