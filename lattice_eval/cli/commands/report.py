"""`lattice-eval report`."""

import os
from contextlib import closing
from typing import Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.output import open_output
from lattice_eval.cli.parameters import Command
from lattice_eval.cli.terminal import say


@click.command("report", cls=Command, short_help="Write an HTML report.")
@click.option("--title", help="[default: the name of the input]")
@options.showing_options
@options.jobs_option
@options.scheduler_option
@options.on_error_option
def command(**arguments: Any) -> None:
    """Write one self-contained HTML page of scores, plots, errors and segments."""
    from lattice_eval.cli import running
    from lattice_eval.corpus.execution.job import Tally
    from lattice_eval.corpus.runs.showing import ReportJob
    from lattice_eval.report.html import render

    inputs, tally, records = running.inputs_from(arguments, needs_references=True), Tally(), []
    settings = running.showing_settings(arguments, inputs)
    job = ReportJob(**settings, signature=running.signature_of(settings["metric"], inputs, scale=arguments["scale"]))
    with open_output(arguments["output"]) as write, closing(running.outcomes_of(job, inputs, arguments)) as outcomes:
        for outcome in outcomes:
            tally.add(outcome)
            records += outcome.records
        summary = running.summary_of(job, tally)
        write(
            render(
                summary.fields,
                records,
                arguments["title"] or os.path.basename(os.path.normpath(arguments["inputs"][0])),
            )
        )
    say("\n".join(summary.lines))
