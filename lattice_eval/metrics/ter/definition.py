"""Translation edit rate: edits and block shifts for each reference word."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats, offsets
from lattice_eval.kernels.strings import pair_indices
from lattice_eval.metrics.metric import BatchedMetric
from lattice_eval.metrics.ter.shifts import edits_with_shifts
from lattice_eval.sentences import Sentences, respelled
from lattice_eval.text import Words


@dataclass(frozen=True)
class TER(BatchedMetric):
    """The statistics are the fewest edits to any reference, and the mean reference length."""

    case_sensitive: bool = False

    tokenizer: ClassVar[str] = "none"
    decomposable: ClassVar[bool] = True
    costly: ClassVar[bool] = True
    score_range: ClassVar[tuple[float, float]] = (0.0, np.inf)

    @property
    def name(self) -> str:
        return "ter"

    @property
    def higher_is_better(self) -> bool:
        return False

    def settings(self) -> dict[str, object]:
        return {"ter-case": "mixed" if self.case_sensitive else "lc"}

    def _edits(self, hypotheses: Sentences, references: Sentences) -> Floats:
        if not self.case_sensitive:
            hypotheses, references = respelled([hypotheses, references], lambda word: [word.lower()])
        return edits_with_shifts(hypotheses.groups, references.groups)

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        first, chosen, place = hypotheses.distinct()
        distinct, counts = hypotheses.take(chosen, first), references.groups.counts
        edits = np.minimum.reduceat(self._edits(distinct, references), offsets(counts[distinct.segment])[:-1])
        lengths = np.add.reduceat(references.lengths, references.first[:-1]) / counts
        return np.column_stack([edits[place], lengths[hypotheses.segment]])

    def score(self, statistics: Floats) -> Floats:
        return _rate(statistics[..., 0], statistics[..., 1])

    def gain_range(self, lengths: tuple[int, int], references: Sequence[Words]) -> tuple[float, float]:
        """There are no more edits than the longer side has words."""
        return -100.0 * max(lengths[1] / max(min(map(len, references)), 1), 1.0), 0.0

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        column = pair_indices(candidates.groups, evidence.groups)[1]
        return _rate(self._edits(candidates, evidence), evidence.lengths[column])


def _rate(edits: Floats, length: Floats) -> Floats:
    return 100.0 * np.where(length > 0, edits / np.where(length > 0, length, 1), edits > 0)
