"""The work of one command on a batch of segments, in a form that any worker can do."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias

from lattice_eval.analysis.judging import Judging
from lattice_eval.corpus.pairing.by_time import Stretches
from lattice_eval.corpus.pairing.judging import JudgingByTime, judged
from lattice_eval.errors import InputError
from lattice_eval.formats.format import SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import Limits
from lattice_eval.metrics.metric import Metric
from lattice_eval.spaces.batches import Batch, batch_of
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space

_log = logging.getLogger("lattice_eval")

Tallies: TypeAlias = dict[str, Floats]
"""Numbers that are summed over the corpus, by name, with a row for each segment."""


class Segments(NamedTuple):
    """A batch, as columns."""

    ids: Sequence[SegmentId]
    spaces: Batch
    references: Sequence[tuple[str, ...]]
    sources: Sequence[str | None]
    documents: Sequence[str | None]
    evidence: Space | None = None  # from another input, for a batch of one
    stretches: Sequence[Stretches] = ()  # if words meet their references by time
    systems: Sequence[Sequence[Space]] = ()  # that each segment's space was pooled from
    audio: Sequence[str | None] = ()  # the recordings that the input names

    def only(self, place: int) -> "Segments":
        """A batch of this one segment."""
        own = slice(place, place + 1)
        texts = self.references[own], self.sources[own], self.documents[own]
        return Segments(
            self.ids[own],
            batch_of([self.spaces[place]]),
            *texts,
            self.evidence,
            self.stretches[own],
            self.systems[own],
            self.audio[own],
        )

    def judged(
        self, chosen: Sequence[Sequence[Output] | None], judge: Metric, limits: Limits
    ) -> Judging | JudgingByTime:
        """Each of `chosen` has an output for every segment, and None stands for the model's best."""
        return judged(self.spaces, self.references, self.stretches, chosen, self.metric_for(judge), limits)

    def metric_for(self, metric: Metric) -> Metric:
        """A metric that depends on its segment is given batches of one."""
        return metric if metric.batched else metric.for_segment(self.sources[0], self.documents[0])


class Job(ABC):
    needs_references: ClassVar[bool] = False
    checks_overlap: ClassVar[bool] = True

    @property
    def metrics(self) -> Sequence[Metric]:
        """The one that decides, and last the one that judges."""
        return ()

    @property
    def can_fork(self) -> bool:
        return all(metric.can_fork for metric in self.metrics)

    @property
    def judges_by_time(self) -> bool:
        return True

    def takes_batches(self, kind: str) -> bool:
        """Whether spaces of this kind may come many at a time."""
        return False

    def as_compared(self, segments: Segments) -> Segments:
        """What the job and the judge are given of the segments that were read."""
        return segments

    @abstractmethod
    def run(self, segments: Segments) -> tuple[Sequence[object], Tallies]:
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


def announced(outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """Log each outcome's notes as it passes."""
    for outcome in outcomes:
        for level, note in outcome.notes:
            _log.log(level, "%s", note)
        if outcome.failure:
            _log.warning("%s; it counts as an empty output", outcome.failure[1])
        yield outcome
