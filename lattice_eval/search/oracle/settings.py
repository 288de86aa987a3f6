"""The settings of an oracle search."""

from dataclasses import dataclass, field

from lattice_eval.errors import UsageError
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.search.budget import check_budget
from lattice_eval.signature import NEVER
from lattice_eval.spaces.space import check_model_weight

ENGINES = ("fused", "openfst")
DEFAULT_BUDGET = 500_000


@dataclass(frozen=True)
class OracleSettings:
    engine: str = "fused"
    model_weight: float = 0.0
    fear: bool = False
    budget: int = DEFAULT_BUDGET
    limits: Limits = field(default=DEFAULT_LIMITS, metadata=NEVER)
    recombine: bool = False

    def __post_init__(self) -> None:
        check_model_weight(self.model_weight)
        check_budget(self.budget)
        if self.engine not in ENGINES:
            raise UsageError(f"unknown engine {self.engine!r}; choose from {', '.join(ENGINES)}")
