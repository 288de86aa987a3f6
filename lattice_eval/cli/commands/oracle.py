"""`lattice-eval oracle`."""

from functools import partial
from typing import Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import option
from lattice_eval.cli.parameters import CommaList, Command


@click.command("oracle", cls=Command, short_help="Best outputs against references.")
@options.reference_options
@options.metric_option("grr", "wer, wrr, grr, bleu, bleu-sbp, bleu+1, or any other metric")
@option("--engine", type=click.Choice(["fused", "openfst"]), default="fused", show_default=True)
@option("--model-weight", type=float, default=0.0, metavar="W", help="Maximise gain + W x model score.")
@option("--fear", is_flag=True, help="Maximise W x model score - gain.")
@option("--corpus", is_flag=True, help="Choose the outputs together, for the best corpus score.")
@option(
    "--depths",
    type=CommaList(options.POSITIVE),
    metavar="K,..",
    help="Also score the best of the K best strings.",
)
@options.align_option
@options.budget_option
@options.documents_option
@options.source_option
@options.reading_options
@options.running_options
def command(**arguments: Any) -> None:
    """Find the output of each segment that scores best against references."""
    from lattice_eval.cli import running
    from lattice_eval.corpus.runs.oracle import OracleJob, choose_together
    from lattice_eval.search.oracle.api import check_model_weight

    [metric] = options.metrics_from([arguments["metric"]], arguments)
    check_model_weight(arguments["model_weight"])
    if arguments["corpus"] and (arguments["model_weight"] or arguments["fear"] or arguments["resume"]):
        raise click.UsageError("--corpus does not go with --model-weight, --fear or --resume")
    inputs = running.inputs_from(arguments, needs_references=True)
    depths = sorted(set(arguments["depths"] or ()))
    inputs.options.limits.check("candidates", max(depths, default=0))
    search = {key: arguments[key] for key in ("model_weight", "fear")} | options.budget_from(arguments)
    signature = running.signature_of(metric, inputs, **search, corpus=arguments["corpus"])
    job = OracleJob(
        inputs.fitted(metric),
        signature,
        arguments["engine"],
        limits=inputs.options.limits,
        depths=depths,
        with_alignment=arguments["align"],
        **search,
    )
    if not arguments["corpus"]:
        return running.run_job(job, inputs, arguments)
    job, outcomes = choose_together(job, partial(running.outcomes_of, inputs=inputs, arguments=arguments))
    return running.write_outcomes(job, outcomes, inputs.keyed, arguments)
