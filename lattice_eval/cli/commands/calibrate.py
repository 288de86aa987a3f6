"""`lattice-eval calibrate`."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.deciding import decision_options, given_keywords
from lattice_eval.cli.options import Command, Destination, MetricSettings
from lattice_eval.cli.output import open_output
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.json_lines import json_line

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.calibration import Calibration


@click.command("calibrate", cls=Command, short_help="Fit the settings of mbr on development data.")
@click.option("-o", "--output", metavar="FILE", help="Write the settings here, instead of to stdout.")
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@decision_options
@options.worker_options
def command(
    inputs: Sequence[str],
    references: Sequence[str],
    metric: Sequence[str],
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
    **decision: Any,
) -> None:
    """Fit the scale, the systems' and metrics' weights, the model weight and alpha, for `mbr --settings`.

    A setting that is given is kept as it is.
    """
    from lattice_eval.cli.receiving import Watcher, say_summary
    from lattice_eval.corpus.in_memory import as_files
    from lattice_eval.corpus.runs.calibration import calibrate

    given = given_keywords({**keywords, **decision}, settings)
    with Watcher(output) as watcher, open_output(output.path) as write:
        found = calibrate(inputs, as_files(references), metric or None, **given, receiver=watcher)
        if output.path not in (None, "-") or not output.as_json:
            write(found.as_toml())
    if output.as_json:
        with open_output(None) as write:
            write(json_line({"summary": dataclasses.asdict(found)}) + "\n")
    say_summary(_summary_lines(found), found.segments, found.failed)


def _summary_lines(found: "Calibration") -> list[str]:
    def span(ends: Sequence[float]) -> str:
        return "[{:.2f}, {:.2f}]".format(*ends)

    if found.falls_back:
        verdict = "MBR does not help here, so the settings give the 1-best"
    else:
        verdict = "MBR helps" if found.helps else "MBR does not help significantly here: its gain may be chance"
    return [
        f"mbr       {found.scored_with} {found.score:6.2f}  {span(found.interval)}",
        f"1-best    {found.scored_with} {found.baseline:6.2f}  {span(found.baseline_interval)}",
        f"difference {found.score - found.baseline:+.2f}  {span(found.delta_interval)}  p = {found.p:.3f}",
        f"cross-validated on {found.segments} segments, with 95% intervals; fitted: "
        + (", ".join(name.replace("_", " ") for name in found.fitted) or "nothing"),
        *(
            []
            if found.nce is None
            else [f"NCE of the confidences {found.raw_nce:.3f}, and {found.nce:.3f} with the fitted map"]
        ),
        verdict,
    ]
