"""`lattice-eval report`."""

import os
from collections.abc import Sequence

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination, MetricSettings
from lattice_eval.cli.output import open_output
from lattice_eval.cli.presenting import score_line
from lattice_eval.corpus.keywords import CorpusKeywords


@click.command("report", cls=Command, short_help="Write an HTML report.")
@click.option("--title", help="[default: the name of the input]")
@options.showing_options
@options.jobs_option
@options.scheduler_option
@options.on_error_option
def command(
    inputs: Sequence[str],
    title: str | None,
    references: Sequence[str],
    metric: str,
    most_edges: int,
    scale: float,
    budget: int | None,
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Write one self-contained HTML page of scores, plots, errors and segments."""
    from lattice_eval.cli.receiving import Watcher, say_summary
    from lattice_eval.corpus.execution.runner import Runner
    from lattice_eval.corpus.in_memory import as_files
    from lattice_eval.corpus.runs.showing import ReportJob, search_settings
    from lattice_eval.metrics.registry import make_metrics
    from lattice_eval.report.html import render

    with Watcher(output) as watcher:
        keywords["receiver"] = watcher
        runner = Runner(inputs, as_files(references), keywords)
        runner.inputs.require_references()
        job = ReportJob(
            runner.fitted(make_metrics([metric], settings)[0]),
            most_edges,
            *search_settings(scale, budget, seed, keywords),
        )
        signature = runner.signature(job.metric, job.oracle, job.mbr)
        with open_output(output.path) as write:
            sums = runner.run(job)
            summary = job.summary(sums.totals, sums.segments) | {"signature": signature, "failed": sums.failed}
            write(render(summary, watcher.results, title or os.path.basename(os.path.normpath(inputs[0]))))
    scores = [
        score_line(label, job.metric, sums.totals[key])
        for label, key in (("oracle",) * 2, ("mbr",) * 2, ("1-best", "best"))
    ]
    say_summary([*scores, signature], sums.segments, sums.failed)
