"""Word recognition rate, word error rate and k-gram recognition rate (Chiang et al. 2008, eq. 5 and 6)."""

import math
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import ClassVar

import numpy as np

from lattice_eval.errors import InputError, UsageError
from lattice_eval.kernels.arrays import Floats, Ints, first_best, offsets
from lattice_eval.kernels.strings import pair_indices
from lattice_eval.metrics.grr import alignment, edit_distance, matrices
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.costs import WORD_ERRORS, Costs
from lattice_eval.metrics.metric import BatchedMetric, Metric, check_order, present, row_blocks
from lattice_eval.sentences import Sentences, from_words
from lattice_eval.text import AS_IS, Words

GAIN, TOTAL = 0, 1
_LARGEST_PENALTY = 1e100


@dataclass(frozen=True)
class GRR(BatchedMetric):
    """(n-gram matches of a monotone alignment - alpha x insertions - beta x deletions) / reference n-grams.

    The statistics are that numerator (`gain`) and denominator (`total`). With several references, the rate
    is the best against any one, `total` is the mean of their totals, and `gain` is rate x total.
    """

    order: int = 4
    alpha: float = 1.0
    beta: float = 0.0

    decomposable: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_order(self.order)
        if not (abs(self.alpha) <= _LARGEST_PENALTY and abs(self.beta) <= _LARGEST_PENALTY):
            raise UsageError(f"alpha and beta must be finite numbers of size at most {_LARGEST_PENALTY:g}")

    @property
    def name(self) -> str:
        return "grr"

    @property
    def costs(self) -> Costs:
        return Costs(int(self.order), float(self.alpha), float(self.beta))

    def settings(self) -> dict[str, object]:
        return dict(self.costs._asdict())

    @property
    def automaton(self) -> Costs:
        return self.costs

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        first_pair, gains, totals = _weighted_gains(hypotheses, references, self.costs)
        return np.column_stack([np.maximum.reduceat(gains, first_pair[:-1]), totals[hypotheses.segment]])

    def gain_range(self, lengths: tuple[int, int], references: Sequence[Words]) -> tuple[float, float]:
        """Some alignment does at least as well as one that matches nothing."""
        sizes = np.array([len(words) for words in references])
        extra = np.arange(lengths[0], lengths[1] + 1)[:, None] - sizes
        unmatched = -self.alpha * np.maximum(extra, 0) - self.beta * np.maximum(-extra, 0)
        weights = self.costs.reference_weights(offsets([len(sizes)]), sizes)[0]
        return float((unmatched * weights).max(axis=1).min()), math.inf

    def score(self, statistics: Floats) -> Floats:
        """With no reference words, an empty output is perfect and each unit of gain counts 100."""
        gain, total = statistics[..., GAIN], statistics[..., TOTAL]
        return 100.0 * (gain + (total == 0)) / np.where(total == 0, 1.0, total)

    def gain(self, statistics: Floats) -> Floats:
        return statistics[..., GAIN]

    def details(self, statistics: Floats) -> dict[str, object]:
        return {**self.counts(statistics)}

    def counts(self, statistics: Floats) -> dict[str, float]:
        gain, total = statistics.tolist()
        return {"gain": gain, "total": total} | ({} if self.higher_is_better else {"errors": total - gain})

    def score_per_gain(self, statistics: Floats) -> float:
        return self.sign * 100.0 / (float(statistics[TOTAL]) or 1.0)

    def pair_value(self, statistics: Floats) -> Floats:
        """A count, not a rate, since corpus scores sum counts."""
        return statistics[..., GAIN] if self.higher_is_better else statistics[..., TOTAL] - statistics[..., GAIN]

    def pair_totals(self, lengths: Ints) -> Ints:
        return self.costs.totals(lengths)

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        return matrices.gain_matrices(candidates.groups, evidence.groups, len(evidence.vocabulary), self.costs)

    def align(self, hypothesis: str | Words, *references: str | Words) -> Alignment:
        """The alignment behind the score: with the first of the references that gives the best rate.

        Text is tokenised as `score` does it. Words that are given one by one stand as they are.
        """
        split = AS_IS.or_tokenizer(self.tokenizer).words
        words, *others = (split(text) if isinstance(text, str) else tuple(text) for text in (hypothesis, *references))
        others = present(others)
        if len(others) > 1:
            own, wanted = from_words([[words]], [others])
            others = [others[closest_references(own, wanted, self.costs)[0]]]
        return alignment.align(words, others[0], self.costs)


