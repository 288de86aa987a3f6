"""The work of `draw` and `report`, which find a segment's best, oracle and MBR outputs to show them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lattice_eval.analysis.confidence import as_written, confidence_tallies, cross_entropy, reliability
from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.corpus.runs.mbr import right_words
from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.definition import WER, alignment_of
from lattice_eval.metrics.metric import Metric, present
from lattice_eval.reference_choices import has_choices
from lattice_eval.report.drawing import as_dot, as_svg
from lattice_eval.report.html import packed_drawing
from lattice_eval.report.picture import MARK_NAMES, Picture, picture_of
from lattice_eval.search.mbr.api import decide_batch
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.oracle.api import search_batch
from lattice_eval.search.oracle.goal import Goal
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.search.recombination.lattice import as_list, in_pieces, recombine
from lattice_eval.spaces.batches import batch_of
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Space

_DEPTHS = (1, 3, 10, 30, 100, 300)
_DENSITIES = (1, 2, 4, 8, 16, 64, 256)


def search_settings(
    scale: float, budget: int | None, seed: int, keywords: CorpusKeywords
) -> tuple[OracleSettings, MBRSettings]:
    """Each search has its own default budget."""
    limits, joins = keywords["limits"], keywords["recombine"]
    oracle, mbr = (
        OracleSettings(limits=limits, recombine=joins),
        MBRSettings(scale, seed=seed, limits=limits, recombine=joins),
    )
    return (oracle, mbr) if budget is None else (replace(oracle, budget=budget), replace(mbr, budget=budget))


@dataclass(frozen=True)
class _ShowingJob(Job):
    metric: Metric
    most_edges: int
    oracle: OracleSettings
    mbr: MBRSettings

    @property
    def can_fork(self) -> bool:
        return self.metric.can_fork

    def _choices(self, segments: Segments) -> tuple[Space, dict[str, Output], dict[str, Any]]:
        """The space as the metric sees it, its marked outputs, and the results of the searches."""
        metric = segments.metric_for(self.metric)
        spaces, found = segments.spaces.seen_by(metric.tokenizer), dict[str, Any]()
        if self.mbr.recombine:
            # A picture needs its paths in the words that the lattice is made of.
            spaces = batch_of([in_pieces(as_list(spaces[0]), metric)])
        if segments.references[0]:
            [found["oracle"]] = search_batch(spaces, segments.references, metric, self.oracle).results
        [found["mbr"]] = decide_batch(spaces, metric, self.mbr, segments.ids).results
        outputs = {"best": spaces[0].best()} | {name: result.output for name, result in found.items()}
        space = spaces[0]
        if self.mbr.recombine:
            space = recombine(space, self.mbr.scale, limits=self.mbr.limits)
        return space, outputs, found

    def _picture(self, space: Space, outputs: dict[str, Output], references: Sequence[str]) -> Picture:
        strings, from_list = (
            [output.words for output in outputs.values()],
            isinstance(space, NBest) or self.mbr.recombine,
        )
        if isinstance(space, NBest):
            space = space.to_lattice(keep=strings)
        assert isinstance(space, PackedSpace)
        if from_list:
            paths = zip(outputs.items(), space.best_spellings(strings), strict=True)
            outputs = {name: replace(path, text=output.text) for (name, output), path in paths}
        # A recombined lattice's scores have had the scale already.
        scale = 1.0 if self.mbr.recombine else self.mbr.scale
        return picture_of(space.at_scale(scale), outputs, self.most_edges, scale, next(iter(references), None))


@dataclass(frozen=True)
class Drawn:
    content: str
    caption: str
    texts: Sequence[str]  # a line for the reference and each output


@dataclass(frozen=True)
class DrawJob(_ShowingJob):
    to: str

    def run(self, segments: Segments) -> tuple[list[Drawn], Tallies]:
        picture = self._picture(*self._choices(segments)[:2], segments.references[0])
        texts = [f"{MARK_NAMES[name]:<13}{text}" for name, text in picture.texts.items()]
        return [
            Drawn(
                (as_svg if self.to == "svg" else as_dot)(picture, f"segment {segments.ids[0]}"), picture.caption, texts
            )
        ], {}


@dataclass(frozen=True)
class ReportJob(_ShowingJob):
    """The report's results are the records that the page's script reads."""

    needs_references = True

    def as_failed(self, result: dict[str, Any], error: str) -> dict[str, Any]:
        return result | {"error": error}

    def run(self, segments: Segments) -> tuple[list[dict[str, Any]], Tallies]:
        if has_choices(segments.references):
            raise InputError("the reference has choices or --optional-words, which the report does not take")
        space, outputs, found = self._choices(segments)
        metric, [segment], [texts] = segments.metric_for(self.metric), segments.ids, segments.references
        references = present([space.normalizer.words(text) for text in texts])
        rows = dict(
            zip(outputs, metric.statistics([output.words for output in outputs.values()], references), strict=True)
        )
        in_words = WER() if metric.counts_letters else metric
        alignments = {name: alignment_of(in_words, output.words, references).steps for name, output in outputs.items()}
        aligned_words, vocabulary = (
            [step.reference for step in alignments["oracle"] if step.reference],
            set(space.vocabulary),
        )
        record = {
            "id": segment,
            "reference": " ".join(aligned_words),
            "texts": {name: output.text for name, output in outputs.items()},
            "scores": {name: round(float(metric.sentence_score(row)), 4) for name, row in rows.items()},
            "alignments": {
                name: [(s.reference, s.hypothesis, s.run) for s in steps] for name, steps in alignments.items()
            },
            "absent": [word for word in aligned_words if word not in vocabulary],
            "drawing": packed_drawing(
                as_svg(self._picture(space, outputs, [" ".join(aligned_words)]), f"segment {segment}")
            ),
        }
        tallies = {
            "exact": [found["oracle"].exact, found["mbr"].exact],
            "confidence": confidence_tallies(
                as_written(found["mbr"].confidences),
                *right_words([outputs["mbr"]], space.normalizer, [texts], self.mbr.limits),
                1,
            )[0],
            "by depth": Goal(metric, tuple(references), self.oracle).statistics_by_depth(
                space.top(_DEPTHS[-1]), _DEPTHS
            ),
            "by density": self._by_density(space, texts, metric, rows["oracle"]),
            "best words": len(outputs["best"].words),
        }
        return [record], {name: np.array([row]) for name, row in (rows | tallies).items()}

    def _by_density(self, space: Space, references: Sequence[str], metric: Metric, whole: Floats) -> list[Floats]:
        """For each target, the words left by the widest beam within it, and then the oracle's statistics."""
        beams, words = space.words_by_beam()
        limits = np.array(_DENSITIES) * max(len(space.best().words), 1)
        rows = {len(beams) - 1: whole}
        places = np.maximum(np.searchsorted(words, limits, side="right") - 1, 0).tolist()
        for place in set(places) - set(rows):
            rows[place] = search_batch(
                batch_of([space.prune(beams[place])]), [references], metric, replace(self.oracle, recombine=False)
            ).statistics[0]
        return [np.append(words[place], rows[place]) for place in places]

    def summary(self, totals: Mapping[str, Floats], segments: int) -> dict[str, Any]:
        metric, best_words = self.metric, max(float(totals["best words"][0]), 1.0)
        by_depth, by_density = (
            totals["by depth"].reshape(len(_DEPTHS), -1),
            totals["by density"].reshape(len(_DENSITIES), -1),
        )
        return {
            "metric": metric.name,
            "higher_is_better": metric.higher_is_better,
            "baseline": float(metric.score(totals["best"])),
            "mbr": float(metric.score(totals["mbr"])),
            "score": float(metric.score(totals["oracle"])),
            "segments": segments,
            "exact": int(totals["exact"][0]),
            "mbr_exact": int(totals["exact"][1]),
            "nce": cross_entropy(totals["confidence"]),
            "reliability": reliability(totals["confidence"]),
            "by_depth": list(zip(_DEPTHS, metric.score(by_depth).tolist(), strict=True)),
            "by_density": list(
                {float(row[0]) / best_words: float(metric.score(row[1:])) for row in by_density}.items()
            ),
        }
