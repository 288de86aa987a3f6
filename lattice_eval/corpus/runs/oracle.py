"""`oracle_all`: the oracle of a corpus."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lattice_eval.corpus.execution.job import Job, Outcome, Segments, Tallies
from lattice_eval.corpus.execution.runner import Runner, Sums
from lattice_eval.corpus.runs.run import Run, Standing
from lattice_eval.errors import InputError
from lattice_eval.formats.format import Segment, SegmentId
from lattice_eval.kernels.arrays import Floats, offsets
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.metrics.in_corpus import InCorpus
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import MetricLike, with_settings
from lattice_eval.options import takes
from lattice_eval.reference_choices import has_choices
from lattice_eval.search.oracle.api import reference_texts, search_batch, searches_in_batches
from lattice_eval.search.oracle.coordinate_ascent import Option, ascend
from lattice_eval.search.oracle.goal import Goal, objectives, winners
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.search.oracle.settings import DEFAULT_BUDGET, OracleSettings
from lattice_eval.settings.searching import OracleOptions
from lattice_eval.spaces.interchange import SpaceLike, as_space
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import check_count
from lattice_eval.text import Words


@dataclass(frozen=True, eq=False)
class OracleRun(Run[OracleResult]):
    """`baseline` is the score of the model's best outputs, and `exact` counts the results that are proven."""

    score: float
    baseline: float
    exact: int
    signature: str
    sentence_mean: float
    depths: Mapping[int, float]  # the oracle score among so many best strings
    optimum: str | None  # with `corpus`: global, local (no segment can improve the score alone) or unproven
    metric: Metric = field(repr=False)
    totals: Mapping[str, Floats] = field(repr=False)
    systems: Mapping[str, float] = field(default_factory=dict)  # the score of each pooled system's own best outputs

    @property
    def standing(self) -> Standing | None:
        return Standing.of(self.systems, self.score, self.metric)


@takes(OracleOptions)
def oracle_all(options: OracleOptions) -> OracleRun:
    """The `oracle` command: each segment's output that scores best against its references.

    `inputs` is a path, several, or any iterable of segments, spaces or lists of strings. `references` is a file, a
    text for each segment or texts by id; or a list of those, one for each reference.

    >>> run = oracle_all("examples/translation/lattices.plf", "examples/translation/ref.txt", "wer")
    >>> round(run.score, 2), round(run.baseline, 2), run.results[0].errors
    (6.67, 46.67, 0.0)
    """
    metric, depths = with_settings(options.metric, options.settings_of_metrics), sorted(set(options.depths))
    check_count(min(depths, default=1))
    options.limits.check("candidates", max(depths, default=0))
    runner, settings = Runner(options.inputs, options.references, options), options.part(OracleSettings)
    runner.inputs.require_references()
    signature = runner.inputs.signature(metric, options)
    job = OracleJob(runner.inputs.fitted(metric), settings, depths, options.confidences, options.corpus)
    sums, optimum = _choose_together(job, runner) if options.corpus else (runner.run(job), None)
    totals, score = sums.totals, job.metric.score
    return OracleRun(
        runner.receiver.results,
        sums.segments,
        sums.failed,
        float(score(totals["chosen"])),
        float(score(totals["baseline"])),
        int(totals["exact"][0]),
        signature,
        float(totals["scores"][0]) / sums.segments,
        {depth: float(score(totals[f"depth {depth}"])) for depth in depths},
        optimum,
        job.metric,
        totals,
        runner.system_scores(sums, job.metric),
    )


