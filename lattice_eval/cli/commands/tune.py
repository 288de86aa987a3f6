"""`lattice-eval tune`."""

from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Arguments, option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.parameters import Command, Whole

if TYPE_CHECKING:
    from lattice_eval.metrics.metric import Metric
    from lattice_eval.tuning.lists import MergedLists


@click.command("tune", cls=Command, short_help="Tune feature weights towards a metric.")
@click.argument("inputs", nargs=-1, required=True, metavar="NBEST...")
@options.reference_options
@options.metric_option("bleu", "bleu, bleu-sbp, ter, tesla-m, grr, or any other metric")
@option(
    "--weights", multiple=True, metavar="FILE", help="Where to start.  [default: the decoder's, found from the totals]"
)
@option("--weights-format", type=click.Choice(["moses", "cdec"]), help="Of the output.  [default: as the input]")
@option("--restarts", type=Whole(0, 10**6), default=20, show_default=True, metavar="N")
@option(
    "--directions",
    type=Whole(0, 10**6),
    default=5,
    show_default=True,
    metavar="N",
    help="Random ones in each sweep.",
)
@option("--held-out", multiple=True, metavar="NBEST", help="Also report the scores on these lists.")
@option("--held-out-ref", multiple=True, metavar="FILE", help="Their references.")
@option("--held-out-docs", metavar="FILE", help="Their documents, for wnm.")
@options.documents_option
@options.source_option
@options.text_options
@options.output_option
@options.json_option
@options.jobs_option
@options.seed_option
@options.limit_options
def command(**arguments: Any) -> None:
    """Find the feature weights under which the lists' best entries score best.

    The lists of several decoding runs are merged.
    """
    from lattice_eval.cli import running
    from lattice_eval.corpus.execution.workers import mapper_for
    from lattice_eval.corpus.tuning_input import read_runs
    from lattice_eval.formats.side_files.weights import Weights, weight_lines
    from lattice_eval.tuning.lists import merge
    from lattice_eval.tuning.mert import optimize

    if bool(arguments["held_out"]) != bool(arguments["held_out_ref"]):
        raise click.UsageError("--held-out and --held-out-ref go together")
    [metric] = options.metrics_from([arguments["metric"]], arguments)
    inputs = running.inputs_from(arguments, needs_references=True)
    given = inputs.options.weights
    lists = merge(*read_runs(inputs, metric), given, inputs.options.limits)
    held_out = _held_out(arguments, metric) if arguments["held_out"] else None
    mapper = mapper_for([metric], arguments["jobs"])
    tuned = optimize(lists, metric, arguments["restarts"], arguments["directions"], arguments["seed"], mapper)
    signature = running.signature_of(metric, inputs, restarts=arguments["restarts"], seed=arguments["seed"])
    summary: dict[str, Any] = {"metric": metric.name, "score": tuned.after, "baseline": tuned.before}
    summary |= {"segments": len(lists.starts) - 1, "entries": len(lists.offsets), "signature": signature}
    notes = [f"tuning    {metric.name} {tuned.before:.2f} -> {tuned.after:.2f}"]
    if held_out:
        before, after = (held_out.score_under(metric, weights) for weights in (lists.initial_weights, tuned.weights))
        summary |= {"held_out_baseline": before, "held_out_score": after}
        notes.append(f"held out  {metric.name} {before:.2f} -> {after:.2f}")
    result = lists.table.as_weights(tuned.weights, given or Weights())
    as_moses = result.moses_form if arguments["weights_format"] is None else arguments["weights_format"] == "moses"
    records = [{"feature": name, "weight": weight} for name, weight in result.by_name.items()]
    write_results(arguments, records, summary, weight_lines(result, as_moses), [*notes, signature])


def _held_out(arguments: Arguments, metric: "Metric") -> "MergedLists":
    from lattice_eval.cli import running
    from lattice_eval.corpus.tuning_input import read_runs
    from lattice_eval.tuning.lists import merge

    own = {"inputs": arguments["held_out"], "references": arguments["held_out_ref"], "docs": arguments["held_out_docs"]}
    inputs = running.inputs_from(arguments | own | {"source": None})
    return merge(*read_runs(inputs, metric), inputs.options.weights, inputs.options.limits)
