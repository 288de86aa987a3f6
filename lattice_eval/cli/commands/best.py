"""`lattice-eval best`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.presenting import (
    Fields,
    Presenter,
    count_fields,
    count_of,
    kaldi_line,
    score_line,
    system_fields,
    system_lines,
    time_fields,
)
from lattice_eval.formats.output_lines import list_line
from lattice_eval.settings.listing import BestOptions

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.best import GridPoint, Listed
    from lattice_eval.metrics.metric import Metric


@command_for(
    BestOptions, "top sample references metric lines_per_segment output as_json", "output as_json output_format resume"
)
def command(options: BestOptions, printing: Printing) -> None:
    """Print the model's best output of each segment, or its K best, or samples.

    With -r the best outputs are scored. --lm-scale, --acoustic-scale and --word-penalty may then be lists such as
    0,0.5,1 or ranges such as 7:17, and every setting is scored. The outputs are those of the first.
    """
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.runs.best import best_all

    is_text = printing.output_format == "text"
    with ResultWriter(
        printing, _Presenter(bool(options.top), bool(options.top or options.sample) and is_text)
    ) as writer:
        shown = writer.keywords(
            options, top=options.top if is_text else None, confidences=printing.output_format == "ctm"
        )
        run = best_all(**shown)
        summary, lines = _scores(run.metric, run.grid) if run.metric else ({}, [count_of(run.segments)])
        if run.metric:
            summary |= system_fields(run.systems) | {"signature": run.signature}
            lines += [*system_lines(run.metric.name, run.systems), str(run.signature)]
        writer.finish({"segments": run.segments, **summary}, lines, run.failed)


def _scores(metric: "Metric", grid: Sequence["GridPoint"]) -> tuple[Fields, list[str]]:
    """The summary's fields and lines."""
    rows, lines = list[Fields](), []
    for setting, score, statistics, edits in grid:
        rows.append({"score": score, **count_fields(metric, statistics, edits)})
        line = score_line("1-best", metric, statistics) if edits is None else kaldi_line(metric, statistics, edits)
        label = " ".join(f"{name.replace('_', '-')} {value:g}" for name, value in setting.items())
        lines.append(f"{label}: {line}" if len(grid) > 1 else line)
    if len(grid) == 1:
        return {"metric": metric.name, **rows[0]}, lines
    table = [{**point.setting, **row} for point, row in zip(grid, rows, strict=True)]
    best = max(range(len(grid)), key=lambda place: metric.sign * grid[place].score)
    verdict = f"the best is {grid[best].score:.2f}, at {lines[best].partition(':')[0]}"
    return {"metric": metric.name, **rows[0], "grid": table, "best": table[best]}, [*lines, verdict]


@dataclass
class _Presenter(Presenter["Listed"]):
    ranked: bool
    as_list: bool

    def records(self, result: "Listed") -> list[Fields]:
        return [
            {"id": result.id, "text": output.text, "model_score": output.model_score, **time_fields(output)}
            | ({"rank": rank} if self.ranked else {})
            for rank, output in enumerate(result.outputs, 1)
        ]

    def lines(self, result: "Listed") -> list[str]:
        if self.as_list:
            return [list_line(result.id, output.text, "", output.model_score) for output in result.outputs]
        return self.lines_for(result.id, result.outputs[0], lambda: result.confidences, result.error)
