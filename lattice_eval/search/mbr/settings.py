"""The settings of an MBR search."""

from dataclasses import dataclass, field

from lattice_eval.errors import UsageError, one_of
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.search.budget import check_budget
from lattice_eval.signature import ALWAYS, NEVER
from lattice_eval.spaces.space import check_count, check_model_weight, check_scale

DEFAULT_EVIDENCE = 100
DEFAULT_BUDGET = 150_000
_CHOICES = {"search": ("full", "list"), "string_weight": ("sum", "max"), "evidence_from": (None, "sample", "top")}


@dataclass(frozen=True)
class MBRSettings:
    scale: float = field(default=1.0, metadata=ALWAYS)
    search: str = "full"
    evidence: int | None = None  # how many strings
    evidence_from: str | None = None  # None: draws if `evidence` is given, else as much as the space affords
    string_weight: str = "sum"
    normalize: bool = False
    consensus: bool = False
    prune: float | None = None
    top: int = 1
    budget: int = DEFAULT_BUDGET
    seed: int = 0
    limits: Limits = field(default=DEFAULT_LIMITS, metadata=NEVER)
    recombine: bool = False
    model_weight: float = 0.0
    max_calls: int | None = None

    def __post_init__(self) -> None:
        check_scale(self.scale)
        check_count(self.strings)
        check_count(self.top)
        check_budget(self.budget)
        check_model_weight(self.model_weight)
        if self.model_weight < 0:
            raise UsageError(f"the model weight of mbr must be 0 or more, not {self.model_weight}")
        if self.max_calls is not None and self.max_calls < 1:
            raise UsageError(f"the most calls must be at least 1, not {self.max_calls}")
        if self.recombine and (self.consensus or self.search == "list"):
            raise UsageError("--recombine does not go with --consensus or --search list")
        self.limits.check("candidates", self.strings)
        for name, choices in _CHOICES.items():
            one_of(name, getattr(self, name), choices)

    @property
    def strings(self) -> int:
        """How many strings to take from a lattice or forest."""
        return DEFAULT_EVIDENCE if self.evidence is None else self.evidence
