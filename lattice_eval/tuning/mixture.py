"""Weights for systems, so that the mixture of their outputs is the best forecast of the reference.

The measure is the energy score (Gneiting and Raftery 2007): the mixture's mean distance to the reference, less half
its mean distance to itself. So two systems that make the same errors share one weight.
"""

import numpy as np

from lattice_eval.kernels.arrays import Floats

_STEPS = 2000


def distances_from(gains: Floats) -> Floats:
    """From the gain of each string against each: symmetric, and 0 for a string and itself."""
    own = np.diag(gains)
    return (own[:, None] + own[None, :] - gains - gains.T) / 2


def best_mixture(distances: Floats) -> Floats:
    """The last row and column are the reference's. By exponentiated gradient, from equal weights."""
    scaled = distances / max(np.abs(distances).max(), 1e-300)
    between, to_reference = scaled[:-1, :-1], scaled[:-1, -1]
    weights = np.full(len(between), 1 / len(between))
    for _ in range(_STEPS):
        weights *= np.exp((between * weights).sum(axis=1) - to_reference)
        weights /= weights.sum()
    return weights
