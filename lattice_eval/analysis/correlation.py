"""How well a metric agrees with human scores. An error rate is negated first, so agreement is always positive."""

import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.kappa import agreement
from lattice_eval.analysis.scoring import Corpus, Score
from lattice_eval.analysis.significance import FEWEST_FOR_AN_INTERVAL, TIE, interval, resampled_counts
from lattice_eval.errors import InputError
from lattice_eval.judgments import Judgment
from lattice_eval.kernels.arrays import Floats

_NORMAL_95 = 1.959964
_log = logging.getLogger("lattice_eval")


class Estimate(NamedTuple):
    """A correlation coefficient and its 95% interval. Either is None where the data cannot tell."""

    value: float | None
    interval: Sequence[float] | None = None


@dataclass(frozen=True)
class Correlation:
    pearson: Estimate
    spearman: Estimate
    kendall: Estimate
    segment_kendall: Estimate  # over all rated outputs
    within_segment_kendall: Estimate  # over pairs of outputs for the same segment
    systems: tuple[str, ...]
    signature: str
    agreement: Mapping[str, float | None]


class HumanScores:
    """Judgments paired with systems by name: exactly, or else ignoring case."""

    def __init__(self, judgments: Sequence[Judgment], names: Sequence[str], segments: int) -> None:
        folded = {name.casefold(): name for name in names}
        given: dict[str, dict[int | None, list[float]]] = defaultdict(lambda: defaultdict(list))
        for one in judgments:
            if not math.isfinite(one.score) or not (one.segment is None or 0 <= one.segment < segments):
                raise InputError(
                    f"a judgment of {one.system} has no finite score, or is of none of the {segments} segments"
                )
            given[one.system if one.system in names else folded.get(one.system.casefold(), one.system)][
                one.segment
            ].append(one.score)
        self.systems = [name for name in names if name in given]
        self.unrated = [name for name in names if name not in given]
        self.without_output = [name for name in given if name not in names]
        self.agreement = agreement(judgments)
        self._report_unpaired()
        self.by_segment = np.full((len(self.systems), segments), np.nan)
        self.by_system = np.empty(len(self.systems))
        for row, name in enumerate(self.systems):
            means = {segment: sum(scores) / len(scores) for segment, scores in given[name].items()}
            whole = means.pop(None, None)
            self.by_segment[row, list(means)] = list(means.values())  # type: ignore[index]
            self.by_system[row] = np.mean(list(means.values())) if whole is None else whole

    def _report_unpaired(self) -> None:
        sides = (("no human score for", self.unrated), ("no output for", self.without_output))
        unpaired = "; ".join(f"{what} {', '.join(names)}" for what, names in sides if names)
        if not self.systems:
            raise InputError(f"no system pairs with a human score: {unpaired}")
        if unpaired:
            _log.warning("left out: %s", unpaired)


def correlate_scores(scores: Mapping[str, Score], human: HumanScores, resamples: int, seed: int) -> Correlation:
    from scipy import stats

    paired = [scores[name] for name in human.systems]
    sign, count = paired[0].metric.sign, len(paired)
    totals = sign * np.array([one.score for one in paired])
    # Fisher's z, with the variances of Fieller, Hartley and Pearson (1957) for the rank statistics.
    system_level = [
        _with_fisher_interval(_coefficient(function, totals, human.by_system), variance, count - lost)
        for function, variance, lost in (
            (stats.pearsonr, 1.0, 3),
            (stats.spearmanr, 1.06, 3),
            (stats.kendalltau, 0.437, 4),
        )
    ]
    sentences = sign * np.array([one.sentence_scores for one in paired]).round(9)
    pooled, within = (
        level(sentences, human.by_segment, resamples, seed) for level in (_pooled_kendall, _within_segments)
    )
    pearson, spearman, kendall = system_level
    return Correlation(
        pearson, spearman, kendall, pooled, within, tuple(human.systems), paired[0].signature, human.agreement
    )


def fit_to_judgments(corpus: Corpus, scores: Mapping[str, Score], human: HumanScores) -> tuple[dict[str, Score], str]:
    """The scores under the weights that best rank outputs for one segment as people did, and the weights' file.

    If no segment has such a pair, whole systems are ranked.
    """
    statistics, judged = np.array([scores[name].statistics for name in human.systems]), human.by_segment
    if not (judged[:, None] > judged).any():
        statistics, judged = statistics.sum(axis=1, keepdims=True), human.by_system[:, None]
    better, worse, segment = np.nonzero(judged[:, None] > judged)
    old = scores[human.systems[0]].metric
    metric, text = old.fitted(statistics[better, segment], statistics[worse, segment])
    return {name: corpus.scored(metric, one.statistics) for name, one in scores.items()}, text


def _coefficient(function: Callable[[Floats, Floats], Sequence[float]], one: Floats, other: Floats) -> float | None:
    return float(function(one, other)[0]) if len(one) > 1 and np.ptp(one) > 0 and np.ptp(other) > 0 else None


def _with_fisher_interval(value: float | None, variance: float, freedom: int) -> Estimate:
    # At 1 or -1 the interval would have no width, however few the systems.
    if value is None or freedom < 1 or abs(value) > 1 - TIE:
        return Estimate(value)
    centre, reach = math.atanh(value), _NORMAL_95 * math.sqrt(variance / freedom)
    return Estimate(value, [min(math.tanh(centre - reach), value), max(math.tanh(centre + reach), value)])


def _with_bootstrap_interval(value: float | None, resampled: Iterable[float | None], segments: int) -> Estimate:
    values = [] if value is None or segments < FEWEST_FOR_AN_INTERVAL else [one for one in resampled if one is not None]
    ends = interval(np.array(values)) if values else None
    return Estimate(value, ends if ends and ends[1] - ends[0] > TIE else None)


def _pooled_kendall(metric: Floats, human: Floats, resamples: int, seed: int) -> Estimate:
    """Kendall's tau-b over all rated outputs. Whole segments are resampled, as their ratings are not independent."""
    from scipy.stats import kendalltau

    rated = ~np.isnan(human)
    segments, segment = np.unique(np.nonzero(rated)[1], return_inverse=True)
    one, other = metric[rated], human[rated]

    def resampled() -> Iterable[float | None]:
        for block in resampled_counts(len(segments), resamples, seed):
            for counts in block[:, segment].astype(np.int64):
                yield _coefficient(kendalltau, np.repeat(one, counts), np.repeat(other, counts))

    return _with_bootstrap_interval(_coefficient(kendalltau, one, other), resampled(), len(segments))


def _within_segments(metric: Floats, human: Floats, resamples: int, seed: int) -> Estimate:
    """Kendall's tau over pairs of outputs for the same segment.

    It is (concordant - discordant) / pairs that the judges do not tie. A tie in the metric is neither.
    """
    sums = np.zeros((human.shape[1], 2))
    for row in range(len(human)):
        preferred = np.nan_to_num(np.sign(human[row] - human[:row]))
        sums[:, 0] += (preferred * np.sign(metric[row] - metric[:row])).sum(axis=0)
        sums[:, 1] += np.abs(preferred).sum(axis=0)
    sums = sums[sums[:, 1] > 0]
    if not len(sums):
        return Estimate(None)
    drawn = np.concatenate([counts @ sums for counts in resampled_counts(len(sums), resamples, seed)])
    return _with_bootstrap_interval(float(sums[:, 0].sum() / sums[:, 1].sum()), drawn[:, 0] / drawn[:, 1], len(sums))
