"""Scoring systems' outputs against references."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol, TypeVar

import numpy as np

from lattice_eval.analysis.judging import Judging
from lattice_eval.analysis.text_checks import unspaced_warning, word_warnings
from lattice_eval.analysis.vocabulary import neighbours, overlap_tally, overlap_warning
from lattice_eval.errors import InputError, located
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.metric import Metric, row_blocks
from lattice_eval.reference_choices import has_choices
from lattice_eval.sentences import Sentences, from_texts
from lattice_eval.text import AS_IS, Normalizer, Words

Item = TypeVar("Item")
Result = TypeVar("Result")


class Mapper(Protocol):
    """A `map` that may use several cores."""

    def __call__(self, function: Callable[[Item], Result], items: Sequence[Item], /) -> Iterable[Result]: ...


_SEGMENTS_PER_TASK = 50
_TEXTS_PER_BATCH = 4096
_SEGMENTS_TO_SAMPLE = 60
_log = logging.getLogger("lattice_eval")


@dataclass(frozen=True, eq=False)
class Score:
    """One system under one metric. `statistics` has a row for each segment, and the rows add up."""

    score: float
    metric: Metric
    signature: str
    statistics: Floats = field(repr=False)

    def __float__(self) -> float:
        return self.score

    @property
    def details(self) -> dict[str, object]:
        """The parts of the score, such as BLEU's precisions, and a `note` if it needs explaining."""
        return self.metric.details(self.statistics.sum(axis=0))

    @cached_property
    def sentence_scores(self) -> Floats:
        return self.metric.sentence_score(self.statistics)

    def by_group(self, groups: Sequence[str]) -> dict[str, float]:
        """The corpus score of each document or genre, given each segment's."""
        _check_length("groups", groups, len(self.statistics))
        places = {name: place for place, name in enumerate(dict.fromkeys(groups))}
        sums = np.zeros((len(places), self.statistics.shape[1]))
        np.add.at(sums, [places[name] for name in groups], self.statistics)
        return dict(zip(places, self.metric.score(sums).tolist(), strict=True))


@dataclass(frozen=True, eq=False)
class Corpus:
    """Systems and references, each a list of texts with one for every segment."""

    systems: Sequence[Sequence[str]]
    references: Sequence[Sequence[str]]
    normalizer: Normalizer = AS_IS
    documents: Sequence[str] | None = None
    sources: Sequence[str] | None = None
    limits: Limits = DEFAULT_LIMITS
    mapper: Mapper = map  # type: ignore[assignment]
    signed: Mapping[str, object] = field(default_factory=dict)  # the options that a signature shows besides
    progress: Callable[[int, int], object] | None = None  # is told how many segments are done, and of how many

    def __len__(self) -> int:
        return len(self.references[0])

    def normalizer_for(self, metric: Metric) -> Normalizer:
        return self.normalizer.or_tokenizer(metric.tokenizer)

    def reference_words(self, metric: Metric) -> list[list[Words]]:
        """By segment."""
        words = self.normalizer_for(metric).words
        return [[words(text) for text in texts] for texts in zip(*self.references, strict=True)]

    def overlap_warnings(self, metric: Metric) -> list[str | None]:
        """Each system's warning that it shares few words with the references, from a sample of the segments."""
        words, references = self.normalizer_for(metric).words, self.references[0]
        sample = {
            index: (words(references[index]), [words(text) for text in neighbours(references, index)])
            for index in range(0, len(self), len(self) // _SEGMENTS_TO_SAMPLE + 1)
        }
        tallies = (
            [overlap_tally(words(texts[index]), *own) for index, own in sample.items()] for texts in self.systems
        )
        return [overlap_warning(np.sum(own, axis=0)) for own in tallies]

    def sentences(self, metric: Metric, systems: Sequence[Sequence[str]], block: slice) -> tuple[Sentences, Sentences]:
        """For some segments, these systems' outputs and the references that are present."""
        sides = (list(zip(*(texts[block] for texts in side), strict=True)) for side in (systems, self.references))
        hypotheses, references = from_texts(self.normalizer_for(metric), *sides, compiled=metric.batched)
        self.limits.check("cells", (hypotheses.groups.longest * references.groups.longest).max())
        return hypotheses, references.present()

    def judging(self, metric: Metric, systems: Sequence[Sequence[str]], block: slice) -> Judging:
        texts = list(zip(*(own[block] for own in self.references), strict=True)) if self._has_choices else ()
        return Judging(metric, *self.sentences(metric, systems, block), texts, self.normalizer_for(metric), self.limits)

    @cached_property
    def _has_choices(self) -> bool:
        return has_choices(self.references)

    def blocks(self, metric: Metric) -> list[slice]:
        if metric.pairs_at_once:
            return list(row_blocks(len(self), len(self.systems) * len(self.references), metric.pairs_at_once))
        texts = len(self.systems) + len(self.references)
        return list(
            row_blocks(len(self), texts, _TEXTS_PER_BATCH)
            if metric.batched
            else row_blocks(len(self), 1, _SEGMENTS_PER_TASK)
        )

    def _check_text(self, metric: Metric) -> None:
        step, normalizer = len(self) // _SEGMENTS_TO_SAMPLE + 1, self.normalizer_for(metric)
        references = self.references[0][::step]
        warnings = [unspaced_warning(metric, normalizer, references, "references")]
        warnings += [
            warning for texts in self.systems for warning in word_warnings(texts[::step], references, normalizer)
        ]
        for warning in dict.fromkeys(filter(None, warnings)):
            _log.warning("%s", warning)

    def scores(self, metric: Metric) -> list[Score]:
        """One for each system. A segment's outputs are scored together."""
        self._check_text(metric)
        fitted = (
            metric.for_corpus(self.reference_words(metric), self.documents) if metric.learns_from_corpus else metric
        )

        def of_segment(index: int) -> Floats:
            source, document = (None if side is None else side[index] for side in (self.sources, self.documents))
            with located(line=index + 1):
                return self.judging(
                    fitted.for_segment(source, document), self.systems, slice(index, index + 1)
                ).statistics()

        def of_block(block: slice) -> Floats:
            # An error is met again below, where its line is known.
            with suppress(InputError):
                if fitted.pairs_at_once and not self._has_choices:
                    sides = self.sentences(fitted, self.systems, block)
                    return fitted.statistics_across(*sides, self.sources and self.sources[block])
                if fitted.batched:
                    return self.judging(fitted, self.systems, block).statistics()
            return np.concatenate([of_segment(index) for index in range(block.start, block.stop)])

        blocks, found = self.blocks(fitted), []
        for block, own in zip(blocks, (map if fitted.pairs_at_once else self.mapper)(of_block, blocks), strict=True):
            found.append(own)
            if self.progress and fitted.pairs_at_once:
                self.progress(block.stop, len(self))
        rows = np.concatenate(found)
        statistics = np.ascontiguousarray(rows.reshape(len(self), len(self.systems), -1).swapaxes(0, 1))
        return [self.scored(metric, own) for own in statistics]

    def scored(self, metric: Metric, statistics: Floats) -> Score:
        signature = metric.signature(self.normalizer_for(metric), nrefs=len(self.references), **self.signed)
        return Score(float(metric.score(statistics.sum(axis=0))), metric, signature, statistics)


def _check_length(what: str, texts: Sequence[str], count: int) -> None:
    if len(texts) != count:
        raise InputError(f"there are {count} segments but {len(texts)} {what}")
