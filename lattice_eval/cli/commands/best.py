"""`lattice-eval best`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination
from lattice_eval.cli.presenting import Presenter, Record, count_of, list_line
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.listing import Listed


@click.command("best", cls=Command, short_help="The model's best outputs, or samples.")
@click.option("--top", type=options.POSITIVE, metavar="K", help="The K best distinct strings, as an n-best list.")
@click.option("--sample", type=options.POSITIVE, metavar="K", help="K random draws, as an n-best list.")
@options.scale_option
@options.space_options
@options.running_options
def command(
    inputs: Sequence[str],
    top: int | None,
    sample: int | None,
    scale: float,
    seed: int,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Print the model's best output of each segment, or its K best, or samples."""
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.execution.runner import Runner
    from lattice_eval.corpus.runs.listing import BestJob, as_asked

    if top and sample:
        raise click.UsageError("give --top or --sample, not both")
    keywords["limits"].check("candidates", top or sample or 1)
    with ResultWriter(output, _Presenter(bool(top), bool(top or sample))) as writer:
        keywords["receiver"] = writer
        sums = Runner(inputs, None, keywords).run(as_asked(BestJob(top, sample, scale, seed), keywords))
        writer.finish({"segments": sums.segments}, [count_of(sums.segments)], sums.failed)


@dataclass
class _Presenter(Presenter):
    ranked: bool
    as_list: bool

    def records(self, result: "Listed") -> list[Record]:
        return [
            {"id": result.id, "text": output.text, "model_score": output.model_score}
            | ({"rank": rank} if self.ranked else {})
            for rank, output in enumerate(result.outputs, 1)
        ]

    def lines(self, result: "Listed") -> list[str]:
        if self.as_list:
            return [list_line(result.id, output.text, "", output.model_score) for output in result.outputs]
        return [self.line(result.id, result.outputs[0].text)]
