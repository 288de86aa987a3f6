"""`lattice-eval mbr`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Arguments, option
from lattice_eval.cli.parameters import CommaList, Command

if TYPE_CHECKING:
    from lattice_eval.corpus.inputs import Inputs

_SEARCH = ("search", "evidence", "evidence_from", "string_weight", "normalize", "consensus", "prune", "top", "seed")


@click.command("mbr", cls=Command, short_help="Safest outputs under the model.")
@options.metric_option(None, "wer, wrr, grr (the default), bleu, bleu+1, linear-bleu, chrf, ter or module:function")
@option(
    "--scale",
    type=CommaList(click.FLOAT),
    default="1",
    metavar="S,..",
    help="Factor on model scores; with -r, a list to compare.",
)
@option(
    "--search", type=click.Choice(["full", "list"]), default="full", help="Every path (default), or only the evidence."
)
@option("--evidence", type=options.POSITIVE, metavar="K", help="Evidence strings.  [default: 100, or a whole list]")
@option(
    "--evidence-from", type=click.Choice(["sample", "top"]), default="sample", help="K draws (default) or the K best."
)
@option("--evidence-file", metavar="INPUT", help="Take the evidence from here instead.")
@option("--evidence-n", type=options.POSITIVE, metavar="N", help="The -n of the evidence file.")
@options.budget_option
@option("--normalize", is_flag=True, help="Average wer, wrr or grr as rates, not as counts.")
@option("--consensus", is_flag=True, help="Approximate: score against expected n-gram counts (bleu+1 by default).")
@option("--prune", type=float, metavar="BEAM", help="First keep only what is within BEAM of the best model score.")
@option("--string-weight", type=click.Choice(["sum", "max"]), default="sum", help="Over a string's derivations.")
@option(
    "--pool-weights", type=CommaList(click.FLOAT), metavar="W,..", help="A weight for each INPUT, to combine systems."
)
@option("--top", type=options.POSITIVE, default=1, metavar="K", help="Write the K best as an n-best list.")
@option("--confidences", is_flag=True, help="Write each word as word|confidence. JSON always has them.")
@options.align_option
@options.source_option
@options.documents_option
@option("--score-with", metavar="METRIC", help="The metric of the summary's score, with -r.")
@options.reference_options
@options.reading_options
@options.running_options
def command(**arguments: Any) -> None:
    """Pick the output of each segment with the best expected score under the model.

    Several lists for the same segments are pooled.
    """
    from lattice_eval.cli import running
    from lattice_eval.corpus.runs.mbr import MBRJob

    name = arguments["metric"] or ("bleu+1" if arguments["consensus"] else "grr")
    metric, judge = options.metrics_from(
        [name, arguments["score_with"] or ("bleu" if name == "linear-bleu" else name)], arguments
    )
    inputs = _with_companions(running.inputs_from(arguments, needs_references=arguments["align"]), arguments)
    if len(arguments["scale"]) > 1 and not inputs.may_have_references:
        raise click.UsageError("several scales can be compared only with references: give -r")
    search = {key: arguments[key] for key in _SEARCH} | options.budget_from(arguments)
    defaults = {"search": "full", "evidence_from": "sample", "string_weight": "sum", "top": arguments["top"]}
    shown = {key: value for key, value in search.items() if value != defaults.get(key)}
    job = MBRJob(
        inputs.fitted(metric),
        inputs.fitted(judge),
        running.signature_of(metric, inputs, scale=arguments["scale"][0], **shown),
        arguments["scale"],
        search | {"limits": inputs.options.limits},
        arguments["pool_weights"],
        separate_evidence=bool(arguments["evidence_file"]),
        with_alignment=arguments["align"],
        confidences=arguments["confidences"] or arguments["as_json"],
    )
    running.run_job(job, inputs, arguments)


def _with_companions(inputs: "Inputs", arguments: Arguments) -> "Inputs":
    from lattice_eval.formats.reading import list_sources

    weights = arguments["pool_weights"]
    if weights and len(weights) != len(inputs.sources):
        raise click.UsageError(f"--pool-weights has {len(weights)} weights for {len(inputs.sources)} files")
    if len(arguments["inputs"]) > 1 or weights:
        inputs = inputs.pooled() if weights or inputs.files_repeat_segments else inputs
    if not arguments["evidence_file"]:
        return inputs
    count = arguments["evidence_n"] or inputs.options.lines_per_segment
    own = replace(inputs.options, format=None, lines_per_segment=count)
    return replace(inputs, companions=[*inputs.companions, (list_sources([arguments["evidence_file"]], own), own)])
