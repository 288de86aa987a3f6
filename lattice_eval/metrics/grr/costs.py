"""The weights of the k-GRR automaton, and the totals that turn its gains into rates."""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, owners


class Costs(NamedTuple):
    order: int
    alpha: float  # of an insertion
    beta: float  # of a deletion

    def totals(self, lengths: Ints) -> Ints:
        """The n-grams of all orders in references of these lengths."""
        orders = np.minimum(lengths, self.order).astype(np.int64)
        return orders * lengths - orders * (orders - 1) // 2

    def reference_weights(self, first: Ints, lengths: Ints) -> tuple[Floats, Floats]:
        """What turns a gain against each reference into its segment's gain; and each segment's mean total."""
        totals = self.totals(lengths)
        if len(first) == len(lengths) + 1:
            return np.ones(len(lengths)), totals.astype(np.float64)
        counts, segment = np.diff(first), owners(first)
        sums = np.add.reduceat(totals, first[:-1])
        return np.where(totals > 0, sums[segment] / np.maximum(counts[segment] * totals, 1), 1.0), sums / counts


WORD_ERRORS = Costs(1, 1.0, 0.0)
"""With these costs, the gain is the reference's length less the edit distance."""
