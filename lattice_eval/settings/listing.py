"""The options of `best`, `info`, `convert`, `draw` and `report`."""

from collections.abc import Sequence
from dataclasses import KW_ONLY
from typing import TYPE_CHECKING

from lattice_eval.errors import UsageError
from lattice_eval.formats.names import WRITTEN_FORMATS
from lattice_eval.formats.options import File, FormatOptions
from lattice_eval.metrics.options import MetricOptions
from lattice_eval.options import FINITE, POSITIVE, REQUIRED, argument_record, declared, keyword, keyword_record, option
from lattice_eval.search.options import BUDGET_HELP, BUDGETS
from lattice_eval.settings.inputs import PairingOptions, References, Spaces, references_option
from lattice_eval.settings.running import RunOptions
from lattice_eval.settings.searching import metric_option

if TYPE_CHECKING:
    from lattice_eval.metrics.registry import MetricLike

_FOR_REFERENCES = (*declared(MetricOptions), *(name for name in declared(PairingOptions) if name != "on_error"))


def _swept(name: str) -> Sequence[float] | float | None:
    explained = declared(FormatOptions)[name].option.help
    return option(None, explained, metavar="S,..", within=FINITE, fractions=True)


@keyword_record
class _Scaled(RunOptions):
    """For the commands that use the model's distribution, and do not fit it."""

    scale: float = option(1.0, "Probabilities follow exp(scale x model score).", within=FINITE)


@argument_record
class BestOptions(_Scaled):
    """The arguments of `best_all`."""

    hidden = ("documents", "sources")

    inputs: Spaces
    references: References = references_option()
    metric: "MetricLike" = metric_option("wer", "The metric that scores the outputs against references")
    _: KW_ONLY
    top: int | None = option(None, "The K best distinct strings, as an n-best list.", metavar="K", within=POSITIVE)
    sample: int | None = option(None, "K random draws, as an n-best list.", metavar="K", within=POSITIVE)
    lm_scale: Sequence[float] | float | None = _swept("lm_scale")  # type: ignore[assignment]
    acoustic_scale: Sequence[float] | float | None = _swept("acoustic_scale")  # type: ignore[assignment]
    word_penalty: Sequence[float] | float | None = _swept("word_penalty")  # type: ignore[assignment]
    confidences: bool = keyword(False, "Work out the confidence of each word of the best output.")

    def check(self) -> None:
        super().check()
        if self.top and self.sample:
            raise UsageError("give --top or --sample, not both")
        self.limits.check("candidates", self.top or self.sample or 1)


@argument_record
class InfoOptions(_Scaled):
    """The arguments of `info_all`."""

    hidden = _FOR_REFERENCES

    inputs: Spaces


@argument_record
class ConvertOptions(_Scaled):
    """The arguments of `convert_all`."""

    hidden = _FOR_REFERENCES

    inputs: Spaces
    to: str = option(REQUIRED, "The format to write.", choices=WRITTEN_FORMATS)
    _: KW_ONLY
    output: File | None = option(
        None, "A file; for several OpenFst or SLF lattices, a new folder.", "-o", "--output", metavar="PATH"
    )
    prune: float | None = option(None, "Keep only paths within BEAM of the best model score.", metavar="BEAM")
    write_symbols: File | None = option(None, "Write a symbol table for the words.", metavar="FILE")


@argument_record
class ShowingOptions(_Scaled):
    """What `draw` and `report` share."""

    inputs: Spaces
    references: References = references_option()
    metric: "MetricLike" = metric_option("grr", "The metric of the oracle and of MBR")
    _: KW_ONLY
    arcs: int = option(48, "Prune a drawing to this.", metavar="N", within=POSITIVE, signed="never")
    budget: int | None = option(None, BUDGET_HELP.format("as in oracle and mbr"), metavar="N", within=BUDGETS)


@keyword_record
class DrawOptions(ShowingOptions):
    """The arguments of `draw`."""

    hidden = ("jobs", "scheduler", "executor", "on_result", "on_error")

    id: str | int | None = option(None, "The segment to draw, if not the first.", "--id", "--segment", metavar="ID")
    to: str | None = option(None, "svg, unless the name of -o ends in .dot or .gv.", choices=("svg", "dot"))


@keyword_record
class ReportOptions(ShowingOptions):
    """The arguments of `report_all`."""

    hidden = ("on_result",)

    title: str | None = option(None, "The page's heading, if not the name of the input.", signed="never")
    audio: File | None = option(
        None, "Play each segment from the recording here that has its id as its name.", metavar="FOLDER", signed="never"
    )
    embed_audio: bool = option(False, "Put the recordings inside the page, and not links to them.", signed="never")
    page_path: str | None = None  # where the shell writes the page, which links are relative to
