"""chrF: the F-score of character n-grams, white space left out, as sacreBLEU computes it."""

import math
import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, Ints, first_best, offsets
from lattice_eval.kernels.strings import Groups, Strings, encode, pair_indices
from lattice_eval.metrics import overlap
from lattice_eval.metrics.bitsets import clipped_matches
from lattice_eval.metrics.metric import PERCENT, BatchedMetric, check_order, row_blocks
from lattice_eval.sentences import Sentences, respelled
from lattice_eval.text import Words


@dataclass(frozen=True)
class ChrF(BatchedMetric):
    """`word_order=2` gives chrF++. The statistics are the matches, hypothesis n-grams and reference n-grams of
    each order, against the reference that suits the segment best."""

    char_order: int = 6
    word_order: int = 0
    recall_weight: float = 2.0

    tokenizer: ClassVar[str] = "none"
    score_range: ClassVar[tuple[float, float]] = PERCENT
    has_consensus: ClassVar[bool] = True
    ignores_spacing: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_order(self.char_order)
        check_order(self.word_order or 1)
        if not (math.isfinite(self.recall_weight) and 0 <= self.recall_weight <= 1e6):
            raise UsageError("chrF's beta must be a number from 0 to 1e6")

    @property
    def name(self) -> str:
        return "chrf"

    def settings(self) -> dict[str, object]:
        return {"nc": self.char_order, "nw": self.word_order, "beta": float(self.recall_weight)}

    def _features(self, texts: Sequence[Words], clipped: bool = True) -> tuple[list[overlap.Features], Floats]:
        """The features of characters, then perhaps of words; and [order, text], the number of n-grams."""
        kinds = [overlap.find_features(_code_points(["".join(words) for words in texts]), self.char_order, clipped)]
        if self.word_order:
            kinds.append(overlap.find_features(encode(map(_split_marks, texts), {}), self.word_order, clipped))
        return kinds, np.concatenate([overlap.ngram_counts(kind.lengths, len(kind.ids)) for kind in kinds])

    def _pairs(self, hypotheses: Sentences, references: Sentences) -> tuple[Ints, Ints, Ints]:
        """[order, pair]: the matches, the hypothesis's n-grams and the reference's."""
        spellings = _code_points(references.vocabulary)
        kinds = [
            (
                [Groups(side.first, *side.groups.strings.expanded(spellings)) for side in (hypotheses, references)],
                self.char_order,
            )
        ]
        if self.word_order:
            marked = respelled([hypotheses, references], lambda word: _split_marks((word,)))
            kinds.append(([side.groups for side in marked], self.word_order))
        row, column = pair_indices(hypotheses.groups, references.groups)
        return (
            np.concatenate([clipped_matches(rows, columns, order) for (rows, columns), order in kinds]),
            np.concatenate([overlap.ngram_counts(rows.lengths[row], order) for (rows, _), order in kinds]),
            np.concatenate([overlap.ngram_counts(columns.lengths[column], order) for (_, columns), order in kinds]),
        )

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        matches, guesses, wanted = self._pairs(hypotheses, references)
        # As in sacreBLEU, an order that the reference is too short for does not count against precision.
        rows = np.concatenate([matches, guesses * (wanted > 0), wanted], dtype=np.float64).T
        return rows[first_best(offsets(references.groups.counts[hypotheses.segment]), self.score(rows))]

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        return self._formula(*self._pairs(candidates, evidence))

    def score(self, statistics: Floats) -> Floats:
        return self._formula(*np.split(np.moveaxis(statistics, -1, 0), 3))

    def _formula(self, matches: Floats, guesses: Floats, wanted: Floats) -> Floats:
        """The order is the first axis; the others broadcast. Orders that either side lacks are left out."""
        precision = sum(hits / np.where(total > 0, total, 1) for hits, total in zip(matches, guesses, strict=True))
        recall = sum(hits / np.where(total > 0, total, 1) for hits, total in zip(matches, wanted, strict=True))
        orders = ((guesses > 0) & (wanted > 0)).sum(axis=0)
        weight = self.recall_weight**2
        denominator = (weight * precision + recall) * orders
        return 100.0 * (1 + weight) * precision * recall / np.where(denominator > 0, denominator, 1)

    def long_pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        kinds, counts = self._features([*candidates, *evidence])
        matrices = [overlap.MatchMatrix(kind, len(candidates)) for kind in kinds]
        for rows in row_blocks(len(candidates), len(evidence)):
            matches = np.concatenate([matrix.block(rows) for matrix in matrices])
            yield self._formula(matches, counts[:, rows, None], counts[:, None, len(candidates) :])

    def consensus(self, candidates: Sequence[Words], evidence: Sequence[Words], weights: Floats) -> Floats:
        """Each candidate's score against the evidence's expected n-gram counts."""
        count = len(candidates)
        kinds, counts = self._features([*candidates, *evidence], clipped=False)
        matches = np.concatenate([overlap.expected_matches(kind, count, weights) for kind in kinds])
        return self._formula(matches, counts[:, :count], (counts[:, count:] @ weights)[:, None])


@dataclass(frozen=True)
class ChrFPlusPlus(ChrF):
    word_order: int = 2

    @property
    def name(self) -> str:
        return "chrf++"


def _code_points(texts: Sequence[str]) -> Strings:
    return Strings(
        offsets(map(len, texts)), np.frombuffer("".join(texts).encode("utf-32-le", "surrogatepass"), np.int32)
    )


def _split_marks(words: Words) -> Words:
    """chrF++ takes one punctuation mark off a word: the last character if it can, else the first."""
    parts: list[str] = []
    for word in words:
        cut = -1 if word[-1] in string.punctuation else 1 if word[0] in string.punctuation else 0
        parts += filter(None, (word[:cut], word[cut:]))
    return tuple(parts)
