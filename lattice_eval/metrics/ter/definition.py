"""Translation edit rate: edits and block shifts for each reference word."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric, Strings, encode, present, row_blocks
from lattice_eval.metrics.ter.shifts import edits_with_shifts
from lattice_eval.text import Words


@dataclass(frozen=True)
class TER(Metric):
    """The statistics are the fewest edits to any reference, and the mean reference length."""

    case_sensitive: bool = False

    tokenizer: ClassVar[str] = "none"
    decomposable: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return "ter"

    @property
    def higher_is_better(self) -> bool:
        return False

    def settings(self) -> dict[str, object]:
        return {"ter-case": "mixed" if self.case_sensitive else "lc"}

    def _encode(self, texts: Sequence[Words], ids: dict[str, int]) -> Strings:
        return encode(texts if self.case_sensitive else (tuple(map(str.lower, words)) for words in texts), ids)

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        ids: dict[str, int] = {}
        targets = self._encode(present(references), ids)
        edits = edits_with_shifts(self._encode(hypotheses, ids), targets).min(axis=1)
        return np.column_stack([edits, np.full(len(edits), targets.lengths.mean())])

    def score(self, statistics: Floats) -> Floats:
        return _rate(statistics[..., 0], statistics[..., 1])

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        ids: dict[str, int] = {}
        rows, columns = self._encode(candidates, ids), self._encode(evidence, ids)
        for block in row_blocks(len(candidates), len(evidence), 1 << 12):
            yield _rate(edits_with_shifts(rows.part(block), columns), columns.lengths)


def _rate(edits: Floats, length: Floats) -> Floats:
    return 100.0 * np.where(length > 0, edits / np.where(length > 0, length, 1), edits > 0)
