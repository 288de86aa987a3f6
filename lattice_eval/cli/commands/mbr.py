"""`lattice-eval mbr`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.presenting import (
    Fields,
    Presenter,
    count_of,
    piece_fields,
    score_line,
    system_fields,
    system_lines,
    time_fields,
)
from lattice_eval.formats.output_lines import list_line
from lattice_eval.settings.searching import MBROptions

if TYPE_CHECKING:
    from lattice_eval.corpus.execution.job import Job
    from lattice_eval.corpus.runs.mbr import MBRRun
    from lattice_eval.search.mbr.result import MBRResult
    from lattice_eval.search.mbr.settings import MBRSettings


@command_for(
    MBROptions,
    "lines_per_segment metric recombine rerank references scale settings output as_json",
    "output as_json output_format resume",
)
def command(options: MBROptions, printing: Printing) -> None:
    """Pick the output of each segment with the best expected score under the model.

    Several lists for the same segments are pooled. With --recombine, the output may join pieces of several candidates.
    """
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.runs.mbr import mbr_all

    presenter = _Presenter(options.confidences, list(options.settings_of_metrics))
    with ResultWriter(printing, presenter) as writer:
        with_confidences = options.confidences or printing.as_json or printing.output_format == "ctm"
        run = mbr_all(**writer.keywords(options, confidences=with_confidences))
        writer.finish(_summary(run), _summary_lines(run, presenter.settings), run.failed)


@dataclass
class _Presenter(Presenter["MBRResult"]):
    marks_confidences: bool
    metric_settings: list[str]  # the names of those that were given

    def prepare(self, job: "Job") -> Fields:
        from lattice_eval.corpus.runs.mbr import MBRJob

        assert isinstance(job, MBRJob)
        self.sign, self.settings = (job.settings.reranker or job.metric).sign, job.settings
        self.as_list, self.recombined = job.settings.top > 1, job.settings.recombine
        # A journal without this mark has sums from a judge that took the metric's settings.
        parts = (getattr(job.metric, "metrics", [job.metric])[0], job.judge)
        is_unshared = job.judge.name != job.metric.name and any(
            all(hasattr(one, name) for one in parts) for name in self.metric_settings
        )
        return {"judge": job.judge.settings()} if is_unshared else {}

    def records(self, result: "MBRResult") -> list[Fields]:
        records: list[Fields] = [
            {
                "id": result.id,
                "text": entry.output.text,
                "expected": entry.expected,
                "model_score": entry.output.model_score,
                "exact": result.exact and rank == 1,
                "bound": result.bound,
                "coverage": result.coverage,
                "search": result.search,
                "evidence": result.evidence,
            }
            | time_fields(entry.output)
            | (piece_fields(entry.output) if self.recombined else {})
            | ({"approximation": result.approximation} if result.approximation else {})
            | ({"rank": rank, "ranking_exact": result.ranking_exact} if self.as_list else {})
            for rank, entry in enumerate(result.ranking, 1)
        ]
        records[0] |= {"words": result.words, "confidences": result.confidences}
        if self.settings.extract is not None:
            records[0]["answer"] = result.answer
        if result.proposal is not None:
            records[0]["proposal"] = result.proposal._asdict()
        if result.parts:
            records[0]["parts"] = [
                dict(zip(("start", "end"), part.span or (), strict=True), text=part.text) for part in result.parts
            ]
        if result.alignment is not None:
            records[0]["alignment"] = result.alignment.as_records()
        return records

    def lines(self, result: "MBRResult") -> list[str]:
        texts = [entry.output.text for entry in result.ranking]
        if self.marks_confidences:
            texts[0] = " ".join(
                f"{word}|{share:.2f}" for word, share in zip(result.words, result.confidences, strict=True)
            )
        if self.as_list:
            # The total is a gain, so that the list reads back best first.
            lines = [
                list_line(result.id, text, f"model={output.model_score:.12g} expected={value:.12g}", self.sign * value)
                for text, (output, value) in zip(texts, result.ranking, strict=True)
            ]
        elif self.format != "text":
            lines = self.lines_for(result.id, result.output, lambda: result.confidences, result.error)
        else:
            lines = [self.line(result.id, texts[0])]
        return lines if result.alignment is None else [self.aligned(result.id, None, result.alignment), *lines[1:]]


def _summary(run: "MBRRun") -> Fields:
    fields: Fields = {"metric": run.metric.name, "segments": run.segments, "exact": run.exact}
    fields |= {"coverage": run.coverage, "signature": run.signature, "evidence": run.evidence, "novel": run.novel}
    if run.reranker is not None:
        fields["rerank"] = run.reranker.name
    if run.score is not None:
        fields |= {"score": run.score, "baseline": run.baseline, "scored_with": run.judge.name, "nce": run.nce}
        fields |= {"score_signature": run.score_signature, "scales": [{"scale": s, "score": v} for s, v in run.scales]}
    return fields | system_fields(run.systems, run.standing)


def _what_is_proven(run: "MBRRun", settings: "MBRSettings") -> list[str]:
    from lattice_eval.search.mbr.result import EVIDENCE_KINDS

    kinds = [
        EVIDENCE_KINDS[kind] + (f" ({count})" if len(run.evidence) > 1 else "") for kind, count in run.evidence.items()
    ]
    rival = "way to join the candidates" if settings.recombine else "output"
    rival = "listed string" if settings.search == "list" else rival
    claim = f"optimal means that no other {rival} does better against the evidence: {'; '.join(kinds)}"
    lines = [claim] if kinds else []
    if run.evidence.keys() & {"top", "sample", "stratified"}:
        lines.append("that evidence only stands for the model, so more of it could change a choice")
    if run.overturned:
        lines.append(f"in {count_of(run.overturned)} a final round among the best few overruled it")
    if run.reranker is not None and run.exact < run.segments:
        lines.append(f"{run.metric.name} proposed and {run.reranker.name} decided, so not every output was tried")
    if settings.recombine:
        lines.append(f"{run.novel} of {run.segments} outputs are no candidate")
    if run.reranker is None and 2 * run.novel_prose > run.novel:
        lines.append("joined prose is often broken: --rerank bertscore checks it, and --rerank grr in part")
    return lines


def _summary_lines(run: "MBRRun", settings: "MBRSettings") -> list[str]:
    lines = [
        f"{run.exact} of {run.segments} segments proven optimal; the evidence covers {run.coverage:.1%} of the mass",
        *_what_is_proven(run, settings),
        run.signature,
    ]
    if run.judged is None:
        return lines
    baseline, *rows = run.judged
    scored = [
        f"{score_line('mbr', run.judge, row)}  at scale {scale:g}"
        for (scale, _), row in zip(run.scales, rows, strict=True)
    ]
    judge = [] if run.judge is run.metric else [f"scored with {run.score_signature}"]
    nce = [] if run.nce is None else [f"NCE {run.nce:.3f} for the words' confidences"]
    systems = system_lines(run.judge.name, run.systems, run.standing)
    return [*scored, score_line("1-best", run.judge, baseline), *systems, *nce, *lines, *judge]
