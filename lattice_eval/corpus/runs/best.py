"""`best_all`: the model's outputs, and with references their scores under each setting of a grid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.judging import Judging
from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.pairing.judging import JudgingByTime
from lattice_eval.corpus.runs.recombining import as_asked
from lattice_eval.corpus.runs.run import Run
from lattice_eval.errors import UsageError
from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.scales import SCALE_OPTIONS, as_weights
from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.strings import Groups
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import with_settings
from lattice_eval.options import takes
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.seeds import segment_seed
from lattice_eval.search.sweep import best_strings, best_texts
from lattice_eval.sentences import Sentences, from_texts
from lattice_eval.settings.listing import BestOptions
from lattice_eval.spaces.arc_table import WORDS
from lattice_eval.spaces.batches import Lists
from lattice_eval.spaces.output import Output

Setting = Mapping[str, float]
"""Values for some of the scales and the word penalty."""

_LARGEST_GRID = 10_000


@dataclass(frozen=True)
class Listed:
    id: SegmentId
    outputs: Sequence[Output]
    confidences: Sequence[float] = ()  # of the first, if they were asked for
    error: str | None = None


class GridPoint(NamedTuple):
    setting: Setting
    score: float
    statistics: Floats
    edits: Sequence[float] | None  # insertions, deletions and substitutions, if the metric counts those


@dataclass(frozen=True, eq=False)
class BestRun(Run[Listed]):
    """Without references there are no scores. `score` is that of the first setting in `grid`."""

    score: float | None = None
    signature: str | None = None
    grid: Sequence[GridPoint] = field(default=(), repr=False)
    systems: Mapping[str, float] = field(default_factory=dict)  # the scores of pooled systems
    metric: Metric | None = field(default=None, repr=False)


@takes(BestOptions)
def best_all(options: BestOptions) -> BestRun:
    """The `best` command: each segment's best output by model score, or its `top` best, or samples.

    With references the best outputs are scored, under every combination of several scales and penalties.

    >>> run = best_all("examples/speech/lattices", "examples/speech/text", word_penalty=[0, 2])
    >>> run.results[3].outputs[0].text, [round(point.score, 2) for point in run.grid]
    ('how many people died on the island', [63.33, 60.0])
    """
    grid = _grid(options)
    first = options.changed(**grid[0])
    runner = Runner(options.inputs, options.references, first)
    metric = with_settings(options.metric, options.settings_of_metrics) if runner.inputs.references else None
    if len(grid) > 1 and not metric:
        raise UsageError("several scales or penalties can be compared only with references: give -r")
    drawing = MBRSettings(scale=options.scale, seed=options.seed, limits=options.limits)
    job = BestJob(
        drawing, options.top, options.sample, options.confidences, metric and runner.inputs.fitted(metric), grid
    )
    sums = runner.run(as_asked(job, options))
    if metric is None:
        return BestRun(runner.receiver.results, sums.segments, sums.failed)
    rows = sums.totals["statistics"].reshape(len(grid), -1)
    edits = sums.totals["errors"].reshape(len(grid), -1).tolist() if "errors" in sums.totals else [None] * len(grid)
    points = list(map(GridPoint, grid, map(float, metric.score(rows)), rows, edits))
    signature = runner.inputs.signature(metric, recombine=options.recombine)
    systems = runner.system_scores(sums, metric)
    return BestRun(
        runner.receiver.results, sums.segments, sums.failed, points[0].score, signature, points, systems, metric
    )


def _grid(options: BestOptions) -> list[Setting]:
    given = {name: values for name in SCALE_OPTIONS if (values := getattr(options, name)) is not None}
    axes = [np.atleast_1d(values).tolist() for values in given.values()]
    if not 0 < (size := math.prod(map(len, axes))) <= _LARGEST_GRID:
        raise UsageError(f"the grid has {size:,} settings, and may have {_LARGEST_GRID:,}")
    return [dict(zip(given, values, strict=True)) for values in product(*axes)]


@dataclass(frozen=True)
class BestJob(Job):
    settings: MBRSettings  # for drawing, and for confidences
    top: int | None = None
    sample: int | None = None
    with_confidences: bool = False
    metric: Metric | None = None  # if the outputs are to be scored
    grid: Sequence[Setting] = field(default_factory=lambda: [{}])  # the input is read with the first

    @property
    def metrics(self) -> Sequence[Metric]:
        return [self.metric] if self.metric else []

    def takes_batches(self, kind: str) -> bool:
        return kind != "forest" and not (self.top or self.sample) and (self.metric is None or self.metric.batched)

    def run(self, segments: Segments) -> tuple[list[Listed], Tallies]:
        return self._listed(segments), {} if self.metric is None else self._judged(segments, self.metric)

    def _listed(self, segments: Segments) -> list[Listed]:
        (name, *_), spaces, scale = segments.ids, segments.spaces, self.settings.scale
        if self.sample:
            seed = segment_seed(self.settings.seed, name)
            return [Listed(name, spaces[0].at_scale(scale).sample(self.sample, scale, seed))]
        if self.top:
            return [Listed(name, spaces[0].top(self.top))]
        if not self.with_confidences:
            return [Listed(name, [output]) for name, output in zip(segments.ids, spaces.best(), strict=True)]
        from lattice_eval.search.mbr.confidences import confidences_in

        rows = zip(segments.ids, spaces, spaces.best(), strict=True)
        return [Listed(name, [best], confidences_in(space, best, self.settings, name)) for name, space, best in rows]

    def _judged(self, segments: Segments, metric: Metric) -> Tallies:
        """Each segment's statistics, and its edits, for each setting in turn."""
        metric, count = segments.metric_for(metric), len(segments.ids)
        spaces = segments.spaces.seen_by(metric.tokenizer)
        weights = list(map(as_weights, self.grid))
        changes = [{part: weight - weights[0][part] for part, weight in own.items()} for own in weights]
        if segments.stretches:
            chosen = [(spaces.penalized(-own[WORDS]) if own.get(WORDS) else spaces).best() for own in changes]
            by_time = _tallies(segments.judged(chosen, metric, self.settings.limits), metric)
            return {name: rows.reshape(count, -1) for name, rows in by_time.items()}
        if isinstance(spaces, Lists):
            outputs, references = from_texts(spaces.normalizer, best_texts(spaces, changes), segments.references)
        else:
            [references] = from_texts(spaces.normalizer, segments.references)
            references = references.in_vocabulary(dict(spaces.whole.labels.word_ids))
            first = np.arange(count + 1, dtype=np.int32) * np.int32(len(changes))
            outputs = Sentences(Groups(first, *best_strings(spaces, changes)), references.vocabulary)
        # Most settings agree on most segments.
        first, distinct, place = outputs.distinct()
        limits = self.settings.limits
        limits.check("cells", (outputs.groups.longest * references.groups.longest).max())
        judging = Judging(
            metric, outputs.take(distinct, first), references.present(), segments.references, spaces.normalizer, limits
        )
        return {name: rows[place].reshape(count, -1) for name, rows in _tallies(judging, metric).items()}


def _tallies(judging: Judging | JudgingByTime, metric: Metric) -> Tallies:
    return {"statistics": judging.statistics()} | ({"errors": judging.edits()} if metric.counts_word_errors else {})
