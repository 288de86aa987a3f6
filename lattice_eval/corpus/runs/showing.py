"""`draw` and `report_all`, which find a segment's best, oracle and MBR outputs to show them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lattice_eval.analysis.confidence import as_written, confidence_tallies
from lattice_eval.corpus.execution.batches import run_in_order
from lattice_eval.corpus.execution.job import Job, Segments, Tallies, announced
from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.execution.worker import Worker
from lattice_eval.corpus.inputs.arguments import paths_among
from lattice_eval.corpus.pairing.judging import right_words
from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import with_settings
from lattice_eval.options import takes
from lattice_eval.reference_choices import has_choices
from lattice_eval.report.contents import ShowingSettings, ShownSegment, summary_of
from lattice_eval.report.drawing import as_dot, as_svg
from lattice_eval.report.html import render
from lattice_eval.report.picture import MARK_NAMES
from lattice_eval.search.mbr.settings import DEFAULT_BUDGET as MBR_BUDGET
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.oracle.settings import DEFAULT_BUDGET as ORACLE_BUDGET
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.settings.listing import DrawOptions, ReportOptions, ShowingOptions


@dataclass(frozen=True)
class Drawing:
    id: SegmentId
    content: str = field(repr=False)  # SVG or DOT
    caption: str
    texts: Sequence[str]  # a line for the reference and each output
    has_others: bool = False  # the input has more segments


@takes(DrawOptions)
def draw(options: DrawOptions) -> Drawing:
    """The `draw` command: one segment, with the model's best, the MBR and any oracle path marked.

    >>> draw([["go home", "go back"]], to="dot").content.split()[0]
    'digraph'
    """
    inputs, wanted = Runner(options.inputs, options.references, options).inputs, options.id
    metric = inputs.fitted(with_settings(options.metric, options.settings_of_metrics))
    job = _DrawJob(metric, _settings(options), to=options.to or "svg")
    task = next((task for task in inputs.tasks() if wanted is None or str(wanted) == str(task.id)), None)
    if task is None:
        name, _, chunk = inputs.outputs.first
        raise InputError(f"there is no segment {quoted(str(wanted))}; the first is {name}", chunk.source.name or None)
    [outcome] = announced(run_in_order(iter([[task]]), Worker(job, inputs.reading, inputs.pool_weights)))
    return replace(outcome.values[0], has_others=inputs.has_several)


@dataclass(frozen=True, eq=False)
class Report:
    """`score` is the oracle's, and `baseline` that of the model's best."""

    html: str = field(repr=False)
    score: float
    mbr: float
    baseline: float
    signature: str
    segments: int
    failed: Sequence[SegmentId]
    metric: Metric = field(repr=False)
    totals: Mapping[str, Floats] = field(repr=False)


@takes(ReportOptions)
def report_all(options: ReportOptions) -> Report:
    """The `report` command: one self-contained page of scores, plots, errors and segments.

    >>> page = report_all([["go back", "go home"]], ["go home"], "wer")
    >>> page.score, page.baseline, "<svg" in page.html
    (0.0, 50.0, True)
    """
    runner = Runner(options.inputs, options.references, options)
    runner.inputs.require_references()
    metric = runner.inputs.fitted(with_settings(options.metric, options.settings_of_metrics))
    job = _ReportJob(metric, _settings(options))
    signature, sums = runner.inputs.signature(metric, job.settings.oracle, job.settings.mbr), runner.run(job)
    summary = summary_of(metric, sums.totals, sums.segments) | {"signature": signature, "failed": sums.failed}
    name = next(iter(paths_among(options.inputs)), "lattice-eval")
    page = render(summary, runner.receiver.results, options.title or os.path.basename(os.path.normpath(name)))
    oracle, mbr, best = (float(metric.score(sums.totals[key])) for key in ("oracle", "mbr", "best"))
    return Report(page, oracle, mbr, best, signature, sums.segments, sums.failed, metric, sums.totals)


def _settings(options: ShowingOptions) -> ShowingSettings:
    """Each search has its own default budget."""
    oracle, mbr = (ORACLE_BUDGET, MBR_BUDGET) if options.budget is None else (options.budget, options.budget)
    return ShowingSettings(
        options.arcs, options.part(OracleSettings, budget=oracle), options.part(MBRSettings, budget=mbr)
    )


@dataclass(frozen=True)
class _ShowingJob(Job):
    metric: Metric
    settings: ShowingSettings

    judges_by_time = False

    @property
    def metrics(self) -> Sequence[Metric]:
        return [self.metric]

    def _shown(self, segments: Segments) -> ShownSegment:
        metric = segments.metric_for(self.metric)
        return ShownSegment(segments.ids[0], segments.spaces, segments.references[0], metric, self.settings)


@dataclass(frozen=True)
class _DrawJob(_ShowingJob):
    to: str

    def run(self, segments: Segments) -> tuple[list[Drawing], Tallies]:
        picture = self._shown(segments).picture(next(iter(segments.references[0]), None))
        texts = [f"{MARK_NAMES[name]:<13}{text}" for name, text in picture.texts.items()]
        content = (as_svg if self.to == "svg" else as_dot)(picture, f"segment {segments.ids[0]}")
        return [Drawing(segments.ids[0], content, picture.caption, texts)], {}


@dataclass(frozen=True)
class _ReportJob(_ShowingJob):
    needs_references = True

    def as_failed(self, result: dict[str, object], error: str) -> dict[str, object]:
        return result | {"error": error}

    def run(self, segments: Segments) -> tuple[list[dict[str, object]], Tallies]:
        if has_choices(segments.references):
            raise InputError("the reference has choices or --optional-words, which the report does not take")
        shown = self._shown(segments)
        record, rows = shown.for_report()
        right = right_words(
            [shown.safest.output], shown.space.normalizer, segments.references, self.settings.mbr.limits
        )
        rows["confidence"] = confidence_tallies(as_written(shown.safest.confidences), *right, 1)[0]
        return [record], {name: np.array([row]) for name, row in rows.items()}
