"""Coordinate search on a small grid whose points are costly, and its cross-validation.

A point's value is the corpus score of its segments' statistics. Several searches, each on its own segments, go in
step, so that a point is worked out once for all of them.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from lattice_eval.analysis.significance import standard_errors
from lattice_eval.kernels.arrays import Flags, Floats
from lattice_eval.metrics.metric import Metric

Point: TypeAlias = tuple[int, ...]
_MOST_ROUNDS = 3
_LEAST_GAIN = 1.0  # in standard errors. A smaller gain is likelier noise than not


class GridSearch:
    def __init__(
        self, sizes: Sequence[int], metric: Metric, evaluate: Callable[[list[Point]], Sequence[Floats]]
    ) -> None:
        """`evaluate` gives, for each of some points, a row of statistics for each segment."""
        self._sizes, self._metric, self._evaluate = sizes, metric, evaluate
        self.statistics: dict[Point, Floats] = {}

    def run(self, start: Point, subsets: Sequence[Flags]) -> list[Point]:
        """The point that each subset leads to. The first round tries whole axes, the others one step."""
        points = [start] * len(subsets)
        self._learn([start])
        for round_ in range(_MOST_ROUNDS):
            before = points
            for axis, size in enumerate(self._sizes):
                lines = [self._line(point, axis, 1 if round_ else size) for point in points]
                self._learn([point for line in lines for point in line])
                points = list(map(self._step, points, lines, subsets))
            if points == before:
                break
        return points

    def _line(self, point: Point, axis: int, reach: int) -> list[Point]:
        """Nearest first, which is the order that ties go in."""
        near = [value for value in range(self._sizes[axis]) if 0 < abs(value - point[axis]) <= reach]
        return [
            (*point[:axis], value, *point[axis + 1 :]) for value in sorted(near, key=lambda v: abs(v - point[axis]))
        ]

    def _learn(self, points: Sequence[Point]) -> None:
        if new := [point for point in dict.fromkeys(points) if point not in self.statistics]:
            self.statistics.update(zip(new, self._evaluate(new), strict=True))

    def _step(self, point: Point, line: Sequence[Point], subset: Flags) -> Point:
        metric, here = self._metric, self.statistics[point][subset]
        best, most = point, 1e-9
        for other in line:
            there = self.statistics[other][subset]
            gain = metric.sign * float(metric.score(there.sum(axis=0)) - metric.score(here.sum(axis=0)))
            [error] = standard_errors(metric, [there], here)
            if gain > max(most, _LEAST_GAIN * error):
                best, most = other, gain
        return best
