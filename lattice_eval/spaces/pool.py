"""Several systems' lists as one, for system combination."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from lattice_eval.errors import InputError, UsageError
from lattice_eval.kernels.arrays import Flags, Floats, offsets
from lattice_eval.spaces.interchange import as_space
from lattice_eval.spaces.nbest import NBest, shares_of
from lattice_eval.spaces.space import Space, check_scale


class Pool(NBest):
    lists: Sequence[NBest]
    _shares: Floats

    def __init__(self, lists: Sequence[NBest], shares: Floats) -> None:
        super().__init__(
            [candidate for one in lists for candidate in one.candidates],
            np.concatenate([one.scores for one in lists]),
            lists[0].tokenized,
            normalizer=lists[0].normalizer,
        )
        vars(self).update(lists=lists, _shares=shares)

    def probabilities(self, scale: float = 1.0) -> Floats:
        check_scale(scale)
        sizes = list(map(len, self.lists))
        within = 1.0 if len(sizes) == len(self) else shares_of(offsets(sizes), self.scores, scale)
        return np.repeat(self._shares, sizes) * within

    @property
    def is_mixture(self) -> bool:
        return True

    @property
    def best_entry(self) -> int:
        """Scores of different systems cannot be compared, so this is the best of the heaviest."""
        heaviest = int(self._shares.argmax())
        return sum(map(len, self.lists[:heaviest])) + self.lists[heaviest].best_entry

    def within(self, beam: float) -> Flags:
        return np.concatenate([one.within(beam) for one in self.lists])

    def prune(self, beam: float) -> Self:
        return super().prune(beam)._changed(lists=[one.prune(beam) for one in self.lists])


def pool(lists: Sequence[Space | Sequence[str]], weights: Sequence[float] | None = None) -> NBest:
    """Each list keeps its own distribution, and has a share of the probability in proportion to its weight."""
    spaces = [space for space in map(as_space, lists) if isinstance(space, NBest)]
    if not spaces or len(spaces) != len(lists):
        raise InputError("only n-best lists can be pooled; `best --top K` makes one of a lattice or forest")
    shares = np.ones(len(spaces)) if weights is None else np.array(weights, np.float64)
    if shares.shape != (len(spaces),) or not (shares >= 0).all() or not 0 < shares.sum() < math.inf:
        raise UsageError(f"give one weight, 0 or more, for each of the {len(spaces)} lists")
    return Pool(spaces, shares / shares.sum())
