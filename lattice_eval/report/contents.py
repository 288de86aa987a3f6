"""What a drawing or a report shows of a segment: its best, oracle and MBR outputs, and how the oracle grows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lattice_eval.analysis.confidence import cross_entropy, reliability
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.definition import WER, alignment_of
from lattice_eval.metrics.metric import Metric, present
from lattice_eval.report.drawing import as_svg
from lattice_eval.report.html import packed_drawing
from lattice_eval.report.picture import Picture, picture_of
from lattice_eval.search.mbr.api import decide_batch
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.oracle.api import search_batch
from lattice_eval.search.oracle.goal import Goal
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.search.recombination.lattice import as_list, in_pieces, recombine
from lattice_eval.spaces.batches import Batch, batch_of
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.packed import PackedSpace

_DEPTHS = (1, 3, 10, 30, 100, 300)
_DENSITIES = (1, 2, 4, 8, 16, 64, 256)


@dataclass(frozen=True)
class ShowingSettings:
    most_edges: int
    oracle: OracleSettings
    mbr: MBRSettings


class ShownSegment:
    def __init__(
        self, name: int | str, spaces: Batch, references: Sequence[str], metric: Metric, settings: ShowingSettings
    ) -> None:
        """`spaces` is a batch of one. `space` is that one as the metric sees it."""
        self._name, self._references, self._metric, self._settings = name, references, metric, settings
        spaces, mbr = spaces.seen_by(metric.tokenizer), settings.mbr
        if mbr.recombine:
            # A picture needs its paths in the words that the lattice is made of.
            spaces = batch_of([in_pieces(as_list(spaces[0]), metric)])
        self.oracle = search_batch(spaces, [references], metric, settings.oracle).results[0] if references else None
        [self.safest] = decide_batch(spaces, metric, mbr, [name]).results
        found = {"oracle": self.oracle, "mbr": self.safest}
        self.outputs = {"best": spaces[0].best()} | {key: result.output for key, result in found.items() if result}
        self.space = recombine(spaces[0], mbr.scale, limits=mbr.limits) if mbr.recombine else spaces[0]

    def picture(self, reference: str | None) -> Picture:
        space, outputs, mbr = self.space, self.outputs, self._settings.mbr
        strings = [output.words for output in outputs.values()]
        packed = space.to_lattice(keep=strings) if isinstance(space, NBest) else space
        assert isinstance(packed, PackedSpace)
        if isinstance(space, NBest) or mbr.recombine:
            paths = zip(outputs.items(), packed.best_spellings(strings), strict=True)
            outputs = {name: replace(path, text=output.text) for (name, output), path in paths}
        # A recombined lattice's scores have had the scale already.
        scale = 1.0 if mbr.recombine else mbr.scale
        return picture_of(packed.at_scale(scale), outputs, self._settings.most_edges, scale, reference)

    def for_report(self) -> tuple[dict[str, object], dict[str, object]]:
        """The record that the page's script reads, and the rows that add up to its summary."""
        metric, space, outputs = self._metric, self.space, self.outputs
        references = present([space.normalizer.words(text) for text in self._references])
        rows = dict(zip(outputs, metric.statistics([one.words for one in outputs.values()], references), strict=True))
        in_words = WER() if metric.counts_letters else metric
        alignments = {name: alignment_of(in_words, output.words, references).steps for name, output in outputs.items()}
        aligned, vocabulary = [step.reference for step in alignments["oracle"] if step.reference], set(space.vocabulary)
        record: dict[str, object] = {
            "id": self._name,
            "reference": " ".join(aligned),
            "texts": {name: output.text for name, output in outputs.items()},
            "scores": {name: round(float(metric.sentence_score(row)), 4) for name, row in rows.items()},
            "alignments": {name: [(s.reference, s.hypothesis, s.run) for s in own] for name, own in alignments.items()},
            "absent": [word for word in aligned if word not in vocabulary],
            "drawing": packed_drawing(as_svg(self.picture(" ".join(aligned)), f"segment {self._name}")),
        }
        goal = Goal(metric, tuple(references), self._settings.oracle)
        return record, {
            **rows,
            "exact": [self.oracle and self.oracle.exact, self.safest.exact],
            "by depth": goal.statistics_by_depth(space.top(_DEPTHS[-1]), _DEPTHS),
            "by density": self._by_density(rows["oracle"]),
            "best words": len(outputs["best"].words),
        }

    def _by_density(self, whole: Floats) -> list[Floats]:
        """For each target, the words left by the widest beam within it, and then the oracle's statistics."""
        (beams, words), plain = self.space.words_by_beam(), replace(self._settings.oracle, recombine=False)
        limits = np.array(_DENSITIES) * max(len(self.space.best().words), 1)
        rows = {len(beams) - 1: whole}
        places = np.maximum(np.searchsorted(words, limits, side="right") - 1, 0).tolist()
        for place in set(places) - set(rows):
            pruned = batch_of([self.space.prune(beams[place])])
            rows[place] = search_batch(pruned, [self._references], self._metric, plain).statistics[0]
        return [np.append(words[place], rows[place]) for place in places]


def summary_of(metric: Metric, totals: Mapping[str, Floats]) -> dict[str, object]:
    best_words, by_depth = max(float(totals["best words"][0]), 1.0), totals["by depth"].reshape(len(_DEPTHS), -1)
    by_density = totals["by density"].reshape(len(_DENSITIES), -1)
    return {
        "metric": metric.name,
        "higher_is_better": metric.higher_is_better,
        "baseline": float(metric.score(totals["best"])),
        "mbr": float(metric.score(totals["mbr"])),
        "score": float(metric.score(totals["oracle"])),
        "exact": int(totals["exact"][0]),
        "mbr_exact": int(totals["exact"][1]),
        "nce": cross_entropy(totals["confidence"]),
        "reliability": reliability(totals["confidence"]),
        "by_depth": list(zip(_DEPTHS, metric.score(by_depth).tolist(), strict=True)),
        "by_density": list({float(row[0]) / best_words: float(metric.score(row[1:])) for row in by_density}.items()),
    }
