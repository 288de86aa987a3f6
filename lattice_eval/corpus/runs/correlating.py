"""`correlate_all`, and `correlate` for one metric."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from lattice_eval.analysis.correlation import Correlation, HumanScores, correlate_scores, fit_to_judgments
from lattice_eval.corpus.inputs.arguments import is_path
from lattice_eval.corpus.inputs.texts import LinedUp
from lattice_eval.corpus.runs.run import Run
from lattice_eval.corpus.runs.scoring import open_systems, texts_beside
from lattice_eval.errors import UsageError, located
from lattice_eval.formats.side_files.human_scores import TableOptions, read_judgments
from lattice_eval.judgments import Judgment
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import MetricLike, with_settings
from lattice_eval.options import argument_record, takes
from lattice_eval.settings.inputs import References, Texts
from lattice_eval.settings.scoring import CorrelateOptions, Human, HumanOptions, ScoringOptions
from lattice_eval.streams import Source
from lattice_eval.writing import open_output


@dataclass(frozen=True, eq=False)
class CorrelateRun(Run[Correlation]):
    """There is a result for each of `metrics`."""

    metrics: Sequence[str]
    unrated: Sequence[str]  # the systems that have no human score
    without_output: Sequence[str]  # those that have nothing else


@takes(CorrelateOptions)
def correlate_all(options: CorrelateOptions) -> CorrelateRun:
    """The `correlate` command: how well each metric agrees with human scores. Strings are the names of files here.

    >>> ratings = {"baseline": 1, "tuned": 2, "oracle": 3}
    >>> run = correlate_all("examples/translation/systems", "examples/translation/ref.txt", "wer", human=ratings)
    >>> round(run.results[0].pearson.value, 3)
    0.912
    """
    texts, metrics = open_systems(options, others=[options.human, options.fit])
    if options.fit and sum(metric.can_be_fitted for metric in metrics) != 1:
        raise UsageError("--fit needs -m tesla-f, once")
    human = _human_scores(texts, options)
    results = [_correlation(texts, human, metric, options, metric.can_be_fitted) for metric in metrics]
    failed, names = list(dict.fromkeys(texts.lineup.failed)), [metric.name for metric in metrics]
    return CorrelateRun(results, len(texts.corpus), failed, names, human.unrated, human.without_output)


@argument_record
class _OneMetric(HumanOptions, ScoringOptions):
    """The arguments of `correlate`."""

    systems: Mapping[str, Texts]
    references: References
    human: Human
    metric: MetricLike = "bleu"


@takes(_OneMetric)
def correlate(options: _OneMetric) -> Correlation:
    """The correlations of a metric with human scores, by system and by segment.

    `human` is a score for each system's name, or `Judgment`s, or a table's file. Texts are given as for `score`.

    >>> systems = {"good": ["a b c"], "fair": ["a b x"], "poor": ["x y z"]}
    >>> correlate(systems, ["a b c"], {"good": 5, "fair": 3, "poor": 1}, "wer").kendall.value
    1.0
    """
    texts = texts_beside(options.systems, options.references, options)
    metric = with_settings(options.metric, options.settings_of_metrics)
    return _correlation(texts, _human_scores(texts, options), metric, options, True)


def _human_scores(texts: LinedUp, options: CorrelateOptions | _OneMetric) -> HumanScores:
    given, lineup, where = options.human, texts.lineup, options.where
    if is_path(given):
        conditions = where if isinstance(where, Mapping) else dict(one.split("=", 1) for one in where)
        layout = TableOptions(options.human_column, conditions, options.first_id, options.lower_is_better)
        judgments = read_judgments(Source.open(given, options.encoding, options.limits), lineup.total, layout)
    else:
        rows = (Judgment(*row) for row in (given.items() if isinstance(given, Mapping) else given))  # type: ignore[union-attr]
        judgments = [row._replace(score=-row.score) if options.lower_is_better else row for row in rows]
    if len(lineup.places) < lineup.total:
        # People's segments are those of all the references, of which some are left out.
        places: dict[int | None, int | None] = {None: None, **{old: new for new, old in enumerate(lineup.places)}}
        judgments = [one._replace(segment=places[one.segment]) for one in judgments if one.segment in places]
    with located(os.fspath(given) if is_path(given) else None):
        return HumanScores(judgments, texts.names, len(texts.corpus))


def _correlation(
    texts: LinedUp, human: HumanScores, metric: Metric, options: CorrelateOptions | _OneMetric, may_fit: bool
) -> Correlation:
    rated = replace(texts.corpus, systems=[texts.corpus.systems[texts.names.index(name)] for name in human.systems])
    scores = dict(zip(human.systems, rated.scores(metric), strict=True))
    if options.fit and may_fit:
        with located(os.fspath(options.human) if is_path(options.human) else None):
            scores, weights = fit_to_judgments(rated, scores, human)
        with open_output(options.fit) as write:
            write(weights)
    return correlate_scores(scores, human, options.resamples, options.seed)
