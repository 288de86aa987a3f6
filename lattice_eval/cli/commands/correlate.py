"""`lattice-eval correlate`."""

from dataclasses import replace
from typing import Any

import click

from lattice_eval.cli import systems
from lattice_eval.cli.options import option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.parameters import Whole

_COEFFICIENTS = ("pearson", "spearman", "kendall", "segment_kendall", "within_segment_kendall")


@click.command("correlate", cls=systems.ScoringCommand, short_help="Check metrics against human scores.")
@click.argument("systems", nargs=-1, metavar="SYSTEM...")
@option(
    "--human", required=True, metavar="FILE", help="A table with columns system and score, and perhaps line and judge."
)
@option("--human-column", metavar="NAME", help="The column of scores.")
@option("--where", multiple=True, metavar="COLUMN=VALUE", help="Use only these rows. Repeatable.")
@option("--lower-is-better", is_flag=True, help="The human scores are penalties or ranks.")
@option("--first-id", type=Whole(0), metavar="N", help="The table's number for the first segment.")
@option("--resamples", type=Whole(1, 10**7), default=1000, metavar="N", help="For segment-level intervals.")
@systems.scoring_options
def command(**arguments: Any) -> None:
    """Measure how well metrics agree with human scores. Systems pair with the table by file name."""
    from lattice_eval.analysis.correlation import HumanScores, correlate_scores
    from lattice_eval.errors import located
    from lattice_eval.formats.scanning.streams import Source
    from lattice_eval.formats.side_files.human_scores import TableOptions, read_judgments

    if not all("=" in condition for condition in arguments["where"]):
        raise click.UsageError("--where takes COLUMN=VALUE")
    corpus, metrics, names, *_ = systems.load(arguments)
    where = dict(condition.split("=", 1) for condition in arguments["where"])
    layout = TableOptions(arguments["human_column"], where, arguments["first_id"], arguments["lower_is_better"])
    judgments = read_judgments(
        Source.open(arguments["human"], arguments["encoding"], corpus.limits), len(corpus), layout
    )
    with located(arguments["human"]):
        human = HumanScores(judgments, names, len(corpus))
    rated = replace(corpus, systems=[corpus.systems[names.index(name)] for name in human.systems])
    records = []
    for metric in metrics:
        scores = dict(zip(human.systems, rated.scores(metric), strict=True))
        found = correlate_scores(scores, human, arguments["resamples"], arguments["seed"])
        record: dict[str, Any] = {"metric": metric.name}
        for name in _COEFFICIENTS:
            record[name], record[f"{name}_interval"] = getattr(found, name)
        records.append(record | {"signature": found.signature})
    summary = {"systems": len(human.systems), "segments": len(corpus), "unrated": human.unrated}
    summary |= {"without_output": human.without_output, **human.agreement}
    shown = [name for name in _COEFFICIENTS if "segment" not in name or any(r[name] is not None for r in records)]
    rows = [[record["metric"], *(_cell(record, name, arguments["width"]) for name in shown)] for record in records]
    notes = [f"{len(human.systems)} systems", *(f"{n} {v:.3f}" for n, v in human.agreement.items() if v is not None)]
    lines = systems.table_lines([["metric", *shown], *rows])
    write_results(arguments, records, summary, lines, [*notes, *(record["signature"] for record in records)])


def _cell(record: dict[str, Any], name: str, width: int) -> str:
    value, interval = record[name], record[f"{name}_interval"]
    spread = f" ({interval[0]:.{width}f} to {interval[1]:.{width}f})" if interval else ""
    return "-" if value is None else f"{value:.{width}f}{spread}"
