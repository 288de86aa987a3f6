"""Running on a Dask cluster. Its workers need this package, and the same paths to files of one segment each."""

import logging
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError

from lattice_eval.corpus.execution.batches import run_in_order
from lattice_eval.corpus.execution.job import Outcome
from lattice_eval.corpus.execution.worker import Worker
from lattice_eval.corpus.inputs.inputs import Task
from lattice_eval.errors import LatticeEvalError, require

_CONNECT_SECONDS = 10
_log = logging.getLogger("lattice_eval")


def run_on_cluster(batches: Iterator[list[Task]], worker: Worker, address: str) -> Generator[Outcome, None, None]:
    """Dask gives the tasks of a lost worker to another, and tasks are pure, so the output is unchanged."""
    distributed = require("distributed", "--scheduler", 'in the project\'s folder, run pip install ".[cluster]"')
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise LatticeEvalError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            _log.warning("the cluster has no workers yet; waiting for one")
        try:
            yield from run_in_order(batches, worker, client.get_executor(pure=False), max(threads, 2))
        except (distributed.KilledWorker, CancelledError) as error:
            raise LatticeEvalError(
                f"the cluster gave up on a segment: {str(error) or 'its scheduler has gone'}"
            ) from None
