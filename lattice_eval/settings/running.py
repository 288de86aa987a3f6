"""The options that say where the work is done. None of them changes a result."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from lattice_eval.metrics.options import MetricOptions
from lattice_eval.options import Seeded, keyword, keyword_record, option
from lattice_eval.settings.inputs import InputOptions

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from lattice_eval.corpus.execution.receiver import Receiver


@keyword_record
class WorkOptions(Seeded, MetricOptions):
    """What every command takes."""

    section = "Output and running"

    jobs: int | None = option(
        1,
        "Workers. The shell's default, and None, is the usable cores.",
        *("-j", "--jobs"),
        metavar="N",
        within=(1, 4096),
        signed="never",
        shell_default=None,
    )
    own_files: Sequence[str] = ()  # those that the shell writes, which a folder of inputs may hold from an earlier run


@keyword_record
class RunOptions(InputOptions, WorkOptions):
    """What every command on search spaces takes."""

    section = "Output and running"

    scheduler: str | None = option(None, "Run on this Dask cluster.", metavar="ADDRESS", signed="never")
    executor: "Executor | None" = keyword(None, "Run on this, which may be any of `concurrent.futures`.")
    on_result: Callable[[Any], object] | None = keyword(None, "Is given each result in order, which is then not kept.")
    receiver: "Receiver | None" = None  # the shell's, which writes results as they come
