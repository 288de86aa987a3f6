"""COMET (Rei et al. 2020): a trained estimate of quality from the embeddings of a source, an output and a reference.

Each text is encoded once, and only the small estimator runs for each pair (Amrhein and Sennrich 2022).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, product
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.neural.encoded import EncodedMetric
from lattice_eval.models.comet_model import CometModel, comet_model
from lattice_eval.sentences import Sentences
from lattice_eval.text import Words

if TYPE_CHECKING:
    from torch import Tensor

_PAIRS_OF_A_STEP = 512


@dataclass(frozen=True, kw_only=True)
class COMET(EncodedMetric):
    """It needs each segment's source. Its scores mostly lie from 0 to 100, but nothing bounds them."""

    metric_model: str = "Unbabel/wmt22-comet-da"
    source: str | None = None

    batched: ClassVar[bool] = False
    reads_context: ClassVar[bool] = True
    is_cosine: ClassVar[bool] = False

    @property
    def name(self) -> str:
        return "comet"

    @property
    def encoder(self) -> CometModel:
        return comet_model(self.metric_model, self.device, self.dtype)

    @property
    def full_agreement(self) -> float:
        return 100.0

    def for_segment(self, source: str | None = None, document: str | None = None) -> Self:
        return self if source is None else replace(self, source=" ".join(source.split()))

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        return self.long_pairwise(candidates, evidence)

    def statistics_across(self, hypotheses: Sentences, references: Sentences, sources: Sequence[str] | None) -> Floats:
        sides = hypotheses.words_by_segment(), references.words_by_segment()
        metrics = [self.for_segment(source) for source in sources or [self.source] * len(sides[0])]  # type: ignore[list-item]
        texts = chain(map(" ".join, hypotheses.words() + references.words()), (one._source for one in metrics))
        # The encoder remembers these, so that its batches span the segments.
        self.encoder.encode(list(texts), self.batch_size)
        return np.concatenate([one.statistics(*own) for one, *own in zip(metrics, *sides, strict=True)])

    @property
    def _source(self) -> str:
        if self.source is None:
            raise UsageError("comet needs each segment's source text: give a file of them with --source")
        return self.source

    def similarities(self, rows: Sequence["Tensor"], columns: Sequence["Tensor"]) -> Floats:
        [source], pairs, scores = self.encoder.encode([self._source], 1), product(rows, columns), list[float]()
        while step := list(islice(pairs, _PAIRS_OF_A_STEP)):
            scores += self.encoder.estimate(source, step)
        return np.reshape(scores, (len(rows), len(columns)))
