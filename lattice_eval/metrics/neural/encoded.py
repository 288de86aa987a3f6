"""What the metrics share that encode each text alone, and then compare the encodings."""

import os
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from lattice_eval.errors import UsageError, one_of
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.mean_of_pairs import MeanOfPairs
from lattice_eval.metrics.metric import row_blocks
from lattice_eval.models.encoder import Encoder
from lattice_eval.models.loading import DTYPES, within_memory
from lattice_eval.sentences import Sentences
from lattice_eval.text import Words

if TYPE_CHECKING:
    from torch import Tensor

_CHARACTERS_AT_ONCE = 1 << 17  # whose encodings are held together, unless one segment has more
_PAIRS_OF_A_BLOCK = 1 << 22


@dataclass(frozen=True, kw_only=True)
class EncodedMetric(MeanOfPairs):
    """A text is its words with a space between them. A pair scores 0 if either side is empty."""

    metric_model: str
    device: str | None = None
    dtype: str = "float32"
    batch_size: int = 64

    can_fork: ClassVar[bool] = False  # torch's own threads use the cores
    ignores_spacing: ClassVar[bool] = True  # the model has a tokeniser of its own
    costly: ClassVar[bool] = True
    pairs_at_once: ClassVar[int] = 256
    is_cosine: ClassVar[bool] = True  # so a text scores 100 against itself, whatever the rounding

    def __post_init__(self) -> None:
        object.__setattr__(self, "metric_model", os.fspath(self.metric_model))
        one_of("dtype", self.dtype, DTYPES)
        if self.batch_size < 1:
            raise UsageError("the batch size must be at least 1")

    @property
    @abstractmethod
    def encoder(self) -> Encoder:
        """It is loaded on first use, and shared by all equal metrics."""

    @abstractmethod
    def similarities(self, rows: Sequence["Tensor"], columns: Sequence["Tensor"]) -> Floats:
        """On a scale of 1. A symmetric metric must be exactly so if `rows` is `columns`, so that ties stay ties."""

    def settings(self) -> dict[str, object]:
        return {"model": self.metric_model, "revision": self.encoder.revision, "dtype": self.dtype}

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        segments = zip(*(map(_texts, side.words_by_segment()) for side in (candidates, evidence)), strict=True)
        matrices = []
        for part in _in_parts(segments):
            encoded = self._encoded(list(chain.from_iterable(rows + columns for rows, columns in part)))
            matrices += [self._matrix(rows, columns, encoded).ravel() for rows, columns in part]
        return np.concatenate(matrices)

    def long_pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        rows, columns = _texts(candidates), _texts(evidence)
        encoded = self._encoded(rows + columns)
        for block in row_blocks(len(rows), len(columns), _PAIRS_OF_A_BLOCK):
            yield self._matrix(rows[block], columns, encoded)

    def _encoded(self, texts: Sequence[str]) -> dict[str, "Tensor"]:
        return dict(zip(texts, self.encoder.encode(texts, self.batch_size), strict=True))

    def _matrix(self, rows: list[str], columns: list[str], encoded: dict[str, "Tensor"]) -> Floats:
        left = [encoded[text] for text in rows]
        with within_memory():
            matrix = self.similarities(left, left if rows == columns else [encoded[text] for text in columns])
        if np.isnan(matrix).any():
            raise UsageError(f"{self.metric_model} gave NaN in {self.dtype}; give another --dtype")
        ids = {text: place for place, text in enumerate(["", *filter(None, rows + columns)])}
        own, wanted = np.array([[ids[text]] for text in rows]), np.array([ids[text] for text in columns])
        matrix = np.where(own == wanted, 1.0, matrix.clip(-1, 1)) if self.is_cosine else matrix
        return 100.0 * np.where(own * wanted == 0, 0.0, matrix)


def _texts(sentences: Sequence[Words]) -> list[str]:
    return list(map(" ".join, sentences))


def _in_parts(segments: Iterator[tuple[list[str], list[str]]]) -> Iterator[list[tuple[list[str], list[str]]]]:
    part, size = [], 0
    for rows, columns in segments:
        part.append((rows, columns))
        size += sum(map(len, {*rows, *columns}))
        if size >= _CHARACTERS_AT_ONCE:
            yield part
            part, size = [], 0
    if part:
        yield part
