"""The one path through a corpus: batches to workers, and their outcomes in order to a receiver and a sum."""

import logging
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from lattice_eval.analysis.vocabulary import overlap_warning
from lattice_eval.corpus.execution.batches import in_batches, run_in_order
from lattice_eval.corpus.execution.job import Job, Outcome, announced
from lattice_eval.corpus.execution.receiver import Receiver
from lattice_eval.corpus.execution.worker import Worker
from lattice_eval.corpus.execution.workers import run_locally
from lattice_eval.corpus.inputs.first_look import warn_of_text
from lattice_eval.corpus.inputs.opening import open_inputs
from lattice_eval.corpus.pairing.systems import Readiness
from lattice_eval.errors import InputError
from lattice_eval.formats.forests.features import unused_warning
from lattice_eval.formats.format import SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.kernels.hints import usable_cores
from lattice_eval.metrics.metric import Metric
from lattice_eval.settings.inputs import References, Spaces
from lattice_eval.settings.running import RunOptions
from lattice_eval.streams import PathLike

_log = logging.getLogger("lattice_eval")


@dataclass
class Sums:
    """Segments are added one by one in input order, so the sums depend on neither workers nor batches."""

    totals: dict[str, Floats] = field(default_factory=dict)
    segments: int = 0
    failed: list[SegmentId] = field(default_factory=list)
    used_weights: set[str] = field(default_factory=set)

    def add(self, outcome: Outcome) -> None:
        self.segments += len(outcome.values)
        self.used_weights |= outcome.used_weights
        for name, tally in outcome.tallies.items():
            rows = np.array(tally, np.float64).reshape(len(outcome.values), -1)
            rows[0] += self.totals.get(name, 0.0)
            self.totals[name] = np.add.accumulate(rows)[-1].copy() if len(rows) > 1 else rows[0]
        if outcome.failure:
            self.failed.append(outcome.failure[0])

    def count(self, name: str) -> int:
        """A journal of an earlier release may lack a tally."""
        return int(self.totals.get(name, [0])[0])


class Runner:
    """Is made from the arguments that all corpus functions share."""

    def __init__(
        self,
        inputs: Spaces,
        references: References,
        options: RunOptions,
        readiness: Readiness = "if evident",
        other_files: Iterable[PathLike] = (),
    ) -> None:
        self._options, self._has_looked = options, False
        self.receiver = options.receiver or Receiver(options.on_result)
        readiness = "eagerly" if options.recombine or options.pool_weights else readiness
        self.inputs = open_inputs(inputs, references, options, readiness, [*options.own_files, *other_files])

    def run(self, job: Job) -> Sums:
        """One pass, into the receiver."""
        sums = Sums()
        for earlier in self.receiver.begin(self.inputs, job):
            sums.add(earlier)
        return self.finish(self.outcomes(job, self.receiver.present, sums.segments, last_pass=True), sums)

    def outcomes(
        self,
        job: Job,
        present: Callable[[Any], object] | None = None,
        skip: int = 0,
        last_pass: bool = False,
        quietly: bool = False,
    ) -> Generator[Outcome, None, None]:
        """`quietly` is for a later pass, whose notes have all been given."""
        if not quietly and not self._has_looked:
            self._has_looked = True
            warn_of_text(self.inputs, next(iter(job.metrics), None))
            self._stretches = self.inputs.stretches(job.judges_by_time)
        inputs, options = self.inputs, self._options
        worker = Worker(job, inputs.reading, inputs.pool_weights, options.on_error == "empty", present)
        tasks = inputs.tasks(last_pass=last_pass, stretches=self._stretches)
        self.receiver.pass_over(islice(tasks, skip))
        batches = in_batches(tasks, job)
        if options.scheduler:
            from lattice_eval.corpus.execution.cluster import run_on_cluster

            outcomes = run_on_cluster(batches, worker, options.scheduler)
        elif options.executor:
            outcomes = run_in_order(batches, worker, options.executor, max(options.jobs or 1, usable_cores()))
        else:
            # A user's model may not be safe to call from several threads.
            outcomes = run_locally(batches, worker, options.jobs or (usable_cores() if job.can_fork else 1))
        with closing(outcomes):
            for outcome in outcomes if quietly else announced(outcomes):
                self.receiver.advance(len(outcome.values))
                yield outcome

    def finish(self, outcomes: Generator[Outcome, None, None], sums: Sums) -> Sums:
        with closing(outcomes):
            for outcome in outcomes:
                self.receiver.take(outcome)
                sums.add(outcome)
        self.receiver.end()
        if not sums.segments:
            raise InputError("the input has no segments")
        self.warn_of(sums)
        return sums

    def warn_of(self, sums: Sums) -> None:
        overlap = overlap_warning(sums.totals["overlap"]) if "overlap" in sums.totals else None
        for warning in filter(None, [unused_warning(self.inputs.reading.weights, sums.used_weights), overlap]):
            _log.warning("%s", warning)

    def system_scores(self, sums: Sums, judge: Metric) -> dict[str, float]:
        """The score of each pooled system's own best outputs, if every segment has references."""
        if sums.count("with systems") < sums.segments:
            return {}
        names = self.inputs.system_names
        names = names if len(set(names)) == len(names) else [f"{name} ({n})" for n, name in enumerate(names, 1)]
        return dict(zip(names, judge.score(sums.totals["systems"].reshape(len(names), -1)).tolist(), strict=True))
