"""The work of `draw` and `report`, which find a segment's best, oracle and MBR outputs to show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lattice_eval.corpus.execution.job import Job, Outcome, Summary, Totals
from lattice_eval.corpus.runs.records import count_summary, score_line, segment_seed
from lattice_eval.formats.format import Segment
from lattice_eval.kernels.arrays import Floats
from lattice_eval.limits import Limits
from lattice_eval.metrics.grr.definition import alignment_of
from lattice_eval.metrics.metric import Metric
from lattice_eval.report.drawing import as_dot, as_svg
from lattice_eval.report.html import packed_drawing
from lattice_eval.report.picture import Picture, picture_of
from lattice_eval.search.mbr.api import mbr
from lattice_eval.search.oracle.api import oracle, prepare
from lattice_eval.search.oracle.goal import Goal
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Output, Space

_DEPTHS = (1, 3, 10, 30, 100, 300)
_DENSITIES = (1, 2, 4, 8, 16, 64, 256)


@dataclass(frozen=True)
class _ShowingJob(Job):
    metric: Metric
    most_edges: int
    scale: float
    seed: int
    budget: dict[str, Any]
    limits: Limits

    @property
    def can_fork(self) -> bool:
        return self.metric.can_fork

    def _choices(self, segment: Segment) -> tuple[Space, dict[str, Output], dict[str, bool]]:
        """The space as the metric sees it, its marked outputs, and which of those are proven."""
        metric = self.metric.for_segment(segment.source, segment.document)
        space = segment.space.normalized(segment.space.normalizer_for(metric.tokenizer))
        options: dict[str, Any] = {"limits": self.limits, **self.budget}
        found: dict[str, Any] = (
            {"oracle": oracle(space, segment.references, metric, **options)} if segment.references else {}
        )
        found["mbr"] = mbr(space, metric, scale=self.scale, seed=segment_seed(self.seed, segment.id), **options)
        outputs = {"best": space.best()} | {name: result.output for name, result in found.items()}
        return space, outputs, {name: result.exact for name, result in found.items()}

    def _picture(self, space: Space, outputs: dict[str, Output]) -> Picture:
        if isinstance(space, NBest):
            space = space.to_lattice(keep=[output.words for output in outputs.values()])
            outputs = dict(
                zip(outputs, space.best_spellings([output.words for output in outputs.values()]), strict=True)
            )
        assert isinstance(space, PackedSpace)
        return picture_of(space, outputs, self.most_edges)


@dataclass(frozen=True)
class DrawJob(_ShowingJob):
    to: str

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        picture = self._picture(*self._choices(segment)[:2])
        content = (as_svg if self.to == "svg" else as_dot)(picture, f"segment {segment.id}")
        return Outcome([{"id": segment.id, "content": content, "caption": picture.caption}])

    def summarize(self, totals: Totals, segments: int) -> Summary:
        return count_summary(segments)


@dataclass(frozen=True)
class ReportJob(_ShowingJob):
    signature: str

    needs_references = True

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        space, outputs, proven = self._choices(segment)
        metric = self.metric.for_segment(segment.source, segment.document)
        references = prepare(space, segment.references, metric)[1]
        rows = dict(
            zip(outputs, metric.statistics([output.words for output in outputs.values()], references), strict=True)
        )
        alignments = {name: alignment_of(metric, output.words, references).steps for name, output in outputs.items()}
        aligned_words, vocabulary = (
            [step.reference for step in alignments["oracle"] if step.reference],
            set(space.vocabulary),
        )
        record = {
            "id": segment.id,
            "reference": " ".join(aligned_words),
            "texts": {name: output.text for name, output in outputs.items()},
            "scores": {name: round(float(metric.sentence_score(row)), 4) for name, row in rows.items()},
            "alignments": {
                name: [(s.reference, s.hypothesis, s.run) for s in steps] for name, steps in alignments.items()
            },
            "absent": [word for word in aligned_words if word not in vocabulary],
            "drawing": packed_drawing(as_svg(self._picture(space, outputs), f"segment {segment.id}")),
        }
        goal, listed = Goal(metric, tuple(references)), space.top(_DEPTHS[-1])
        tallies = {name: row.tolist() for name, row in rows.items()}
        tallies["exact"] = [float(proven["oracle"]), float(proven["mbr"])]
        tallies["by depth"] = np.ravel(goal.statistics_by_depth(listed, _DEPTHS)).tolist()
        tallies["by density"] = np.ravel(self._by_density(space, segment.references, metric, rows["oracle"])).tolist()
        tallies["best words"] = [float(len(outputs["best"].words))]
        return Outcome([record], tallies)

    def _by_density(self, space: Space, references: Sequence[str], metric: Metric, whole: Floats) -> list[Floats]:
        """For each target, the words left by the widest beam within it, and then the oracle's statistics."""
        beams, words = space.words_by_beam()
        limits = np.array(_DENSITIES) * max(len(space.best().words), 1)
        rows = {len(beams) - 1: whole}
        places = np.maximum(np.searchsorted(words, limits, side="right") - 1, 0).tolist()
        for place in set(places) - set(rows):
            rows[place] = oracle(
                space.prune(beams[place]), references, metric, limits=self.limits, **self.budget
            ).statistics
        return [np.append(words[place], rows[place]) for place in places]

    def summarize(self, totals: Totals, segments: int) -> Summary:
        metric, best_words = self.metric, max(float(totals["best words"][0]), 1.0)
        by_depth, by_density = (
            totals["by depth"].reshape(len(_DEPTHS), -1),
            totals["by density"].reshape(len(_DENSITIES), -1),
        )
        fields = {
            "metric": metric.name,
            "higher_is_better": metric.higher_is_better,
            "baseline": float(metric.score(totals["best"])),
            "mbr": float(metric.score(totals["mbr"])),
            "score": float(metric.score(totals["oracle"])),
            "segments": segments,
            "exact": int(totals["exact"][0]),
            "mbr_exact": int(totals["exact"][1]),
            "by_depth": list(zip(_DEPTHS, metric.score(by_depth).tolist(), strict=True)),
            "by_density": list(
                {float(row[0]) / best_words: float(metric.score(row[1:])) for row in by_density}.items()
            ),
            "signature": self.signature,
            "failed": [],
        }
        labels = {"oracle": "oracle", "mbr": "mbr", "1-best": "best"}
        return Summary(
            fields, [*(score_line(label, metric, totals[key]) for label, key in labels.items()), self.signature]
        )
