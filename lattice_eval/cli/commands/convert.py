"""`lattice-eval convert`."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING
from urllib.parse import quote

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination
from lattice_eval.cli.output import open_folder, open_output
from lattice_eval.cli.presenting import count_of
from lattice_eval.cli.terminal import say
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.formats.names import WRITTEN_FORMATS

if TYPE_CHECKING:
    from lattice_eval.corpus.inputs import Inputs


@click.command("convert", cls=Command, short_help="Write OpenFst text, PLF or SLF.")
@click.option("--to", type=click.Choice(WRITTEN_FORMATS), required=True, help="The format to write.")
@click.option("--prune", type=float, metavar="BEAM", help="Keep only paths within BEAM of the best model score.")
@click.option("--write-symbols", metavar="FILE", help="Write a symbol table for the words.")
@click.option("-o", "--output", metavar="PATH", help="A file; for several OpenFst or SLF lattices, a new folder.")
@options.space_options
@options.worker_options
def command(
    inputs: Sequence[str],
    to: str,
    prune: float | None,
    write_symbols: str | None,
    seed: int,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Write lattices, lists or small forests as OpenFst text, PLF or SLF, pruned if asked."""
    from lattice_eval.cli.receiving import Watcher, say_summary
    from lattice_eval.corpus.execution.runner import Runner
    from lattice_eval.corpus.runs.listing import Converted, ConvertJob, as_asked
    from lattice_eval.formats.registry import format_named
    from lattice_eval.formats.side_files.symbols import symbol_table

    writer, path, words = format_named(to).writer, output.path, dict[str, None]()
    assert writer is not None
    ending = writer.ending

    def take(lattice: Converted) -> None:
        words.update(dict.fromkeys(lattice.words))
        if write_file:
            write_file(f"{file_name(lattice.id)}{ending}", lattice.text)
        else:
            write(lattice.text)

    with ExitStack() as stack:
        keywords["receiver"] = stack.enter_context(Watcher(output, take))
        runner = Runner(inputs, None, keywords)
        if keywords["score_type"] == "probability" and writer.write_probabilities:
            writer = writer._replace(write=writer.write_probabilities)
            runner.inputs = _with_own_score_type(runner.inputs)
        as_folder = writer.ending and (
            runner.inputs.has_several or (path and (path.endswith(os.sep) or os.path.isdir(path)))
        )
        if as_folder and not path:
            raise click.UsageError(f"{to} holds one lattice a file: name a folder with -o, or use --to plf")
        write_file = stack.enter_context(open_folder(path)) if as_folder and path else None
        write = stack.enter_context(open_output(None if as_folder else path))
        sums = runner.run(as_asked(ConvertJob(writer, prune, keywords["limits"]), keywords))
        if write_symbols:
            stack.enter_context(open_output(write_symbols))(symbol_table(words))
        elif write_file and writer.needs_symbols:
            write_file("words.syms", symbol_table(words))
    say_summary([count_of(sums.segments)], sums.segments, sums.failed)


def _with_own_score_type(inputs: "Inputs") -> "Inputs":
    """Probabilities may be asked for only as the output, of an input that cannot hold them."""
    from lattice_eval.formats.registry import format_of
    from lattice_eval.formats.score_types import first_scores

    source = inputs.sources[0]
    found = format_of(source, inputs.options)
    scores = [
        score for own in first_scores(found, found.split(source, inputs.options), inputs.options) for score in own
    ]
    if scores and min(scores) >= 0:
        return inputs
    if scores:
        say(f"lattice-eval: note: {source.name} has negative scores, so they are read as logs")
    return replace(inputs, options=replace(inputs.options, score_type="logprob" if scores else None))


def file_name(segment: int | str) -> str:
    """An id may hold anything, but its file must stay in the folder and be visible."""
    name = "".join(c if c.isalnum() or c in "-_.+@= " else quote(c, safe="") for c in str(segment))
    return "%2E" + name[1:] if name.startswith(".") else name
