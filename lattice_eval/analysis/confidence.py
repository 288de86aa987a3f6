"""How well word confidences foretell which words are right, and a map that makes them do so better."""

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Flags, Floats, Ints

Points: TypeAlias = Sequence[Sequence[float]]
"""Raw confidences, rising, each with its calibrated one."""

BINS = 10
_WORDS, _RIGHT, _CONFIDENCE, _BITS = range(4)
_SUREST = 1 - 1e-7  # as in sclite
_FEWEST_WORDS_OF_A_POINT, _MOST_POINTS = 100, 20


def as_written(confidences: Sequence[float] | Floats) -> Floats:
    """As our CTM has them, where rounding must not make a word look certain."""
    return np.clip(np.round(confidences, 4), 0.0001, 0.9999)


def confidence_tallies(confidences: Floats, right: Flags, segment: Ints, segments: int) -> Floats:
    """[segment, bin of confidence, sum]: they add up over segments."""
    likelihood = np.clip(np.where(right, confidences, 1 - confidences), 1 - _SUREST, _SUREST)
    cell = segment * BINS + np.clip(confidences * BINS, 0, BINS - 1).astype(np.int64)
    sums = [np.bincount(cell, own, segments * BINS) for own in (None, right, confidences, -np.log2(likelihood))]
    return np.stack(sums, axis=-1).reshape(segments, -1)


def cross_entropy(tally: Floats) -> float | None:
    """NIST's normalised cross entropy: 1 is perfect, and 0 is as good as giving every word the share that is right.

    None if all the words are right, or none is.
    """
    words, right, _, bits = tally.reshape(BINS, -1).sum(axis=0).tolist()
    if not 0 < right < words:
        return None
    return 1 + bits / (right * math.log2(right / words) + (words - right) * math.log2(1 - right / words))


def cross_entropy_of(confidences: Floats, right: Flags) -> float | None:
    return cross_entropy(confidence_tallies(confidences, right, np.zeros(len(right), np.int64), 1))


def reliability(tally: Floats) -> list[tuple[float, float, int]]:
    """For each bin that has words: their mean confidence, the share that is right, and their number."""
    rows = tally.reshape(BINS, -1).tolist()
    return [
        (row[_CONFIDENCE] / row[_WORDS], row[_RIGHT] / row[_WORDS], int(row[_WORDS])) for row in rows if row[_WORDS]
    ]


def fit_map(confidences: Floats, right: Flags) -> list[list[float]]:
    """Isotonic regression on groups of like confidence. Each has half a word added both ways, so that none is sure."""
    from scipy.optimize import isotonic_regression

    if not len(right):
        return [[0.0, 0.0], [1.0, 1.0]]
    values = confidences.round(6)
    shares = np.linspace(0, 1, min(max(len(right) // _FEWEST_WORDS_OF_A_POINT, 2), _MOST_POINTS) + 1)[1:-1]
    group = np.unique(
        np.searchsorted(np.quantile(values, shares, method="higher"), values, "right"), return_inverse=True
    )[1]
    counts = np.bincount(group)
    fitted = isotonic_regression((np.bincount(group, right) + 0.5) / (counts + 1), weights=counts).x
    return np.column_stack([np.bincount(group, values) / counts, fitted]).round(7).tolist()


def check_map(points: Points) -> None:
    is_sound = points and all(len(point) == 2 and 0 <= min(point) <= max(point) <= 1 for point in points)
    if not is_sound or not (np.diff(points, axis=0) >= 0).all():
        raise UsageError("a confidence map must be pairs of numbers from 0 to 1 that never fall")


def mapped(confidences: Sequence[float] | Floats, points: Points) -> Floats:
    return np.interp(confidences, *np.transpose(points))
