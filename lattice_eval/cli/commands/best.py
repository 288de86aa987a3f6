"""`lattice-eval best`."""

from typing import Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.parameters import Command


@click.command("best", cls=Command, short_help="The model's best outputs, or samples.")
@click.option("--top", type=options.POSITIVE, metavar="K", help="The K best distinct strings, as an n-best list.")
@click.option("--sample", type=options.POSITIVE, metavar="K", help="K random draws, as an n-best list.")
@options.scale_option
@options.reading_options
@options.running_options
def command(**arguments: Any) -> None:
    """Print the model's best output of each segment, or its K best, or samples."""
    from lattice_eval.cli import running
    from lattice_eval.corpus.runs.listing import BestJob

    if arguments["top"] and arguments["sample"]:
        raise click.UsageError("give --top or --sample, not both")
    inputs = running.inputs_from(arguments)
    inputs.options.limits.check("candidates", arguments["top"] or arguments["sample"] or 1)
    job = BestJob(arguments["top"], arguments["sample"], arguments["scale"], arguments["seed"])
    running.run_job(job, inputs, arguments)
