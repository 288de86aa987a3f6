"""Running a job on the lattices that recombined lists make."""

from collections.abc import Sequence
from dataclasses import dataclass

from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.limits import Limits
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.options import SpaceOptions
from lattice_eval.spaces.batches import batch_of


@dataclass(frozen=True)
class _OnRecombined(Job):
    job: Job
    limits: Limits

    @property
    def metrics(self) -> Sequence[Metric]:
        return self.job.metrics

    def run(self, segments: Segments) -> tuple[Sequence[object], Tallies]:
        from lattice_eval.search.recombination.lattice import recombine

        return self.job.run(segments._replace(spaces=batch_of([recombine(segments.spaces[0], limits=self.limits)])))


def as_asked(job: Job, options: SpaceOptions) -> Job:
    return _OnRecombined(job, options.limits) if options.recombine else job
