"""Getting the code of a kernel that is not in the cache, and of those that will be needed after it."""

import functools
import logging
import multiprocessing
from collections.abc import Callable, Sequence

from lattice_eval.kernels import cache
from lattice_eval.kernels.argument_types import Described
from lattice_eval.kernels.assistants import Assistants
from lattice_eval.kernels.hints import HINTS, usable_cores
from lattice_eval.kernels.usual import likely_next, usual
from lattice_eval.kernels.variants import Variant, has_own_compiler

_log = logging.getLogger("lattice_eval")


def _missing(numbers: Sequence[int]) -> dict[int, Variant]:
    variants = {number: Variant.of(*usual().variants[number]) for number in numbers}
    return {number: variant for number, variant in variants.items() if cache.load(variant.key) is None}


@functools.cache
def _assistants(cores: int) -> Assistants:
    """A worker has none, since the other cores have workers of their own."""
    return Assistants(cores - 1 if cache.writable_root() and multiprocessing.parent_process() is None else 0)


def compile_with_next(variant: Variant, used: Sequence[tuple[str, Described]]) -> bytes:
    """While another process has this one in hand, this process compiles others."""
    cores = HINTS.cores or usable_cores()
    _announce()
    ahead = _missing(likely_next(used, HINTS.command)) if cores > 1 else {}
    if ahead:
        _assistants(cores).ask_for(ahead)
    for other in ahead.values():
        if code := variant.compiled(wait=False):
            return code
        other.compiled(wait=False)
    return variant.compiled() or b""


def with_public_compiler(variant: Variant) -> Callable[..., object]:
    from lattice_eval.kernels.compiler.public import Dispatcher

    return Dispatcher(variant, _announce)


def compile_usual(cores: int, progress: Callable[[int, int], None]) -> int:
    """Returns how many were not in the cache. numba's own compiler goes through them one at a time."""
    if not has_own_compiler():
        from lattice_eval.kernels.compiler.public import Dispatcher

        compiled: list[bool] = []
        for done, listed in enumerate(usual().variants, 1):
            Dispatcher(Variant.of(*listed), lambda: compiled.append(True))
            progress(done, len(usual().variants))
        return len(compiled)
    missing = _missing(range(len(usual().variants)))
    assistants = Assistants(min(cores, len(missing)) - 1)
    assistants.ask_for(missing)
    for variant in missing.values():
        variant.compiled(wait=False)
        progress(len(missing) - len(_missing(list(missing))), len(missing))
    for variant in missing.values():
        variant.compiled()
    assistants.dismiss()
    return len(missing)


@functools.cache
def _announce() -> None:
    _log.info(
        "compiling the code that this job needs; later runs load it from a cache, and "
        "`lattice-eval compile` fills that for all the usual jobs",
        extra={"urgent": True},
    )
