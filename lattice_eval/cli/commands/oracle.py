"""`lattice-eval oracle`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.presenting import (
    Fields,
    Presenter,
    count_fields,
    kaldi_line,
    piece_fields,
    score_line,
    system_fields,
    system_lines,
    time_fields,
)
from lattice_eval.errors import UsageError
from lattice_eval.settings.searching import OracleOptions

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.oracle import OracleRun
    from lattice_eval.search.oracle.result import OracleResult

_OPTIMA = {
    "global": "the corpus score is proven optimal",
    "local": "the corpus score is a local optimum: no segment can improve it alone",
    "unproven": "the corpus score is a local optimum among the outputs found, and not proven",
}


@command_for(
    OracleOptions,
    "references metric lines_per_segment depths align output as_json",
    "output as_json output_format resume align",
)
def command(options: OracleOptions, printing: Printing) -> None:
    """Find the output of each segment that scores best against references."""
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.runs.oracle import oracle_all

    if options.corpus and printing.resume:
        raise UsageError("--corpus does not go with --resume")
    presenter = _Presenter(bool(options.model_weight or options.fear), printing.align, options.recombine)
    with ResultWriter(printing, presenter, resumable=not options.corpus) as writer:
        run = oracle_all(**writer.keywords(options), confidences=printing.output_format == "ctm")
        writer.finish(_summary(run), _summary_lines(run, options.fear), run.failed)


@dataclass
class _Presenter(Presenter["OracleResult"]):
    with_objective: bool
    with_alignment: bool
    recombined: bool

    def records(self, result: "OracleResult") -> list[Fields]:
        record: Fields = {
            "id": result.id,
            "text": result.text,
            "score": result.score,
            "model_score": result.model_score,
        }
        record |= {"exact": result.exact, "bound": result.bound, **time_fields(result.output)}
        record |= count_fields(result.metric, result.statistics, result.edits)
        if self.with_objective:
            record["objective"] = result.objective
        if self.with_alignment:
            record["alignment"] = result.alignment.as_records()
        return [record | piece_fields(result.output) if self.recombined else record]

    def lines(self, result: "OracleResult") -> list[str]:
        if self.with_alignment:
            return [self.aligned(result.id, result.score, result.alignment)]
        return self.lines_for(result.id, result.output, lambda: result.confidences, result.error)


def _summary(run: "OracleRun") -> Fields:
    fields: Fields = {"metric": run.metric.name, "score": run.score, "baseline": run.baseline, "segments": run.segments}
    fields |= {"exact": run.exact, "signature": run.signature, "sentence_mean": run.sentence_mean}
    if run.depths:
        fields["depths"] = [{"depth": depth, "score": score} for depth, score in run.depths.items()]
    fields |= count_fields(run.metric, run.totals["chosen"]) | system_fields(run.systems, run.standing)
    return fields | ({"optimum": run.optimum} if run.optimum else {})


def _summary_lines(run: "OracleRun", fear: bool) -> list[str]:
    metric, totals = run.metric, run.totals
    counts = metric.counts(totals["chosen"])
    mean = "" if counts else f"  (mean of sentences {run.sentence_mean:.2f})"
    return [
        *([kaldi_line(metric, totals["chosen"], totals["errors"].tolist())] if "errors" in totals else []),
        score_line("fear" if fear else "oracle", metric, totals["chosen"]) + mean,
        *(
            score_line(f"{depth}-best", metric, totals[f"depth {depth}"])
            for depth in sorted(run.depths)[::-1]
            if depth > 1
        ),
        score_line("1-best", metric, totals["baseline"]),
        *system_lines(metric.name, run.systems, run.standing, "the fear" if fear else "the oracle"),
        _OPTIMA[run.optimum] if run.optimum else f"{run.exact} of {run.segments} segments proven optimal",
        run.signature,
    ]
