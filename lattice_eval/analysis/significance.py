"""Paired tests of whether two systems differ. All are two-sided, and equal systems get p = 1."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.scoring import Score
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.metric import Metric, row_blocks

LEVEL = 0.05
DEFAULT_RESAMPLES = {"bootstrap": 1000, "randomization": 10_000, "sign": 1}
TIE = 1e-9
FEWEST_FOR_AN_INTERVAL = 6  # segments: fewer all fall on one side of the median more than 5% of the time


class Verdict(NamedTuple):
    p: float
    details: dict[str, object]
    warnings: tuple[str, ...] = ()


def interval(values: Floats) -> list[float]:
    """The percentile interval that holds the central 95% of the values."""
    return np.quantile(values, [LEVEL / 2, 1 - LEVEL / 2]).tolist()


def resampled_counts(segments: int, resamples: int, seed: int) -> Iterator[Floats]:
    """Blocks of [resample, segment]: how often each segment is drawn."""
    generator = np.random.default_rng(seed)
    for block in row_blocks(resamples, segments, 1 << 21):
        size = block.stop - block.start
        drawn = generator.integers(segments, size=(size, segments)) + segments * np.arange(size)[:, None]
        yield np.bincount(drawn.ravel(), minlength=size * segments).reshape(size, segments).astype(np.float64)


def resampled_scores(scores: Sequence[Score], resamples: int, seed: int) -> Floats:
    """[system, resample], with the same segments drawn for every system."""
    blocks = resampled_counts(len(scores[0].statistics), resamples, seed)
    return np.concatenate([[one.metric.score(counts @ one.statistics) for one in scores] for counts in blocks], axis=1)


def standard_errors(metric: Metric, systems: Iterable[Floats], baseline: Floats, draws: Floats | None = None) -> Floats:
    """For each system, that of its corpus score less the baseline's. Each has a row of statistics for each segment.

    With `draws` from `resampled_counts` it is the bootstrap's. Without, it is the jackknife's, which needs no seed.
    """

    def resampled(statistics: Floats) -> Floats:
        return metric.score(statistics.sum(axis=0) - statistics if draws is None else draws @ statistics)

    variances = (np.array(list(map(resampled, systems))) - resampled(baseline)).var(axis=1)
    return np.sqrt((len(baseline) - 1) * variances if draws is None else variances)


def p_value(differences: Floats, observed: float) -> float:
    return (1 + int((np.abs(differences) >= abs(observed) - TIE).sum())) / (1 + len(differences))


def bootstrap(baseline: Score, systems: Sequence[Score], resamples: int, seed: int) -> list[Verdict]:
    """Paired bootstrap resampling (Koehn 2004).

    Koehn counts the resamples that each system wins. Here p is two-sided and comes from the shift method: the
    resampled differences, shifted to mean 0, stand for what chance alone gives.
    """
    base, *others = resampled_scores([baseline, *systems], resamples, seed)
    return [
        Verdict(
            p_value(own - base - (own - base).mean(), system.score - baseline.score),
            {"interval": interval(own), "baseline_interval": interval(base), "delta_interval": interval(own - base)},
        )
        for system, own in zip(systems, others, strict=True)
    ]


def randomization(baseline: Score, systems: Sequence[Score], resamples: int, seed: int) -> list[Verdict]:
    """Approximate randomisation (Riezler and Maxwell 2005). A trial swaps each segment's outputs with chance 1/2."""
    generator, metric, base = np.random.default_rng(seed), baseline.metric, baseline.statistics
    differences: list[list[Floats]] = [[] for _ in systems]
    for block in row_blocks(resamples, len(base), 1 << 21):
        swapped = generator.integers(2, size=(block.stop - block.start, len(base)), dtype=np.int8).astype(np.float64)
        for found, system in zip(differences, systems, strict=True):
            moved = swapped @ (system.statistics - base)
            found.append(metric.score(system.statistics.sum(axis=0) - moved) - metric.score(base.sum(axis=0) + moved))
    return [
        Verdict(p_value(np.concatenate(d), s.score - baseline.score), {})
        for d, s in zip(differences, systems, strict=True)
    ]


def sign(baseline: Score, systems: Sequence[Score], resamples: int, seed: int) -> list[Verdict]:
    return [_sign_test(baseline, system) for system in systems]


def _sign_test(baseline: Score, system: Score) -> Verdict:
    """The sign test of Collins et al. (2005): a segment wins if swapping it in improves the baseline's corpus score.

    For a decomposable metric that is the plain sign test. For any other the test is also run in reverse, since
    the verdict can depend on which system is the baseline (Chiang et al. 2008, section 3.1).
    """
    wins, losses = _swap_in(baseline, system)
    details: dict[str, object] = {"wins": wins, "losses": losses, "ties": len(system.statistics) - wins - losses}
    p, warnings = _binomial(wins, losses), []
    if not baseline.metric.decomposable:
        back_losses, back_wins = _swap_in(system, baseline)
        back_p = _binomial(back_wins, back_losses)
        details["reverse"] = {"wins": back_wins, "losses": back_losses, "p": back_p}
        if (wins - losses) * (back_wins - back_losses) < 0 and min(p, back_p) < LEVEL:
            warnings.append(
                f"the sign test contradicts itself: {wins} wins to {losses} one way, "
                f"{back_wins} to {back_losses} the other; use the bootstrap"
            )
    if p < LEVEL and (wins - losses) * baseline.metric.sign * (system.score - baseline.score) < 0:
        warnings.append(f"the sign test ({wins} wins, {losses} losses) contradicts the corpus scores")
    return Verdict(p, details, tuple(warnings))


def _swap_in(host: Score, guest: Score) -> tuple[int, int]:
    """How many of the guest's segments would improve the host's corpus score, and how many would harm it."""
    metric, total = host.metric, host.statistics.sum(axis=0)
    effect = metric.sign * (metric.score(total + (guest.statistics - host.statistics)) - metric.score(total))
    return int((effect > TIE / 1000).sum()), int((effect < -TIE / 1000).sum())


def _binomial(wins: int, losses: int) -> float:
    from scipy.special import bdtr

    return 1.0 if wins == losses else min(2 * float(bdtr(min(wins, losses), wins + losses, 0.5)), 1.0)


def as_supported(verdict: Verdict, baseline: Score, system: Score) -> Verdict:
    """The verdict without what so few segments cannot show.

    Of the 2^d ways to swap the d segments on which the systems differ, at least 2 are as extreme as what was seen.
    """
    differing = int((np.abs(system.statistics - baseline.statistics) > TIE).any(axis=1).sum())
    least, (p, details, warnings) = min(2.0 ** (1 - differing), 1.0), verdict
    if least > max(p, LEVEL):
        warnings += (f"they differ on only {differing} of the segments, so p cannot be below {least:.3g}",)
    if len(system.statistics) < FEWEST_FOR_AN_INTERVAL:
        details = {name: None if name.endswith("interval") else value for name, value in details.items()}
    return Verdict(max(p, least), details, warnings)


TESTS = {"bootstrap": bootstrap, "randomization": randomization, "sign": sign}
