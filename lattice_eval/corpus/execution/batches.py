"""Running tasks on an executor, with results in input order and a bounded number in flight."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeAlias

from lattice_eval.corpus.execution.job import Outcome, Task
from lattice_eval.errors import InputError

Results: TypeAlias = list[Outcome | InputError]
Work: TypeAlias = Callable[[Sequence[Task]], Results]

_BATCH_TASKS = 32
_BATCH_BYTES = 1 << 15
_BATCHES_PER_WORKER = 12
_BYTES_PER_WORKER = 32 << 20


def run_in_order(
    tasks: Iterable[Task], work: Work, executor: Executor | None = None, workers: int = 1
) -> Generator[Outcome, None, None]:
    """Any `concurrent.futures` executor will do. The first error in input order is the one raised."""
    batches = _batches(tasks)
    for results in map(work, batches) if executor is None else _submitted(batches, work, executor, workers):
        for outcome in results:
            if isinstance(outcome, InputError):
                raise outcome
            yield outcome


def _batches(tasks: Iterable[Task]) -> Iterator[list[Task]]:
    """Small segments travel together. A reading error comes after the segments before it."""
    batch: list[Task] = []
    size = 0
    try:
        for task in tasks:
            batch.append(task)
            size += _BATCH_BYTES if task.size is None else task.size
            if size >= _BATCH_BYTES or len(batch) == _BATCH_TASKS:
                yield batch
                batch, size = [], 0
    except InputError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def _submitted(batches: Iterator[list[Task]], work: Work, executor: Executor, workers: int) -> Iterator[Results]:
    remote = not isinstance(executor, ThreadPoolExecutor)
    flying: deque[tuple[Future[Results], int]] = deque()
    reading_error: Results = []
    try:
        try:
            for batch in batches:
                sent = [task.for_remote_worker() for task in batch] if remote else batch
                flying.append((executor.submit(work, sent), sum(task.size or 0 for task in sent)))
                while flying and (flying[0][0].done() or _is_full(flying, workers)):
                    yield flying.popleft()[0].result()
        except InputError as error:
            reading_error = [error]
        while flying:
            yield flying.popleft()[0].result()
        yield reading_error
    except Exception:
        for future, _ in flying:
            future.cancel()
        raise


def _is_full(flying: deque[tuple[Future[Results], int]], workers: int) -> bool:
    held = sum(size for future, size in flying if not future.done())
    return len(flying) >= _BATCHES_PER_WORKER * workers or (
        len(flying) > workers and held > _BYTES_PER_WORKER * workers
    )
