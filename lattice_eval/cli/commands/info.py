"""`lattice-eval info`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.presenting import Fields, Presenter, count_of
from lattice_eval.settings.listing import InfoOptions

if TYPE_CHECKING:
    from lattice_eval.corpus.runs.info import Described


@command_for(InfoOptions, "scale lines_per_segment output as_json", "output as_json resume")
def command(options: InfoOptions, printing: Printing) -> None:
    """Print each segment's size, number of paths, density and entropy."""
    from lattice_eval.cli.receiving import ResultWriter
    from lattice_eval.corpus.runs.info import SIZES, info_all

    with ResultWriter(printing, _Presenter(SIZES)) as writer:
        run = info_all(**writer.keywords(options))
        parts = [count_of(run.segments), *(f"{size} {name}" for name, size in run.sizes.items())]
        parts += [f"mean {name} {value:.2f}" for name, value in run.means.items()]
        writer.finish({"segments": run.segments, **run.sizes, **run.means}, [", ".join(parts)], run.failed)


@dataclass
class _Presenter(Presenter["Described"]):
    sizes: Sequence[str]

    def records(self, result: "Described") -> list[Fields]:
        return [{"id": result.id, **result.info}]

    def lines(self, result: "Described") -> list[str]:
        info = result.info
        paths = info["paths"] if isinstance(info["paths"], int) else f"10^{info['log10_paths']:.1f}"
        sizes = [f"{name}={info[name]}" for name in self.sizes if name in info]
        shape = [f"{name}={info[name]:.2f}" for name in ("density", "entropy", "log_z")]
        return ["\t".join([str(result.id), str(info["kind"]), *sizes, f"paths={paths}", *shape])]
