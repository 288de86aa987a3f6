"""`lattice-eval report`."""

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import say_summary
from lattice_eval.cli.presenting import score_line
from lattice_eval.settings.listing import ReportOptions
from lattice_eval.writing import open_output


@command_for(ReportOptions, "references output metric title lines_per_segment", "output")
def command(options: ReportOptions, printing: Printing) -> None:
    """Write one self-contained HTML page of scores, plots, errors and segments."""
    from lattice_eval.cli.receiving import Watcher
    from lattice_eval.corpus.runs.showing import report_all

    with Watcher(writes_stdout=printing.output is None) as watcher, open_output(printing.output) as write:
        report = report_all(**watcher.keywords(options))
        write(report.html)
    labels = {"oracle": "oracle", "mbr": "mbr", "best": "1-best"}
    scores = [score_line(label, report.metric, report.totals[name]) for name, label in labels.items()]
    say_summary([*scores, report.signature], report.segments, report.failed)
