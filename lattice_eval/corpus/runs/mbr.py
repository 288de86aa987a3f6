"""`mbr_all`: minimum-Bayes-risk decoding of a corpus."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from lattice_eval.analysis.confidence import Points, as_written, check_map, confidence_tallies, cross_entropy, mapped
from lattice_eval.corpus.calibration.stored import with_stored
from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.execution.runner import Sums
from lattice_eval.corpus.inputs.first_look import note_weighted_samples
from lattice_eval.corpus.pairing.judging import right_words
from lattice_eval.corpus.runs.mbr_setup import (
    metric_and_judge_of,
    runner_for,
    scales_of,
    search_settings,
    transcript_defaults,
)
from lattice_eval.corpus.runs.run import Run, Standing
from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import Limits
from lattice_eval.metrics.metric import Metric
from lattice_eval.options import takes
from lattice_eval.search.mbr.api import as_compared, as_decided, decide_batch, decides_in_batches, in_written_form
from lattice_eval.search.mbr.result import EVIDENCE_KINDS, FINAL_ROUND, MBRResult
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.sentences import BySegment
from lattice_eval.settings.searching import MBROptions
from lattice_eval.signature import digest
from lattice_eval.spaces.answers import answer_in, answer_pattern
from lattice_eval.spaces.batches import Batch, Lists, batch_of
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space

_PEAKED_SHARE = 0.99
_OVERWHELMING = 1e9  # a model weight that asks for the 1-best
_PUNCTUATED = r"[.,?!](\s|$)|[。，？！]"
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
    systems: Mapping[str, float] = field(default_factory=dict)  # the judge's score for each pooled system
    reranker: Metric | None = field(default=None, repr=False)  # if there is one, it gave each result's `expected`
    novel_prose: int = field(default=0, repr=False)  # the novel outputs that are no transcripts

    @property
    def standing(self) -> Standing | None:
        return Standing.of(self.systems, self.score, self.judge)


@takes(MBROptions)
def mbr_all(options: MBROptions) -> MBRRun:
    """The `mbr` command: each segment's output with the best expected score.

    `inputs` and `references` are as for `oracle_all`. The metric is by default `grr`, or `bleu+1` with `consensus`.
    Transcripts from `generate` are compared by `wer` without their case and punctuation, and keep both.

    >>> run = mbr_all([["a b c", "a b d", "x b d"], ["go", "go home"]], "wer", references=["a b d", "go home"])
    >>> [result.text for result in run.results], run.score
    (['a b d', 'go'], 20.0)
    """
    given, options = options.given, with_stored(options)
    (metric, judge), scales = metric_and_judge_of(options), scales_of(options)
    if options.extract is not None:
        answer_pattern(options.extract)
    if (points := options.confidence_map) is not None:
        check_map(points)
    runner = runner_for(options)
    if defaults := transcript_defaults(runner, given):
        options = options.changed(**defaults)
        metric, judge = metric_and_judge_of(options)
    inputs, settings = runner.inputs, search_settings(options, runner.inputs)
    if "scale" not in options.given and inputs.outputs.sources and inputs.outputs.first.format.raw_text:
        note_weighted_samples(inputs)
    if options.align:
        inputs.require_references()
    if len(scales) > 1 and not inputs.may_have_references:
        raise UsageError("several scales can be compared only with references: give -r")
    signed = {"confidence_map": points and digest(np.array(points).tolist()), **_signed_reranker(settings.reranker)}
    signature = inputs.signature(metric, options, settings, **signed)
    score_signature, fitted = inputs.signature(judge), inputs.fitted(metric)
    judge = fitted if judge is metric else inputs.fitted(judge)
    sums = runner.run(
        MBRJob(fitted, judge, settings, scales, bool(inputs.evidence), options.align, options.confidences, points)
    )
    _warn(sums, fitted, settings)
    has_records = inputs.outputs.sources and inputs.outputs.first.format.name in ("jsonl", "rows")
    if sums.count("lone") == sums.segments and has_records and not (inputs.evidence or options.lines_per_segment):
        _log.warning(
            "every list has one candidate, so there was nothing to choose; if each record is a sample, -n N takes N "
            "of them for a list, and --field id=NAME those that share a field"
        )
    totals, is_judged = sums.totals, sums.count("with references") == sums.segments
    judged = totals["judged"].reshape(1 + len(scales), -1) if is_judged else None
    baseline, *scores = [None] if judged is None else [float(judge.score(row)) for row in judged]
    kinds = zip(EVIDENCE_KINDS, totals.get("evidence", ()), strict=False)
    return MBRRun(
        runner.receiver.results,
        sums.segments,
        sums.failed,
        score=next(iter(scores), None),
        baseline=baseline,
        exact=sums.count("exact"),
        coverage=float(totals["coverage"][0]) / sums.segments,
        signature=signature,
        score_signature=score_signature if is_judged else None,
        scales=list(zip(scales, scores, strict=False)),  # type: ignore[arg-type]
        evidence={kind: int(count) for kind, count in kinds if count},
        novel=sums.count("novel"),
        overturned=sums.count("overturned"),
        nce=cross_entropy(totals["confidence"])
        if is_judged and sums.count("with confidences") == sums.segments
        else None,
        metric=fitted,
        judge=judge,
        judged=judged,
        systems=runner.system_scores(sums, judge),
        reranker=settings.reranker,
        novel_prose=sums.count("novel prose"),
    )


def _signed_reranker(reranker: Metric | None) -> dict[str, object]:
    if reranker is None:
        return {}
    return {"rerank": reranker.name} | {f"rerank.{name}": str(value) for name, value in reranker.settings().items()}


@dataclass(frozen=True)
class MBRJob(Job):
    metric: Metric
    judge: Metric  # scores the outputs when there are references
    settings: MBRSettings
    scales: Sequence[float]  # the output is that of the first
    separate_evidence: bool = False  # it comes from another input
    with_alignment: bool = False
    judges_confidences: bool = False  # for lists too, whose confidences cost as much as the search
    confidence_map: Points | None = None

    @property
    def metrics(self) -> Sequence[Metric]:
        return self.metric, *filter(None, [self.settings.reranker]), self.judge

    def as_compared(self, segments: Segments) -> Segments:
        """With `extract`, answers stand for the texts. A reference with no match is its own answer."""
        if self.settings.extract is None:
            return segments
        pattern, answers = answer_pattern(self.settings.extract), partial(as_compared, settings=self.settings)
        return segments._replace(
            spaces=batch_of(list(map(answers, segments.spaces))),
            references=[tuple(answer_in(text, pattern) or text for text in own) for own in segments.references],
            evidence=None if segments.evidence is None else answers(segments.evidence),
            systems=[list(map(answers, own)) for own in segments.systems],
        )

    def takes_batches(self, kind: str) -> bool:
        can_be_judged = self.judge.batched and not self.separate_evidence
        return can_be_judged and decides_in_batches(kind, self.metric, self.settings)

    def run(self, segments: Segments) -> tuple[list[MBRResult], Tallies]:
        spaces, metric = segments.spaces, segments.metric_for(self.metric)
        settings = self.settings.with_reranker(segments.metric_for)
        decided = [
            decide_batch(spaces, metric, replace(settings, scale=scale), segments.ids, segments.evidence)
            for scale in self.scales
        ]
        results = decided[0].results
        if self.confidence_map:
            results = [replace(one, _confidences=partial(_mapped, one, self.confidence_map)) for one in results]
        tallies = self._tallies(results, decided[0].peaks(), segments)
        if any(segments.references):
            others = [[one.output for one in own.results] for own in decided[1:]]
            results = self._judged(results, others, segments, tallies)
        return in_written_form(results, spaces, metric, settings), tallies

    def _tallies(self, results: Sequence[MBRResult], peaks: Floats, segments: Segments) -> Tallies:
        return {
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
            "novel prose": np.array([_is_novel_prose(one.output) for one in results]),
            "outvoted silence": _outvoted_silence(results, segments.spaces, self.settings),
            "lone": np.diff(segments.spaces.first) == 1
            if isinstance(segments.spaces, Lists)
            else np.zeros(len(results)),
            "with references": np.array(list(map(bool, segments.references))),
        } | ({} if self.settings.extract is None else {"unanswered": _unanswered(segments.spaces)})

    def _judged(
        self, results: list[MBRResult], others: Sequence[Sequence[Output]], segments: Segments, tallies: Tallies
    ) -> list[MBRResult]:
        """Adds to the tallies. `others` has the outputs at the later scales."""
        spaces, evidence, baseline = segments.spaces, segments.evidence, None
        chosen = [[one.output for one in results], *others]
        if evidence is not None and not _has_scores(spaces[0]):
            # A space without scores has no best of its own.
            best = evidence.best()
            baseline = [replace(best, words=spaces.normalizer.split(best.text))]
        judging = segments.judged([baseline, *chosen], self.judge, self.settings.limits)
        tallies["judged"] = judging.statistics().reshape(len(results), -1)
        if self.judges_confidences or not isinstance(spaces, Lists):
            seen = as_decided(spaces, self.metric, self.settings)
            tallies["confidence"] = _confidence_tallies(results, seen, segments.references, self.settings.limits)
            tallies["with confidences"] = np.ones(len(results))
        if self.with_alignment:
            rows = zip(results, segments.references, judging.only(1).alignments(), strict=True)
            results = [replace(one, alignment=alignment) if given else one for one, given, alignment in rows]
        return results

    def as_failed(self, result: MBRResult, error: str) -> MBRResult:
        return replace(result, error=error, exact=False)


def _is_novel_prose(output: Output) -> bool:
    """Transcripts have times, or seldom any punctuation."""
    return output.novel and not output.spoken_words and bool(re.search(_PUNCTUATED, output.text))


def _unanswered(spaces: Batch) -> Floats:
    """By segment: the candidates that have no answer, all of them, and whether none has one."""
    assert isinstance(spaces, Lists)
    return np.array([(own.count(""), len(own), not any(own)) for own in spaces.candidates], np.float64)


def _outvoted_silence(results: Sequence[MBRResult], spaces: Batch, settings: MBRSettings) -> Floats:
    """Whether each output has words, though most of its list's probability is on the empty text."""
    found = np.zeros(len(results))
    if isinstance(spaces, Lists) and settings.extract is None:
        for place, texts in enumerate(spaces.candidates):
            if "" in texts and results[place].words:
                found[place] = spaces[place].probabilities(settings.scale)[[not text for text in texts]].sum() > 0.5
    return found


