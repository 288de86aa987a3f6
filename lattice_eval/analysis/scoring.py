"""Scoring systems' outputs against references."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias, TypedDict, Unpack

import numpy as np

from lattice_eval.analysis.judging import Judging
from lattice_eval.analysis.text_checks import unspaced_warning, word_warnings
from lattice_eval.analysis.vocabulary import neighbours, overlap_tally, overlap_warning
from lattice_eval.errors import InputError, located
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.metric import Metric, row_blocks
from lattice_eval.metrics.registry import as_metric
from lattice_eval.reference_choices import has_choices, with_choices
from lattice_eval.sentences import Sentences, from_texts
from lattice_eval.text import AS_IS, Normalizer, Words

Mapper: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
References: TypeAlias = str | Sequence[str] | Sequence[Sequence[str]]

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
    optional_words: bool = False  # the references have them marked already; this is for the signature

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
        normalizer = self.normalizer_for(metric)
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
            if fitted.batched:
                # An error is met again below, where its line is known.
                with suppress(InputError):
                    return self.judging(fitted, self.systems, block).statistics()
            return np.concatenate([of_segment(index) for index in range(block.start, block.stop)])

        rows = np.concatenate(list(self.mapper(of_block, self.blocks(fitted))))
        statistics = np.ascontiguousarray(rows.reshape(len(self), len(self.systems), -1).swapaxes(0, 1))
        choices = {"optional-words": True} if self.optional_words else {}
        signature = metric.signature(normalizer, nrefs=len(self.references), **choices)
        return [Score(float(metric.score(own.sum(axis=0))), metric, signature, own) for own in statistics]


class ScoreKeywords(TypedDict, total=False):
    tokenize: str | None
    lowercase: bool
    ignore: Iterable[str]
    join_subwords: bool
    factor: int | None
    clean: str | None
    optional_words: bool
    documents: Sequence[str] | None
    sources: Sequence[str] | None
    limits: Limits


def make_corpus(
    systems: Sequence[Sequence[str]],
    references: References,
    *,
    tokenize: str | None = None,
    lowercase: bool = False,
    ignore: Iterable[str] = (),
    join_subwords: bool = False,
    factor: int | None = None,
    clean: str | None = None,
    optional_words: bool = False,
    documents: Sequence[str] | None = None,
    sources: Sequence[str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> Corpus:
    """From the arguments of the Python API, which are checked here."""
    outputs = [_texts("hypotheses", system) for system in systems]
    count = len(outputs[0]) if outputs else 0
    if not count:
        raise InputError("the corpus is empty: there are no hypotheses")
    given = [references] if isinstance(references, str | Mapping | Set) else list(references)
    streams = [
        _texts("references", stream) for stream in ([given] if all(isinstance(t, str) for t in given) else given)
    ]
    if len(streams) == count and any(len(stream) != count for stream in streams):
        raise InputError(
            f"the references look transposed: give one list of {count} texts for each reference, "
            "not one list for each segment"
        )
    for what, group in (
        ("references", streams),
        ("hypotheses", outputs),
        ("documents", [documents]),
        ("sources", [sources]),
    ):
        for texts in group:
            _check_length(what, texts, count)
    if optional_words:
        streams = [[with_choices(text, False, True) for text in stream] for stream in streams]
    normalizer = Normalizer(join_subwords, lowercase, ignore, tokenize, factor, clean)  # type: ignore[arg-type]
    return Corpus(outputs, streams, normalizer, documents, sources, limits, optional_words=optional_words)


def _texts(what: str, texts: Any) -> list[str]:
    listed = list(texts) if isinstance(texts, Iterable) and not isinstance(texts, str | Mapping | Set) else [None]
    if not all(isinstance(text, str) for text in listed):
        raise InputError(f"the {what} must be lists of strings")
    return listed  # type: ignore[return-value]


def _check_length(what: str, texts: Sequence[str] | None, count: int) -> None:
    if texts is not None and len(texts) != count:
        raise InputError(f"there are {count} segments but {len(texts)} {what}")


def score(
    hypotheses: str | Sequence[str], references: References, metric: Any = "bleu", **options: Unpack[ScoreKeywords]
) -> Score:
    """A corpus score. `references` is a list of texts, or one such list for each reference.

    A single string is scored as a sentence, against a string or a list of strings. The options are
    `tokenize`, `lowercase`, `ignore`, `join_subwords`, `factor`, `clean`, `optional_words`,
    `documents`, `sources` and `limits`.
    """
    if not isinstance(hypotheses, str):
        return make_corpus([hypotheses], references, **options).scores(as_metric(metric))[0]
    streams = [[text] for text in _texts("references", [references] if isinstance(references, str) else references)]
    result = score([hypotheses], streams, metric, **options)
    return replace(result, score=float(result.sentence_scores[0]))
