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
from lattice_eval.corpus.execution.job import Job, Outcome, Worker
from lattice_eval.corpus.execution.notes import announced
from lattice_eval.corpus.execution.receiver import Receiver
from lattice_eval.corpus.execution.workers import run_locally, usable_cores
from lattice_eval.corpus.first_look import warn_of_text
from lattice_eval.corpus.inputs import open_inputs
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.corpus.systems import pooled
from lattice_eval.errors import InputError, UsageError, one_of
from lattice_eval.formats.forests.features import unused_warning
from lattice_eval.formats.format import SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric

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
            self.totals[name] = np.add.accumulate(rows)[-1].copy()
        if outcome.failure:
            self.failed.append(outcome.failure[0])


class Runner:
    """Is made from the arguments that all corpus functions share."""

    def __init__(self, inputs: Any, references: Any, keywords: CorpusKeywords, other_files: Iterable[Any] = ()) -> None:
        self.receiver = keywords.get("receiver") or Receiver(keywords.get("on_result"))
        self.inputs = open_inputs(inputs, references, keywords, [*self.receiver.own_files, *other_files])
        if keywords.get("recombine") or keywords.get("pool_weights"):
            self.inputs = pooled(self.inputs, keywords.get("pool_weights"), eagerly=True)
        self._weights_were_given = bool(keywords.get("pool_weights"))
        self.empty_on_error = one_of("on_error", keywords.get("on_error", "stop"), ("stop", "empty")) == "empty"
        self._jobs, self._scheduler, self._executor = (
            keywords.get("jobs", 1),
            keywords.get("scheduler"),
            keywords.get("executor"),
        )
        self._has_looked = False
        if self._jobs is not None and self._jobs < 1:
            raise UsageError(f"jobs must be at least 1, not {self._jobs}")

    def fitted(self, metric: Metric) -> Metric:
        return self.inputs.fitted(metric, self.empty_on_error)

    def signature(self, metric: Metric, *settings: object, **more: object) -> str:
        more = {"pool_weights": self._weights_were_given and self.inputs.pool_weights, **more}
        return self.inputs.signature(metric, *settings, **more, on_error=self.empty_on_error and "empty")

    def run(self, job: Job) -> Sums:
        """One pass, into the receiver."""
        sums = Sums()
        for earlier in self.receiver.begin(self.inputs):
            sums.add(earlier)
        return self.finish(self.outcomes(job, self.receiver.present, sums.segments, last_pass=True), sums)

    def outcomes(
        self,
        job: Job,
        present: Callable[[Any], Any] | None = None,
        skip: int = 0,
        last_pass: bool = False,
        quietly: bool = False,
    ) -> Generator[Outcome, None, None]:
        """`quietly` is for a later pass, whose notes have all been given."""
        if not quietly and not self._has_looked:
            self._has_looked = True
            warn_of_text(self.inputs, getattr(job, "metric", None))
        worker = Worker(job, self.inputs.options, self.inputs.pool_weights, self.empty_on_error, present)
        batches = in_batches(islice(self.inputs.tasks(last_pass=last_pass), skip, None), job)
        if self._scheduler:
            from lattice_eval.corpus.execution.cluster import run_on_cluster

            outcomes = run_on_cluster(batches, worker, self._scheduler)
        elif self._executor:
            outcomes = run_in_order(batches, worker, self._executor, max(self._jobs or 1, usable_cores()))
        else:
            # A user's model may not be safe to call from several threads.
            outcomes = run_locally(batches, worker, self._jobs or (usable_cores() if job.can_fork else 1))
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
        for warning in filter(None, [unused_warning(self.inputs.options.weights, sums.used_weights), overlap]):
            _log.warning("%s", warning)
