"""The `oracle` command's work."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lattice_eval.corpus.execution.job import Job, Outcome, Summary, Totals
from lattice_eval.corpus.runs.records import plain_number, score_line
from lattice_eval.formats.format import Segment, SegmentId
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.grr.definition import GAIN, GRR, TOTAL, WER, error_counts, kaldi_line
from lattice_eval.metrics.in_corpus import InCorpus
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.oracle.api import DEFAULT_BUDGET, prepare, search
from lattice_eval.search.oracle.coordinate_ascent import Option, ascend
from lattice_eval.search.oracle.goal import Goal
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.spaces.space import Space


@dataclass(frozen=True)
class OracleJob(Job):
    metric: Metric
    signature: str
    engine: str = "fused"
    model_weight: float = 0.0
    fear: bool = False
    budget: int = DEFAULT_BUDGET
    limits: Limits = DEFAULT_LIMITS
    depths: Sequence[int] = ()
    with_alignment: bool = False
    # For a pass of --corpus: the other segments' statistics, and the text chosen so far.
    rest_of_corpus: Mapping[SegmentId, tuple[Floats, str]] = field(default_factory=dict)
    optimum: str | None = None

    needs_references = True

    @property
    def can_fork(self) -> bool:
        return self.metric.can_fork

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        metric = self.metric.for_segment(segment.source, segment.document)
        space, references = prepare(segment.space, segment.references, metric)
        goal = Goal(metric, tuple(references), self.model_weight, self.fear)
        if self.rest_of_corpus:
            others, text = self.rest_of_corpus[segment.id]
            in_corpus = replace(goal, metric=InCorpus(metric, others))
            found = search(space, in_corpus, self.engine, self.budget, self.limits, [tuple(text.split())])
            return self._outcome(segment, replace(goal.choose([found.output]), exact=found.exact))
        outcome = self._outcome(segment, search(space, goal, self.engine, self.budget, self.limits))
        outcome.tallies["baseline"] = metric.statistics([space.best().words], references)[0].tolist()
        if self.depths:
            rows = goal.statistics_by_depth(space.top(max(self.depths)), self.depths)
            outcome.tallies |= {f"depth {depth}": row.tolist() for depth, row in zip(self.depths, rows, strict=True)}
        return outcome

    def _outcome(self, segment: Segment, result: OracleResult) -> Outcome:
        record: dict[str, Any] = {
            "id": segment.id,
            "text": result.text,
            "score": result.score,
            "model_score": result.model_score,
            "exact": result.exact,
            "bound": result.bound,
        }
        tallies = {"chosen": result.statistics.tolist(), "exact": [float(result.exact)], "scores": [result.score]}
        if result.gain is not None and result.total is not None:
            record |= {"gain": plain_number(result.gain), "total": plain_number(result.total)}
        if result.errors is not None and result.total is not None:
            tallies["errors"] = error_counts(result.alignment, result.total)
            names = ("errors", "insertions", "deletions", "substitutions")
            record |= zip(names, map(plain_number, [result.errors, *tallies["errors"]]), strict=True)
        if self.model_weight or self.fear:
            record["objective"] = result.objective
        if self.with_alignment:
            record["alignment"] = result.alignment.as_records()
        return Outcome([record], tallies)

    def summarize(self, totals: Totals, segments: int) -> Summary:
        metric, chosen, exact = self.metric, totals["chosen"], int(totals["exact"][0])
        fields: dict[str, Any] = {
            "metric": metric.name,
            "score": float(metric.score(chosen)),
            "baseline": float(metric.score(totals["baseline"])),
            "segments": segments,
            "exact": exact,
            "signature": self.signature,
            "sentence_mean": float(totals["scores"][0]) / segments,
        }
        by_depth = {depth: totals[f"depth {depth}"] for depth in self.depths}
        lines = [score_line("fear" if self.fear else "oracle", metric, chosen)]
        lines += [score_line(f"{depth}-best", metric, row) for depth, row in reversed(by_depth.items()) if depth > 1]
        lines += [score_line("1-best", metric, totals["baseline"])]
        if by_depth:
            fields["depths"] = [{"depth": depth, "score": float(metric.score(row))} for depth, row in by_depth.items()]
        if isinstance(metric, GRR):
            fields |= {"gain": plain_number(chosen[GAIN]), "total": plain_number(chosen[TOTAL])}
        else:
            lines[0] += f"  (mean of sentences {fields['sentence_mean']:.2f})"
        if isinstance(metric, WER):
            fields["errors"] = plain_number(chosen[TOTAL] - chosen[GAIN])
            lines.insert(0, kaldi_line(totals["errors"].tolist(), chosen[TOTAL]))
        if self.optimum:
            fields["optimum"] = self.optimum
        proof = _OPTIMA[self.optimum] if self.optimum else f"{exact} of {segments} segments proven optimal"
        return Summary(fields, [*lines, proof, self.signature])


_OPTIMA = {
    "global": "the corpus score is proven optimal",
    "local": "the corpus score is a local optimum: no segment can improve it alone",
    "unproven": "the corpus score is a local optimum among the outputs found, and not proven",
}


def choose_together(job: OracleJob, run: Callable[[OracleJob], Iterable[Outcome]]) -> tuple[OracleJob, list[Outcome]]:
    """`--corpus`. `run` makes a pass over the inputs. Returns the job that sums up, and each segment's outcome."""

    def options(outcomes: Iterable[Outcome]) -> list[Option[Outcome]]:
        return [Option(one, np.array(one.tallies["chosen"]), one.records[0]["exact"]) for one in outcomes]

    def respond(others: list[Floats], held: list[Outcome]) -> list[Option[Outcome]]:
        rest = {one.records[0]["id"]: (row, one.records[0]["text"]) for row, one in zip(others, held, strict=True)}
        return options(run(replace(job, rest_of_corpus=rest)))

    first = options(run(job))
    chosen, optimum = ascend(job.metric, first, respond) if first else ([], "unproven")
    outcomes = []
    for alone, option in zip(first, chosen, strict=True):
        record = option.payload.records[0] | {"exact": optimum == "global"}
        record["bound"] = alone.payload.records[0]["bound"]
        tallies = alone.payload.tallies | option.payload.tallies | {"exact": [float(record["exact"])]}
        outcomes.append(replace(alone.payload, records=[record], tallies=tallies))
    return replace(job, optimum=optimum), outcomes
