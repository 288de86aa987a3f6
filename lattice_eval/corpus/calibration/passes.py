"""The passes that `calibrate` makes over development data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.pairing.judging import right_words
from lattice_eval.formats.format import SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import Limits
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr.api import as_decided, decide_batch, decides_in_batches
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.spaces.batches import Batch, batch_of
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.pool import Pool, pool
from lattice_eval.spaces.space import Space
from lattice_eval.tuning.mixture import distances_from


class Profile(NamedTuple):
    """What the first pass learns of a segment."""

    id: SegmentId
    bests: Floats  # the judge's statistics for each system's 1-best
    distances: Floats | None  # among those and the reference, if there are several systems
    spread: float  # of the model scores: how far the next few strings lie behind the best
    has_confidences: bool  # for its words


def _systems(space: Space) -> Sequence[Space]:
    return space.lists if isinstance(space, Pool) else [space]


def _judged(segments: Segments, chosen: Sequence[Sequence[Output]], judge: Metric, limits: Limits) -> Floats:
    """[segment, one of `chosen`, statistic]"""
    return segments.judged(chosen, judge, limits).statistics().reshape(len(segments.ids), len(chosen), -1)


@dataclass(frozen=True)
class _CalibrationJob(Job):
    metric: Metric
    judge: Metric
    limits: Limits

    needs_references = True

    @property
    def metrics(self) -> Sequence[Metric]:
        return self.metric, self.judge


@dataclass(frozen=True)
class ProfileJob(_CalibrationJob):
    def run(self, segments: Segments) -> tuple[list[Profile], Tallies]:
        systems, distances = _systems(segments.spaces[0]), None
        bests = [system.best() for system in systems]
        if len(systems) > 1:
            metric = segments.metric_for(self.metric)
            metric = metric.for_raw_text() if segments.spaces.is_raw_text else metric
            normalizer = segments.spaces.seen_by(metric.tokenizer).normalizer
            strings = [*(normalizer.split(best.text) for best in bests), normalizer.words(segments.references[0][0])]
            distances = distances_from(metric.sign * np.concatenate(list(metric.pairwise(strings, strings))))
        statistics = _judged(segments, [[best] for best in bests], self.judge, self.limits)[0]
        spoken = (
            word for one, best in zip(systems, bests, strict=True) if one.kind == "list" for word in best.spoken_words
        )
        has_confidences = len({word.confidence for word in spoken} - {None}) > 1
        return [Profile(segments.ids[0], statistics, distances, max(map(_spread, systems)), has_confidences)], {}

    def as_failed(self, result: Profile, error: str) -> Profile:
        return result


def _spread(space: Space) -> float:
    scores = (
        space.scores[space.ranking[:10]] if isinstance(space, NBest) else [one.model_score for one in space.top(10)]
    )
    return float(np.ptp(np.array(scores)[np.isfinite(scores)]))


class Trial(NamedTuple):
    metric: Metric
    settings: MBRSettings
    pool_weights: Floats | None  # a row for each fold


@dataclass(frozen=True)
class TrialJob(_CalibrationJob):
    """A segment's result is the judge's statistics for each trial's output."""

    trials: Sequence[Trial]
    folds: Mapping[SegmentId, int]
    separate_evidence: bool

    checks_overlap = False

    @property
    def metrics(self) -> Sequence[Metric]:
        return self.metric, *filter(None, [self.trials[0].settings.reranker]), self.judge

    def takes_batches(self, kind: str) -> bool:
        alike = all(decides_in_batches(kind, trial.metric, trial.settings) for trial in self.trials)
        return alike and self.judge.batched and not self.separate_evidence

    def run(self, segments: Segments) -> tuple[Sequence[object], Tallies]:
        chosen = [[result.output for result in results] for results in self._decided(segments)]
        return list(_judged(segments, chosen, self.judge, self.limits)), {}

    def _decided(self, segments: Segments) -> Iterator[list[MBRResult]]:
        for metric, settings, weights in self.trials:
            spaces = segments.spaces if weights is None else self._weighted(segments, weights)
            own = segments.metric_for(metric), settings.with_reranker(segments.metric_for)
            yield decide_batch(spaces, *own, segments.ids, segments.evidence).results

    def _weighted(self, segments: Segments, weights: Floats) -> Batch:
        """A bad segment stands as one empty list, and has no systems to weigh."""
        rows = zip(segments.ids, segments.spaces, strict=True)
        return batch_of(
            [pool(one.lists, weights[self.folds[name]]) if isinstance(one, Pool) else one for name, one in rows]
        )

    def as_failed(self, result: Floats, error: str) -> Floats:
        return result


@dataclass(frozen=True)
class ConfidenceJob(TrialJob):
    """A segment's result has, for each trial, its output's confidences and which of those words are right."""

    def run(self, segments: Segments) -> tuple[Sequence[object], Tallies]:
        normalizer, by_trial = as_decided(segments.spaces, self.metric, self.trials[0].settings).normalizer, []
        for results in self._decided(segments):
            right, _ = right_words([one.output for one in results], normalizer, segments.references, self.limits)
            pieces = np.split(right, np.cumsum([len(one.words) for one in results[:-1]], dtype=np.int64))
            by_trial.append([(np.array(one.confidences), own) for one, own in zip(results, pieces, strict=True)])
        return list(zip(*by_trial, strict=True)), {}
