"""`lattice-eval report`."""

from contextlib import nullcontext

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import say_summary
from lattice_eval.cli.presenting import score_line, text_line
from lattice_eval.errors import UsageError
from lattice_eval.settings.listing import ReportOptions
from lattice_eval.writing import is_plain_file, open_output


@command_for(
    ReportOptions, "references output transcript recombine metric title lines_per_segment", "output transcript"
)
def command(options: ReportOptions, printing: Printing) -> None:
    """Write one HTML page on which to check the safest outputs: the riskiest first, with their doubtful words marked.

    With references it also has scores, plots, errors and a table of segments.
    """
    from lattice_eval.cli.receiving import Watcher
    from lattice_eval.corpus.runs.report import report_all

    if printing.transcript == "-" and printing.output in (None, "-"):
        raise UsageError("the page and --transcript cannot both go to standard output; give -o FILE")
    page_path = printing.output if is_plain_file(printing.output) else None
    own_files = [*options.own_files, *filter(is_plain_file, [printing.transcript])]
    with (
        Watcher(writes_stdout=printing.output is None) as watcher,
        open_output(printing.output) as write,
        open_output(printing.transcript) if printing.transcript else nullcontext(len) as write_text,
    ):
        report = report_all(**watcher.keywords(options, page_path=page_path, own_files=own_files))
        write(report.html)
        write_text("".join(text_line(name, text, report.keyed) + "\n" for name, text in report.texts.items()))
    labels = {"oracle": "oracle", "mbr": "mbr", "best": "1-best"}
    lines = [
        score_line(label, report.metric, report.totals[key])
        for key, label in labels.items()
        if report.score is not None
    ]
    lines = lines or [f"{report.doubtful} of {report.words} words are in doubt"]
    say_summary([*lines, report.signature], report.segments, report.failed)
