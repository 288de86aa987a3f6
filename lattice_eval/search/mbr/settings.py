"""The settings of an MBR search."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

from lattice_eval.errors import UsageError
from lattice_eval.options import FINITE, NOT_NEGATIVE, POSITIVE, Seeded, option
from lattice_eval.search.options import BUDGET_HELP, BUDGETS, SpaceOptions

DEFAULT_EVIDENCE = 100
DEFAULT_BUDGET = 150_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MBRSettings(SpaceOptions, Seeded):
    """Each field is an option of `mbr` and `calibrate`, and a keyword of `mbr`, `mbr_all` and `calibrate`."""

    section = "The decision"

    scale: float = option(1.0, "Probabilities follow exp(scale x model score).", within=FINITE, signed="always")
    metric_weights: Sequence[float] | None = option(
        None, "With several metrics, a weight for each one's 0-100 rate.", metavar="W,..", signed="never", stored=True
    )
    model_weight: float = option(
        0.0, "Add W x the model score to the expected gain.", metavar="W", within=NOT_NEGATIVE, stored=True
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
        self.limits.check("candidates", self.strings)

    @property
    def strings(self) -> int:
        """How many strings to take from a lattice or forest."""
        return int(self.evidence) if isinstance(self.evidence, Integral) else DEFAULT_EVIDENCE
