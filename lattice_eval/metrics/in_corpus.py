"""A segment's view of a corpus score."""

from collections.abc import Sequence
from dataclasses import dataclass

from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import BleuForm, Metric
from lattice_eval.text import Words


@dataclass(frozen=True, eq=False)
class InCorpus(Metric):
    """The sentence score is the corpus score, with the other segments' statistics held fixed."""

    metric: Metric
    others: Floats

    @property
    def name(self) -> str:
        return self.metric.name

    @property
    def higher_is_better(self) -> bool:
        return self.metric.higher_is_better

    @property
    def bleu_form(self) -> BleuForm | None:
        form = self.metric.bleu_form
        return None if form is None else form._replace(others=self.others)

    def gain_range(self, lengths: tuple[int, int], references: Sequence[Words]) -> tuple[float, float]:
        low, high = sorted(self.sign * end for end in self.metric.score_range)
        return low, high

    def statistics(self, hypotheses: Sequence[Words], references: Sequence[Words]) -> Floats:
        return self.metric.statistics(hypotheses, references)

    def score(self, statistics: Floats) -> Floats:
        return self.metric.score(self.others + statistics)
