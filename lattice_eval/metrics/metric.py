"""The interface that every metric has."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.sentences import Sentences, from_words
from lattice_eval.text import Normalizer, Words
from lattice_eval.version import __version__

if TYPE_CHECKING:
    from lattice_eval.metrics.grr.costs import Costs

LARGEST_ORDER = 16
UNKNOWN_RANGE = (-math.inf, math.inf)
PERCENT = (0.0, 100.0)

_DEFINING = {"statistics", "score", "sentence_score", "gain", "pairwise", "for_segment"}
_CLAIMS = ("score_range", "gain_range", "automaton", "bleu_form", "ngram_factors", "batched", "costly", "pairs_at_once")


class BleuVariant(Protocol):
    """What searches read of a member of the BLEU family."""

    strict: ClassVar[bool]

    @property
    def order(self) -> int: ...

    @property
    def smooth(self) -> str: ...

    @property
    def smoothing_constant(self) -> float: ...

    def length_statistics(self, lengths: Ints, references: Sequence[Words]) -> Floats: ...

    def against_expectation(self, matches: Floats, lengths: Floats, expected_length: float) -> Floats: ...


class BleuForm(NamedTuple):
    bleu: BleuVariant
    others: Floats | None = None  # for a segment within a corpus, the other segments' statistics


class Metric(ABC):
    """Statistics for a segment that add up over a corpus, and a score from their sum.

    Sentence scores, corpus scores, resampling and tuning all follow from those two. All else is optional: a metric
    declares its range and its abilities, and searches prove only what those allow.
    """

    tokenizer: ClassVar[str] = "13a"  # customary for raw text
    decomposable: ClassVar[bool] = False  # a corpus score is a mean of segments, with weights that no output changes
    can_fork: ClassVar[bool] = True
    score_range: ClassVar[tuple[float, float]] = UNKNOWN_RANGE  # of any sentence or corpus score
    batched: ClassVar[bool] = False  # it has `batch_statistics`, and does not depend on `for_segment`
    costly: ClassVar[bool] = True  # too slow to score thousands of extra pairs for a segment
    pairs_at_once: ClassVar[int] = 0  # if it runs a model: how many to give to `statistics_across` at a time
    reads_context: ClassVar[bool] = False  # it may notice that a sentence is broken, as counts of words do not
    has_consensus: ClassVar[bool] = False
    counts_word_errors: ClassVar[bool] = False  # its loss splits into insertions, deletions and substitutions
    aligns_choices: ClassVar[bool] = False  # it counts those errors by sclite's alignment, and not the fewest
    counts_letters: ClassVar[bool] = False  # its automaton reads `units`, and not words
    ignores_spacing: ClassVar[bool] = False
    default_judge: ClassVar[str | None] = None  # the metric that this one stands in for, if any

    def __init_subclass__(cls, **options: object) -> None:
        """A user's subclass that scores in its own way does not inherit what its parent claims of scores."""
        super().__init_subclass__(**options)
        if not cls.__module__.startswith("lattice_eval.") and _DEFINING & vars(cls).keys():
            for claim in set(_CLAIMS) - vars(cls).keys():
                setattr(cls, claim, vars(Metric)[claim])

    @property
    @abstractmethod
    def name(self) -> str:
        """The name on the command line."""

    @property
    def higher_is_better(self) -> bool:
        return True

    @abstractmethod
    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        """One row for each of several hypotheses of one segment."""

    @abstractmethod
    def score(self, statistics: Floats) -> Floats:
        """Scores on a 0-100 scale from summed statistics, which lie along the last axis."""

    def sentence_score(self, statistics: Floats) -> Floats:
        """The score of one segment alone."""
        return self.score(statistics)

    def gain(self, statistics: Floats) -> Floats:
        """What an oracle maximises for one segment."""
        return self.sign * self.sentence_score(statistics)

    def score_per_gain(self, statistics: Floats) -> float:
        """How much this segment's score moves when its gain rises by 1."""
        return self.sign

    def pair_value(self, statistics: Floats) -> Floats:
        """What MBR averages."""
        return self.sentence_score(statistics)

    def units(self, *sides: Sentences) -> Sequence[Sentences]:
        """Sentences of one vocabulary, in what the metric counts."""
        return sides

    def pair_totals(self, lengths: Ints) -> Ints | None:
        """If `pair_value` is a count, what it is out of, for references of these lengths."""
        return None

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        """`pair_value` with each evidence string as the reference: the matrix, in blocks of rows."""
        for rows in row_blocks(len(candidates), len(evidence)):
            columns = [self.pair_value(self.statistics(candidates[rows], [words])) for words in evidence]
            yield np.column_stack(columns)

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        """`statistics` for a batch of segments, whose references are all present."""
        raise NotImplementedError

    def statistics_across(self, hypotheses: Sentences, references: Sentences, sources: Sequence[str] | None) -> Floats:
        """With `pairs_at_once`: the same, given the segments' sources."""
        return self.batch_statistics(hypotheses, references)

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        """`pairwise` for a batch of short lists: the segments' matrices end to end, each row by row."""
        raise NotImplementedError

    def strangeness(self, texts: Sequence[Words], evidence: Sequence[Words]) -> Floats:
        """For each text: how many points of this metric its oddest word lies from every word of the evidence.

        Only a metric that reads words in their context can tell, and for the others it is 0.
        """
        return np.zeros(len(texts))

    def consensus(self, candidates: Sequence[Words], evidence: Sequence[Words], weights: Floats) -> Floats:
        """With `has_consensus`: each candidate's score against the evidence's expected statistics."""
        raise NotImplementedError

    def gain_range(self, lengths: tuple[int, int], references: Sequence[Words]) -> tuple[float, float]:
        """Bounds on the gain of any output with from so many to so many words."""
        low, high = sorted(self.sign * end for end in self.score_range)
        return (low, high) if type(self).gain is Metric.gain else UNKNOWN_RANGE

    @property
    def best_score(self) -> float:
        """No output scores better. It is infinite if that is not known."""
        return self.score_range[self.higher_is_better]

    @property
    def full_agreement(self) -> float | None:
        """What MBR gives two empty texts. None if the best score is unknown, or if MBR averages counts."""
        is_rate = math.isfinite(self.best_score) and self.pair_totals(np.zeros(1, np.int32)) is None
        return self.best_score if is_rate else None

    @property
    def automaton(self) -> "Costs | None":
        """The weights of the k-GRR automaton that gives the gain, if there is one."""
        return None

    @property
    def bleu_form(self) -> BleuForm | None:
        """How the score follows from clipped n-gram counts, if it does so as BLEU's does."""
        return None

    @property
    def ngram_factors(self) -> Floats | None:
        """If the gain is linear in the length and in each order's unclipped matches, their factors."""
        return None

    @property
    def learns_from_corpus(self) -> bool:
        return type(self).for_corpus is not Metric.for_corpus

    def counts(self, statistics: Floats) -> dict[str, float]:
        """For a score that is a ratio of counts, those: `gain`, `total` and perhaps `errors`."""
        return {}

    def for_raw_text(self) -> Self:
        """The metric for text that no tokeniser has been chosen for, if it is made of others that have their own."""
        return self

    def terms(self, *sides: Sentences) -> Iterable[tuple[float, "Metric", Sequence[Sentences]]]:
        """If the metric is a sum of others' rates: each one's factor, itself, and these sentences in its words."""
        return ()

    def for_corpus(self, references: Sequence[Sequence[Words]], documents: Sequence[str] | None) -> Self:
        """The metric for a corpus, if it learns from all the segments' references."""
        return self

    def for_segment(self, source: str | None = None, document: str | None = None) -> Self:
        """The metric for one segment, if it depends on more than the references."""
        return self

    def fitted(self, better: Floats, worse: Floats) -> tuple[Self, str]:
        """From the statistics of pairs of outputs that people ranked: the metric with new weights, and their file."""
        raise UsageError(f"{self.name} has no weights to fit")

    @property
    def can_be_fitted(self) -> bool:
        return type(self).fitted is not Metric.fitted

    def details(self, statistics: Floats) -> dict[str, object]:
        """The parts of a corpus score that are worth showing."""
        return {}

    def settings(self) -> dict[str, object]:
        return {}

    @property
    def sign(self) -> float:
        return 1.0 if self.higher_is_better else -1.0

    def signature(self, normalizer: Normalizer, **more: object) -> str:
        """Everything that decides the score, in one line."""
        settings = (f"{key}:{_plain(value)}" for key, value in (self.settings() | more).items())
        return "|".join([self.name, *settings, normalizer.signature, f"version:{__version__}"])


