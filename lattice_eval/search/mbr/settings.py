"""The settings of an MBR search."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self, cast

from lattice_eval.errors import UsageError
from lattice_eval.options import FINITE, NOT_NEGATIVE, POSITIVE, Seeded, keyword_record, option
from lattice_eval.search.options import BUDGET_HELP, BUDGETS, SpaceOptions

if TYPE_CHECKING:
    from lattice_eval.metrics.metric import Metric
    from lattice_eval.metrics.registry import MetricLike

DEFAULT_EVIDENCE = 100
DEFAULT_BUDGET = 150_000


@keyword_record
class MBRSettings(SpaceOptions, Seeded):
    """Each field is an option of `mbr` and `calibrate`, and a keyword of `mbr`, `mbr_all` and `calibrate`."""

    section = "The decision"

    scale: float = option(1.0, "Probabilities follow exp(scale x model score).", within=FINITE, signed="always")
    rerank: "MetricLike | None" = option(
        None,
        "The search only proposes, and this metric decides. For prose, use bertscore.",
        metavar="METRIC",
        signed="never",
        stored=True,
    )
    keep_text: bool = option(
        False, "Decide on the words that --clean and -lc leave, but write the candidates' own.", stored=True
    )
    extract: str | None = option(
        None, "Vote on what the first group of the last match finds, and write the whole candidate.", metavar="REGEX"
    )
    metric_weights: Sequence[float] | None = option(
        None, "With several metrics, a weight for each one's 0-100 rate.", metavar="W,..", signed="never", stored=True
    )
    model_weight: float = option(
        0.0, "Add W x the model score to the expected gain.", metavar="W", within=NOT_NEGATIVE, stored=True
    )
    confidence_weight: float = option(
        0.0,
        "With --recombine, add W x the confidence that the systems give each chosen word.",
        metavar="W",
        within=NOT_NEGATIVE,
        stored=True,
    )
    search: str = option("full", "Try every path, or only the evidence.", choices=("full", "list"), stored=True)
    evidence: int | None = option(
        None,
        "How many strings stand for the model.  [default: as many as are affordable]",
        metavar="K",
        within=POSITIVE,
        stored=True,
    )
    evidence_from: str | None = option(
        None, "K random draws, or the K best. K is 100 if not given.", choices=("sample", "top"), stored=True
    )
    string_weight: str = option(
        "sum", "How a string's derivations make its weight.", choices=("sum", "max"), stored=True
    )
    normalize: bool = option(False, "Average wer, wrr or grr as rates, not as counts.", stored=True)
    consensus: bool = option(False, "Approximate: score against expected n-gram counts.", stored=True)
    max_calls: int | None = option(
        None, "Approximate: score at most N pairs a segment.", metavar="N", within=POSITIVE, stored=True
    )
    prune: float | None = option(
        None, "First keep only what is within BEAM of the best model score.", metavar="BEAM", stored=True
    )
    top: int = option(1, "Also give K - 1 runners-up, as an n-best list.", metavar="K", within=POSITIVE)
    budget: int = option(
        DEFAULT_BUDGET, BUDGET_HELP.format(DEFAULT_BUDGET), metavar="N", within=BUDGETS, stored=True, shell_default=None
    )

    def check(self) -> None:
        super().check()
        if self.recombine and (self.consensus or self.search == "list"):
            raise UsageError("--recombine does not go with --consensus or --search list")
        if self.confidence_weight and not self.recombine:
            raise UsageError("--confidence-weight is for the vote on each word, so it needs --recombine")
        if self.extract is not None and self.recombine:
            raise UsageError("--extract writes a whole candidate, so it does not go with --recombine")
        self.limits.check("candidates", self.strings)

    def with_reranker(self, made_from: "Callable[[Any], Metric]") -> Self:
        """With what this makes of `rerank`, if there is one."""
        return self if self.rerank is None else replace(self, rerank=made_from(self.rerank))

    @property
    def reranker(self) -> "Metric | None":
        """`rerank`, once it has been made into a metric."""
        return cast("Metric | None", self.rerank)

    @property
    def score_weight(self) -> float:
        """The factor on an output's model score, which with `confidence_weight` is a mixture of two scores."""
        return self.model_weight + self.confidence_weight

    @property
    def strings(self) -> int:
        """How many strings to take from a lattice or forest."""
        return int(self.evidence) if isinstance(self.evidence, Integral) else DEFAULT_EVIDENCE


def default_metric(settings: MBRSettings) -> str:
    return "bleu+1" if settings.consensus else "grr" if settings.extract is None else "exact-match"
