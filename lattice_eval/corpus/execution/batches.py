"""Batches of tasks on an executor, with outcomes in input order and a bounded number in flight."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeAlias

from lattice_eval.corpus.execution.job import Job, Outcome, Outcomes
from lattice_eval.corpus.inputs.inputs import Task
from lattice_eval.errors import InputError

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Work: TypeAlias = Callable[[Sequence[Task]], Outcomes]

# The most segments and bytes in a batch. Segments that are worked on one at a time still travel together.
BATCH_LIMITS = (1024, 1 << 19)
_TRAVEL_LIMITS = (32, 1 << 15)
_BATCHES_PER_WORKER = 12
_BYTES_PER_WORKER = 32 << 20


def run_in_order(
    batches: Iterator[list[Task]], work: Work, executor: "Executor | None" = None, workers: int = 1
) -> Generator[Outcome, None, None]:
    """Any `concurrent.futures` executor will do. The first error in input order is the one raised."""
    for results in map(work, batches) if executor is None else _submitted(batches, work, executor, workers):
        for outcome in results:
            if isinstance(outcome, InputError):
                raise outcome
            yield outcome


def in_batches(tasks: Iterable[Task], job: Job) -> Iterator[list[Task]]:
    """A batch is of one format. A reading error comes after the segments before it."""
    batch: list[Task] = []
    size, format_, (most_tasks, most_bytes) = 0, None, _TRAVEL_LIMITS
    try:
        for task in tasks:
            if task.pending.format is not format_:
                if batch:
                    yield batch
                batch, size, format_ = [], 0, task.pending.format
                together = job.takes_batches(format_.holds)
                # A model may take long over a few segments, which the journal should get at once.
                most_tasks, most_bytes = BATCH_LIMITS if together and job.can_fork else _TRAVEL_LIMITS
                most_tasks = most_tasks if together or job.can_fork else 1
            batch.append(task)
            own = task.size
            size += most_bytes if own is None else own
            if size >= most_bytes or len(batch) == most_tasks:
                yield batch
                batch, size = [], 0
    except InputError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def _submitted(batches: Iterator[list[Task]], work: Work, executor: "Executor", workers: int) -> Iterator[Outcomes]:
    from concurrent.futures import ThreadPoolExecutor

    remote = not isinstance(executor, ThreadPoolExecutor)
    flying: deque[tuple[Future[Outcomes], int]] = deque()
    reading_error: Outcomes = []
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


def _is_full(flying: "deque[tuple[Future[Outcomes], int]]", workers: int) -> bool:
    held = sum(size for future, size in flying if not future.done())
    return len(flying) >= _BATCHES_PER_WORKER * workers or (
        len(flying) > workers and held > _BYTES_PER_WORKER * workers
    )
