"""`lattice-eval correlate`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from lattice_eval.cli import systems
from lattice_eval.cli.options import Destination, MetricSettings, option
from lattice_eval.cli.output import open_output, write_results
from lattice_eval.cli.parameters import Whole
from lattice_eval.corpus.keywords import CorpusKeywords

_COEFFICIENTS = ("pearson", "spearman", "kendall", "segment_kendall", "within_segment_kendall")


@click.command("correlate", cls=systems.ScoringCommand, short_help="Check metrics against human scores.")
@click.argument("systems", nargs=-1, metavar="SYSTEM...")
@option(
    "--human",
    "human_file",
    required=True,
    metavar="FILE",
    help="A table with columns system and score, and perhaps line and judge.",
)
@option("--human-column", metavar="NAME", help="The column of scores.")
@option("--where", multiple=True, metavar="COLUMN=VALUE", help="Use only these rows. Repeatable.")
@option("--lower-is-better", is_flag=True, help="The human scores are penalties or ranks.")
@option("--first-id", "first_number", type=Whole(0), metavar="N", help="The table's number for the first segment.")
@option("--resamples", type=Whole(1, 10**7), default=1000, metavar="N", help="For segment-level intervals.")
@option("--fit", metavar="FILE", help="Fit the weights of tesla-f to the human scores, and write them here.")
@systems.scoring_options
def command(
    human_file: str,
    human_column: str | None,
    where: Sequence[str],
    lower_is_better: bool,
    first_number: int | None,
    resamples: int,
    fit: str | None,
    files: systems.Files,
    metrics: Sequence[str],
    width: int,
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Measure how well metrics agree with human scores. Systems pair with the table by file name."""
    from lattice_eval.analysis.correlation import HumanScores, correlate_scores, fit_to_judgments
    from lattice_eval.errors import located
    from lattice_eval.formats.side_files.human_scores import TableOptions, read_judgments
    from lattice_eval.streams import Source

    if not all("=" in condition for condition in where):
        raise click.UsageError("--where takes COLUMN=VALUE")
    corpus, made, names, *_ = systems.load(files, metrics, settings, keywords, [output.path, human_file, fit])
    if fit and sum(metric.can_be_fitted for metric in made) != 1:
        raise click.UsageError("--fit needs -m tesla-f, once")
    conditions = dict(condition.split("=", 1) for condition in where)
    layout = TableOptions(human_column, conditions, first_number, lower_is_better)
    judgments = read_judgments(Source.open(human_file, keywords["encoding"], corpus.limits), len(corpus), layout)
    with located(human_file):
        human = HumanScores(judgments, names, len(corpus))
    rated = replace(corpus, systems=[corpus.systems[names.index(name)] for name in human.systems])
    records, fitted = [], None
    for metric in made:
        scores = dict(zip(human.systems, rated.scores(metric), strict=True))
        if fit and metric.can_be_fitted:
            with located(human_file):
                scores, fitted = fit_to_judgments(scores, human)
        found = correlate_scores(scores, human, resamples, seed)
        record: dict[str, Any] = {"metric": metric.name}
        for name in _COEFFICIENTS:
            record[name], record[f"{name}_interval"] = getattr(found, name)
        records.append(record | {"signature": found.signature})
    summary = {"systems": len(human.systems), "segments": len(corpus), "unrated": human.unrated}
    summary |= {"without_output": human.without_output, **human.agreement}
    shown = [name for name in _COEFFICIENTS if "segment" not in name or any(r[name] is not None for r in records)]
    rows = [[record["metric"], *(_cell(record, name, width) for name in shown)] for record in records]
    notes = [f"{len(human.systems)} systems", *(f"{n} {v:.3f}" for n, v in human.agreement.items() if v is not None)]
    if fitted:
        with open_output(fit) as write:
            write(fitted)
        notes.append(
            f"the weights were fitted to these very scores, which flatters them; use --tesla-weights {fit} on others"
        )
    lines = systems.table_lines([["metric", *shown], *rows])
    write_results(output, records, summary, lines, [*notes, *(record["signature"] for record in records)])


def _cell(record: dict[str, Any], name: str, width: int) -> str:
    value, interval = record[name], record[f"{name}_interval"]
    spread = f" ({interval[0]:.{width}f} to {interval[1]:.{width}f})" if interval else ""
    return "-" if value is None else f"{value:.{width}f}{spread}"
