"""`info_all`: the sizes and shapes of search spaces."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.runs.recombining import as_asked
from lattice_eval.corpus.runs.run import Run
from lattice_eval.formats.format import SegmentId
from lattice_eval.options import takes
from lattice_eval.settings.listing import InfoOptions

SIZES = ("states", "nodes", "arcs", "edges", "candidates", "distinct")
_MEANS = ("density", "entropy")


@dataclass(frozen=True)
class Described:
    id: SegmentId
    info: Mapping[str, Any]
    error: str | None = None


@dataclass(frozen=True, eq=False)
class InfoRun(Run[Described]):
    sizes: Mapping[str, int]  # summed over the segments
    means: Mapping[str, float]


@takes(InfoOptions)
def info_all(options: InfoOptions) -> InfoRun:
    """The `info` command: each segment's size, number of paths, density and entropy.

    >>> run = info_all([["a b", "a c", "a b"], ["d"]])
    >>> run.sizes, run.results[0].info["distinct"]
    ({'candidates': 4, 'distinct': 3}, 2)
    """
    runner = Runner(options.inputs, None, options)
    sums = runner.run(as_asked(_InfoJob(options.scale), options))
    sizes = {name: sums.count(name) for name in SIZES if name in sums.totals}
    means = {name: float(sums.totals[name][0]) / sums.segments for name in _MEANS}
    return InfoRun(runner.receiver.results, sums.segments, sums.failed, sizes, means)


@dataclass(frozen=True)
class _InfoJob(Job):
    scale: float

    def run(self, segments: Segments) -> tuple[list[Described], Tallies]:
        info = segments.spaces[0].at_scale(self.scale).info(self.scale)
        tallies = {name: np.array([info[name]]) for name in SIZES + _MEANS if name in info}
        return [Described(segments.ids[0], info)], tallies