class BatchedMetric(Metric):
    """A metric that is written for batches of segments. One segment is a batch of one."""

    batched: ClassVar[bool] = True
    costly: ClassVar[bool] = False

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        return self.batch_statistics(*from_words([hypotheses], [present(references)]))

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        return (self.long_pairwise if self.batched else super().pairwise)(candidates, evidence)

    def long_pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        """The form of `pairwise` for one long list."""
        for block in row_blocks(len(candidates), len(evidence), 1 << 21):
            yield self.batch_pairwise(*from_words([candidates[block]], [evidence])).reshape(-1, len(evidence))


def all_statistics(metric: Metric, hypotheses: Sentences, references: Sentences) -> Floats:
    """A row for each hypothesis of a batch, against its segment's references, which must all be present."""
    if metric.batched:
        return metric.batch_statistics(hypotheses, references)
    segments = zip(hypotheses.words_by_segment(), references.words_by_segment(), strict=True)
    return np.concatenate([statistics_with_repeats(metric, *segment) for segment in segments])


def _plain(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_plain, value))
    return repr(value).removesuffix(".0") if type(value) is float else "yes" if value is True else str(value)


def check_order(order: int) -> None:
    if order not in range(1, LARGEST_ORDER + 1):
        raise UsageError(f"the order must be a whole number from 1 to {LARGEST_ORDER}, not {order}")


def row_blocks(rows: int, columns: int, cells: int = 1 << 16) -> Iterator[slice]:
    """Blocks of a matrix that are small enough to stay in the processor's cache."""
    step = max(cells // max(columns, 1), 1)
    return (slice(start, min(start + step, rows)) for start in range(0, rows, step))


def statistics_with_repeats(metric: Metric, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
    """A row for each hypothesis, with equal ones scored once."""
    place = {words: index for index, words in enumerate(dict.fromkeys(hypotheses))}
    return metric.statistics(list(place), references)[[place[words] for words in hypotheses]]


def present(references: Sequence[Words]) -> list[Words]:
    """A blank reference counts as absent, unless all are blank."""
    return [reference for reference in references if reference] or [()]
