"""The options of `oracle`, `mbr` and `calibrate`. Those of a search itself are in `search/*/settings.py`."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY
from typing import TYPE_CHECKING, Protocol, TypeAlias

from lattice_eval.errors import UsageError
from lattice_eval.formats.options import File
from lattice_eval.options import FINITE, POSITIVE, argument_record, keyword, keyword_record, option
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.settings.inputs import References, Spaces, references_option
from lattice_eval.settings.running import RunOptions

if TYPE_CHECKING:
    from lattice_eval.metrics.registry import MetricLike

Metrics: TypeAlias = "MetricLike | Sequence[MetricLike] | None"
_CONFIDENCES = "Work out the confidence of each word."


def metric_option(default: str, choices: str) -> "MetricLike":
    return option(default, f"{choices}.", "-m", "--metric", metavar="NAME", signed="never")


def _metrics_option() -> Metrics:
    choices = "grr (the default), wer, cer, bleu, linear-bleu, chrf, bertscore, comet, module:function or another"
    explained = f"{choices}. Several make a weighted sum."
    return option(None, explained, "-m", "--metric", metavar="NAME", repeats=True, signed="never", stored=True)


class Fitted(Protocol):
    """What `calibrate` returns."""

    @property
    def settings(self) -> Mapping[str, object]: ...


@argument_record
class OracleOptions(OracleSettings, RunOptions):
    """The arguments of `oracle_all`."""

    section = "The search"

    inputs: Spaces
    references: References = references_option()
    metric: "MetricLike" = metric_option("grr", "wer, cer, wrr, grr, bleu, bleu-sbp, bleu+1, or any other metric")
    _: KW_ONLY
    corpus: bool = option(False, "Choose the outputs together, for the best corpus score.")
    depths: Iterable[int] = option(
        (), "Also score the best of the K best strings.", metavar="K,..", within=POSITIVE, signed="never"
    )
    confidences: bool = keyword(False, _CONFIDENCES)

    def check(self) -> None:
        super().check()
        if self.corpus and (self.model_weight or self.fear):
            raise UsageError("--corpus does not go with --model-weight or --fear")


@keyword_record
class DecisionOptions(MBRSettings, RunOptions):
    """What `mbr` and `calibrate` share."""

    section = "The decision"

    scale: Iterable[float] | float = option(  # type: ignore[assignment]
        1.0,
        "Factor on model scores. With references, a list of them is compared.",
        metavar="S,..",
        within=FINITE,
        signed="always",
        stored=True,
        shell_default="1",
    )
    evidence_file: File | None = option(None, "Take the evidence from here.", metavar="INPUT", signed="if present")
    evidence_n: int | None = option(None, "The -n of the evidence file.", metavar="N", within=POSITIVE)
    score_with: "MetricLike | None" = option(
        None, "The judge: the metric that scores against references.", metavar="METRIC", signed="never", stored=True
    )
    score_settings: Mapping[str, object] | None = option(
        None,
        "A setting of the judge, such as order=2.",
        "--score-setting",
        metavar="NAME=VALUE",
        repeats=True,
        signed="never",
        stored=True,
    )
    metric_settings: Mapping[str, object] | None = keyword(None, "`order` and the like, as one mapping.", stored=True)
    confidence_map: Sequence[Sequence[float]] | None = keyword(
        None, "Pairs of a raw and a calibrated confidence, to interpolate between.", stored=True
    )


@argument_record
class MBROptions(DecisionOptions):
    """The arguments of `mbr_all`."""

    section = "Output and running"

    inputs: Spaces
    metric: Metrics = _metrics_option()
    references: References = references_option()
    _: KW_ONLY
    settings: File | Fitted | None = option(
        None, "What `calibrate` found. Other options override it.", metavar="FILE", signed="never"
    )
    align: bool = option(False, "Show the reference against the output, with edits marked.", signed="never")
    confidences: bool = option(False, f"{_CONFIDENCES} Text shows them as word|confidence.", signed="never")


@argument_record
class CalibrateOptions(DecisionOptions):
    """The arguments of `calibrate`."""

    hidden = ("top", "on_result", "extract")

    inputs: Spaces
    references: References = references_option()
    metric: Metrics = _metrics_option()

    def check(self) -> None:
        super().check()
        if self.extract is not None:
            raise UsageError("a vote on extracted answers cannot be calibrated")
