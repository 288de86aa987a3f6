"""The unweighted features of a lattice's or forest's edges, which tuning needs."""

from collections.abc import Sequence
from itertools import compress
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, offsets

Style: TypeAlias = Literal["named", "numbered", "core", "speech"]
"""How a file of weights refers to them: by name, by position, as Moses's `core=`, or as scales and a penalty."""


class Features(NamedTuple):
    """A sparse matrix of edges, by their places in the input, and `names`. Values for one cell add up."""

    names: Sequence[str]
    place: Ints
    column: Ints
    value: Floats
    weights: Floats | None  # with which they are in the scores; None if the file does not say
    style: Style = "named"

    @classmethod
    def dense(cls, names: Sequence[str], values: Floats, weights: Floats | None, style: Style = "named") -> "Features":
        """From a row for each place."""
        place, column = np.nonzero(values)
        return cls(names, place, column, values[place, column], weights, style)

    def in_use(self) -> "Features":
        """Without the names that no edge has."""
        assert self.weights is not None
        used = np.bincount(self.column, minlength=len(self.names)) > 0
        names = list(compress(self.names, used))
        return self._replace(names=names, column=offsets(used)[self.column], weights=self.weights[used])

    def scores(self, places: int) -> Floats:
        assert self.weights is not None
        return np.bincount(self.place, self.weights[self.column] * self.value, places).astype(np.float64)
