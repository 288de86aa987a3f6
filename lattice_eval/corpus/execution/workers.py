"""The workers behind `--jobs`."""

import itertools
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

from lattice_eval.analysis.scoring import Item, Mapper, Result
from lattice_eval.corpus.execution.batches import run_in_order
from lattice_eval.corpus.execution.job import Outcome
from lattice_eval.corpus.execution.worker import Worker
from lattice_eval.corpus.inputs.inputs import Task
from lattice_eval.errors import LatticeEvalError
from lattice_eval.kernels.hints import usable_cores
from lattice_eval.metrics.metric import Metric

if TYPE_CHECKING:
    from concurrent.futures import Executor

Function: TypeAlias = Callable[[Any], Any]

_inherited: list[Function] = []


def run_locally(batches: Iterator[list[Task]], worker: Worker, jobs: int) -> Generator[Outcome, None, None]:
    """The first batch runs here, so kernels are compiled or loaded once and every worker inherits them."""
    yield from run_in_order(batches if jobs == 1 else itertools.islice(batches, 1), worker)
    second = next(batches, None)
    if second is not None:
        with _workers(worker, jobs, worker.job.can_fork) as (executor, work):
            yield from run_in_order(itertools.chain([second], batches), work, executor, jobs)


def mapper_for(metrics: Iterable[Metric], jobs: int | None) -> Mapper:
    """A `map` for work that uses these metrics, on the usable cores unless `jobs` is given."""
    return partial(_parallel_map, jobs=(jobs or usable_cores()) if all(metric.can_fork for metric in metrics) else 1)


def _parallel_map(function: Callable[[Item], Result], items: Sequence[Item], jobs: int) -> list[Result]:
    """In order. The function may be a closure, since it is inherited and not sent."""
    results = [function(item) for item in items[: 1 if jobs > 1 and len(items) > 2 else None]]
    if len(results) < len(items):
        with _workers(function, min(jobs, len(items) - 1), can_fork=True) as (executor, work):
            futures = [executor.submit(work, item) for item in items[1:]]
            results += [future.result() for future in futures]
    return results


@contextmanager
def _workers(function: Function, jobs: int, can_fork: bool) -> Iterator[tuple["Executor", Function]]:
    """Forked processes where that is safe. Else threads, which gain only while kernels run."""
    # Imported here, since a run with one job is over before these would have loaded.
    import multiprocessing
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor

    if sys.platform != "linux" or not can_fork or threading.active_count() > 1:
        threads = ThreadPoolExecutor(jobs)
        try:
            yield threads, function
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return
    others = set(multiprocessing.active_children())
    sys.stdout.flush()
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _start, (function,)) as processes:
        try:
            yield processes, _work
        except BrokenExecutor:
            raise LatticeEvalError("a worker was killed, most likely for lack of memory; lower --jobs") from None
        except BaseException:
            for process in set(multiprocessing.active_children()) - others:
                process.kill()
            raise


def _start(function: Function) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _inherited[:] = [function]


def _end_with_parent() -> None:
    import multiprocessing

    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _work(item: object) -> object:
    return _inherited[0](item)
