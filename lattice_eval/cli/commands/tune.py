"""`lattice-eval tune`."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import write_results
from lattice_eval.cli.presenting import Fields
from lattice_eval.settings.tuning import TuneOptions

if TYPE_CHECKING:
    from lattice_eval.tuning.api import TuneResult


@command_for(TuneOptions, "references metric weights method regularize output", "output as_json")
def command(options: TuneOptions, printing: Printing) -> None:
    """Find the feature weights under which the segments' best outputs score best.

    The input is lattices or forests with features, or n-best lists; those of several decoding runs are merged.
    Tuning starts from --weights, or else from the decoder's.
    """
    from lattice_eval.corpus.runs.tuning import tune_all

    run = tune_all(**options.given)
    summary: Fields = {"metric": run.metric, "score": run.after, "baseline": run.before}
    summary |= {"segments": run.segments, "entries": run.entries, "signature": run.signature}
    notes = [f"tuning    {run.metric} {run.before:.2f} -> {run.after:.2f}"]
    if run.held_out:
        summary["held_out_baseline"], summary["held_out_score"] = run.held_out
        notes.append("held out  {} {:.2f} -> {:.2f}".format(run.metric, *run.held_out))
    if options.asked_strength or options.method == "mira":
        _add_method(run, summary, notes)
    if run.scales:
        summary |= run.scales
        notes.append(_scales_line(run.scales))
    records: list[Fields] = [{"feature": name, "weight": weight} for name, weight in run.weights.items()]
    write_results(printing, records, summary, run.text.split("\n")[:-1], [*notes, run.signature])


def _add_method(tuned: "TuneResult", summary: Fields, notes: list[str]) -> None:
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
