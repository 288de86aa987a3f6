"""The work of one command on a batch of segments, in a form that any worker can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from lattice_eval.analysis.vocabulary import TALLY_SIZE, overlap_tally
from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.corpus.inputs import Task
from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import ReadOptions, SegmentId
from lattice_eval.formats.reading import load_batch
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.spaces.batches import Batch, Lists, batch_of
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.pool import pool
from lattice_eval.spaces.space import Space

Tallies: TypeAlias = dict[str, Floats]
"""Numbers that are summed over the corpus, by name, with a row for each segment."""


class Segments(NamedTuple):
    """A batch, as columns."""

    ids: Sequence[SegmentId]
    spaces: Batch
    references: Sequence[tuple[str, ...]]
    sources: Sequence[str | None]
    documents: Sequence[str | None]
    companions: Sequence[Sequence[Space]]  # the same segment in the run's other inputs

    def metric_for(self, metric: Metric) -> Metric:
        """A metric that depends on its segment is given batches of one."""
        return metric if metric.batched else metric.for_segment(self.sources[0], self.documents[0])


class Job(ABC):
    needs_references: ClassVar[bool] = False
    checks_overlap: ClassVar[bool] = True

    @property
    def can_fork(self) -> bool:
        return True

    def takes_batches(self, kind: str) -> bool:
        """Whether spaces of this kind may come many at a time."""
        return False

    @abstractmethod
    def run(self, segments: Segments) -> tuple[list[Any], Tallies]:
        """Called on a worker. Returns a result for each segment."""

    def as_failed(self, result: Any, error: str) -> Any:
        """The result for an empty output, marked as standing in for a bad segment."""
        return replace(result, error=error)


@dataclass
class Outcome:
    """What some segments add to the run."""

    values: list[Any]  # each one's result, or what the presenter made of it
    tallies: Tallies = field(default_factory=dict)
    failure: tuple[SegmentId, str] | None = None  # a bad segment has an outcome of its own
    used_weights: frozenset[str] = frozenset()
    notes: list[tuple[int, str]] = field(default_factory=list)  # what was logged, with its level


Outcomes: TypeAlias = list[Outcome | InputError]


@dataclass(frozen=True)
class Worker:
    """Reads a batch's segments and runs the job on them."""

    job: Job
    options: ReadOptions
    pool_weights: Sequence[float] = ()
    empty_on_error: bool = False
    present: Callable[[Any], Any] | None = None

    def __call__(self, tasks: Sequence[Task]) -> Outcomes:
        """An error is returned in its place, so that the outcomes before it are not lost."""
        kinds = {pending.format.holds for pending in (tasks[0].pending, *tasks[0].companions)}
        together = self.job.takes_batches(tasks[0].pending.format.holds) and (len(kinds) == 1 or not self.pool_weights)
        outcomes: Outcomes = []
        with np.errstate(all="ignore"):
            for batch in [tasks] if together else ([task] for task in tasks):
                if not self._add(batch, outcomes):
                    break
        return outcomes

    def _add(self, tasks: Sequence[Task], outcomes: Outcomes) -> bool:
        """A batch that fails is halved until the bad segment is alone. Returns whether to go on."""
        try:
            with held_notes() as notes:
                outcome = self._alone(tasks[0]) if len(tasks) == 1 else self._outcome(tasks, *self._load(tasks))
                outcome.values = list(map(self.present, outcome.values)) if self.present else outcome.values
        except InputError as error:
            if len(tasks) == 1:
                outcomes.append(error)
                return False
        else:
            outcomes.append(replace(outcome, notes=notes))
            return True
        return self._add(tasks[: len(tasks) // 2], outcomes) and self._add(tasks[len(tasks) // 2 :], outcomes)

    def _load(self, tasks: Sequence[Task]) -> tuple[Segments, frozenset[str]]:
        """The batch, and the weights that matched its features."""
        pendings, ids, references, sources, documents, companions, *_ = zip(*tasks, strict=True)
        parsed = load_batch(pendings, self.options)
        if parsed.references:
            references = tuple([given or own for given, own in zip(references, parsed.references, strict=True)])
        others = (
            [[other.load(self.options).space for other in own] for own in companions] if companions[0] else companions
        )
        spaces = parsed.spaces
        if self.pool_weights:
            count = len(self.pool_weights) - 1
            spaces = batch_of(
                [pool([one, *own[:count]], self.pool_weights) for one, own in zip(spaces, others, strict=True)]
            )
            others = [own[count:] for own in others]
        # Files of sources and documents have a line for every segment, so the first stands for all.
        own_sources, own_documents = (
            given if given[0] is not None else own or given
            for given, own in ((sources, parsed.sources), (documents, parsed.documents))
        )
        return Segments(ids, spaces, references, own_sources, own_documents, others), parsed.used_weights

    def _outcome(self, tasks: Sequence[Task], segments: Segments, used_weights: frozenset[str]) -> Outcome:
        if self.job.needs_references and not all(segments.references):
            raise InputError("there is no reference: give a file of them with -r")
        results, tallies = self.job.run(segments)
        if self.job.checks_overlap and any(segments.references):
            tallies["overlap"] = _overlap(tasks, segments)
        return Outcome(results, tallies, None, used_weights)

    def _alone(self, task: Task) -> Outcome:
        references = task.references
        try:
            with located(task.pending.chunk.source.name or None, segment=task.id):
                segments, used_weights = self._load([task])
                references = segments.references[0]
                return self._outcome([task], segments, used_weights)
        except InputError as error:
            if not self.empty_on_error or (self.job.needs_references and not references):
                raise
            return self._as_empty(task, references, str(error))

    def _as_empty(self, task: Task, references: tuple[str, ...], error: str) -> Outcome:
        empty = NBest([""], tokenized=not task.pending.format.raw_text, normalizer=self.options.normalizer)
        with located(task.pending.chunk.source.name or None, segment=task.id):
            [result], tallies = self.job.run(
                Segments([task.id], Lists.of([empty]), [references], [task.source], [task.document], [()])
            )
        tallies |= {"exact": np.zeros_like(tallies["exact"])} if "exact" in tallies else {}
        return Outcome([self.job.as_failed(result, error)], tallies, (task.id, error))


def _overlap(tasks: Sequence[Task], segments: Segments) -> Floats:
    rows = np.zeros((len(tasks), TALLY_SIZE))
    for index, task in enumerate(tasks):
        if task.sample_weight and segments.references[index]:
            space = segments.spaces[index]
            reference, *neighbours = map(space.normalizer.words, (segments.references[index][0], *task.neighbours))
            rows[index] = task.sample_weight * np.array(overlap_tally(space.vocabulary, reference, neighbours))
    return rows
