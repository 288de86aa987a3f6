"""The `mbr` command's work."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from lattice_eval.corpus.execution.job import Job, Outcome, Summary, Totals
from lattice_eval.corpus.runs.records import list_line, score_line, segment_seed
from lattice_eval.formats.format import Segment
from lattice_eval.metrics.grr.definition import alignment_of
from lattice_eval.metrics.metric import Metric
from lattice_eval.search.mbr.api import mbr
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.search.oracle.api import prepare
from lattice_eval.spaces.pool import pool
from lattice_eval.spaces.space import Space

_PEAKED_SHARE = 0.99


@dataclass(frozen=True)
class MBRJob(Job):
    metric: Metric
    judge: Metric  # scores the outputs when there are references
    signature: str
    scales: Sequence[float] = (1.0,)  # the output is that of the first
    search: dict[str, Any] = field(default_factory=dict)  # arguments of `mbr`
    pool_weights: Sequence[float] | None = None
    separate_evidence: bool = False  # the last companion is the evidence
    confidences: bool = False
    with_alignment: bool = False

    @property
    def can_fork(self) -> bool:
        return self.metric.can_fork and self.judge.can_fork

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        others = list(companions)
        evidence = others.pop() if self.separate_evidence and others else None
        space = pool([segment.space, *others], self.pool_weights) if others else segment.space
        search: dict[str, Any] = self.search | {
            "evidence": (evidence, self.search["evidence"]),
            "seed": segment_seed(self.search["seed"], segment.id),
        }
        metric = self.metric.for_segment(segment.source, segment.document)
        results = [mbr(space, metric, scale=scale, **search) for scale in self.scales]
        peak = space.peak(self.scales[0])
        tallies = {
            "exact": [float(results[0].exact)],
            "coverage": [results[0].coverage],
            "peaked": [float(peak is not None and peak >= _PEAKED_SHARE), float(peak is not None)],
            "listed": [float(results[0].search != self.search["search"])],
        }
        records = self._records(segment, results[0])
        if segment.references:
            judge = self.judge.for_segment(segment.source, segment.document)
            seen, references = prepare(space, segment.references, judge)
            outputs = [seen.best().words, *(seen.words_of(result.output) for result in results)]
            tallies["judged"] = judge.statistics(outputs, references).ravel().tolist()
            if self.with_alignment:
                records[0]["alignment"] = alignment_of(judge, outputs[1], references).as_records()
        tallies["with references"] = [float(bool(segment.references))]
        return Outcome(records, tallies)

    def _records(self, segment: Segment, result: MBRResult) -> list[dict[str, Any]]:
        records: list[dict[str, Any]] = [
            {
                "id": segment.id,
                "text": entry.output.text,
                "expected": entry.expected,
                "model_score": entry.output.model_score,
                "exact": result.exact and rank == 1,
                "bound": result.bound,
                "coverage": result.coverage,
                "search": result.search,
            }
            | ({"approximation": result.approximation} if result.approximation else {})
            | ({"rank": rank} if self.search["top"] > 1 else {})
            for rank, entry in enumerate(result.ranking, 1)
        ]
        if self.confidences:
            records[0] |= {"words": list(result.words), "confidences": list(result.confidences)}
        return records

    def line(self, record: dict[str, Any], keyed: bool) -> str:
        if "confidences" in record:
            marked = (f"{word}|{share:.2f}" for word, share in zip(record["words"], record["confidences"], strict=True))
            record = record | {"text": " ".join(marked)}
        if "rank" not in record:
            return super().line(record, keyed)
        # The total is a gain, so that the list reads back best first.
        features = f"model={record['model_score']:.12g} expected={record['expected']:.12g}"
        return list_line(record, features, self.metric.sign * record["expected"])

    def summarize(self, totals: Totals, segments: int) -> Summary:
        exact, coverage = int(totals["exact"][0]), float(totals["coverage"][0]) / segments
        fields: dict[str, Any] = {"metric": self.metric.name, "segments": segments, "exact": exact}
        fields |= {"coverage": coverage, "signature": self.signature}
        lines = [f"{exact} of {segments} segments proven optimal; the evidence covers {coverage:.1%} of the mass"]
        judged = int(totals["with references"][0])
        if judged == segments:
            baseline, *chosen = totals["judged"].reshape(1 + len(self.scales), -1)
            scores = [float(self.judge.score(row)) for row in chosen]
            fields |= {
                "score": scores[0],
                "baseline": float(self.judge.score(baseline)),
                "scored_with": self.judge.name,
            }
            fields["scales"] = [
                {"scale": scale, "score": score} for scale, score in zip(self.scales, scores, strict=True)
            ]
            scored = [
                f"{score_line('mbr', self.judge, row)}  at scale {scale:g}"
                for scale, row in zip(self.scales, chosen, strict=True)
            ]
            lines = [*scored, score_line("1-best", self.judge, baseline), *lines]
        return Summary(fields, [*lines, self.signature], self._warnings(totals, segments, judged))

    def _warnings(self, totals: Totals, segments: int, judged: int) -> list[str]:
        peaked, with_choice = totals["peaked"].astype(int)
        warnings = []
        if peaked and 2 * peaked >= with_choice:
            warnings.append(
                f"the distribution is so peaked in {peaked} of {segments} segments (one string has over "
                f"{_PEAKED_SHARE:.0%} of the mass) that MBR can only return the 1-best; try a lower --scale"
            )
        if totals["listed"][0] and not self.search["consensus"]:
            warnings.append(
                f"in {int(totals['listed'][0])} segments only a list of strings was searched, not every path"
            )
        if 0 < judged < segments:
            warnings.append(f"{segments - judged} segments have no reference, so no score is given")
        return warnings
