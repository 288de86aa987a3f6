"""The corpus runner, for a caller's own function."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

from lattice_eval.corpus.execution.batches import in_batches, run_in_order
from lattice_eval.corpus.execution.job import Job, Segments, Tallies, announced
from lattice_eval.corpus.execution.worker import Worker
from lattice_eval.corpus.inputs.arguments import as_files
from lattice_eval.corpus.inputs.opening import open_inputs
from lattice_eval.formats.format import Segment
from lattice_eval.formats.options import Files
from lattice_eval.kernels.hints import usable_cores
from lattice_eval.options import argument_record, keyword, takes
from lattice_eval.settings.inputs import InputOptions

if TYPE_CHECKING:
    from concurrent.futures import Executor


@argument_record
class _MapArguments(InputOptions):
    """The arguments of `map_segments`."""

    hidden = ("recombine", "pool_weights", "on_error")

    function: Callable[[Segment], object]
    path: Files
    references: Files = ()
    _: KW_ONLY
    executor: "Executor | None" = keyword(None, "Where parsing and the function run: any of `concurrent.futures`.")
    workers: int | None = keyword(None, "How many workers that has.")


@takes(_MapArguments)
def map_segments(options: _MapArguments) -> Iterator[Any]:
    """Yield `function(segment)` in input order, each segment paired with its references as the commands do.

    >>> next(map_segments(lambda one: (one.id, one.references), "examples/speech/lattices", "examples/speech/text"))
    ('utt1', ('please open the window in the kitchen',))
    """
    inputs, job = open_inputs(options.path, as_files(options.references), options, None), _FunctionJob(options.function)
    batches, workers = in_batches(inputs.tasks(last_pass=True), job), options.workers or usable_cores()
    outcomes = run_in_order(batches, Worker(job, inputs.reading), options.executor, workers)
    return (value for outcome in announced(outcomes) for value in outcome.values)


@dataclass(frozen=True)
class _FunctionJob(Job):
    function: Callable[[Segment], object]

    checks_overlap = False

    def run(self, segments: Segments) -> tuple[list[object], Tallies]:
        columns = (segments.ids, segments.spaces, segments.references, segments.sources, segments.documents)
        return list(map(self.function, map(Segment, *columns))), {}
