"""The work of one command on one segment, in a form that any worker can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, TypeAlias

import numpy as np

from lattice_eval.analysis.vocabulary import overlap_tally
from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import ReadOptions, Segment, SegmentId
from lattice_eval.formats.names import RAW_TEXT_FORMATS
from lattice_eval.formats.reading import Pending
from lattice_eval.kernels.arrays import Floats
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.space import Space

Totals: TypeAlias = dict[str, Floats]


@dataclass
class Outcome:
    """What one segment adds to the output. It holds only what JSON can."""

    records: list[dict[str, Any]]
    tallies: dict[str, list[float]] = field(default_factory=dict)  # summed over the corpus
    failure: str | None = None
    used_weights: list[str] = field(default_factory=list)
    notes: list[tuple[int, str]] = field(default_factory=list)  # what was logged, with its level


@dataclass(frozen=True)
class Summary:
    fields: dict[str, Any]
    lines: list[str]
    warnings: Sequence[str] = ()


class Job(ABC):
    needs_references: ClassVar[bool] = False

    @property
    def can_fork(self) -> bool:
        return True

    @abstractmethod
    def run(self, segment: Segment, *companions: Space) -> Outcome:
        """Called on a worker. `companions` are the same segment in the run's other inputs."""

    @abstractmethod
    def summarize(self, totals: Totals, segments: int) -> Summary:
        """From the sums of the outcomes' tallies."""

    def line(self, record: dict[str, Any], keyed: bool) -> str:
        """A record as text."""
        text = " ".join(record["text"].splitlines())
        return f"{record['id']} {text}".rstrip() if keyed else text


@dataclass(frozen=True)
class Task:
    pending: Pending
    id: SegmentId
    references: tuple[str, ...] = ()
    source: str | None = None
    document: str | None = None
    companions: tuple[Pending, ...] = ()
    neighbours: tuple[str, ...] = ()  # the references on the lines before and after

    def for_remote_worker(self) -> "Task":
        return replace(
            self,
            pending=self.pending.without_content(),
            companions=tuple(other.without_content() for other in self.companions),
        )

    @property
    def size(self) -> int | None:
        """Bytes held in memory, or None for a file that is not read yet."""
        content = self.pending.chunk.content
        return None if content is None else len(content)


@dataclass(frozen=True)
class Worker:
    """Reads a task's segment and runs the job on it."""

    job: Job
    options: ReadOptions
    empty_on_error: bool = False

    def __call__(self, tasks: Sequence[Task]) -> list[Outcome | InputError]:
        """An error is returned in its place, so that the outcomes before it are not lost."""
        outcomes: list[Outcome | InputError] = []
        with np.errstate(all="ignore"):
            for task in tasks:
                try:
                    with held_notes() as notes:
                        outcomes.append(replace(self._outcome(task), notes=notes))
                except InputError as error:
                    return [*outcomes, error]
        return outcomes

    def _outcome(self, task: Task) -> Outcome:
        references = task.references
        try:
            with located(task.pending.chunk.source.name, segment=task.id):
                segment = task.pending.load(self.options)
                references = references or segment.references
                if self.job.needs_references and not references:
                    raise InputError("there is no reference: give a file of them with -r")
                companions = [other.load(self.options).space for other in task.companions]
                source = segment.source if task.source is None else task.source
                outcome = self.job.run(Segment(task.id, segment.space, references, source, task.document), *companions)
                if references:
                    reference, *neighbours = map(self.options.normalizer.words, (references[0], *task.neighbours))
                    outcome.tallies["overlap"] = overlap_tally(segment.space.vocabulary, reference, neighbours)
                return replace(outcome, used_weights=sorted(segment.used_weights))
        except InputError as error:
            if not self.empty_on_error or (self.job.needs_references and not references):
                raise
            return self._as_empty(task, references, str(error))

    def _as_empty(self, task: Task, references: tuple[str, ...], failure: str) -> Outcome:
        empty = NBest([""], tokenized=task.pending.format not in RAW_TEXT_FORMATS, normalizer=self.options.normalizer)
        with located(task.pending.chunk.source.name, segment=task.id):
            outcome = self.job.run(Segment(task.id, empty, references, task.source, task.document))
        for record in outcome.records:
            record.update({"error": failure} | ({"exact": False} if "exact" in record else {}))
        outcome.tallies |= {"exact": [0.0] * len(outcome.tallies["exact"])} if "exact" in outcome.tallies else {}
        return replace(outcome, failure=failure)


class Tally:
    """Sums outcomes. They are added in input order, so the sums never depend on the workers."""

    def __init__(self) -> None:
        self.totals: Totals = {}
        self.segments = 0
        self.failed: list[SegmentId] = []

    def add(self, outcome: Outcome) -> None:
        self.segments += 1
        for name, values in outcome.tallies.items():
            self.totals[name] = self.totals.get(name, 0.0) + np.array(values, np.float64)
        if outcome.failure:
            self.failed.append(outcome.records[0]["id"])
