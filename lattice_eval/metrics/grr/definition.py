"""Word recognition rate, word error rate and k-gram recognition rate (Chiang et al. 2008, eq. 5 and 6)."""

import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import ClassVar

import numpy as np

from lattice_eval.errors import InputError, UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr import alignment
from lattice_eval.metrics.grr.alignment import Alignment, Costs
from lattice_eval.metrics.grr.lanes import gain_matrix
from lattice_eval.metrics.metric import Metric, check_order, encode, present, row_blocks
from lattice_eval.text import Words

GAIN, TOTAL = 0, 1
_LARGEST_PENALTY = 1e100


@dataclass(frozen=True)
class GRR(Metric):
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

    def total(self, length: int) -> int:
        """The n-grams of all orders in a reference of this length."""
        return sum(max(length - shorter, 0) for shorter in range(self.costs.order))

    def reference_weights(self, references: Sequence[Words]) -> list[float]:
        """What turns a gain against each present reference into the segment's gain."""
        totals = [self.total(len(reference)) for reference in references]
        return [sum(totals) / (len(totals) * total) if total else 1.0 for total in totals]

    def _weighted_gains(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        ids: dict[str, int] = {}
        gains = alignment.gains(encode(hypotheses, ids), encode(references, ids), self.costs)
        return gains * self.reference_weights(references)

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        references = present(references)
        rows = np.empty((len(hypotheses), 2))
        rows[:, GAIN] = self._weighted_gains(hypotheses, references).max(axis=1)
        rows[:, TOTAL] = sum(self.total(len(reference)) for reference in references) / len(references)
        return rows

    def score(self, statistics: Floats) -> Floats:
        """With no reference words, an empty output is perfect and each unit of gain counts 100."""
        gain, total = statistics[..., GAIN], statistics[..., TOTAL]
        return 100.0 * (gain + (total == 0)) / np.where(total == 0, 1.0, total)

    def gain(self, statistics: Floats) -> Floats:
        return statistics[..., GAIN]

    def details(self, statistics: Floats) -> dict[str, object]:
        gain, total = statistics.tolist()
        return {"gain": gain, "total": total} | ({} if self.higher_is_better else {"errors": total - gain})

    def score_per_gain(self, statistics: Floats) -> float:
        return self.sign * 100.0 / (float(statistics[TOTAL]) or 1.0)

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        """Gains, not rates, since corpus scores sum gains."""
        ids: dict[str, int] = {}
        rows, columns = encode(candidates, ids), encode(evidence, ids)
        for block in row_blocks(len(candidates), len(evidence), 1 << 21):
            yield gain_matrix(rows.part(block), columns, len(ids), self.costs)

    def align(self, hypothesis: str | Words, *references: str | Words) -> Alignment:
        """The alignment behind the score: with the first of the references that gives the best rate."""
        words, *others = (tuple(t.split() if isinstance(t, str) else t) for t in (hypothesis, *references))
        others = present(others)
        closest = int(self._weighted_gains([words], others).argmax()) if len(others) > 1 else 0
        return alignment.align(words, others[closest], self.costs)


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

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        lengths = np.array([len(words) for words in evidence])
        return (lengths - errors for errors in _edit_distances(candidates, evidence))

    def settings(self) -> dict[str, object]:
        return {}


@dataclass(frozen=True)
class WER(WRR):
    """100 - WRR."""

    @property
    def higher_is_better(self) -> bool:
        return False

    @property
    def name(self) -> str:
        return "wer"

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        return _edit_distances(candidates, evidence)

    def score(self, statistics: Floats) -> Floats:
        total = statistics[..., TOTAL]
        return 100.0 * (total - statistics[..., GAIN]) / np.where(total == 0, 1.0, total)


def _edit_distances(candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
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
    return (metric if isinstance(metric, GRR) else GRR()).align(hypothesis, *references)


def error_counts(aligned: Alignment, total: float) -> list[float]:
    """Insertions, deletions and substitutions, scaled like the gain when there are several references."""
    length = len(aligned.steps) - aligned.insertions
    weight = total / length if length else 1.0
    return [weight * aligned.insertions, weight * aligned.deletions, weight * aligned.substitutions]


def kaldi_line(counts: Sequence[float], total: float) -> str:
    """The line of Kaldi's compute-wer. Scripts parse it, so its form is fixed."""
    errors, words, insertions, deletions, substitutions = (
        f"{number:.2f}".removesuffix(".00") for number in (sum(counts), total, *counts)
    )
    rate = 100 * sum(counts) / (total or 1)
    return f"%WER {rate:.2f} [ {errors} / {words}, {insertions} ins, {deletions} del, {substitutions} sub ]"
