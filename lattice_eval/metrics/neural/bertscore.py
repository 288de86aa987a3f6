"""BERTScore (Zhang et al. 2020): each token is matched with the other text's most similar one.

Precision is the mean cosine of the hypothesis's matches, recall that of the reference's, and the score their harmonic
mean. Tokens have no IDF weights, and scores are not rescaled. Texts of like length are compared a tile at a time.
Cost: the tokens of the rows x those of the columns x the width of a vector, and half of that for a list against itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.neural.encoded import EncodedMetric
from lattice_eval.models.encoder import batches_by_length
from lattice_eval.models.loading import neural_package
from lattice_eval.models.token_vectors import TokenVectors, token_vectors
from lattice_eval.text import Words

if TYPE_CHECKING:
    from torch import Tensor

_TEXTS_OF_A_TILE = 32


@dataclass(frozen=True, kw_only=True)
class BERTScore(EncodedMetric):
    """The default model knows 100 languages. The default layer is the one that the bert-score package takes."""

    metric_model: str = "FacebookAI/xlm-roberta-base"
    metric_layer: int | None = None

    reads_context: ClassVar[bool] = True
    score_range: ClassVar[tuple[float, float]] = (-100.0, 100.0)

    @property
    def name(self) -> str:
        return "bertscore"

    @property
    def encoder(self) -> TokenVectors:
        return token_vectors(self.metric_model, self.metric_layer, self.device, self.dtype)

    def settings(self) -> dict[str, object]:
        return super().settings() | {"layer": self.encoder.layer}

    def strangeness(self, texts: Sequence[Words], evidence: Sequence[Words]) -> Floats:
        """A joint that breaks the grammar leaves some token in a context that no whole text gives it."""
        torch = neural_package("torch")
        encodings = self.encoder.encode([" ".join(words) for words in (*texts, *evidence)], self.batch_size)
        known = torch.cat(encodings[len(texts) :])[:, :-1]
        nearest = ((own[:, :-1] @ known.T).amax(dim=1) for own in encodings[: len(texts)])
        return np.array([100 * max(1 - float(cosines.min()), 0.0) for cosines in nearest])

    def similarities(self, rows: Sequence["Tensor"], columns: Sequence["Tensor"]) -> Floats:
        is_mirrored, matrix, lefts = rows is columns, np.empty((len(rows), len(columns))), _groups(rows)
        rights = lefts if is_mirrored else _groups(columns)
        for place, left in enumerate(lefts):
            for right in rights[place * is_mirrored :]:
                tile = matrix[np.ix_(left.places, right.places)] = _f_measures(left, right)
                if is_mirrored:
                    matrix[np.ix_(right.places, left.places)] = (tile + tile.T) / 2 if left is right else tile.T
        return matrix


class _Group(NamedTuple):
    """Some texts, padded with copies of their first token. Those weigh nothing, and change no maximum."""

    places: list[int]
    vectors: "Tensor"  # [text x token, width]
    weights: Floats  # [text, token]; a text's sum to 1, or to 0 if it has no tokens


def _groups(encodings: Sequence["Tensor"]) -> list[_Group]:
    torch, groups = neural_package("torch"), []
    for places in batches_by_length(list(map(len, encodings)), _TEXTS_OF_A_TILE):
        own, length = [encodings[place] for place in places], len(encodings[places[0]])
        padded = torch.cat([part for one in own for part in (one, one[:1].expand(length - len(one), -1))])
        weights = padded[:, -1].cpu().double().numpy().reshape(-1, length)
        weights = weights * (np.arange(length) < [[len(one)] for one in own])
        groups.append(_Group(places, padded[:, :-1], weights / np.maximum(weights.sum(axis=1, keepdims=True), 1)))
    return groups


def _f_measures(left: _Group, right: _Group) -> Floats:
    cosines = (left.vectors @ right.vectors.T).view(*left.weights.shape, *right.weights.shape)
    precision = np.einsum("itj,it->ij", cosines.amax(dim=3).cpu().numpy(), left.weights)
    recall = np.einsum("ijt,jt->ij", cosines.amax(dim=1).cpu().numpy(), right.weights)
    total = precision + recall
    return 2 * precision * recall / np.where(total == 0, 1, total)
