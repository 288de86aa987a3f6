"""The evidence in lanes, with what turns a plane into an expected gain."""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import VECTOR_BYTES, Floats, Ints
from lattice_eval.kernels.jit import kernel
from lattice_eval.kernels.strings import Groups, Strings, one_group
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.metrics.grr.lanes import Lanes, empty_lanes, impossible, put_in_lanes

_SCALE_OF_FLOATS = 2.0**30  # bonuses are evened out to a whole number, so this is how fine they are


class WeightedLanes(NamedTuple):
    lanes: Lanes
    weight: Floats  # by lane, divided by the scale
    final: Floats  # the final state's backward plane

    @property
    def vectors(self) -> int:
        """In a plane."""
        return self.final.nbytes // VECTOR_BYTES

    @property
    def is_small(self) -> bool:
        return self.final.dtype == np.int16


def weighted_lanes(evidence: Strings, weights: Floats, vocabulary_size: int, costs: Costs, scale: int) -> WeightedLanes:
    """In int16 at this scale, or with 0 in float64. Strings of like length share a block, and then most matches.

    The longest come first, so that the block with spare lanes is the shortest.
    """
    kind, factor = (np.int16, scale) if scale else (np.float64, _SCALE_OF_FLOATS)
    width, order = VECTOR_BYTES // np.dtype(kind).itemsize, np.argsort(-evidence.lengths, kind="stable")
    blocks = -(-len(order) // width)
    lanes = empty_lanes(costs, factor, kind, blocks, len(evidence.symbols), vocabulary_size)
    _put_all(one_group(evidence), order, lanes)
    weight, lengths = np.zeros((2, blocks * width))
    weight[: len(order)], lengths[: len(order)] = weights[order] / factor, evidence.lengths[order]
    first = lanes.first_cell // width
    block = np.arange(blocks).repeat(np.diff(first))
    by_cell = lengths.reshape(blocks, width)[block]
    final, within = impossible(lanes, by_cell.size), ((np.arange(first[-1]) - first[block])[:, None] <= by_cell).ravel()
    final[within] = -costs.beta * factor * by_cell.ravel()[within]
    return WeightedLanes(lanes, weight, final)


@kernel
def _put_all(evidence: Groups, order: Ints, lanes: Lanes) -> None:
    put_in_lanes(evidence, order, lanes)