def _weighted_gains(hypotheses: Sentences, references: Sentences, costs: Costs) -> tuple[Ints, Floats, Floats]:
    """Where each hypothesis's pairs start, the segment's gain that each pair would give, and each segment's total."""
    rows, columns = hypotheses.groups, references.groups
    reference = pair_indices(rows, columns)[1]
    if costs == WORD_ERRORS:
        gains = columns.lengths[reference] - edit_distance.distances(rows, columns, len(references.vocabulary))
    else:
        gains = alignment.gains(rows, columns, costs)
    weights, totals = costs.reference_weights(columns.first, columns.lengths)
    return offsets(columns.counts[hypotheses.segment]), gains * weights[reference], totals


def closest_references(hypotheses: Sentences, references: Sentences, costs: Costs = WORD_ERRORS) -> Ints:
    """For each segment's one hypothesis, the first reference that gives the best rate."""
    return first_best(*_weighted_gains(hypotheses, references, costs)[:2])


@dataclass(frozen=True)
class WRR(GRR):
    """(matches - insertions) / reference words."""

    order: int = field(default=1, init=False, repr=False)
    alpha: float = field(default=1.0, init=False, repr=False)
    beta: float = field(default=0.0, init=False, repr=False)

    tokenizer: ClassVar[str] = "none"

    @property
    def name(self) -> str:
        return "wrr"

    def long_pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        lengths = np.array([len(words) for words in evidence])
        return (lengths - errors for errors in _edit_distances(candidates, evidence))

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        rows, columns = candidates.groups, evidence.groups
        return columns.lengths[pair_indices(rows, columns)[1]] - edit_distance.distances(
            rows, columns, len(evidence.vocabulary)
        )

    def settings(self) -> dict[str, object]:
        return {}


@dataclass(frozen=True)
class WER(WRR):
    """100 - WRR."""

    counts_word_errors: ClassVar[bool] = True

    @property
    def higher_is_better(self) -> bool:
        return False

    @property
    def name(self) -> str:
        return "wer"

    def long_pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        return _edit_distances(candidates, evidence)

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        return edit_distance.distances(candidates.groups, evidence.groups, len(evidence.vocabulary))

    def score(self, statistics: Floats) -> Floats:
        total = statistics[..., TOTAL]
        return 100.0 * (total - statistics[..., GAIN]) / np.where(total == 0, 1.0, total)


def _edit_distances(candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
    """The matrix of a long list, on which rapidfuzz gains by running many pairs in one vector."""
    from rapidfuzz.distance import Levenshtein
    from rapidfuzz.process import cdist

    # rapidfuzz is quickest on strings of characters below 256, so the commonest words get those.
    counts = Counter(chain.from_iterable(dict.fromkeys([*candidates, *evidence]))).most_common()
    if len(counts) > sys.maxunicode:
        raise InputError(f"one segment has more than {sys.maxunicode:,} distinct words")
    letters = {word: chr(rank) for rank, (word, _) in enumerate(counts)}
    spelled = {words: "".join(map(letters.__getitem__, words)) for words in {*candidates, *evidence}}
    rows, columns = ([spelled[words] for words in side] for side in (candidates, evidence))
    for block in row_blocks(len(rows), len(columns), 1 << 20):
        yield cdist(rows[block], columns, scorer=Levenshtein.distance, dtype=np.int32)


def alignment_of(metric: Metric, hypothesis: Words, references: Sequence[Words]) -> Alignment:
    """The alignment behind the score; for a metric that has none, that of 4-GRR."""
    aligner = metric if isinstance(metric, GRR) and metric.counts_letters else GRR(*(metric.automaton or ()))
    return aligner.align(hypothesis, *references)


def error_counts(hypotheses: Sentences, references: Sentences) -> Floats:
    """For each segment's one hypothesis: insertions, deletions and substitutions, scaled like the gain."""
    weights = WORD_ERRORS.reference_weights(references.first, references.lengths)[0]
    if len(weights) > len(hypotheses.lengths):
        closest = closest_references(hypotheses, references, WORD_ERRORS)
        references, weights = references.take(closest), weights[closest]
    found = edit_distance.edits(hypotheses.groups, references.groups, len(references.vocabulary), weights)
    return found.counts * weights[:, None]


def kaldi_line(counts: Sequence[float], total: float, name: str = "wer") -> str:
    """The line of Kaldi's compute-wer. Scripts parse it, so its form is fixed."""
    errors, words, insertions, deletions, substitutions = (
        f"{number:.2f}".removesuffix(".00") for number in (sum(counts), total, *counts)
    )
    rate = 100 * sum(counts) / (total or 1)
    return f"%{name.upper()} {rate:.2f} [ {errors} / {words}, {insertions} ins, {deletions} del, {substitutions} sub ]"
