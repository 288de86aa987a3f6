"""Reading a batch of segments and running a job on them, wherever that happens."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lattice_eval.analysis.vocabulary import TALLY_SIZE, overlap_tally
from lattice_eval.corpus.execution.job import Job, Outcome, Outcomes, Segments, Tallies
from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.corpus.inputs.inputs import Task
from lattice_eval.errors import InputError, located
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.reading import load_batch
from lattice_eval.kernels.arrays import Floats
from lattice_eval.spaces.batches import Lists, batch_of
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.pool import pool


@dataclass(frozen=True)
class Worker:
    job: Job
    options: ReadOptions
    pool_weights: Sequence[float] = ()
    empty_on_error: bool = False
    present: Callable[[Any], object] | None = None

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
        pendings, ids, references, sources, documents, companions, stretches, *_ = zip(*tasks, strict=True)
        parsed = load_batch(pendings, self.options)
        if parsed.references:
            references = tuple([given or own for given, own in zip(references, parsed.references, strict=True)])
        others = [[other.load(self.options).space for other in own] for own in companions] if companions[0] else []
        spaces, count = parsed.spaces, len(self.pool_weights) - 1
        rows = zip(spaces, others or [[]] * len(ids), strict=True) if self.pool_weights else ()
        systems = [[one, *own[:count]] for one, own in rows]
        spaces = batch_of([pool(own, self.pool_weights) for own in systems]) if systems else spaces
        evidence = others[0][-1] if others and len(others[0]) > max(count, 0) else None
        # Files of sources and documents have a line for every segment, so the first stands for all.
        own_sources, own_documents = (
            given if given[0] is not None else own or given
            for given, own in ((sources, parsed.sources), (documents, parsed.documents))
        )
        timed = stretches if stretches[0] else ()
        return Segments(
            ids, spaces, references, own_sources, own_documents, evidence, timed, systems, parsed.audio or ()
        ), parsed.used_weights

    def _outcome(self, tasks: Sequence[Task], segments: Segments, used_weights: frozenset[str]) -> Outcome:
        if self.job.needs_references and not all(segments.references):
            raise InputError("there is no reference: give a file of them with -r")
        segments = self.job.as_compared(segments)
        results, tallies = self.job.run(segments)
        if self.job.checks_overlap and any(segments.references):
            tallies["overlap"] = _overlap(tasks, segments)
        return Outcome(list(results), tallies | self._of_systems(segments), None, used_weights)

    def _of_systems(self, segments: Segments) -> Tallies:
        """The judge's statistics for each system's own best output."""
        is_judged = self.job.checks_overlap and self.job.metrics and all(segments.references)
        if len(self.pool_weights) < 2 or not is_judged:
            return {}
        bests = [[space.best() for space in system] for system in zip(*segments.systems, strict=True)]
        rows = segments.judged(bests, self.job.metrics[-1], self.options.limits).statistics()
        return {"systems": rows.reshape(len(segments.ids), -1), "with systems": np.ones(len(segments.ids))}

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
        columns = [references], [task.source], [task.document], None, [task.stretches] if task.stretches else ()
        segments = Segments([task.id], Lists.of([empty]), *columns, [[empty] * len(self.pool_weights)])
        with located(task.pending.chunk.source.name or None, segment=task.id):
            segments = self.job.as_compared(segments)
            [result], tallies = self.job.run(segments)
            tallies |= self._of_systems(segments)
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
