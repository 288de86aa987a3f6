"""`lattice-eval draw`."""

from collections.abc import Sequence

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination, MetricSettings, option
from lattice_eval.cli.output import open_output
from lattice_eval.cli.terminal import say
from lattice_eval.corpus.keywords import CorpusKeywords


@click.command("draw", cls=Command, short_help="Draw one segment as SVG or DOT.")
@option("--id", "--segment", "only", metavar="ID", help="The segment to draw.  [default: the first]")
@option("--to", type=click.Choice(["svg", "dot"]), help="[default: by the ending of -o, else svg]")
@options.showing_options
def command(
    inputs: Sequence[str],
    only: str | None,
    to: str | None,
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
    """Draw one lattice or forest, with the model's best, the MBR and (with -r) the oracle paths marked."""
    from lattice_eval.corpus.execution.batches import run_in_order
    from lattice_eval.corpus.execution.job import Worker
    from lattice_eval.corpus.execution.notes import announced
    from lattice_eval.corpus.in_memory import as_files
    from lattice_eval.corpus.inputs import open_inputs
    from lattice_eval.corpus.runs.showing import DrawJob, search_settings
    from lattice_eval.corpus.systems import pooled
    from lattice_eval.errors import InputError, quoted
    from lattice_eval.metrics.registry import make_metrics

    opened = open_inputs(inputs, as_files(references), keywords, {output.path or "-"} - {"-"})
    if keywords["recombine"] or keywords["pool_weights"]:
        opened = pooled(opened, keywords["pool_weights"], eagerly=True)
    to = to or ("dot" if (output.path or "").lower().endswith((".dot", ".gv")) else "svg")
    fitted = opened.fitted(make_metrics([metric], settings)[0])
    job = DrawJob(fitted, most_edges, *search_settings(scale, budget, seed, keywords), to=to)
    task = next((task for task in opened.tasks() if only in (None, str(task.id))), None)
    if task is None:
        raise InputError(f"there is no segment {quoted(only or '')}; the first is {opened.survey.first.id}", inputs[0])
    [outcome] = announced(run_in_order(iter([[task]]), Worker(job, opened.options, opened.pool_weights)))
    with open_output(output.path) as write:
        write(outcome.values[0].content)
    hint = " (--id picks another)" if only is None and opened.has_several else ""
    say("\n".join([f"segment {task.id}{hint}: {outcome.values[0].caption}", *outcome.values[0].texts]))
