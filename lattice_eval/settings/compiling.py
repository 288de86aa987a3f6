"""The options of `compile`."""

from collections.abc import Callable

from lattice_eval.options import Record, keyword, keyword_record, option


@keyword_record
class CompileOptions(Record):
    """The arguments of `compile_all`."""

    jobs: int | None = option(
        None, "Processes.  [default: the usable cores]", "-j", "--jobs", metavar="N", within=(1, 4096)
    )
    progress: Callable[[int, int], None] | None = keyword(None, "Is told how many kernels are done, and of how many.")
