"""What every run over a corpus gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from lattice_eval.formats.format import SegmentId
from lattice_eval.metrics.metric import Metric

Result = TypeVar("Result")

_TIE = 1e-9


@dataclass(frozen=True, eq=False)
class Run(Generic[Result]):
    results: Sequence[Result] = field(repr=False)  # in input order; empty if they went to `on_result`
    segments: int
    failed: Sequence[SegmentId]  # those that count as empty outputs


class Standing(NamedTuple):
    """How a combination of systems did beside the best of them."""

    best_system: str
    lead: float  # above 0 if the combination scores better, and exactly 0 if they are level

    @classmethod
    def of(cls, systems: Mapping[str, float], score: float | None, judge: Metric) -> "Standing | None":
        if score is None or not systems:
            return None
        best = max(systems, key=lambda name: judge.sign * systems[name])
        lead = judge.sign * (score - systems[best])
        return cls(best, lead if abs(lead) > _TIE else 0.0)
