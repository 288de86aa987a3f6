"""The feature vectors that are the weights of HiFST's binary lattices."""

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, offsets, owners
from lattice_eval.spaces.features import Features


def _numbers_at(data: bytes, positions: Ints, layout: str) -> Ints:
    return np.frombuffer(data, np.uint8)[positions[:, None] + np.arange(4)].view(layout).ravel()


def hifst_features(data: bytes, positions: Ints, parameters: Floats) -> Features:
    """From where each weight starts: a default, one (key, cost) pair, a count, and that many more pairs."""
    first = offsets(_numbers_at(data, positions + 12, "<i4") + 1)
    place = owners(first)
    rank = np.arange(len(place)) - first[place]
    pairs = positions[place] + np.where(rank, 12 + 8 * rank, 4)
    keys, costs = _numbers_at(data, pairs, "<i4"), _numbers_at(data, pairs + 4, "<f4").astype(np.float64)
    names, used = [f"F_{key}" for key in range(1, len(parameters) + 1)], keys > 0
    return Features(names, place[used], keys[used] - 1, -costs[used], parameters, "numbered")
