"""What an MBR search returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.search.result import SearchResult
from lattice_eval.spaces.output import Output

FINAL_ROUND = "a final round, on more draws or among equal words, preferred this to the best under the evidence"
EVIDENCE_KINDS = {
    "list": "the whole list",
    "all": "every string, with its exact probability",
    "top": "the likeliest strings",
    "sample": "random draws",
    "stratified": "the likeliest strings and stratified draws",
    "n-grams": "n-gram statistics of every path",
}


class Ranked(NamedTuple):
    output: Output
    expected: float


class Proposal(NamedTuple):
    """The search's own answer. `expected`, `exact` and `bound` are as in a result, by the search's metric."""

    text: str
    expected: float
    exact: bool
    bound: float | None


@dataclass(frozen=True, eq=False)
class MBRResult(SearchResult):
    """The evidence is the weighted strings that stand for the model's distribution.

    Under it, nothing that was searched has a better expectation than `bound` (None if unknown), and `exact` says
    that this is proven to be `expected`. `coverage` is the share of the model's probability that the evidence
    holds. `approximation` names anything that stands in for the true expectation. With a model weight, `bound` lies
    beyond `expected` by as much as the objective might still rise. `ranking` starts with the output;
    unless `ranking_exact`, the space may hold strings that are better than its later entries.
    """

    expected: float
    exact: bool
    bound: float | None
    coverage: float
    search: str
    approximation: str | None
    ranking: Sequence[Ranked] = field(repr=False)
    ranking_exact: bool = field(repr=False)
    _confidences: Callable[[], Sequence[float]] = field(repr=False)
    evidence: str  # one of EVIDENCE_KINDS
    alignment: Alignment | None = field(default=None, repr=False)  # with the reference, if that was asked for
    answer: str | None = field(default=None, repr=False)  # what `extract` found in the output
    proposal: Proposal | None = field(default=None, repr=False)  # what the search found, before `rerank` decided
    parts: Sequence["MBRResult"] = field(default=(), repr=False)  # of a long recording, if each was decided alone
    span: tuple[float, float] | None = field(default=None, repr=False)  # of such a part, in seconds

    @cached_property
    def confidences(self) -> tuple[float, ...]:
        """For each word, the weight of the evidence whose edit alignment with the output matches it."""
        return tuple(self._confidences())

    def __getstate__(self) -> dict[str, object]:
        """The confidences are far smaller than what they are worked out from."""
        return vars(self) | {"_confidences": partial(tuple, self.confidences)}


class Decisions(NamedTuple):
    """The results for a batch of spaces."""

    results: list[MBRResult]
    peaks: Callable[[], Floats]  # the probability of each space's best string, or NaN if it has no other
