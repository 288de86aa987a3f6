"""`lattice-eval info`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination
from lattice_eval.cli.presenting import Presenter, Record, count_of
from lattice_eval.corpus.keywords import CorpusKeywords

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.listing import Described


@click.command("info", cls=Command, short_help="Sizes, path counts, density and entropy.")
@options.scale_option
@options.space_options
@options.running_options
def command(inputs: Sequence[str], scale: float, seed: int, keywords: CorpusKeywords, output: Destination) -> None:
    """Print each segment's size, number of paths, density and entropy."""
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.execution.runner import Runner
    from lattice_eval.corpus.runs.listing import MEANS, SIZES, InfoJob, as_asked

    with ResultWriter(output, _Presenter(SIZES)) as writer:
        keywords["receiver"] = writer
        sums = Runner(inputs, None, keywords).run(as_asked(InfoJob(scale), keywords))
        sizes = {name: int(sums.totals[name][0]) for name in SIZES if name in sums.totals}
        means = {name: float(sums.totals[name][0]) / sums.segments for name in MEANS}
        parts = [f"{size} {name}" for name, size in sizes.items()] + [f"mean {n} {v:.2f}" for n, v in means.items()]
        writer.finish(
            {"segments": sums.segments, **sizes, **means}, [", ".join([count_of(sums.segments), *parts])], sums.failed
        )


@dataclass
class _Presenter(Presenter):
    sizes: Sequence[str]

    def records(self, result: "Described") -> list[Record]:
        return [{"id": result.id, **result.info}]

    def lines(self, result: "Described") -> list[str]:
        info = result.info
        paths = info["paths"] if isinstance(info["paths"], int) else f"10^{info['log10_paths']:.1f}"
        sizes = [f"{name}={info[name]}" for name in self.sizes if name in info]
        shape = [f"{name}={info[name]:.2f}" for name in ("density", "entropy", "log_z")]
        return ["\t".join([str(result.id), info["kind"], *sizes, f"paths={paths}", *shape])]
