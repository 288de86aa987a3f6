"""`lattice-eval correlate`."""

from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import table_lines, write_results
from lattice_eval.cli.presenting import Fields
from lattice_eval.cli.sacrebleu_style import PRINTING, ScoringCommand
from lattice_eval.settings.scoring import CorrelateOptions

if TYPE_CHECKING:
    from lattice_eval.analysis.correlation import Estimate

_COEFFICIENTS = ("pearson", "spearman", "kendall", "segment_kendall", "within_segment_kendall")
_FLATTERY = "the weights were fitted to these very scores, which flatters them"


@command_for(CorrelateOptions, "references human metric as_json", PRINTING, "SYSTEM...", ScoringCommand)
def command(options: CorrelateOptions, printing: Printing) -> None:
    """Measure how well metrics agree with human scores. Systems pair with the table by file name."""
    from lattice_eval.corpus.runs.correlating import correlate_all

    run = correlate_all(**options.given)
    shown = [
        name
        for name in _COEFFICIENTS
        if "segment" not in name or any(getattr(one, name).value is not None for one in run.results)
    ]
    records, rows, first = list[Fields](), [["metric", *shown]], run.results[0]
    for metric, found in zip(run.metrics, run.results, strict=True):
        records.append({"metric": metric})
        for name in _COEFFICIENTS:
            records[-1][name], records[-1][f"{name}_interval"] = getattr(found, name)
        records[-1]["signature"] = found.signature
        rows.append([metric, *(_cell(getattr(found, name), printing.width) for name in shown)])
    summary: Fields = {"systems": len(first.systems), "segments": run.segments, "unrated": run.unrated}
    summary |= {"without_output": run.without_output, **first.agreement}
    notes = [f"{len(first.systems)} systems", *(f"{n} {v:.3f}" for n, v in first.agreement.items() if v is not None)]
    if options.fit:
        notes.append(f"{_FLATTERY}; use --tesla-weights {options.fit} on others")
    write_results(
        printing, records, summary, table_lines(rows), [*notes, *(one.signature for one in run.results)], run.failed
    )


def _cell(estimate: "Estimate", width: int) -> str:
    value, interval = estimate
    spread = f" ({interval[0]:.{width}f} to {interval[1]:.{width}f})" if interval else ""
    return "-" if value is None else f"{value:.{width}f}{spread}"