def _mapped(result: MBRResult, points: Points) -> list[float]:
    return mapped(result.confidences, points).tolist()


def _confidence_tallies(results: Sequence[MBRResult], spaces: Batch, references: BySegment, limits: Limits) -> Floats:
    right, segment = right_words([one.output for one in results], spaces.normalizer, references, limits)
    confidences = as_written([value for one in results for value in one.confidences])
    return confidence_tallies(confidences, right, segment, len(results))


def _has_scores(space: Space) -> bool:
    return bool(np.ptp(space.beams_and_words()[0]) > 0)


def _warn(sums: Sums, metric: Metric, settings: MBRSettings) -> None:
    totals, segments = sums.totals, sums.segments
    if sums.count("unanswered"):
        _log.warning(
            "--extract found no answer in %d of %d candidates, and in no candidate of %d segments",
            *totals["unanswered"],
        )
    metric = settings.reranker or metric
    counts_matches = (metric.automaton and metric.higher_is_better and not settings.normalize) or metric.default_judge
    if counts_matches and (count := sums.count("outvoted silence")):
        _log.warning(
            "in %d segments most of the evidence is empty, but the output is not, as %s counts matched words and "
            "silence has none; try -m wer or -m chrf",
            *(count, metric.name),
        )
    peaked, contested = totals["peaked"].astype(int)
    if settings.evidence == 1:
        _log.info("the evidence is one string, so MBR has nothing to weigh it against")
    elif peaked and 2 * peaked >= contested and settings.model_weight < _OVERWHELMING:
        _log.warning(
            "the distribution is so peaked in %d of %d segments (one string has over %.0f%% of the mass) that MBR "
            "can only return the 1-best; try a lower --scale",
            *(peaked, segments, 100 * _PEAKED_SHARE),
        )
    if totals["listed"][0] and not settings.consensus:
        _log.warning("in %d segments only a list of strings was searched, not every path", totals["listed"][0])
    if count := sums.count("runners-up listed"):
        _log.warning(
            "in %d segments only the first of --top comes from every path; the rest are the best of a list", count
        )
    if 0 < totals["with references"][0] < segments:
        _log.warning("%d segments have no reference, so no score is given", segments - totals["with references"][0])
