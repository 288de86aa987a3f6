"""BLEU (Papineni et al. 2002), with a strict brevity penalty (Chiang et al. 2008, eq. 4), and BLEU+1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, Ints, offsets, owners, take_runs
from lattice_eval.kernels.strings import encode, pair_indices
from lattice_eval.metrics import overlap
from lattice_eval.metrics.bitsets import clipped_matches
from lattice_eval.metrics.metric import PERCENT, BatchedMetric, BleuForm, check_order, row_blocks
from lattice_eval.sentences import Sentences
from lattice_eval.text import Words

SMOOTHINGS = {"exp": 0.0, "none": 0.0, "floor": 0.1, "add-k": 1.0}
REFERENCE_LENGTHS = ("closest", "shortest", "average")
LENGTH, REFERENCE_LENGTH = -2, -1


@dataclass(frozen=True)
class BLEU(BatchedMetric):
    """The geometric mean of clipped n-gram precisions, times a brevity penalty. The defaults are sacreBLEU's.

    The statistics are the matches of each order, the n-grams of each order, the length that the penalty
    sees, and the reference length. A sentence score leaves out orders longer than the sentence.
    """

    order: int = 4
    ref_length: str = "closest"
    smooth: str = "exp"
    smooth_value: float | None = None

    strict: ClassVar[bool] = False
    score_range: ClassVar[tuple[float, float]] = PERCENT
    has_consensus: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_order(self.order)
        if self.ref_length not in REFERENCE_LENGTHS:
            raise UsageError(f"the reference length must be one of {', '.join(REFERENCE_LENGTHS)}")
        if self.smooth not in SMOOTHINGS:
            raise UsageError(f"the smoothing must be one of {', '.join(SMOOTHINGS)}")
        if self.smooth_value is not None and not SMOOTHINGS[self.smooth]:
            raise UsageError("a smoothing value applies only to floor and add-k smoothing")
        if not 0 <= self.smoothing_constant <= (1 if self.smooth == "floor" else 1e9):
            raise UsageError("the smoothing value must be 0 or more, and for floor at most 1")

    @property
    def name(self) -> str:
        return "bleu"

    @property
    def smoothing_constant(self) -> float:
        return SMOOTHINGS[self.smooth] if self.smooth_value is None else float(self.smooth_value)

    def settings(self) -> dict[str, object]:
        constant = f"[{self.smoothing_constant:g}]" if SMOOTHINGS[self.smooth] else ""
        return {"order": self.order, "reflen": self.ref_length, "smooth": self.smooth + constant}

    @property
    def bleu_form(self) -> BleuForm:
        return BleuForm(self)

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        matches = clipped_matches(hypotheses.groups, references.groups, self.order, merged=True)
        first, chosen = take_runs(references.first, hypotheses.segment)
        return np.column_stack([matches.T, self._by_length(hypotheses.lengths, first, references.lengths[chosen])])

    def length_statistics(self, lengths: Ints, references: Sequence[Words]) -> Floats:
        """The statistics after the matches, which depend only on a hypothesis's length."""
        choices = np.tile([len(words) for words in references], len(lengths))
        return self._by_length(lengths, offsets(np.full(len(lengths), len(references))), choices)

    def _by_length(self, lengths: Ints, first: Ints, choices: Ints) -> Floats:
        """`choices` are the lengths of each hypothesis's references. Of two as close, the shorter counts."""
        if self.ref_length == "average":
            effective: Floats = np.add.reduceat(choices, first[:-1]) / np.diff(first)
        else:
            distance = np.abs(choices - lengths[owners(first)]).astype(np.int64) * (self.ref_length == "closest")
            effective = np.minimum.reduceat(distance << 32 | choices, first[:-1]) & 0xFFFFFFFF
        counted = np.minimum(lengths, effective) if self.strict else lengths
        return np.column_stack([overlap.ngram_counts(lengths, self.order).T, counted, effective]).astype(float)

    def score(self, statistics: Floats) -> Floats:
        return self._from_statistics(statistics, sentence=False)

    def sentence_score(self, statistics: Floats) -> Floats:
        return self._from_statistics(statistics, sentence=True)

    def details(self, statistics: Floats) -> dict[str, object]:
        matches, totals = statistics[: self.order], statistics[self.order : LENGTH]
        details: dict[str, object] = {
            "matches": matches.astype(int).tolist(),
            "totals": totals.astype(int).tolist(),
            "brevity_penalty": float(brevity_penalty(statistics[LENGTH], statistics[REFERENCE_LENGTH])),
            "reference_length": float(statistics[REFERENCE_LENGTH]),
        }
        if matches[0] and not self.score(statistics) and not matches.all():
            size = int(matches.argmin()) + 1
            lack = f"no output has {size} words" if not totals[size - 1] else f"no {size}-gram matches"
            details["note"] = f"corpus BLEU is 0 because {lack}; sentence scores, or a lower --order, avoid that"
        return details

    def _from_statistics(self, statistics: Floats, sentence: bool) -> Floats:
        columns = np.moveaxis(statistics, -1, 0)
        matches, totals = columns[: self.order], columns[self.order : LENGTH]
        return self.formula(matches, totals, columns[LENGTH], columns[REFERENCE_LENGTH], sentence)

    def formula(
        self, matches: Floats, totals: Floats, length: Floats, reference_length: Floats, sentence: bool
    ) -> Floats:
        """`matches` and `totals` have the order as their first axis. The other axes broadcast."""
        product: Floats = np.array(1.0)
        orders: Floats = np.array(0)
        halving: Floats = np.array(1.0)
        for index in range(self.order):
            added = self.smoothing_constant if self.smooth == "add-k" and index else 0.0
            hits, guesses = matches[index] + added, totals[index] + added
            if self.smooth == "exp":
                halving = np.where(hits == 0, halving / 2, halving)
            if self.smooth in ("exp", "floor"):
                hits = np.where(hits == 0, halving if self.smooth == "exp" else self.smoothing_constant, hits)
            product = product * np.where(guesses > 0, hits / np.where(guesses > 0, guesses, 1), float(sentence))
            orders = orders + (guesses > 0)
        mean = product ** (1 / np.maximum(orders, 1))
        return 100.0 * (matches[0] > 0) * brevity_penalty(length, reference_length) * mean

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        row, column = pair_indices(candidates.groups, evidence.groups)
        matches, lengths = clipped_matches(candidates.groups, evidence.groups, self.order), candidates.lengths[row]
        return self.formula(
            matches, overlap.ngram_counts(lengths, self.order), lengths, evidence.lengths[column], sentence=True
        )

    def long_pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        features = overlap.find_features(encode([*candidates, *evidence], {}), self.order)
        matrix, lengths = overlap.MatchMatrix(features, len(candidates)), features.lengths
        for rows in row_blocks(len(candidates), len(evidence)):
            own = lengths[rows, None]
            totals = overlap.ngram_counts(own, self.order)
            yield self.formula(matrix.block(rows), totals, own, lengths[len(candidates) :], sentence=True)

    def consensus(self, candidates: Sequence[Words], evidence: Sequence[Words], weights: Floats) -> Floats:
        """Each candidate's score against the evidence's expected n-gram counts and length."""
        count = len(candidates)
        features = overlap.find_features(encode([*candidates, *evidence], {}), self.order, clipped=False)
        matches = overlap.expected_matches(features, count, weights)
        return self.against_expectation(matches, features.lengths[:count], float(weights @ features.lengths[count:]))

    def against_expectation(self, matches: Floats, lengths: Floats, expected_length: float) -> Floats:
        totals = overlap.ngram_counts(lengths, self.order)
        return self.formula(matches, totals, lengths, np.array(expected_length), sentence=True)


def brevity_penalty(length: Floats, reference_length: Floats) -> Floats:
    shortfall = np.minimum(1.0 - reference_length / np.where(length > 0, length, 1), 0.0)
    return np.where((length > 0) | (reference_length == 0), np.exp(shortfall), 0.0)


@dataclass(frozen=True)
class BLEUSBP(BLEU):
    """Each segment's length counts only up to its reference's, so long ones cannot pay for short ones."""

    ref_length: str = "shortest"

    strict: ClassVar[bool] = True

    @property
    def name(self) -> str:
        return "bleu-sbp"


@dataclass(frozen=True)
class BLEUPlusOne(BLEU):
    """One is added to the matches and counts of orders 2 and up, as Moses does."""

    smooth: str = field(default="add-k", init=False, repr=False)
    smooth_value: float | None = field(default=None, init=False, repr=False)

    @property
    def name(self) -> str:
        return "bleu+1"
