"""The interface that every metric has."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import ClassVar, NamedTuple, Self

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, Ints, offsets
from lattice_eval.text import Normalizer, Words
from lattice_eval.version import __version__

LARGEST_ORDER = 16


class Metric(ABC):
    """Statistics for a segment that add up over a corpus, and a score from their sum.

    Sentence scores, corpus scores, resampling and tuning all follow from those two.
    """

    tokenizer: ClassVar[str] = "13a"  # customary for raw text
    decomposable: ClassVar[bool] = False  # a corpus score is a mean of segments, with weights that no output changes
    can_fork: ClassVar[bool] = True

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

    def pairwise(self, candidates: Sequence[Words], evidence: Sequence[Words]) -> Iterator[Floats]:
        """What MBR averages, with each evidence string as the reference: the matrix, in blocks of rows."""
        for rows in row_blocks(len(candidates), len(evidence)):
            columns = [self.sentence_score(self.statistics(candidates[rows], [words])) for words in evidence]
            yield np.column_stack(columns)

    def for_corpus(self, references: Sequence[Sequence[Words]], documents: Sequence[str] | None) -> Self:
        """The metric for a corpus, if it learns from all the segments' references."""
        return self

    def for_segment(self, source: str | None = None, document: str | None = None) -> Self:
        """The metric for one segment, if it depends on more than the references."""
        return self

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


def _plain(value: object) -> str:
    return repr(value).removesuffix(".0") if type(value) is float else str(value)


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


class Strings(NamedTuple):
    """Sequences of symbol ids, end to end."""

    starts: Ints
    symbols: Ints

    @property
    def lengths(self) -> Ints:
        return self.starts[1:] - self.starts[:-1]

    def part(self, chosen: slice) -> "Strings":
        return Strings(self.starts[chosen.start : chosen.stop + 1], self.symbols)


def strings_of(sequences: Sequence[Sequence[int]]) -> Strings:
    return Strings(offsets(map(len, sequences)), np.fromiter(chain.from_iterable(sequences), np.int32))


def encode(strings: Iterable[Words], ids: dict[str, int]) -> Strings:
    """Number the words. New ones are added to `ids`."""
    strings = list(strings)
    symbols = [ids.setdefault(word, len(ids)) for words in strings for word in words]
    return Strings(offsets(map(len, strings)), np.array(symbols, np.int32))
