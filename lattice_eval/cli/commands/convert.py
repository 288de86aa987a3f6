"""`lattice-eval convert`."""

from lattice_eval.cli.options import Printing, command_for
from lattice_eval.cli.output import say_summary
from lattice_eval.cli.presenting import count_of
from lattice_eval.settings.listing import ConvertOptions


@command_for(ConvertOptions, "to output prune write_symbols symbols lines_per_segment", "")
def command(options: ConvertOptions, printing: Printing) -> None:
    """Write lattices, lists or small forests in another format, pruned if asked."""
    from lattice_eval.cli.receiving import Watcher
    from lattice_eval.corpus.runs.convert import convert_all

    with Watcher(writes_stdout=options.output is None) as watcher:
        run = convert_all(**watcher.keywords(options, output=options.output or "-"))
    say_summary([count_of(run.segments)], run.segments, run.failed)
