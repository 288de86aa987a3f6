"""The exact line search of minimum-error-rate training (Och 2003).

Along weights + step x direction, each entry's model score is a line in the step, and a segment's best entry
follows the upper envelope of its lines. Sweeping all segments' breakpoints in order gives the corpus score
on every interval. Most lines lie under the two chords from the highest line at step 0 to the flattest and
the steepest, so they are dropped in one pass and no sort is needed; the envelope of the rest is walked from
left to right. Ties go to the earlier entry. Cost: entries, plus survivors x breakpoints.
"""

from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.metrics.metric import Metric

_NARROWEST = 1e-9


class Parabola(NamedTuple):
    """A penalty as a function of the step."""

    curvature: float
    slope: float
    height: float


class _Breaks(NamedTuple):
    leftmost: Ints  # by segment: its best entry for very negative steps
    step: Floats
    before: Ints
    after: Ints


def best_entries(starts: Ints, scores: Floats) -> Ints:
    best = np.empty(len(starts) - 1, np.int64)
    _best_entries(starts, scores, best)
    return best


class Sweep(NamedTuple):
    """The corpus's summed statistics along a line: before the first of some rising steps, and after each."""

    steps: Floats
    totals: Floats

    @classmethod
    def of(cls, statistics: Floats, leftmost: Ints, steps: Floats, before: Ints, after: Ints) -> "Sweep":
        """From each segment's first entry, and the steps at which one entry gives way to another."""
        order = np.argsort(steps, kind="stable")
        changes = statistics[after[order]] - statistics[before[order]]
        return cls(steps[order], np.cumsum(np.vstack([statistics[leftmost].sum(axis=0), changes]), axis=0))

    def best(self, metric: Metric, penalty: Parabola | None = None) -> tuple[float, float]:
        """The step with the best score less any penalty, and that value. Ties go to the interval nearest 0.

        Without a penalty the step is its interval's middle. With one, it is as near the penalty's lowest point as
        stays clear of the interval's ends.
        """
        steps, values = self.steps, metric.sign * metric.score(self.totals)
        low, high = np.concatenate([[-np.inf], steps]), np.concatenate([steps, [np.inf]])
        # Breakpoints that differ by rounding alone leave a sliver that no weights can reach.
        values[1:-1][np.diff(steps) <= _NARROWEST * np.maximum(np.abs(steps[1:]), 1e-3)] = -np.inf
        if penalty is not None:
            margin = np.minimum(high - low, np.minimum(np.abs(low), np.abs(high)).clip(_NARROWEST, 1e300)) / 4
            points = np.clip(-penalty.slope / (2 * penalty.curvature), low + margin, high - margin)
            values = values - (penalty.curvature * points**2 + penalty.slope * points + penalty.height)
        tied = np.flatnonzero(values >= values.max() - 1e-12)
        best = int(tied[np.maximum(low[tied], -high[tied]).argmin()])
        step = _inside(float(low[best]), float(high[best])) if penalty is None else float(points[best])
        return step, float(values[best])


def sweep_lists(starts: Ints, statistics: Floats, scores: Floats, slopes: Floats) -> Sweep:
    before, after, kept = np.empty((3, len(scores)), np.int64)
    breaks = _Breaks(np.empty(len(starts) - 1, np.int64), np.empty(len(scores)), before, after)
    count = _envelopes(starts, scores, slopes, kept, breaks)
    return Sweep.of(statistics, breaks.leftmost, breaks.step[:count], before[:count], after[:count])


def _inside(low: float, high: float) -> float:
    if np.isfinite(low) and np.isfinite(high):
        return (low + high) / 2
    return 0.0 if low < 0 < high else low + 0.1 * (1 + low) if np.isfinite(low) else high - 0.1 * (1 - high)


@kernel
def _best_entries(starts: Ints, scores: Floats, best: Ints) -> None:
    for segment in range(len(best)):
        best[segment] = (
            starts[segment] + _extremes(scores[starts[segment] : starts[segment + 1]], scores[starts[segment] :])[1]
        )


@inline
def _extremes(scores: Floats, slopes: Floats) -> tuple[int, int, int]:
    """The best line for very negative steps, for step 0, and for very positive steps."""
    flattest = highest = steepest = 0
    least, top, most = slopes[0], scores[0], slopes[0]
    for line in range(len(scores)):
        if slopes[line] <= least and (slopes[line] < least or scores[line] > scores[flattest]):
            flattest, least = line, slopes[line]
        if slopes[line] >= most and (slopes[line] > most or scores[line] > scores[steepest]):
            steepest, most = line, slopes[line]
        if scores[line] > top:
            highest, top = line, scores[line]
    return flattest, highest, steepest


@inline
def _keep_above_chords(scores: Floats, slopes: Floats, ends: tuple[int, int, int], kept: Ints) -> int:
    flattest, highest, steepest = ends
    left_run, left_rise = slopes[highest] - slopes[flattest], scores[highest] - scores[flattest]
    right_run, right_fall = slopes[steepest] - slopes[highest], scores[highest] - scores[steepest]
    count = 0
    for line in range(len(scores)):
        run, drop = slopes[line] - slopes[highest], scores[highest] - scores[line]
        kept[count] = line
        count += (
            (drop * left_run < -run * left_rise)
            | (drop * right_run < run * right_fall)
            | (line == highest)
            | (line == steepest)
        )
    return count


@kernel
def _envelopes(starts: Ints, all_scores: Floats, all_slopes: Floats, kept: Ints, breaks: _Breaks) -> int:
    count = 0
    for segment in range(len(starts) - 1):
        first = starts[segment]
        scores, slopes = all_scores[first : starts[segment + 1]], all_slopes[first : starts[segment + 1]]
        ends = _extremes(scores, slopes)
        survivors = kept[: _keep_above_chords(scores, slopes, ends, kept)]
        current, step = ends[0], -np.inf
        breaks.leftmost[segment] = first + current
        while slopes[current] < slopes[ends[2]]:
            following, crossing = ends[2], np.inf
            for line in survivors:
                if slopes[line] > slopes[current]:
                    at = (scores[current] - scores[line]) / (slopes[line] - slopes[current])
                    if at < crossing or (at == crossing and slopes[line] > slopes[following]):
                        following, crossing = line, at
            step = max(step, crossing)
            breaks.step[count], breaks.before[count], breaks.after[count] = step, first + current, first + following
            current, count = following, count + 1
    return count
