"""The work of `best`, `info` and `convert`, which need no references."""

from dataclasses import dataclass
from typing import Any

from lattice_eval.corpus.execution.job import Job, Outcome, Summary, Totals
from lattice_eval.corpus.runs.records import count_summary, list_line, segment_seed
from lattice_eval.formats.format import Segment
from lattice_eval.formats.lattices import writers
from lattice_eval.limits import Limits
from lattice_eval.spaces.forest import Forest
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.space import Space

_SIZES = ("states", "nodes", "arcs", "edges", "candidates", "distinct")


@dataclass(frozen=True)
class BestJob(Job):
    top: int | None = None
    sample: int | None = None
    scale: float = 1.0
    seed: int = 0

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        if self.sample:
            outputs = segment.space.sample(self.sample, self.scale, segment_seed(self.seed, segment.id))
        else:
            outputs = segment.space.top(self.top) if self.top else [segment.space.best()]
        records = [{"id": segment.id, "text": output.text, "model_score": output.model_score} for output in outputs]
        for rank, record in enumerate(records if self.top else [], 1):
            record["rank"] = rank
        return Outcome(records)

    def line(self, record: dict[str, Any], keyed: bool) -> str:
        if not (self.top or self.sample):
            return super().line(record, keyed)
        return list_line(record, "", record["model_score"])

    def summarize(self, totals: Totals, segments: int) -> Summary:
        return count_summary(segments)


@dataclass(frozen=True)
class InfoJob(Job):
    scale: float = 1.0

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        info = segment.space.info(self.scale)
        tallies = {name: [float(info[name])] for name in (*_SIZES, "density", "entropy") if name in info}
        return Outcome([{"id": segment.id, **info}], tallies)

    def line(self, record: dict[str, Any], keyed: bool) -> str:
        paths = record["paths"] if isinstance(record["paths"], int) else f"10^{record['log10_paths']:.1f}"
        sizes = [f"{name}={record[name]}" for name in _SIZES if name in record]
        shape = [f"{name}={record[name]:.2f}" for name in ("density", "entropy", "log_z")]
        return "\t".join([str(record["id"]), record["kind"], *sizes, f"paths={paths}", *shape])

    def summarize(self, totals: Totals, segments: int) -> Summary:
        sizes = {name: int(totals[name][0]) for name in _SIZES if name in totals}
        means = {name: float(totals[name][0]) / segments for name in ("density", "entropy")}
        parts = [f"{size} {name}" for name, size in sizes.items()] + [f"mean {n} {v:.2f}" for n, v in means.items()]
        return Summary({"segments": segments, **sizes, **means}, [", ".join(count_summary(segments).lines + parts)])


@dataclass(frozen=True)
class ConvertJob(Job):
    to: str
    beam: float | None
    limits: Limits

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        lattice = _as_lattice(segment.space if self.beam is None else segment.space.prune(self.beam), self.limits)
        if self.to == "slf":
            text = writers.slf_text(lattice, str(segment.id))
        else:
            text = writers.plf_text(lattice) if self.to == "plf" else writers.openfst_text(lattice)
        return Outcome([{"id": segment.id, "content": text, "words": list(lattice.vocabulary)}])

    def line(self, record: dict[str, Any], keyed: bool) -> str:
        return record["content"].removesuffix("\n")

    def summarize(self, totals: Totals, segments: int) -> Summary:
        return count_summary(segments)


def _as_lattice(space: Space, limits: Limits) -> Lattice:
    if isinstance(space, Forest):
        return space.to_lattice(limits)
    if isinstance(space, NBest):
        return space.to_lattice()
    assert isinstance(space, Lattice)
    return space
