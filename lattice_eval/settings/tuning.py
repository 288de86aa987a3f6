"""The options of `tune`. Those of the method itself are in `tuning/settings.py`."""

from dataclasses import KW_ONLY
from typing import TYPE_CHECKING

from lattice_eval.errors import UsageError
from lattice_eval.options import argument_record, option
from lattice_eval.settings.inputs import InputOptions, References, Spaces, Texts, references_option
from lattice_eval.settings.running import WorkOptions
from lattice_eval.tuning.settings import TuneSettings

if TYPE_CHECKING:
    from lattice_eval.metrics.registry import MetricLike


@argument_record
class TuneOptions(TuneSettings, InputOptions, WorkOptions):
    """The arguments of `tune_all`."""

    hidden = (
        "raw_replies",
        *("lines_per_segment", "field", "frame_shift", "fst_kind", "fst_side", "aux_labels"),
        *("recombine", "pool_weights", "concatenate", "on_error"),
    )

    inputs: Spaces
    references: References = references_option()
    metric: "MetricLike | None" = option(
        None, "Any metric. For mira the default is grr.", "-m", "--metric", signed="never", shell_default="bleu"
    )
    _: KW_ONLY
    held_out: "Spaces | None" = option(
        None, "Also give the scores on these segments.", metavar="INPUT", repeats=True, signed="never"
    )
    held_out_ref: References = option(None, "Their references.", metavar="FILE", repeats=True, signed="never")
    held_out_docs: Texts | None = option(None, "Their documents, for wnm.", metavar="FILE", signed="never")
    weights_format: str | None = option(
        None, "The form of the written weights, if not that of the input.", choices=("moses", "cdec"), signed="never"
    )

    def check(self) -> None:
        super().check()
        if (self.held_out is None) != (self.held_out_ref is None):
            raise UsageError("--held-out and --held-out-ref go together")
