"""`lattice-eval convert`."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import count
from typing import TYPE_CHECKING
from urllib.parse import quote

import click

from lattice_eval.cli import options
from lattice_eval.cli.options import Command, Destination
from lattice_eval.cli.output import open_folder, open_output
from lattice_eval.cli.presenting import count_of
from lattice_eval.cli.terminal import say
from lattice_eval.corpus.keywords import CorpusKeywords
from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.names import WRITTEN_FORMATS
from lattice_eval.text import EPSILON

if TYPE_CHECKING:
    from lattice_eval.corpus.inputs import Inputs


@click.command("convert", cls=Command, short_help="Write OpenFst text, PLF, SLF, meshes or Kaldi archives.")
@click.option("--to", type=click.Choice(WRITTEN_FORMATS), required=True, help="The format to write.")
@click.option("--prune", type=float, metavar="BEAM", help="Keep only paths within BEAM of the best model score.")
@click.option("--write-symbols", metavar="FILE", help="Write a symbol table for the words.")
@click.option("-o", "--output", metavar="PATH", help="A file; for several OpenFst or SLF lattices, a new folder.")
@click.option("--scale", type=float, default=1.0, help="A factor on the model scores, and so on a mesh's posteriors.")
@options.space_options
@options.worker_options
def command(
    inputs: Sequence[str],
    to: str,
    prune: float | None,
    scale: float,
    write_symbols: str | None,
    seed: int,
    keywords: CorpusKeywords,
    output: Destination,
) -> None:
    """Write lattices, lists or small forests in another format, pruned if asked."""
    from lattice_eval.cli.receiving import Watcher, say_summary
    from lattice_eval.corpus.execution.runner import Runner
    from lattice_eval.corpus.runs.listing import Converted, ConvertJob, as_asked
    from lattice_eval.formats.registry import format_named
    from lattice_eval.formats.side_files.symbols import symbol_table

    writer, path, ids = format_named(to).writer, output.path, {EPSILON: 0}
    assert writer is not None
    ending, numbered = writer.ending, writer.numbered if keywords["symbols"] or write_symbols else None
    if writer.numbered:
        writer = writer._replace(write=partial(writer.write, frame_shift=keywords["frame_shift"]))  # type: ignore[call-arg]

    def id_of(word: str) -> int:
        if word not in ids and numbered and not write_symbols:
            raise InputError(
                f"the word {quoted(word)} is not in --symbols; give --write-symbols for a table that has it"
            )
        return ids[word] if word in ids else ids.setdefault(word, next(unused_ids))

    def take(lattice: Converted) -> None:
        for word in lattice.words:
            id_of(word)
        text = numbered(lattice.text, id_of) if numbered else lattice.text
        if write_file:
            write_file(f"{file_name(lattice.id)}{ending}", text)
        else:
            write(text)

    with ExitStack() as stack:
        keywords["receiver"] = stack.enter_context(Watcher(output, take))
        runner = Runner(inputs, None, keywords)
        if numbered:
            ids |= {word: number for number, word in (runner.inputs.options.symbols or {}).items()}
        unused_ids = count(max(ids.values()) + 1)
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
        sums = runner.run(as_asked(ConvertJob(writer, prune, keywords["limits"], scale), keywords))
        if write_symbols:
            stack.enter_context(open_output(write_symbols))(symbol_table(ids))
        elif write_file and writer.needs_symbols:
            write_file("words.syms", symbol_table(ids))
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
