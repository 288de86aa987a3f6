"""`convert_all`: writing search spaces in another format."""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

from lattice_eval.corpus.execution.job import Job, Segments, Tallies
from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.inputs.inputs import Inputs
from lattice_eval.corpus.runs.recombining import as_asked
from lattice_eval.corpus.runs.run import Run
from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.formats.format import SegmentId, Writer
from lattice_eval.formats.registry import format_named, format_of
from lattice_eval.formats.score_types import first_scores
from lattice_eval.formats.side_files.symbols import symbol_table
from lattice_eval.limits import Limits
from lattice_eval.options import takes
from lattice_eval.settings.listing import ConvertOptions
from lattice_eval.text import EPSILON
from lattice_eval.writing import file_name, open_folder, open_output


@dataclass(frozen=True)
class Converted:
    id: SegmentId
    text: str
    words: Sequence[str]
    error: str | None = None


@takes(ConvertOptions)
def convert_all(options: ConvertOptions) -> Run[Converted]:
    """The `convert` command. Without `output`, each result has its segment's text.

    >>> convert_all([["go home", "go"]], "plf").results[0].text
    "((('go', 0.0, 1),('go', 0.0, 2),),(('home', 0.0, 1),),)\\n"
    """
    runner, writer = Runner(options.inputs, None, options), format_named(options.to).writer
    assert writer is not None
    if writer.numbered:
        writer = writer._replace(write=partial(writer.write, frame_shift=options.frame_shift))  # type: ignore[call-arg]
    if options.score_type == "probability" and writer.write_probabilities:
        writer, runner.inputs = writer._replace(write=writer.write_probabilities), _with_own_score_type(runner.inputs)
    numbered = writer.numbered if options.symbols or options.write_symbols else None
    symbols = _Symbols((numbered and runner.inputs.reading.symbols) or {}, not numbered or bool(options.write_symbols))
    with ExitStack() as stack:
        write, write_file = _open(options, writer, runner, stack)

        def take(lattice: Converted) -> None:
            for word in lattice.words:
                symbols.id_of(word)
            write(replace(lattice, text=numbered(lattice.text, symbols.id_of)) if numbered else lattice)

        runner.receiver.on_result = take
        sums = runner.run(as_asked(_ConvertJob(writer, options.prune, options.limits, options.scale), options))
        if options.write_symbols:
            stack.enter_context(open_output(options.write_symbols))(symbol_table(symbols.ids))
        elif write_file and writer.needs_symbols:
            write_file("words.syms", symbol_table(symbols.ids))
    return Run(runner.receiver.results, sums.segments, sums.failed)


def _open(
    options: ConvertOptions, writer: Writer, runner: Runner, stack: ExitStack
) -> tuple[Callable[[Converted], object], Callable[[str, str], None] | None]:
    """What takes each lattice, and what writes a file into the output if that is a folder."""
    if options.output is None:
        return runner.receiver.on_result, None
    path = os.fspath(options.output)
    if not (writer.ending and (runner.inputs.has_several or path.endswith(os.sep) or os.path.isdir(path))):
        write = stack.enter_context(open_output(path))
        return lambda lattice: write(lattice.text), None
    if path == "-":
        raise UsageError(f"{options.to} holds one lattice a file: name a folder with -o, or use --to plf")
    write_file = stack.enter_context(open_folder(path))
    return lambda lattice: write_file(f"{file_name(lattice.id)}{writer.ending}", lattice.text), write_file


class _Symbols:
    def __init__(self, given: Mapping[int, str], may_grow: bool) -> None:
        self.ids = {EPSILON: 0} | {word: number for number, word in given.items()}
        self._unused, self._may_grow = count(max(self.ids.values()) + 1), may_grow

    def id_of(self, word: str) -> int:
        if word not in self.ids and not self._may_grow:
            raise InputError(
                f"the word {quoted(word)} is not in --symbols; give --write-symbols for a table that has it"
            )
        return self.ids[word] if word in self.ids else self.ids.setdefault(word, next(self._unused))


@dataclass(frozen=True)
class _ConvertJob(Job):
    writer: Writer
    beam: float | None
    limits: Limits
    scale: float

    def run(self, segments: Segments) -> tuple[list[Converted], Tallies]:
        [name], space = segments.ids, segments.spaces[0].with_timed_arcs()
        lattice = (space if self.beam is None else space.prune(self.beam)).as_lattice(self.limits)
        if self.scale != 1:
            lattice = lattice.at_scale(self.scale).scaled(self.scale)
        return [Converted(name, self.writer.write(lattice, name), lattice.vocabulary)], {}


def _with_own_score_type(inputs: Inputs) -> Inputs:
    """Probabilities may be asked for only as the output, of an input that cannot hold them."""
    if not inputs.outputs.sources:
        return inputs
    source, reading = inputs.outputs.sources[0], inputs.reading
    found = format_of(source, reading)
    scores = [score for own in first_scores(found, found.split(source, reading), reading) for score in own]
    if scores and min(scores) >= 0:
        return inputs
    if scores:
        logging.getLogger("lattice_eval").info("%s has negative scores, so they are read as logs", source.name)
    return inputs.read_with(score_type="logprob" if scores else None)
