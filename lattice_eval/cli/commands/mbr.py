"""`lattice-eval mbr`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.deciding import decision_options, given_keywords
from lattice_eval.cli.options import Command, Destination, MetricSettings, option
from lattice_eval.cli.presenting import Presenter, Record, count_of, list_line, piece_fields, score_line, time_fields
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.mbr import MBRRun
    from lattice_eval.search.mbr.result import MBRResult
    from lattice_eval.search.mbr.settings import MBRSettings


@click.command("mbr", cls=Command, short_help="Safest outputs under the model.")
@option("--settings", "settings_file", metavar="FILE", help="What `calibrate` wrote. Other options override it.")
@option(
    "--top",
    type=options.POSITIVE,
    default=1,
    metavar="K",
    help="Write the choice and K - 1 runners-up as an n-best list.",
)
@option("--confidences", is_flag=True, help="Write each word as word|confidence. JSON always has them.")
@options.align_option
@options.format_option
@decision_options
@options.running_options
def command(
    inputs: Sequence[str],
    references: Sequence[str],
    metric: Sequence[str],
    settings_file: str | None,
    confidences: bool,
    align: bool,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
    **decision: Any,
) -> None:
    """Pick the output of each segment with the best expected score under the model.

    Several lists for the same segments are pooled. With --recombine, the output may join pieces of several candidates.
    """
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.in_memory import as_files
    from lattice_eval.corpus.runs.mbr import run_plan
    from lattice_eval.corpus.runs.mbr_plan import Plan
    from lattice_eval.metrics.registry import knows

    plan = Plan.of(metric or None, given_keywords({**keywords, **decision}, settings), settings_file)
    (chosen, judge), name = plan.metric_and_judge, plan.metrics[0]
    # A journal without this mark has sums from a judge that took the metric's settings.
    unshared = judge.name != chosen.name and any(
        knows(name, key) and knows(decision["score_with"] or judge.name, key) for key in settings
    )
    presenter = _Presenter(chosen.sign, plan.settings.top > 1, confidences, plan.settings.recombine)
    with ResultWriter(output, presenter, decided_by={"judge": judge.settings()} if unshared else {}) as writer:
        run = run_plan(
            plan.changed(receiver=writer),
            inputs,
            as_files(references),
            align,
            confidences or output.as_json or output.format == "ctm",
        )
        writer.finish(_summary(run), _summary_lines(run, plan.settings), run.failed)


@dataclass
class _Presenter(Presenter):
    sign: float
    as_list: bool
    marks_confidences: bool
    recombined: bool

    def records(self, result: "MBRResult") -> list[Record]:
        records: list[Record] = [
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


def _summary(run: "MBRRun") -> Record:
    fields: Record = {"metric": run.metric.name, "segments": run.segments, "exact": run.exact}
    fields |= {"coverage": run.coverage, "signature": run.signature, "evidence": run.evidence, "novel": run.novel}
    if run.score is not None:
        fields |= {"score": run.score, "baseline": run.baseline, "scored_with": run.judge.name, "nce": run.nce}
        fields |= {"score_signature": run.score_signature, "scales": [{"scale": s, "score": v} for s, v in run.scales]}
    return fields


def _what_is_proven(run: "MBRRun", settings: "MBRSettings") -> list[str]:
    from lattice_eval.search.mbr.result import EVIDENCE_KINDS

    kinds = [
        EVIDENCE_KINDS[kind] + (f" ({count})" if len(run.evidence) > 1 else "") for kind, count in run.evidence.items()
    ]
    rival = (
        "way to join the candidates"
        if settings.recombine
        else "listed string"
        if settings.search == "list"
        else "output"
    )
    lines = (
        [f"optimal means that no other {rival} does better against the evidence: {'; '.join(kinds)}"] if kinds else []
    )
    if run.evidence.keys() & {"top", "sample", "stratified"}:
        lines.append("that evidence only stands for the model, so more of it could change a choice")
    if run.overturned:
        lines.append(f"in {count_of(run.overturned)} a final round among the best few overruled it")
    return lines + ([f"{run.novel} of {run.segments} outputs are no candidate"] if settings.recombine else [])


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
    return [*scored, score_line("1-best", run.judge, baseline), *nce, *lines, *judge]
