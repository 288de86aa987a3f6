"""The cosine of two texts' sentence embeddings (Reimers and Gurevych 2019)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.neural.encoded import EncodedMetric
from lattice_eval.models.sentence_vectors import SentenceVectors, sentence_vectors

if TYPE_CHECKING:
    from torch import Tensor


@dataclass(frozen=True, kw_only=True)
class Embedding(EncodedMetric):
    """The default model knows over 50 languages."""

    metric_model: str = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"

    score_range: ClassVar[tuple[float, float]] = (-100.0, 100.0)

    @property
    def name(self) -> str:
        return "embedding"

    @property
    def encoder(self) -> SentenceVectors:
        return sentence_vectors(self.metric_model, self.device, self.dtype)

    def similarities(self, rows: Sequence["Tensor"], columns: Sequence["Tensor"]) -> Floats:
        left, right = (np.array([vector.numpy() for vector in side]) for side in (rows, columns))
        cosines = left @ right.T
        return (cosines + cosines.T) / 2 if rows is columns else cosines
