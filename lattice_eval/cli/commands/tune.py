"""`lattice-eval tune`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination, MetricSettings, option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.parameters import Whole
from lattice_eval.cli.presenting import Record
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    pass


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
def command(
    inputs: Sequence[str],
    references: Sequence[str],
    metric: str,
    weights_format: str | None,
    restarts: int,
    directions: int,
    held_out: Sequence[str],
    held_out_ref: Sequence[str],
    held_out_docs: str | None,
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Find the feature weights under which the lists' best entries score best.

    The lists of several decoding runs are merged.
    """
    from lattice_eval.corpus.execution.workers import mapper_for
    from lattice_eval.corpus.given import as_files
    from lattice_eval.corpus.inputs import open_inputs
    from lattice_eval.corpus.tuning_input import merged_lists
    from lattice_eval.formats.side_files.weights import Weights, weight_lines
    from lattice_eval.metrics.registry import make_metrics
    from lattice_eval.tuning.mert import optimize

    if bool(held_out) != bool(held_out_ref):
        raise click.UsageError("--held-out and --held-out-ref go together")
    [target], written = make_metrics([metric], settings), {output.path or "-"} - {"-"}
    opened = open_inputs(inputs, as_files(references), keywords, written)
    lists, other = merged_lists(opened, target), None
    if held_out:
        keywords["documents"], keywords["sources"] = held_out_docs, None
        other = merged_lists(open_inputs(held_out, as_files(held_out_ref), keywords, written), target)
    tuned = optimize(lists, target, restarts, directions, seed, mapper_for([target], keywords["jobs"]))
    signature = opened.signature(target, restarts=restarts, directions=str(directions), seed=seed)
    summary: Record = {"metric": target.name, "score": tuned.after, "baseline": tuned.before}
    summary |= {"segments": len(lists.starts) - 1, "entries": len(lists.offsets), "signature": signature}
    notes = [f"tuning    {target.name} {tuned.before:.2f} -> {tuned.after:.2f}"]
    if other:
        before, after = (other.score_under(target, weights) for weights in (lists.initial_weights, tuned.weights))
        summary |= {"held_out_baseline": before, "held_out_score": after}
        notes.append(f"held out  {target.name} {before:.2f} -> {after:.2f}")
    result = lists.table.as_weights(tuned.weights, opened.options.weights or Weights())
    as_moses = result.moses_form if weights_format is None else weights_format == "moses"
    records = [{"feature": name, "weight": weight} for name, weight in result.by_name.items()]
    write_results(output, records, summary, weight_lines(result, as_moses), [*notes, signature])
