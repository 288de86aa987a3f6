"""`lattice-eval calibrate`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import say_summary
from lattice_eval.cli.presenting import system_fields, system_lines
from lattice_eval.json_lines import json_line
from lattice_eval.settings.searching import CalibrateOptions
from lattice_eval.writing import open_output

if TYPE_CHECKING:
    from lattice_eval.corpus.calibration.fitting import Calibration


@command_for(CalibrateOptions, "references metric lines_per_segment recombine output as_json", "output as_json")
def command(options: CalibrateOptions, printing: Printing) -> None:
    """Fit the scale, the systems' and metrics' weights, the model weight and alpha, for `mbr --settings`.

    A setting that is given is kept as it is. The settings go to -o or stdout; --json prints the summary there.
    """
    from lattice_eval.cli.receiving import Watcher
    from lattice_eval.corpus.runs.calibrating import calibrate

    with Watcher(writes_stdout=printing.output is None) as watcher, open_output(printing.output) as write:
        found = calibrate(**watcher.keywords(options))
        if printing.output not in (None, "-") or not printing.as_json:
            write(found.as_toml())
    if printing.as_json:
        fields = {name: value for name, value in vars(found).items() if name not in ("systems", "standing")}
        print(json_line({"summary": fields | system_fields(found.systems, found.standing)}))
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
        *system_lines(found.scored_with, found.systems, found.standing),
        verdict,
    ]
