"""The corpus runner, for a caller's own function."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeVar, Unpack

from lattice_eval.corpus.execution.batches import in_batches, run_in_order
from lattice_eval.corpus.execution.job import Job, Segments, Tallies, Worker
from lattice_eval.corpus.execution.notes import announced
from lattice_eval.corpus.execution.workers import usable_cores
from lattice_eval.corpus.in_memory import as_files
from lattice_eval.corpus.inputs import open_inputs
from lattice_eval.corpus.keywords import InputKeywords, ReadKeywords
from lattice_eval.formats.format import Segment
from lattice_eval.streams import PathLike

Value = TypeVar("Value")


@dataclass(frozen=True)
class _FunctionJob(Job):
    function: Callable[[Segment], Any]

    checks_overlap = False

    def run(self, segments: Segments) -> tuple[list[Any], Tallies]:
        columns = (segments.ids, segments.spaces, segments.references, segments.sources, segments.documents)
        return list(map(self.function, map(Segment, *columns))), {}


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
    **options: Unpack[ReadKeywords],
) -> Iterator[Value]:
    """Yield `function(segment)` in input order, each segment paired with its references as the commands do.

    Parsing and the function run on the `executor`, which may be any `concurrent.futures` one; `workers` says
    how many it has. The other options are those of `read`.
    """
    keywords: InputKeywords = {
        "documents": None,
        "sources": None,
        "concatenate": False,
        "optional_words": False,
        **options,
        "ref_format": ref_format,
        "partial": partial,
        "first_id": first_id,
    }
    inputs, job = open_inputs(path, as_files(references), keywords), _FunctionJob(function)
    outcomes = run_in_order(
        in_batches(inputs.tasks(last_pass=True), job), Worker(job, inputs.options), executor, workers or usable_cores()
    )
    return (value for outcome in announced(outcomes) for value in outcome.values)
