"""The work of `info` and `convert`, which need no references."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.formats.format import SegmentId, Writer
from lattice_eval.limits import Limits
from lattice_eval.spaces.batches import batch_of

SIZES = ("states", "nodes", "arcs", "edges", "candidates", "distinct")
MEANS = ("density", "entropy")


@dataclass(frozen=True)
class _OnRecombined(Job):
    job: Job
    limits: Limits

    @property
    def can_fork(self) -> bool:
        return self.job.can_fork

    def run(self, segments: Segments) -> tuple[list[Any], Tallies]:
        from lattice_eval.search.recombination.lattice import recombine

        return self.job.run(segments._replace(spaces=batch_of([recombine(segments.spaces[0], limits=self.limits)])))


def as_asked(job: Job, keywords: CorpusKeywords) -> Job:
    """The job, on the lists' lattices if that is asked for."""
    return _OnRecombined(job, keywords["limits"]) if keywords.get("recombine") else job


@dataclass(frozen=True)
class Described:
    id: SegmentId
    info: Mapping[str, Any]
    error: str | None = None


@dataclass(frozen=True)
class InfoJob(Job):
    scale: float = 1.0

    def run(self, segments: Segments) -> tuple[list[Described], Tallies]:
        info = segments.spaces[0].at_scale(self.scale).info(self.scale)
        return [Described(segments.ids[0], info)], {
            name: np.array([info[name]]) for name in SIZES + MEANS if name in info
        }


@dataclass(frozen=True)
class Converted:
    id: SegmentId
    text: str
    words: Sequence[str]
    error: str | None = None


@dataclass(frozen=True)
class ConvertJob(Job):
    writer: Writer
    beam: float | None
    limits: Limits
    scale: float = 1.0

    def run(self, segments: Segments) -> tuple[list[Converted], Tallies]:
        [name], space = segments.ids, segments.spaces[0].with_timed_arcs()
        lattice = (space if self.beam is None else space.prune(self.beam)).as_lattice(self.limits)
        if self.scale != 1:
            lattice = lattice.at_scale(self.scale).scaled(self.scale)
        return [Converted(name, self.writer.write(lattice, name), lattice.vocabulary)], {}
