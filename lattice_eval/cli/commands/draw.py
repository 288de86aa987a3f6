"""`lattice-eval draw`."""

from typing import Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import option
from lattice_eval.cli.output import open_output
from lattice_eval.cli.parameters import Command
from lattice_eval.cli.terminal import say


@click.command("draw", cls=Command, short_help="Draw one segment as SVG or DOT.")
@option("--id", "--segment", "only", metavar="ID", help="The segment to draw.  [default: the first]")
@option("--to", type=click.Choice(["svg", "dot"]), help="[default: by the ending of -o, else svg]")
@options.showing_options
def command(**arguments: Any) -> None:
    """Draw one lattice or forest, with the model's best, the MBR and (with -r) the oracle paths marked."""
    from lattice_eval.cli import running
    from lattice_eval.corpus.execution.batches import run_in_order
    from lattice_eval.corpus.execution.job import Worker
    from lattice_eval.corpus.execution.notes import announced
    from lattice_eval.corpus.runs.showing import DrawJob
    from lattice_eval.errors import InputError, quoted

    inputs, only = running.inputs_from(arguments), arguments["only"]
    to = arguments["to"] or ("dot" if (arguments["output"] or "").lower().endswith((".dot", ".gv")) else "svg")
    job = DrawJob(**running.showing_settings(arguments, inputs), to=to)
    task = next((task for task in inputs.tasks() if only in (None, str(task.id))), None)
    if task is None:
        raise InputError(
            f"there is no segment {quoted(only or '')}; the first is {inputs.survey.first.id}", arguments["inputs"][0]
        )
    [outcome] = announced(run_in_order([task], Worker(job, inputs.options)))
    with open_output(arguments["output"]) as write:
        write(outcome.records[0]["content"])
    hint = " (--id picks another)" if only is None and inputs.has_several else ""
    say(f"segment {task.id}{hint}: {outcome.records[0]['caption']}")
