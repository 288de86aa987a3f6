"""`lattice-eval convert`."""

import os
from contextlib import ExitStack, closing
from typing import Any
from urllib.parse import quote

import click

from lattice_eval.cli import options
from lattice_eval.cli.output import open_folder, open_output
from lattice_eval.cli.parameters import Command
from lattice_eval.cli.terminal import say
from lattice_eval.formats.names import WRITTEN_FORMATS

_ENDINGS = {"openfst": ".fst.txt", "slf": ".slf"}


@click.command("convert", cls=Command, short_help="Write OpenFst text, PLF or SLF.")
@click.option("--to", type=click.Choice(WRITTEN_FORMATS), required=True, help="The format to write.")
@click.option("--prune", type=float, metavar="BEAM", help="Keep only paths within BEAM of the best model score.")
@click.option("--write-symbols", metavar="FILE", help="Write a symbol table for the words.")
@click.option("-o", "--output", metavar="PATH", help="A file; for several OpenFst or SLF lattices, a new folder.")
@options.reading_options
@options.worker_options
def command(**arguments: Any) -> None:
    """Write lattices, lists or small forests as OpenFst text, PLF or SLF, pruned if asked."""
    from lattice_eval.cli import running
    from lattice_eval.corpus.execution.job import Tally
    from lattice_eval.corpus.runs.listing import ConvertJob
    from lattice_eval.formats.lattices.writers import symbol_table

    inputs, tally = running.inputs_from(arguments), Tally()
    job = ConvertJob(arguments["to"], arguments["prune"], inputs.options.limits)
    path, words = arguments["output"], dict[str, None]()
    as_folder = job.to != "plf" and (inputs.has_several or (path and (path.endswith(os.sep) or os.path.isdir(path))))
    if as_folder and not path:
        raise click.UsageError(f"{job.to} holds one lattice a file: name a folder with -o, or use --to plf")
    with ExitStack() as stack:
        write_file = stack.enter_context(open_folder(path)) if as_folder else None
        write = stack.enter_context(open_output(None if as_folder else path))
        for outcome in stack.enter_context(closing(running.outcomes_of(job, inputs, arguments))):
            tally.add(outcome)
            [record] = outcome.records
            words.update(dict.fromkeys(record["words"]))
            if write_file:
                write_file(file_name(record["id"]) + _ENDINGS[job.to], record["content"])
            else:
                write(record["content"])
        if arguments["write_symbols"]:
            stack.enter_context(open_output(arguments["write_symbols"]))(symbol_table(words))
        elif write_file and job.to == "openfst":
            write_file("words.syms", symbol_table(words))
    say("\n".join(running.summary_of(job, tally).lines))


def file_name(segment: int | str) -> str:
    """An id may hold anything, but its file must stay in the folder and be visible."""
    name = "".join(c if c.isalnum() or c in "-_.+@= " else quote(c, safe="") for c in str(segment))
    return "%2E" + name[1:] if name.startswith(".") else name
