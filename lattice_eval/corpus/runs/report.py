"""`report_all`: a page on which to check the outputs, and with references to see how good they and the spaces are."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.confidence import as_written, confidence_tallies
from lattice_eval.corpus.execution.job import Segments, Tallies
from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.inputs.arguments import paths_among
from lattice_eval.corpus.inputs.inputs import Inputs
from lattice_eval.corpus.pairing.judging import right_words
from lattice_eval.corpus.runs.mbr_setup import transcript_defaults
from lattice_eval.corpus.runs.showing import ShowingJob, showing_settings
from lattice_eval.errors import InputError
from lattice_eval.formats.format import SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import with_settings
from lattice_eval.options import takes
from lattice_eval.reference_choices import has_choices
from lattice_eval.report.audio import addresses, find_recordings, recordings_in
from lattice_eval.report.contents import summary_of
from lattice_eval.report.doubts import Doubts
from lattice_eval.report.html import Page, render
from lattice_eval.report.review import Checking, Review
from lattice_eval.search.mbr.api import as_decided, decide_batch
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.settings.listing import ReportOptions
from lattice_eval.spaces.output import Output


@dataclass(frozen=True, eq=False)
class Report:
    """`score` is the oracle's, and `baseline` that of the model's best. Without references, the scores are None."""

    html: str = field(repr=False)
    score: float | None
    mbr: float | None
    baseline: float | None
    signature: str
    segments: int
    failed: Sequence[SegmentId]
    metric: Metric = field(repr=False)
    totals: Mapping[str, Floats] = field(repr=False)
    texts: Mapping[SegmentId, str] = field(repr=False)  # the outputs as the page shows them, in input order
    words: int
    doubtful: int  # the words that the page marks
    keyed: bool = field(repr=False)  # whether `mbr` would start its lines with the ids


@takes(ReportOptions)
def report_all(options: ReportOptions) -> Report:
    """The `report` command: one page of doubtful words, and with references also of scores, plots and errors.

    >>> page = report_all([["go back", "go home"]], ["go home"], "wer")
    >>> page.score, page.baseline, "<svg" in page.html
    (0.0, 50.0, True)
    >>> page = report_all([["go back", "go home", "go home"]])
    >>> page.texts, page.words, page.doubtful
    ({0: 'go home'}, 2, 1)
    """
    by_id = None if options.audio is None else recordings_in(os.fspath(options.audio))
    runner = Runner(options.inputs, options.references, options, "if evident" if options.references else "if named")
    named = transcript_defaults(runner, options.given).get("metric", options.metric)
    inputs, settings, is_judged = runner.inputs, showing_settings(options), _has_references(runner.inputs)
    metric = inputs.fitted(with_settings(named, options.settings_of_metrics))
    signature = inputs.signature(metric, *[settings.oracle] * is_judged, settings.mbr)
    sums = runner.run((_JudgingJob if is_judged else _ReviewJob)(metric, settings))
    reviews, names = [one.review for one in runner.receiver.results], paths_among(options.inputs)
    checking = Checking.of(reviews)
    recordings = find_recordings(reviews, by_id, [os.path.dirname(name) or "." for name in names[:1]])
    distinct = list(dict.fromkeys(filter(None, recordings)))
    page = Page(
        options.title or os.path.basename(os.path.normpath(next((one for one in names if one != "-"), "lattice-eval"))),
        {"signature": signature, "failed": sums.failed, "segments": sums.segments},
        [review._replace(audio=path) for review, path in zip(reviews, recordings, strict=True)],
        checking,
        dict(zip(distinct, addresses(distinct, options.page_path, options.embed_audio), strict=True)),
        summary_of(metric, sums.totals) if is_judged else None,
        [one.record for one in runner.receiver.results if one.record],
    )
    oracle, mbr, best = (
        float(metric.score(sums.totals[key])) if is_judged else None for key in ("oracle", "mbr", "best")
    )
    return Report(
        render(page),
        oracle,
        mbr,
        best,
        signature,
        sums.segments,
        sums.failed,
        metric,
        sums.totals,
        texts={review.id: review.text for review in reviews},
        words=len(checking.wrong),
        doubtful=checking.doubtful,
        keyed=inputs.keyed,
    )


def _has_references(inputs: Inputs) -> bool:
    return bool(inputs.references) or any(any(parsed.references or ()) for parsed in inputs.outputs.first_few)


class _Shown(NamedTuple):
    review: Review
    record: dict[str, object] | None = None  # its row in the table of scores


@dataclass(frozen=True)
class _ReviewJob(ShowingJob):
    checks_overlap = False

    def as_failed(self, result: _Shown, error: str) -> _Shown:
        return _Shown(result.review._replace(error=error), result.record and result.record | {"error": error})

    def run(self, segments: Segments) -> tuple[list[_Shown], Tallies]:
        [safest] = decide_batch(
            segments.spaces, segments.metric_for(self.metric), self.settings.mbr, segments.ids
        ).results
        return [_Shown(self._review(segments, safest))], {}

    def _review(self, segments: Segments, safest: MBRResult) -> Review:
        [name], settings = segments.ids, self.settings.mbr
        [space] = as_decided(segments.spaces, self.metric, settings)
        pairs = zip(safest.parts, space.parts, strict=True) if safest.parts else [(safest, space)]
        parts, right = [Doubts(result.output, own, settings, name) for result, own in pairs], None
        if self.needs_references:
            whole = Output(tuple(word for part in parts for word in part.output.words), "", 0.0)
            normalizer = next(
                (part.normalizer for part in parts if part.normalizer != space.normalizer), space.normalizer
            )
            right = right_words([whole], normalizer, segments.references, settings.limits)[0]
        return Review.of(name, parts, right, next(iter(segments.audio), None))


@dataclass(frozen=True)
class _JudgingJob(_ReviewJob):
    needs_references = checks_overlap = True

    def run(self, segments: Segments) -> tuple[list[_Shown], Tallies]:
        if has_choices(segments.references):
            raise InputError("the reference has choices or --optional-words, which the report does not take")
        shown = self.shown(segments)
        record, rows = shown.for_report()
        right = right_words(
            [shown.safest.output], shown.space.normalizer, segments.references, self.settings.mbr.limits
        )
        rows["confidence"] = confidence_tallies(as_written(shown.safest.confidences), *right, 1)[0]
        return [_Shown(self._review(segments, shown.safest), record)], {
            name: np.array([row]) for name, row in rows.items()
        }
