"""Taking a run's results as they come: progress, the journal and the output."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from types import TracebackType
from typing import Any, Self

from lattice_eval.cli.options import Destination
from lattice_eval.cli.output import open_output
from lattice_eval.cli.presenting import Presenter, Record
from lattice_eval.cli.resuming import journal_for
from lattice_eval.cli.terminal import progress, say, terminal_width
from lattice_eval.corpus.execution.job import Outcome
from lattice_eval.corpus.execution.journal import Journal
from lattice_eval.corpus.execution.receiver import Receiver
from lattice_eval.corpus.inputs import Inputs
from lattice_eval.errors import InputError, MetricError, UsageError
from lattice_eval.json_lines import json_line

_log = logging.getLogger("lattice_eval")


class Watcher(Receiver):
    """Shows progress on a terminal. Use it in a `with` statement."""

    def __init__(self, output: Destination, on_result: Callable[[Any], object] | None = None) -> None:
        super().__init__(on_result)
        self.output, self._bar = output, ExitStack()
        self.own_files = [output.path, f"{output.path}.partial"] if output.path not in (None, "-") else []

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._bar.close()

    def begin(self, inputs: Inputs, finished: int = 0) -> Iterable[Outcome]:
        self._advance = self._bar.enter_context(
            progress(lambda: inputs.expected_count, finished, self.output.path is None)
        )
        return ()

    def advance(self, segments: int) -> None:
        self._advance(segments)

    def end(self) -> None:
        self._bar.close()


def say_summary(lines: Sequence[str], segments: int, failed: Sequence[object]) -> None:
    note = [f"{len(failed)} of {segments} segments failed and count as empty outputs"] if failed else []
    say("\n".join([*lines, *note]))


class ResultWriter(Watcher):
    """Writes each segment's lines or records, and then the summary.

    Where the run can be resumed, records go to a journal, and the output is made from that at the end.
    """

    def __init__(
        self, output: Destination, presenter: Presenter, resumable: bool = True, decided_by: Mapping[str, object] = {}
    ) -> None:
        super().__init__(output)
        self._presenter, self._resumable, self._decided_by = presenter, resumable, decided_by
        self._file, self._finished = ExitStack(), 0
        self._journal: Journal | None = None

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        super().__exit__(kind, error, trace)
        try:
            self._file.__exit__(kind, error, trace)
        finally:
            # Bad data must be mended, and then the run could not be resumed.
            is_final = isinstance(error, InputError | UsageError) and not isinstance(error, MetricError)
            if self._journal and (not self._finished or (is_final and not self.output.resume)):
                self._journal.remove()
            elif self._journal:
                _log.info(
                    "%d finished segments are kept in %s; add --resume to go on", self._finished, self._journal.path
                )

    def begin(self, inputs: Inputs, finished: int = 0) -> Iterable[Outcome]:
        journal = journal_for(self.output, inputs.files, self._decided_by) if self._resumable else None
        self._presenter.keyed, self._presenter.width = inputs.keyed, terminal_width()
        self._presenter.format = self.output.format
        if journal is None:
            self._write = self._file.enter_context(open_output(self.output.path))
            self.present = partial(_as_json if self.output.as_json else _as_text, self._presenter)
            return super().begin(inputs)
        if self.output.resume:
            self._finished = journal.resume()
            _log.info("resuming after %d finished segments", self._finished)
        elif os.path.exists(journal.path):
            _log.warning("without --resume, this run replaces %s once it has finished a segment", journal.path)
        self._journal, self.present = journal, self._presenter.marked_records
        super().begin(inputs, self._finished)
        return journal.outcomes()

    def take(self, outcome: Outcome) -> None:
        if self._journal:
            self._journal.add(outcome)
            self._finished += len(outcome.values)
        else:
            self._write("".join(outcome.values))

    def finish(self, summary: Record, lines: Sequence[str], failed: Sequence[object]) -> None:
        if self._journal:
            self._write = self._file.enter_context(open_output(self.output.path))
            for outcome in self._journal.outcomes():
                self._write(_json_lines(outcome.values[0]))
        if self.output.as_json:
            self._write(_json_lines([{"summary": summary | ({"failed": failed} if failed else {})}]))
        self._file.close()
        if self._journal:
            self._journal.remove()
            self._journal = None
        say_summary(lines, summary["segments"], failed)


def _json_lines(records: Iterable[Record]) -> str:
    return "".join([json_line(record) + "\n" for record in records])


def _as_json(presenter: Presenter, result: Any) -> str:
    return _json_lines(presenter.marked_records(result))


def _as_text(presenter: Presenter, result: Any) -> str:
    return "".join([line + "\n" for line in presenter.lines(result)])
