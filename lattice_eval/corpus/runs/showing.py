"""`draw`, which finds a segment's best, oracle and MBR outputs to show them, as a report does too."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from lattice_eval.corpus.execution.batches import run_in_order
from lattice_eval.corpus.execution.job import Job, Segments, Tallies, announced
from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.execution.worker import Worker
from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import SegmentId
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import with_settings
from lattice_eval.options import takes
from lattice_eval.report.contents import ShowingSettings, ShownSegment
from lattice_eval.report.drawing import as_dot, as_svg
from lattice_eval.report.picture import MARK_NAMES
from lattice_eval.search.mbr.settings import DEFAULT_BUDGET as MBR_BUDGET
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.oracle.settings import DEFAULT_BUDGET as ORACLE_BUDGET
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.settings.listing import DrawOptions, ShowingOptions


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
    job = _DrawJob(metric, showing_settings(options), to=options.to or "svg")
    task = next((task for task in inputs.tasks() if wanted is None or str(wanted) == str(task.id)), None)
    if task is None:
        name, _, chunk = inputs.outputs.first
        raise InputError(f"there is no segment {quoted(str(wanted))}; the first is {name}", chunk.source.name or None)
    [outcome] = announced(run_in_order(iter([[task]]), Worker(job, inputs.reading, inputs.pool_weights)))
    return replace(outcome.values[0], has_others=inputs.has_several)


def showing_settings(options: ShowingOptions) -> ShowingSettings:
    """Each search has its own default budget."""
    oracle, mbr = (ORACLE_BUDGET, MBR_BUDGET) if options.budget is None else (options.budget, options.budget)
    return ShowingSettings(
        options.arcs, options.part(OracleSettings, budget=oracle), options.part(MBRSettings, budget=mbr)
    )


@dataclass(frozen=True)
class ShowingJob(Job):
    metric: Metric
    settings: ShowingSettings

    judges_by_time = False

    @property
    def metrics(self) -> Sequence[Metric]:
        return [self.metric]

    def shown(self, segments: Segments) -> ShownSegment:
        metric = segments.metric_for(self.metric)
        return ShownSegment(segments.ids[0], segments.spaces, segments.references[0], metric, self.settings)


@dataclass(frozen=True)
class _DrawJob(ShowingJob):
    to: str

    def run(self, segments: Segments) -> tuple[list[Drawing], Tallies]:
        picture = self.shown(segments).picture(next(iter(segments.references[0]), None))
        texts = [f"{MARK_NAMES[name]:<13}{text}" for name, text in picture.texts.items()]
        content = (as_svg if self.to == "svg" else as_dot)(picture, f"segment {segments.ids[0]}")
        return [Drawing(segments.ids[0], content, picture.caption, texts)], {}
