"""Exact match: 100 if two texts have the same words, else 0. In MBR it is a vote among whole candidates."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.strings import pair_indices
from lattice_eval.metrics.mean_of_pairs import MeanOfPairs
from lattice_eval.metrics.metric import PERCENT
from lattice_eval.sentences import Sentences
from lattice_eval.text import Words


@dataclass(frozen=True)
class ExactMatch(MeanOfPairs):
    score_range: ClassVar[tuple[float, float]] = PERCENT

    @property
    def name(self) -> str:
        return "exact-match"

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        ids: dict[Words, int] = {}
        own, wanted = (
            np.array([ids.setdefault(words, len(ids)) for words in side.words()]) for side in (candidates, evidence)
        )
        row, column = pair_indices(candidates.groups, evidence.groups)
        return 100.0 * (own[row] == wanted[column])
