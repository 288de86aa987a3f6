"""`lattice-eval tune`."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import click
from click.core import ParameterSource

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination, MetricSettings, option
from lattice_eval.cli.output import write_results
from lattice_eval.cli.parameters import Number, Whole
from lattice_eval.cli.presenting import Record
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.tuning.api import TuneResult


@click.command("tune", cls=Command, short_help="Tune feature weights towards a metric.")
@click.argument("inputs", nargs=-1, required=True, metavar="INPUT...")
@options.reference_options
@options.metric_option("bleu", "bleu, bleu-sbp, ter, wer, grr, or any other metric; for mira the default is grr")
@option("--method", type=click.Choice(["mert", "mira"]), default="mert", show_default=True)
@option(
    "--regularize",
    metavar="auto|STRENGTH",
    help="Hold the weights near the start; auto cross-validates.  [default: 0 for mert, auto for mira]",
)
@option("--weights-format", type=click.Choice(["moses", "cdec"]), help="Of the output.  [default: as the input]")
@option(
    "--restarts",
    type=Whole(0, 10**6),
    default=20,
    show_default=True,
    metavar="N",
    help="For mert, unless it is regularised.",
)
@option(
    "--directions",
    type=Whole(0, 10**6),
    default=5,
    show_default=True,
    metavar="N",
    help="For mert: random ones in each sweep.",
)
@option("--held-out", multiple=True, metavar="INPUT", help="Also report the scores on these segments.")
@option("--held-out-ref", multiple=True, metavar="FILE", help="Their references.")
@option("--held-out-docs", metavar="FILE", help="Their documents, for wnm.")
@options.documents_option
@options.source_option
@options.weighing_options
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
    method: str,
    regularize: str | None,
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
    """Find the feature weights under which the segments' best outputs score best.

    The input is lattices or forests with features, or n-best lists; those of several decoding runs are merged.
    Tuning starts from --weights, or else from the decoder's.
    """
    from lattice_eval.corpus.execution.workers import mapper_for
    from lattice_eval.corpus.in_memory import as_files
    from lattice_eval.corpus.inputs import open_inputs
    from lattice_eval.corpus.tuning_input import tuning_problem
    from lattice_eval.formats.side_files.weights import weight_lines
    from lattice_eval.metrics.registry import make_metrics
    from lattice_eval.tuning.api import DEFAULT_METRICS, TuneSettings, optimize

    if bool(held_out) != bool(held_out_ref):
        raise click.UsageError("--held-out and --held-out-ref go together")
    strength = regularize if regularize in (None, "auto") else Number().convert(regularize, None, None)
    how = TuneSettings(method, strength, restarts, directions, seed)
    if click.get_current_context().get_parameter_source("metric") is ParameterSource.DEFAULT:
        metric = DEFAULT_METRICS[method]
    [target], written = make_metrics([metric], settings), {output.path or "-"} - {"-"}
    opened = open_inputs(inputs, as_files(references), keywords, written)
    problem, other = tuning_problem(opened, target), None
    if held_out:
        keywords["documents"], keywords["sources"] = held_out_docs, None
        other = tuning_problem(open_inputs(held_out, as_files(held_out_ref), keywords, written), target)
    tuned = optimize(problem, target, how, mapper_for([target], keywords["jobs"]))
    named = {"restarts": restarts, "directions": str(directions)} if method == "mert" else {"method": method}
    signature = opened.signature(target, **named, regularize=how.asked_strength, seed=seed)
    summary: Record = {"metric": target.name, "score": tuned.after, "baseline": tuned.before}
    summary |= {"segments": problem.segments, "entries": problem.entries, "signature": signature}
    notes = [f"tuning    {target.name} {tuned.before:.2f} -> {tuned.after:.2f}"]
    if other:
        starts = problem.named(problem.initial)
        # On an edge, a feature that the written weights lack weighs 0.
        unlisted = dict.fromkeys(() if other.is_listed or opened.options.weights else other.names, 0.0)
        before, after = (other.score_under(target, weights) for weights in (starts, {**unlisted, **tuned.weights}))
        summary |= {"held_out_baseline": before, "held_out_score": after}
        notes.append(f"held out  {target.name} {before:.2f} -> {after:.2f}")
    if how.asked_strength or method == "mira":
        _add_method(tuned, summary, notes)
    if scales := problem.as_scales(tuned.weights):
        summary |= scales
        notes.append(_scales_line(scales))
        if scales.get("lm_scale", 1.0) <= 0:
            notes.append("lattice-eval: warning: the LM scale is not above 0, which suggests too few segments")
    result = problem.as_weights(tuned.weights, opened.options.weights)
    as_moses = result.moses_form if weights_format is None else weights_format == "moses"
    records = [{"feature": name, "weight": weight} for name, weight in (result.by_name or tuned.weights).items()]
    write_results(output, records, summary, weight_lines(result, as_moses), [*notes, signature])


def _add_method(tuned: "TuneResult", summary: Record, notes: list[str]) -> None:
    stays = math.isinf(tuned.strength)
    summary |= {"strength": None if stays else tuned.strength, "cross_validated": tuned.cross_validated}
    if stays:
        notes.append("in cross-validation no tuning did clearly better than the starting weights, so they stay")
    elif tuned.cross_validated is not None:
        notes.append(f"strength {tuned.strength:g}, chosen by a cross-validated score of {tuned.cross_validated:.2f}")
    if tuned.approximation:
        summary["approximation"] = tuned.approximation
        notes.append(tuned.approximation)


def _scales_line(scales: Mapping[str, float]) -> str:
    line = " ".join(f"--{name.replace('_', '-')} {value:.7g}" for name, value in scales.items())
    language, acoustic = scales.get("lm_scale", 0.0), scales.get("acoustic_scale", 0.0)
    if min(language, acoustic) <= 0:
        return line
    return f"{line} (in a Kaldi recipe, LMWT {language / acoustic:.4g} and wip {scales['word_penalty'] / language:.4g})"
