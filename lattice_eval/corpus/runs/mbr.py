"""`mbr_all`: minimum-Bayes-risk decoding of a corpus."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from lattice_eval.analysis.confidence import Points, as_written, check_map, confidence_tallies, cross_entropy, mapped
from lattice_eval.analysis.judging import Judging
from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.execution.runner import Sums
from lattice_eval.corpus.keywords import MBRKeywords
from lattice_eval.corpus.runs.mbr_plan import Plan
from lattice_eval.corpus.runs.run import Run
from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Flags, Floats, Ints, owners
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.definition import WER
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr.api import decide_batch, decides_in_batches
from lattice_eval.search.mbr.result import EVIDENCE_KINDS, FINAL_ROUND, MBRResult
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.sentences import BySegment, from_texts, from_words
from lattice_eval.signature import digest
from lattice_eval.spaces.batches import Batch, Lists
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space
from lattice_eval.text import Normalizer

_PEAKED_SHARE = 0.99
_NO_CHOICE_LEFT = 1e9  # a model weight that asks for the 1-best
_log = logging.getLogger("lattice_eval")


@dataclass(frozen=True, eq=False)
class MBRRun(Run[MBRResult]):
    """`score`, `baseline` (the model's best) and `score_signature` are the judge's, and None without references."""

    score: float | None
    baseline: float | None
    exact: int
    coverage: float
    signature: str
    score_signature: str | None
    scales: Sequence[tuple[float, float]]  # each scale and its score
    evidence: Mapping[str, int]  # the segments with each kind of evidence
    novel: int  # the outputs that are no candidate
    overturned: int  # the outputs that a final round on more evidence chose
    nce: float | None  # the normalised cross entropy of the confidences
    metric: Metric = field(repr=False)
    judge: Metric = field(repr=False)
    judged: Floats | None = field(repr=False)  # summed statistics: the baseline's, then each scale's


def mbr_all(
    inputs: Any,
    metric: Any = None,
    references: Any = None,
    *,
    settings: Any = None,
    align: bool = False,
    confidences: bool = False,
    **options: Unpack[MBRKeywords],
) -> MBRRun:
    """The `mbr` command. The keywords are its options, and `inputs` and `references` are as for `oracle_all`.

    The metric is by default `grr`, or `bleu+1` with `consensus`; a list of several is their weighted sum.
    `score_with` is the judge: the metric that scores the outputs against the references. `settings` is what
    `calibrate` returned, or its file. With `confidences`, `nce` is worked out for lists too.
    """
    return run_plan(Plan.of(metric, options, settings), inputs, references, align, confidences)


def run_plan(plan: Plan, inputs: Any, references: Any, align: bool, confidences: bool) -> MBRRun:
    (metric, judge), settings, scales, get = plan.metric_and_judge, plan.settings, plan.scales, plan.keywords.get
    if (points := get("confidence_map")) is not None:
        check_map(points)
    runner = plan.runner(inputs, references)
    if align:
        runner.inputs.require_references()
    if len(scales) > 1 and not runner.inputs.may_have_references:
        raise UsageError("several scales can be compared only with references: give -r")
    signature = runner.signature(
        metric,
        settings,
        pool_weights=get("pool_weights") and runner.inputs.pool_weights,
        evidence_file=bool(get("evidence_file")),
        evidence_n=get("evidence_n"),
        confidence_map=points and digest(np.array(points).tolist()),
    )
    score_signature, fitted = runner.signature(judge), runner.fitted(metric)
    job = MBRJob(
        fitted,
        fitted if judge is metric else runner.fitted(judge),
        settings,
        scales,
        bool(get("evidence_file")),
        align,
        confidences,
        points,
    )
    sums = runner.run(job)
    _warn(sums, settings)
    totals = sums.totals
    judged = totals["judged"].reshape(1 + len(scales), -1) if totals["with references"][0] == sums.segments else None
    baseline, *scores = [None] if judged is None else [float(job.judge.score(row)) for row in judged]
    kinds = zip(EVIDENCE_KINDS, totals.get("evidence", ()), strict=False)
    return MBRRun(
        runner.receiver.results,
        sums.segments,
        sums.failed,
        next(iter(scores), None),
        baseline,
        int(totals["exact"][0]),
        float(totals["coverage"][0]) / sums.segments,
        signature,
        None if judged is None else score_signature,
        list(zip(scales, scores, strict=False)),  # type: ignore[arg-type]
        {kind: int(count) for kind, count in kinds if count},
        _count(sums, "novel"),
        _count(sums, "overturned"),
        cross_entropy(totals["confidence"])
        if judged is not None and _count(sums, "with confidences") == sums.segments
        else None,
        job.metric,
        job.judge,
        judged,
    )


def _count(sums: Sums, name: str) -> int:
    """A journal of an earlier release may lack a tally."""
    return int(sums.totals.get(name, [0])[0])


@dataclass(frozen=True)
class MBRJob(Job):
    metric: Metric
    judge: Metric  # scores the outputs when there are references
    settings: MBRSettings
    scales: Sequence[float]  # the output is that of the first
    separate_evidence: bool = False  # the companion is the evidence
    with_alignment: bool = False
    judges_confidences: bool = False  # for lists too, whose confidences cost as much as the search
    confidence_map: Points | None = None

    @property
    def can_fork(self) -> bool:
        return self.metric.can_fork and self.judge.can_fork

    def takes_batches(self, kind: str) -> bool:
        return (
            decides_in_batches(kind, self.metric, self.settings) and self.judge.batched and not self.separate_evidence
        )

    def run(self, segments: Segments) -> tuple[list[MBRResult], Tallies]:
        spaces, evidence = segments.spaces, next(iter(segments.companions[0]), None)
        metric = segments.metric_for(self.metric)
        decided = [
            decide_batch(spaces, metric, replace(self.settings, scale=scale), segments.ids, evidence)
            for scale in self.scales
        ]
        results, peaks = decided[0].results, decided[0].peaks()
        if self.confidence_map:
            results = [replace(one, _confidences=partial(_mapped, one, self.confidence_map)) for one in results]
        tallies = {
            "exact": np.array([one.exact for one in results]),
            "coverage": np.array([one.coverage for one in results]),
            "peaked": np.column_stack([peaks >= _PEAKED_SHARE, ~np.isnan(peaks)]),
            "listed": np.array([one.search != self.settings.search for one in results]),
            "runners-up listed": np.array(
                [self.settings.top > 1 and one.exact and not one.ranking_exact for one in results]
            ),
            "evidence": np.array([one.evidence for one in results])[:, None] == list(EVIDENCE_KINDS),
            "novel": np.array([one.output.novel for one in results]),
            "overturned": np.array([one.approximation == FINAL_ROUND for one in results]),
            "with references": np.array(list(map(bool, segments.references))),
        }
        if not any(segments.references):
            return results, tallies
        judge = segments.metric_for(self.judge)
        chosen = [[one.output for one in own.results] for own in decided]
        # A space without scores has no best of its own.
        first = [evidence.best()] if evidence is not None and not _has_scores(spaces[0]) else None
        judging = as_judged(
            spaces, chosen, [texts or ("",) for texts in segments.references], judge, self.settings.limits, first
        )
        tallies["judged"] = judging.statistics().reshape(len(results), -1)
        if self.judges_confidences or not isinstance(spaces, Lists):
            tallies["confidence"] = _confidence_tallies(
                results,
                spaces.seen_by((metric.for_raw_text() if spaces.is_raw_text else metric).tokenizer),
                segments.references,
                self.settings.limits,
            )
            tallies["with confidences"] = np.ones(len(results))
        if self.with_alignment:
            rows = zip(results, segments.references, judging.only(1).alignments(), strict=True)
            results = [replace(one, alignment=alignment) if given else one for one, given, alignment in rows]
        return results, tallies

    def as_failed(self, result: MBRResult, error: str) -> MBRResult:
        return replace(result, error=error, exact=False)


def _mapped(result: MBRResult, points: Points) -> list[float]:
    return mapped(result.confidences, points).tolist()


def right_words(
    outputs: Sequence[Output], normalizer: Normalizer, references: BySegment, limits: Limits
) -> tuple[Flags, Ints]:
    """Whether each word of the segments' outputs is right, and its segment. The normaliser must be the outputs' own."""
    texts = [own or ("",) for own in references]
    words, wanted = from_words([[one.words] for one in outputs], [list(map(normalizer.words, own)) for own in texts])
    return Judging(WER(), words, wanted.present(), texts, normalizer, limits).right_words(), owners(words.groups.starts)


def _confidence_tallies(results: Sequence[MBRResult], spaces: Batch, references: BySegment, limits: Limits) -> Floats:
    right, segment = right_words([one.output for one in results], spaces.normalizer, references, limits)
    confidences = as_written([value for one in results for value in one.confidences])
    return confidence_tallies(confidences, right, segment, len(results))


def _has_scores(space: Space) -> bool:
    return bool(np.ptp(space.beams_and_words()[0]) > 0)


def as_judged(
    spaces: Batch,
    chosen: Sequence[Sequence[Output]],
    references: BySegment,
    judge: Metric,
    limits: Limits,
    first: Sequence[Output] | None = None,
) -> Judging:
    """In the judge's words: each segment's `first` or else its best output, then its own of each of `chosen`; and its
    references. Raw text may have had another tokeniser when it was chosen."""
    normalizer = spaces.seen_by(judge.tokenizer).normalizer
    if isinstance(spaces, Lists):
        bests = spaces.texts(spaces.best_entries()) if first is None else [output.text for output in first]
        texts = list(zip(bests, *([output.text for output in own] for own in chosen), strict=True))
        cleaned = list(map(normalizer.clean_all, references))
        hypotheses, wanted = from_texts(normalizer.for_clean_text, texts, cleaned, compiled=judge.batched)
    else:
        best_words = (
            [one.words for one in spaces.best()] if first is None else [normalizer.split(one.text) for one in first]
        )
        words = list(zip(best_words, *([output.words for output in own] for own in chosen), strict=True))
        hypotheses, wanted = from_words(words, [list(map(normalizer.words, texts)) for texts in references])
    return Judging(judge, hypotheses, wanted.present(), references, normalizer, limits)


def _warn(sums: Sums, settings: MBRSettings) -> None:
    totals, segments = sums.totals, sums.segments
    peaked, with_choice = totals["peaked"].astype(int)
    if settings.evidence == 1:
        _log.info("the evidence is one string, so MBR has nothing to weigh it against")
    elif peaked and 2 * peaked >= with_choice and settings.model_weight < _NO_CHOICE_LEFT:
        _log.warning(
            "the distribution is so peaked in %d of %d segments (one string has over %.0f%% of the mass) that MBR "
            "can only return the 1-best; try a lower --scale",
            *(peaked, segments, 100 * _PEAKED_SHARE),
        )
    if totals["listed"][0] and not settings.consensus:
        _log.warning("in %d segments only a list of strings was searched, not every path", totals["listed"][0])
    if count := _count(sums, "runners-up listed"):
        _log.warning(
            "in %d segments only the first of --top comes from every path; the rest are the best of a list", count
        )
    if 0 < totals["with references"][0] < segments:
        _log.warning("%d segments have no reference, so no score is given", segments - totals["with references"][0])
