"""`lattice-eval oracle`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination, MetricSettings, option
from lattice_eval.cli.parameters import CommaList
from lattice_eval.cli.presenting import Presenter, Record, piece_fields, plain_number, score_line, time_fields
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.oracle import OracleRun
    from lattice_eval.search.oracle.result import OracleResult

_EDITS = ("insertions", "deletions", "substitutions")
_OPTIMA = {
    "global": "the corpus score is proven optimal",
    "local": "the corpus score is a local optimum: no segment can improve it alone",
    "unproven": "the corpus score is a local optimum among the outputs found, and not proven",
}


@click.command("oracle", cls=Command, short_help="Best outputs against references.")
@options.reference_options
@options.metric_option("grr", "wer, cer, wrr, grr, bleu, bleu-sbp, bleu+1, or any other metric")
@option("--engine", type=click.Choice(["fused", "openfst"]), default="fused", show_default=True)
@option("--model-weight", type=float, default=0.0, metavar="W", help="Maximise gain + W x model score.")
@option("--fear", is_flag=True, help="Maximise W x model score - gain.")
@option("--corpus", is_flag=True, help="Choose the outputs together, for the best corpus score.")
@option(
    "--depths",
    type=CommaList(options.POSITIVE),
    metavar="K,..",
    help="Also score the best of the K best strings.",
)
@options.align_option
@options.format_option
@options.budget_option
@options.documents_option
@options.source_option
@options.space_options
@options.running_options
def command(
    inputs: Sequence[str],
    references: Sequence[str],
    metric: str,
    engine: str,
    model_weight: float,
    fear: bool,
    corpus: bool,
    depths: Sequence[int] | None,
    align: bool,
    budget: int | None,
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Find the output of each segment that scores best against references."""
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.in_memory import as_files
    from lattice_eval.corpus.runs.oracle import oracle_all
    from lattice_eval.metrics.registry import make_metrics
    from lattice_eval.search.oracle.settings import DEFAULT_BUDGET

    if corpus and output.resume:
        raise click.UsageError("--corpus does not go with --resume")
    with ResultWriter(
        output, _Presenter(bool(model_weight or fear), align, keywords["recombine"]), resumable=not corpus
    ) as writer:
        keywords["receiver"] = writer
        run = oracle_all(
            inputs,
            as_files(references),
            make_metrics([metric], settings)[0],
            engine=engine,
            model_weight=model_weight,
            fear=fear,
            budget=DEFAULT_BUDGET if budget is None else budget,
            corpus=corpus,
            depths=depths or (),
            confidences=output.format == "ctm",
            **keywords,
        )
        writer.finish(_summary(run), _summary_lines(run, fear), run.failed)


@dataclass
class _Presenter(Presenter):
    with_objective: bool
    with_alignment: bool
    recombined: bool

    def records(self, result: "OracleResult") -> list[Record]:
        record: Record = {
            "id": result.id,
            "text": result.text,
            "score": result.score,
            "model_score": result.model_score,
        }
        record |= {"exact": result.exact, "bound": result.bound, **time_fields(result.output)}
        counts = [*result.metric.counts(result.statistics).items(), *zip(_EDITS, result.edits or (), strict=False)]
        record |= {name: plain_number(count) for name, count in counts}
        if self.with_objective:
            record["objective"] = result.objective
        if self.with_alignment:
            record["alignment"] = result.alignment.as_records()
        return [record | piece_fields(result.output) if self.recombined else record]

    def lines(self, result: "OracleResult") -> list[str]:
        if self.with_alignment:
            return [self.aligned(result.id, result.score, result.alignment)]
        return self.lines_for(result.id, result.output, lambda: result.confidences, result.error)


def _summary(run: "OracleRun") -> Record:
    fields: Record = {"metric": run.metric.name, "score": run.score, "baseline": run.baseline, "segments": run.segments}
    fields |= {"exact": run.exact, "signature": run.signature, "sentence_mean": run.sentence_mean}
    if run.depths:
        fields["depths"] = [{"depth": depth, "score": score} for depth, score in run.depths.items()]
    fields |= {name: plain_number(count) for name, count in run.metric.counts(run.totals["chosen"]).items()}
    return fields | ({"optimum": run.optimum} if run.optimum else {})


def _summary_lines(run: "OracleRun", fear: bool) -> list[str]:
    from lattice_eval.metrics.grr.definition import kaldi_line

    metric, totals = run.metric, run.totals
    counts = metric.counts(totals["chosen"])
    mean = "" if counts else f"  (mean of sentences {run.sentence_mean:.2f})"
    return [
        *([kaldi_line(totals["errors"].tolist(), counts["total"], metric.name)] if "errors" in totals else []),
        score_line("fear" if fear else "oracle", metric, totals["chosen"]) + mean,
        *(
            score_line(f"{depth}-best", metric, totals[f"depth {depth}"])
            for depth in sorted(run.depths)[::-1]
            if depth > 1
        ),
        score_line("1-best", metric, totals["baseline"]),
        _OPTIMA[run.optimum] if run.optimum else f"{run.exact} of {run.segments} segments proven optimal",
        run.signature,
    ]
