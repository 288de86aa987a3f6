"""The three ways in which Chiang et al. (2008, section 3) found BLEU to mislead, checked on the user's data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.scoring import Score
from lattice_eval.analysis.significance import TIE
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.bleu import LENGTH, REFERENCE_LENGTH

_NOTABLE_POINTS = 0.5
_SHORT_SHARE = 0.5
_NOTABLE_LOST_SHARE = 0.01


class Trap(NamedTuple):
    kind: str  # groups, length or deletion
    message: str


def group_reversal(baseline: Score, system: Score, groups: Sequence[str]) -> list[Trap]:
    sign, before = baseline.metric.sign, baseline.by_group(groups)
    leads = np.array([sign * (score - before[name]) for name, score in system.by_group(groups).items()])
    overall = sign * (system.score - baseline.score)
    for direction, each, whole in ((1, "wins", "loses"), (-1, "loses", "wins")):
        if (direction * leads > TIE).all() and direction * overall < -TIE:
            return [Trap("groups", f"it {each} on every one of the {len(leads)} groups but {whole} overall")]
    return []


def strict_score(score: Score) -> float | None:
    """BLEU-SBP with the same reference lengths, for a metric whose brevity penalty is not strict."""
    form = score.metric.bleu_form
    if form is None or form.bleu.strict:
        return None
    statistics = score.statistics.copy()
    statistics[:, LENGTH] = np.minimum(statistics[:, LENGTH], statistics[:, REFERENCE_LENGTH])
    return float(score.metric.score(statistics.sum(axis=0)))


def length_trading(baseline: Score, system: Score) -> list[Trap]:
    """A trap if the strict brevity penalty of BLEU-SBP reverses or notably changes the systems' difference.

    Every system loses a little to that penalty. What matters is losing more than the other.
    """
    before, after = strict_score(baseline), strict_score(system)
    if before is None or after is None:
        return []
    delta, strict_delta = system.score - baseline.score, after - before
    if abs(delta - strict_delta) < _NOTABLE_POINTS and delta * strict_delta >= 0:
        return []
    whose = "its" if delta > strict_delta else "the baseline's"
    change = f"the difference is {delta:+.2f}, but {strict_delta:+.2f} with a strict brevity penalty"
    return [Trap("length", f"{whose} long segments pay for short ones: {change}")]


def unpunished_deletion(score: Score, lengths: Floats, reference_lengths: Floats, whose: str) -> list[Trap]:
    """A trap if empty or very short outputs cost the score under half of what they should.

    Losing a share of the words should cost about that share of the score that the other segments earn.
    """
    short = lengths < _SHORT_SHARE * reference_lengths
    lost = float((reference_lengths - lengths)[short].sum() / max(reference_lengths.sum(), 1))
    if lost < _NOTABLE_LOST_SHARE or short.all():
        return []
    rest = float(score.metric.score(score.statistics[~short].sum(axis=0)))
    earned = rest if score.metric.higher_is_better else 100 - rest
    cost = score.metric.sign * (rest - score.score)
    if earned <= 0 or cost >= lost * earned / 2:
        return []
    return [
        Trap(
            "deletion",
            f"{int(short.sum())} of {whose} outputs are empty or under half the reference's length and lose {lost:.1%} "
            f"of the words, yet the score is {score.score:.2f} with them and {rest:.2f} without",
        )
    ]