@dataclass(frozen=True)
class OracleJob(Job):
    metric: Metric
    settings: OracleSettings
    depths: Sequence[int] = ()
    with_confidences: bool = False
    for_corpus: bool = False

    needs_references = True

    @property
    def metrics(self) -> Sequence[Metric]:
        return [self.metric]

    @property
    def judges_by_time(self) -> bool:
        """Only a list's own entries can be cut into stretches; a search cannot."""
        return not (self.settings.recombine or self.for_corpus)

    def takes_batches(self, kind: str) -> bool:
        return searches_in_batches(kind, self.metric, self.settings)

    def run(self, segments: Segments) -> tuple[list[OracleResult], Tallies]:
        if segments.stretches:
            return self._by_time(segments)
        if (self.depths or self.for_corpus) and has_choices(segments.references):
            raise InputError("the reference has choices, which do not go with --depths or --corpus")
        metric = segments.metric_for(self.metric)
        found = search_batch(segments.spaces, segments.references, metric, self.settings, segments.ids)
        tallies = _tallies(found.results, found.statistics) | {"baseline": found.baseline()}
        if self.depths:
            rows = [
                Goal(metric, result.references, self.settings).statistics_by_depth(
                    space.top(self.depths[-1]), self.depths
                )
                for space, result in zip(segments.spaces.seen_by(metric.tokenizer), found.results, strict=True)
            ]
            tallies |= {f"depth {depth}": own for depth, own in zip(self.depths, np.swapaxes(rows, 0, 1), strict=True)}
        return self._with_confidences(found.results, segments), tallies

    def _by_time(self, segments: Segments) -> tuple[list[OracleResult], Tallies]:
        """Each recording's entries are judged stretch by stretch, and the best of them is its oracle."""
        results, rows, limits = [], list[dict[str, Floats]](), self.settings.limits
        for place, space in enumerate(segments.spaces.seen_by(self.metric.tokenizer)):
            assert isinstance(space, NBest)
            alone, outputs = segments.only(place), [space.output(entry) for entry in range(len(space))]
            judging = alone.judged([[one] for one in outputs], self.metric, limits)
            metric = alone.metric_for(self.metric)
            statistics, ranking = judging.statistics(), space.ranking
            objective = objectives(metric, self.settings, statistics, space.scores)
            best, *by_depth = (
                int(own[winners(offsets([len(own)]), objective[own], space.scores[own])[0]])
                for own in (ranking, *(space.distinct[0][:depth] for depth in self.depths))
            )
            score, own = float(metric.sentence_score(statistics[best])), judging.only(best)
            found = OracleResult(
                outputs[best], score, True, score, float(objective[best]), metric, statistics[best], ()
            )
            edits = own.edits()[0].tolist() if metric.counts_word_errors else None
            results.append(replace(found, edits=edits, _by_stretch=own.alignments()[0], id=segments.ids[place]))
            places = {"baseline": space.best_entry} | {
                f"depth {k}": n for k, n in zip(self.depths, by_depth, strict=True)
            }
            rows.append({name: statistics[entry] for name, entry in places.items()})
        tallies = _tallies(results, np.array([one.statistics for one in results]))
        tallies |= {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return self._with_confidences(results, segments), tallies

    def _with_confidences(self, results: list[OracleResult], segments: Segments) -> list[OracleResult]:
        if not self.with_confidences:
            return results
        from lattice_eval.search.mbr.confidences import confidences_in
        from lattice_eval.search.mbr.settings import MBRSettings

        rows = zip(results, segments.spaces.seen_by(self.metric.tokenizer), segments.ids, strict=True)
        settings = MBRSettings(limits=self.settings.limits)
        return [
            replace(one, confidences=confidences_in(space, one.output, settings, name)) for one, space, name in rows
        ]

    def as_failed(self, result: OracleResult, error: str) -> OracleResult:
        return replace(result, error=error, exact=False)


def _tallies(results: Sequence[OracleResult], statistics: Floats) -> Tallies:
    tallies = {
        "chosen": statistics,
        "exact": np.array([one.exact for one in results]),
        "scores": np.array([one.score for one in results]),
    }
    return tallies if results[0].edits is None else tallies | {"errors": np.array([one.edits for one in results])}


@dataclass(frozen=True)
class _ResponseJob(OracleJob):
    """A pass of `corpus`: each segment's best output with the others' held fixed."""

    rest: Mapping[SegmentId | None, tuple[Floats, Words]] = field(
        default_factory=dict
    )  # their statistics; its own choice

    checks_overlap = False

    def takes_batches(self, kind: str) -> bool:
        return False

    def run(self, segments: Segments) -> tuple[list[OracleResult], Tallies]:
        metric, (others, words) = segments.metric_for(self.metric), self.rest[segments.ids[0]]
        spaces, in_corpus = segments.spaces.seen_by(metric.tokenizer), InCorpus(metric, others)
        [found] = search_batch(spaces, segments.references, in_corpus, self.settings, segments.ids, [words]).results
        rescored = Goal(metric, found.references, self.settings).choose([found.output])
        return self._with_confidences([replace(rescored, exact=found.exact, id=found.id)], segments), {}


def _choose_together(job: OracleJob, runner: Runner) -> tuple[Sums, str]:
    def options(outcomes: Iterable[Outcome]) -> list[Option[OracleResult]]:
        return [Option(result, result.statistics, result.exact) for outcome in outcomes for result in outcome.values]

    def respond(others: list[Floats], held: list[OracleResult]) -> list[Option[OracleResult]]:
        rest: dict[SegmentId | None, tuple[Floats, Words]] = {
            one.id: (row, one.words) for row, one in zip(others, held, strict=True)
        }
        return options(
            runner.outcomes(_ResponseJob(job.metric, job.settings, with_confidences=job.with_confidences, rest=rest))
        )

    def settled(outcome: Outcome) -> Outcome:
        results = [
            replace(next(choices).payload, exact=optimum == "global", bound=alone.bound) for alone in outcome.values
        ]
        tallies = outcome.tallies | _tallies(results, np.array([one.statistics for one in results]))
        present = runner.receiver.present
        return replace(outcome, values=list(map(present, results)) if present else results, tallies=tallies)

    runner.receiver.begin(runner.inputs, job)
    first = list(runner.outcomes(job))
    chosen, optimum = ascend(job.metric, options(first), respond) if first else ([], "unproven")
    choices = iter(chosen)
    return runner.finish((settled(outcome) for outcome in first), Sums()), optimum


@dataclass(frozen=True)
class CorpusOracleResult:
    """`optimum` is `global`, `local` (no segment can improve the score alone) or `unproven`."""

    outputs: tuple[Output, ...]
    score: float
    optimum: str


def corpus_oracle(
    segments: Sequence[tuple[SpaceLike, str | Sequence[str]]],
    metric: MetricLike = "bleu",
    *,
    budget: int = DEFAULT_BUDGET,
    documents: Sequence[str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
) -> CorpusOracleResult:
    """An output for each (space, references), chosen together for the best corpus score.

    >>> found = corpus_oracle([(["a b", "a c"], "a c"), (["d", "d e"], "d e f")], "wer")
    >>> [output.text for output in found.outputs], found.score, found.optimum
    (['a c', 'd e'], 20.0, 'global')
    """
    given = [Segment(index, as_space(space), reference_texts(texts)) for index, (space, texts) in enumerate(segments)]
    run = oracle_all(given, None, metric, corpus=True, budget=budget, documents=documents, limits=limits)
    return CorpusOracleResult(tuple(result.output for result in run.results), run.score, str(run.optimum))
