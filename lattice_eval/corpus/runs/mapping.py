"""The corpus runner, for a caller's own function."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeVar

from lattice_eval.corpus.execution.batches import run_in_order
from lattice_eval.corpus.execution.job import Job, Outcome, Summary, Totals, Worker
from lattice_eval.corpus.execution.notes import announced
from lattice_eval.corpus.execution.workers import usable_cores
from lattice_eval.corpus.inputs import Inputs
from lattice_eval.corpus.pairing import PairingOptions
from lattice_eval.corpus.runs.records import count_summary
from lattice_eval.formats.format import Segment
from lattice_eval.formats.reading import list_sources, read_options
from lattice_eval.formats.scanning.streams import PathLike, Source
from lattice_eval.formats.transcripts.text_file import TextFile
from lattice_eval.spaces.space import Space

Value = TypeVar("Value")


@dataclass(frozen=True)
class _FunctionJob(Job):
    function: Callable[[Segment], Any]

    def run(self, segment: Segment, *companions: Space) -> Outcome:
        return Outcome([{"value": self.function(segment)}])

    def summarize(self, totals: Totals, segments: int) -> Summary:
        return count_summary(segments)


def map_segments(
    function: Callable[[Segment], Value],
    path: PathLike | Sequence[PathLike],
    references: PathLike | Sequence[PathLike] = (),
    *,
    executor: Executor | None = None,
    workers: int | None = None,
    ref_format: str | None = None,
    partial: bool = False,
    first_id: int | None = None,
    **options: Any,
) -> Iterator[Value]:
    """Yield `function(segment)` in input order, each segment paired with its references as the commands do.

    Parsing and the function run on the `executor`, which may be any `concurrent.futures` one; `workers` says
    how many it has. The other options are those of `read`.
    """
    paths, files = ([one] if isinstance(one, str | os.PathLike) else list(one) for one in (path, references))
    reading = read_options(**options)
    texts = [TextFile.read(Source.open(file, reading.encoding, reading.limits)) for file in files]
    inputs = Inputs(list_sources(paths, reading, files), reading, texts, PairingOptions(ref_format, partial, first_id))
    outcomes = run_in_order(
        inputs.tasks(), Worker(_FunctionJob(function), reading), executor, workers or usable_cores()
    )
    return (outcome.records[0]["value"] for outcome in announced(outcomes))
