"""A model's beams and samples for one input."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats, Ints, offsets
from lattice_eval.spaces.nbest import NBest, shares_of
from lattice_eval.spaces.space import check_scale
from lattice_eval.text import is_unspaced

SHARE_OF_THE_BEAMS = 0.4


class Generated(NBest):
    """The beams come first, and the first of them is the best. Every score is the model's log probability.

    Samples already come as often as they are likely, so as evidence they weigh alike. The beams share the rest of the
    weight by their scores.
    """

    best_outranks_scores = has_samples = True
    beam_count: int
    _span: tuple[float, float] | None
    _parts: Sequence["Generated"]

    def __init__(
        self,
        candidates: Iterable[str],
        scores: Iterable[float] | None,
        beam_count: int,
        span: tuple[float, float] | None = None,
        parts: Sequence["Generated"] = (),
    ) -> None:
        super().__init__(candidates, scores)
        vars(self).update(beam_count=beam_count, _span=span, _parts=parts)

    @property
    def parts(self) -> Sequence["Generated"]:
        return [part.normalized(self.normalizer) for part in self._parts]

    @property
    def span(self) -> tuple[float, float] | None:
        return self._span

    @property
    def _is_beam(self) -> Flags:
        return np.array(self._places or range(len(self))) < self.beam_count

    @property
    def is_mixture(self) -> bool:
        return True

    @property
    def best_entry(self) -> int:
        return 0 if self._is_beam[0] else super().best_entry

    @cached_property
    def ranking(self) -> Ints:
        return np.lexsort((-self.scores, np.arange(len(self)) != self.best_entry))

    def probabilities(self, scale: float = 1.0) -> Floats:
        check_scale(scale)
        beams = int(self._is_beam.sum())
        samples = len(self) - beams
        share = SHARE_OF_THE_BEAMS if beams and samples else float(not samples)
        of_beams = share * shares_of(offsets([beams]), self.scores[:beams], scale) if beams else np.empty(0)
        return np.concatenate([of_beams, np.full(samples, (1 - share) / max(samples, 1))])

    def within(self, beam: float) -> Flags:
        return super().within(beam) | (np.arange(len(self)) == self.best_entry)

    def penalized(self, penalty: float) -> Self:
        return super().penalized(penalty)._changed(_parts=[part.penalized(penalty) for part in self._parts])


def joined_text(texts: Iterable[str]) -> str:
    """The texts of consecutive pieces, with spaces between them unless their script has none."""
    filled = [text for text in texts if text]
    spaces = [" " * (not (is_unspaced(one[-1]) and is_unspaced(other[0]))) for one, other in pairwise(filled)]
    return "".join(space + text for space, text in zip(["", *spaces], filled, strict=False))
