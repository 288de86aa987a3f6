"""`lattice-eval best`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination, MetricSettings
from lattice_eval.cli.presenting import Presenter, Record, count_of, list_line, plain_number, score_line, time_fields
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.best import Listed, Setting
    from lattice_eval.kernels.arrays import Floats
    from lattice_eval.metrics.metric import Metric

_LARGEST_GRID = 10_000


@click.command("best", cls=Command, short_help="The model's best outputs, or samples; with -r, a sweep.")
@click.option("--top", type=options.POSITIVE, metavar="K", help="The K best distinct strings, as an n-best list.")
@click.option("--sample", type=options.POSITIVE, metavar="K", help="K random draws, as an n-best list.")
@options.scale_option
@options.format_option
@options.reference_options
@options.metric_option("wer", "The metric that scores the outputs against -r")
@options.space_options
@options.running_options
def command(
    inputs: Sequence[str],
    references: Sequence[str],
    metric: str,
    top: int | None,
    sample: int | None,
    scale: float,
    seed: int,
    settings: MetricSettings,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Print the model's best output of each segment, or its K best, or samples.

    With -r the best outputs are scored. --lm-scale, --acoustic-scale and --word-penalty may then be lists such as
    0,0.5,1 or ranges such as 7:17, and every setting is scored. The outputs are those of the first.
    """
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.execution.runner import Runner
    from lattice_eval.corpus.in_memory import as_files
    from lattice_eval.corpus.runs.best import BestJob
    from lattice_eval.corpus.runs.listing import as_asked
    from lattice_eval.metrics.registry import make_metrics
    from lattice_eval.search.mbr.settings import MBRSettings

    if top and sample:
        raise click.UsageError("give --top or --sample, not both")
    keywords["limits"].check("candidates", top or sample or 1)
    grid, judge = _grid(keywords, bool(references)), make_metrics([metric], settings)[0] if references else None
    keywords.update(grid[0])  # type: ignore[typeddict-item]
    with ResultWriter(output, _Presenter(bool(top), bool(top or sample) and output.format == "text")) as writer:
        keywords["receiver"] = writer
        runner = Runner(inputs, as_files(references), keywords)
        drawing = MBRSettings(scale, seed=seed, limits=keywords["limits"])
        job = BestJob(
            drawing,
            top if output.format == "text" else None,
            sample,
            output.format == "ctm",
            judge and runner.fitted(judge),
            grid,
        )
        sums = runner.run(as_asked(job, keywords))
        summary: Record = {"segments": sums.segments}
        lines = [count_of(sums.segments)]
        if judge:
            scores, lines = _scores(judge, grid, sums.totals)
            summary |= scores | {"signature": runner.signature(judge)}
            lines.append(runner.signature(judge))
        writer.finish(summary, lines, sums.failed)


def _grid(keywords: Mapping[str, Any], has_references: bool) -> list["Setting"]:
    given = {name: keywords[name] for name in options.SWEPT if keywords[name] is not None}
    axes = [values if isinstance(values, tuple) else (values,) for values in given.values()]
    if not 0 < (size := math.prod(map(len, axes))) <= _LARGEST_GRID:
        raise click.UsageError(f"the grid has {size:,} settings, and may have {_LARGEST_GRID:,}")
    if size > 1 and not has_references:
        raise click.UsageError("several scales or penalties can be compared only with references: give -r")
    if not all(abs(value) <= 1e50 for values in axes for value in values):
        raise click.UsageError("each scale and penalty must be a finite number")
    return [dict(zip(given, values, strict=True)) for values in product(*axes)]


def _scores(metric: "Metric", grid: Sequence["Setting"], totals: Mapping[str, "Floats"]) -> tuple[Record, list[str]]:
    """The summary's fields and lines."""
    from lattice_eval.metrics.grr.definition import kaldi_line

    rows, lines = [], []
    for place, (setting, statistics) in enumerate(zip(grid, totals["statistics"].reshape(len(grid), -1), strict=True)):
        counts, line = metric.counts(statistics), score_line("1-best", metric, statistics)
        if "errors" in totals:
            edits = totals["errors"].reshape(len(grid), -1)[place].tolist()
            line = kaldi_line(edits, counts["total"], metric.name)
            counts |= zip(("insertions", "deletions", "substitutions"), edits, strict=True)
        rows.append(
            {"score": float(metric.score(statistics)), **{name: plain_number(one) for name, one in counts.items()}}
        )
        label = " ".join(f"{name.replace('_', '-')} {value:g}" for name, value in setting.items())
        lines.append(f"{label}: {line}" if len(grid) > 1 else line)
    if len(grid) == 1:
        return {"metric": metric.name, **rows[0]}, lines
    table = [{**setting, **row} for setting, row in zip(grid, rows, strict=True)]
    best = max(range(len(grid)), key=lambda place: metric.sign * rows[place]["score"])
    verdict = f"the best is {rows[best]['score']:.2f}, at {lines[best].partition(':')[0]}"
    return {"metric": metric.name, **rows[0], "grid": table, "best": table[best]}, [*lines, verdict]


@dataclass
class _Presenter(Presenter):
    ranked: bool
    as_list: bool

    def records(self, result: "Listed") -> list[Record]:
        return [
            {"id": result.id, "text": output.text, "model_score": output.model_score, **time_fields(output)}
            | ({"rank": rank} if self.ranked else {})
            for rank, output in enumerate(result.outputs, 1)
        ]

    def lines(self, result: "Listed") -> list[str]:
        if self.as_list:
            return [list_line(result.id, output.text, "", output.model_score) for output in result.outputs]
        return self.lines_for(result.id, result.outputs[0], lambda: result.confidences, result.error)
