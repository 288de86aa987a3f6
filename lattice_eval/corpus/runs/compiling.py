"""`compile_all`: filling the cache of compiled code ahead of time."""

from typing import NamedTuple

from lattice_eval.errors import LatticeEvalError
from lattice_eval.kernels import cache
from lattice_eval.kernels.hints import usable_cores
from lattice_eval.options import takes
from lattice_eval.settings.compiling import CompileOptions


class Compiled(NamedTuple):
    kernels: int
    new: int  # those that were not in the cache


@takes(CompileOptions)
def compile_all(options: CompileOptions) -> Compiled:
    """The `compile` command: prepare the machine code of every usual job, for this processor.

    >>> done = compile_all()
    >>> done.kernels > 50, compile_all().new
    (True, 0)
    """
    from lattice_eval.kernels.compiling import compile_usual
    from lattice_eval.kernels.usual import usual

    if cache.writable_root() is None:
        raise LatticeEvalError(cache.UNCACHED)
    progress = options.progress or (lambda done, total: None)
    return Compiled(len(usual().variants), compile_usual(options.jobs or usable_cores(), progress))
