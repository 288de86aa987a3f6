"""`lattice-eval mbr`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination, MetricSettings, option
from lattice_eval.cli.parameters import CommaList
from lattice_eval.cli.presenting import Presenter, Record, list_line, score_line
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.mbr import MBRRun
    from lattice_eval.search.mbr.result import MBRResult


@click.command("mbr", cls=Command, short_help="Safest outputs under the model.")
@options.metric_option(None, "wer, wrr, grr (the default), bleu, bleu+1, linear-bleu, chrf, ter or module:function")
@option(
    "--scale",
    type=CommaList(click.FLOAT),
    default="1",
    metavar="S,..",
    help="Factor on model scores; with -r, a list to compare.",
)
@option(
    "--search", type=click.Choice(["full", "list"]), default="full", help="Every path (default), or only the evidence."
)
@option("--evidence", type=options.POSITIVE, metavar="K", help="Evidence strings.  [default: 100, or a whole list]")
@option(
    "--evidence-from", type=click.Choice(["sample", "top"]), default="sample", help="K draws (default) or the K best."
)
@option("--evidence-file", metavar="INPUT", help="Take the evidence from here instead.")
@option("--evidence-n", type=options.POSITIVE, metavar="N", help="The -n of the evidence file.")
@options.budget_option
@option("--normalize", is_flag=True, help="Average wer, wrr or grr as rates, not as counts.")
@option("--consensus", is_flag=True, help="Approximate: score against expected n-gram counts (bleu+1 by default).")
@option("--prune", type=float, metavar="BEAM", help="First keep only what is within BEAM of the best model score.")
@option("--string-weight", type=click.Choice(["sum", "max"]), default="sum", help="Over a string's derivations.")
@option(
    "--pool-weights", type=CommaList(click.FLOAT), metavar="W,..", help="A weight for each INPUT, to combine systems."
)
@option(
    "--top",
    type=options.POSITIVE,
    default=1,
    metavar="K",
    help="Write the choice and K - 1 runners-up as an n-best list.",
)
@option("--confidences", is_flag=True, help="Write each word as word|confidence. JSON always has them.")
@options.align_option
@options.source_option
@options.documents_option
@option("--score-with", metavar="METRIC", help="The metric of the summary's score, with -r.")
@option(
    "--score-setting",
    multiple=True,
    metavar="NAME=VALUE",
    help="A setting of that metric, such as order=2. Repeatable.",
)
@options.reference_options
@options.reading_options
@options.running_options
def command(
    inputs: Sequence[str],
    references: Sequence[str],
    metric: str | None,
    scale: Sequence[float],
    search: str,
    evidence: int | None,
    evidence_from: str,
    evidence_file: str | None,
    evidence_n: int | None,
    budget: int | None,
    normalize: bool,
    consensus: bool,
    prune: float | None,
    string_weight: str,
    pool_weights: Sequence[float] | None,
    top: int,
    confidences: bool,
    align: bool,
    score_with: str | None,
    score_setting: tuple[str, ...],
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Pick the output of each segment with the best expected score under the model.

    Several lists for the same segments are pooled.
    """
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.given import as_files
    from lattice_eval.corpus.runs.mbr import default_metric, mbr_all
    from lattice_eval.metrics.registry import knows, metric_and_judge
    from lattice_eval.search.mbr.settings import DEFAULT_BUDGET

    name = metric or default_metric(consensus)
    chosen, judge = metric_and_judge(name, score_with, settings, options.settings_from(score_setting))
    # A journal without this mark has sums from a judge that took the metric's settings.
    unshared = judge.name != chosen.name and any(
        knows(name, key) and knows(score_with or judge.name, key) for key in settings
    )
    presenter = _Presenter(chosen.sign, top > 1, confidences)
    with ResultWriter(output, presenter, decided_by={"judge": judge.settings()} if unshared else {}) as writer:
        keywords["receiver"] = writer
        run = mbr_all(
            inputs,
            chosen,
            as_files(references),
            scale=scale,
            search=search,
            evidence=evidence,
            evidence_from=evidence_from,
            evidence_file=evidence_file,
            evidence_n=evidence_n,
            string_weight=string_weight,
            normalize=normalize,
            consensus=consensus,
            prune=prune,
            top=top,
            budget=DEFAULT_BUDGET if budget is None else budget,
            seed=seed,
            pool_weights=pool_weights,
            score_with=judge,
            align=align,
            **keywords,
        )
        writer.finish(_summary(run), _summary_lines(run), run.failed)


@dataclass
class _Presenter(Presenter):
    sign: float
    as_list: bool
    marks_confidences: bool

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
            }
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
        else:
            lines = [self.line(result.id, texts[0])]
        return lines if result.alignment is None else [self.aligned(result.id, None, result.alignment), *lines[1:]]


def _summary(run: "MBRRun") -> Record:
    fields: Record = {"metric": run.metric.name, "segments": run.segments, "exact": run.exact}
    fields |= {"coverage": run.coverage, "signature": run.signature}
    if run.score is not None:
        fields |= {"score": run.score, "baseline": run.baseline, "scored_with": run.judge.name}
        fields |= {"score_signature": run.score_signature, "scales": [{"scale": s, "score": v} for s, v in run.scales]}
    return fields


def _summary_lines(run: "MBRRun") -> list[str]:
    lines = [
        f"{run.exact} of {run.segments} segments proven optimal; the evidence covers {run.coverage:.1%} of the mass",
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
    return [*scored, score_line("1-best", run.judge, baseline), *lines, *judge]
