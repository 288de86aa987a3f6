"""One segment's MBR problem, and the parts of it that several decision rules need."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr.evidence import Evidence, gather
from lattice_eval.search.mbr.result import MBRResult, Ranked
from lattice_eval.search.mbr.settings import Settings
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.space import Output, Space


@dataclass(frozen=True, eq=False)
class Problem:
    space: Space
    evidence_space: Space
    metric: Metric
    settings: Settings
    top: int = 1
    kept_mass: float = 1.0  # what pruning left of the evidence's probability

    @cached_property
    def evidence(self) -> Evidence:
        return gather(self.evidence_space, self.settings)

    @cached_property
    def listed(self) -> tuple[list[Output], bool]:
        """The candidates of a list search, and whether they are all that the space has."""
        if self.space is self.evidence_space:
            return distinct([self.space.best(), *self.evidence.outputs]), self.evidence.complete
        count = len(self.space) if isinstance(self.space, NBest) else self.settings.strings
        outputs = self.space.top(count + 1)
        return outputs[:count], len(outputs) <= count

    def result(
        self,
        ranking: Sequence[Ranked],
        search: str,
        exact: bool,
        bound: float | None = None,
        coverage: float | None = None,
        approximation: str | None = None,
    ) -> MBRResult:
        output, expected = ranking[0]
        share = self.kept_mass * (self.evidence.coverage if coverage is None else coverage)
        bound = expected if exact else bound
        return MBRResult(
            output,
            expected,
            exact,
            bound,
            share,
            search,
            approximation,
            ranking[: self.top],
            partial(getattr, self, "evidence"),
        )


def distinct(outputs: Sequence[Output]) -> list[Output]:
    """The first output with each string."""
    first: dict[tuple[str, ...], Output] = {}
    for output in outputs:
        first.setdefault(output.words, output)
    return list(first.values())
