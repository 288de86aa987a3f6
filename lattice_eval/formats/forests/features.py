"""Scoring the edges of formats that hold features rather than totals."""

from collections.abc import Sequence

import numpy as np

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.side_files.weights import Weights
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.spaces.features import Features


def weigh(
    names: Sequence[str], name: Ints, value: Floats, owner: Ints, weights: Weights | None
) -> tuple[Features, frozenset[str]]:
    """The features with their weights, and the weights that matched. A feature with no weight weighs 0."""
    if weights is None:
        raise InputError("its edges hold features, not scores: give their weights with --weights")
    used = frozenset(weights.by_name.keys() & names)
    if names and not used:
        raise InputError(for_other_features(weights, names))
    factors = np.array([weights.by_name.get(feature, 0.0) for feature in names])
    return Features(names, owner, name, value, factors), used


def for_other_features(weights: Weights, names: Sequence[str]) -> str:
    where = f" ({weights.origin} has {quoted(next(iter(weights.groups), 'bare numbers'))})" if weights.origin else ""
    return f"none of the weights is for one of its features, such as {quoted(names[0])}{where}"


def unused_warning(weights: Weights | None, used: set[str]) -> str | None:
    """A warning of the weights that matched no feature, in a run where others did."""
    unused = [name for name in weights.by_name if name not in used] if weights and used else []
    if not unused:
        return None
    more = f" and {len(unused) - 5} more" if len(unused) > 5 else ""
    return f"these weights match no feature: {', '.join(unused[:5])}{more}"
