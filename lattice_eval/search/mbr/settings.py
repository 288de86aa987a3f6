"""The settings of an MBR search."""

from dataclasses import dataclass

from lattice_eval.errors import UsageError
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.spaces.space import check_count, check_scale

DEFAULT_EVIDENCE = 100
DEFAULT_BUDGET = 150_000
_CHOICES = {"search": ("full", "list"), "string_weight": ("sum", "max"), "evidence_from": ("sample", "top")}


@dataclass(frozen=True)
class Settings:
    scale: float = 1.0
    search: str = "full"
    evidence_size: int | None = None
    evidence_from: str = "sample"
    string_weight: str = "sum"
    normalize: bool = False
    budget: int = DEFAULT_BUDGET
    seed: int = 0
    limits: Limits = DEFAULT_LIMITS

    def __post_init__(self) -> None:
        check_scale(self.scale)
        check_count(self.strings)
        self.limits.check("candidates", self.strings)
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise UsageError(f"{name} must be {' or '.join(choices)}, not {getattr(self, name)!r}")

    @property
    def strings(self) -> int:
        """How many strings to take from a lattice or forest."""
        return DEFAULT_EVIDENCE if self.evidence_size is None else self.evidence_size
