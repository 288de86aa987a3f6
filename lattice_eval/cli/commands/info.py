"""`lattice-eval info`."""

from typing import Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.parameters import Command


@click.command("info", cls=Command, short_help="Sizes, path counts, density and entropy.")
@options.scale_option
@options.reading_options
@options.running_options
def command(**arguments: Any) -> None:
    """Print each segment's size, number of paths, density and entropy."""
    from lattice_eval.cli import running
    from lattice_eval.corpus.runs.listing import InfoJob

    running.run_job(InfoJob(arguments["scale"]), running.inputs_from(arguments), arguments)
