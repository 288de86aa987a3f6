"""Where a run's results go."""

from collections.abc import Callable, Iterable
from typing import Any

from lattice_eval.corpus.execution.job import Job, Outcome
from lattice_eval.corpus.inputs.inputs import Inputs, Task


class Receiver:
    """This one keeps the results, or hands each to a function. The command line's writes them as they come."""

    present: Callable[[Any], object] | None = None  # is applied to each result on its worker

    def __init__(self, on_result: Callable[[Any], object] | None = None) -> None:
        self.results: list[Any] = []
        self.on_result = on_result or self.results.append

    def begin(self, inputs: Inputs, job: Job) -> Iterable[Outcome]:
        """Returns the outcomes of the first segments, if an earlier run has finished some."""
        return ()

    def pass_over(self, tasks: Iterable[Task]) -> None:
        """Must go through these, which are the segments that the earlier run has finished."""

    def advance(self, segments: int) -> None:
        """So many more have been worked on, in any pass over the inputs."""

    def take(self, outcome: Outcome) -> None:
        for value in outcome.values:
            self.on_result(value)

    def end(self) -> None:
        """All outcomes have been taken."""
