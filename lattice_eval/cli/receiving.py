"""Taking a run's results as they come: progress, the journal and the output."""

import logging
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from types import TracebackType
from typing import Any, Generic, Self

import click

from lattice_eval.cli.guarding import metric_files
from lattice_eval.cli.options import Printing
from lattice_eval.cli.output import say_summary, summary_record
from lattice_eval.cli.presenting import Fields, Presenter, Result
from lattice_eval.cli.terminal import progress, terminal_width
from lattice_eval.corpus.execution.job import Job, Outcome
from lattice_eval.corpus.execution.journal import Journal, as_it_began, describe_run
from lattice_eval.corpus.execution.receiver import Receiver
from lattice_eval.corpus.inputs.inputs import Inputs, Task
from lattice_eval.errors import InputError, MetricError, UsageError
from lattice_eval.formats.output_lines import SUBTITLES
from lattice_eval.json_lines import json_line
from lattice_eval.options import Record
from lattice_eval.writing import file_name, is_plain_file, open_folder, open_output

# These change no result. Input files are compared by content instead.
_FILES = ("inputs", "references", "symbols", "weights", "sources", "documents", "evidence_file", "settings")
_NOT_SETTINGS = {"jobs", "scheduler", "resume", "output", *_FILES}
_log = logging.getLogger("lattice_eval")


class Watcher(Receiver):
    """Shows progress on a terminal. Use it in a `with` statement."""

    def __init__(self, writes_stdout: bool) -> None:
        super().__init__()
        self._writes_stdout, self._bar = writes_stdout, ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._bar.close()

    def keywords(self, options: Record, **changes: object) -> dict[str, Any]:
        """Those for a run that comes here."""
        return options.keywords(receiver=self, **changes)

    def begin(self, inputs: Inputs, job: Job, finished: int = 0) -> Iterable[Outcome]:
        self._advance = self._bar.enter_context(progress(lambda: inputs.expected_count, finished, self._writes_stdout))
        return ()

    def advance(self, segments: int) -> None:
        self._advance(segments)

    def end(self) -> None:
        self._bar.close()


class ResultWriter(Watcher, Generic[Result]):
    """Writes each segment's lines or records, and then the summary.

    Where the run can be resumed, records go to a journal, and the output is made from that at the end.
    """

    def __init__(self, printing: Printing, presenter: Presenter[Result], resumable: bool = True) -> None:
        super().__init__(printing.output is None)
        self._printing, self._presenter, self._resumable = printing, presenter, resumable
        self._file, self._finished = ExitStack(), 0
        self._journal: Journal | None = None
        self._write_all: Callable[[list[Any]], object] = lambda texts: self._write("".join(texts))

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        super().__exit__(kind, error, trace)
        try:
            self._file.__exit__(kind, error, trace)
        finally:
            # Bad data must be mended, and then the run could not be resumed.
            is_final = isinstance(error, InputError | UsageError) and not isinstance(error, MetricError)
            if self._journal and (not self._finished or (is_final and not self._printing.resume)):
                self._journal.remove()
            elif self._journal:
                _log.info(
                    "%d finished segments are kept in %s; add --resume to go on", self._finished, self._journal.path
                )

    def keywords(self, options: Record, **changes: object) -> dict[str, Any]:
        begun = as_it_began(f"{self._printing.output}.partial") if self._printing.resume else {}
        return begun | super().keywords(options, **changes)

    def begin(self, inputs: Inputs, job: Job, finished: int = 0) -> Iterable[Outcome]:
        settings = (setting for metric in job.metrics for setting in metric.settings().items())
        revisions = sorted({str(value) for name, value in settings if name.endswith("revision")})
        decided_by = self._presenter.prepare(job) | ({"model revision": " ".join(revisions)} if revisions else {})
        journal = _journal_for(self._printing, inputs.files, decided_by) if self._resumable else None
        self._presenter.keyed, self._presenter.width = inputs.keyed, terminal_width()
        self._presenter.format = self._printing.output_format
        if self._needs_a_folder(inputs):
            write = self._file.enter_context(open_folder(str(self._printing.output)))
            self._write_all, self.present = (
                (lambda files: [write(*one) for one in files]),
                partial(_as_file, self._presenter),
            )
            return super().begin(inputs, job)
        if journal is None:
            self._write = self._file.enter_context(open_output(self._printing.output))
            self.present = partial(_as_json if self._printing.as_json else _as_text, self._presenter)
            return super().begin(inputs, job)
        if self._printing.resume:
            self._finished = journal.resume()
            _log.info("resuming after %d finished segments", self._finished)
        elif os.path.exists(journal.path):
            _log.warning("without --resume, this run replaces %s once it has finished a segment", journal.path)
        self._journal, self.present = journal, self._presenter.marked_records
        super().begin(inputs, job, self._finished)
        return journal.outcomes()

    def _needs_a_folder(self, inputs: Inputs) -> bool:
        path, kind = self._printing.output or "-", self._printing.output_format
        if kind not in SUBTITLES or not (inputs.has_several or path.endswith(os.sep) or os.path.isdir(path)):
            return False
        if path == "-":
            raise UsageError(f"{kind} holds one recording a file, and the input has several: name a folder with -o")
        return True

    def pass_over(self, tasks: Iterable[Task]) -> None:
        if self._journal:
            self._journal.check_ids(task.id for task in tasks)

    def take(self, outcome: Outcome) -> None:
        if self._journal:
            self._journal.add(outcome)
            self._finished += len(outcome.values)
        else:
            self._write_all(outcome.values)

    def finish(self, summary: Fields, lines: Sequence[str], failed: Sequence[object]) -> None:
        if self._journal:
            self._write = self._file.enter_context(open_output(self._printing.output))
            for outcome in self._journal.outcomes():
                self._write(_json_lines(outcome.values[0]))
        if self._printing.as_json:
            self._write(_json_lines([summary_record(summary, failed)]))
        self._file.close()
        if self._journal:
            self._journal.remove()
            self._journal = None
        say_summary(lines, summary["segments"], failed)


def _journal_for(printing: Printing, files: list[str], more: Fields) -> Journal | None:
    """`more` is what decides the results and cannot be told from the options alone."""
    if not (is_plain_file(printing.output) and printing.as_json and all(map(os.path.isfile, files))):
        if printing.resume:
            raise UsageError("--resume needs -o FILE and --json, and inputs that are files, not pipes")
        return None
    context = click.get_current_context()
    # Defaults are left out, so that a journal outlives the adding of options.
    given, defaults = context.params, context.command.make_context("", ["-"], parent=context.parent).params
    settings = {
        name: value for name, value in given.items() if name not in _NOT_SETTINGS and value != defaults.get(name)
    }
    if isinstance(settings.get("metric"), tuple):
        settings["metric"] = " ".join(settings["metric"])
    roles = {name: len(given[name]) for name in ("references", "weights") if given.get(name)}
    run = describe_run({"command": context.command.name, **settings, **roles, **more}, files, metric_files(given))
    return Journal(str(printing.output), run)


def _json_lines(records: Iterable[Fields]) -> str:
    return "".join([json_line(record) + "\n" for record in records])


def _as_json(presenter: Presenter[Result], result: Result) -> str:
    return _json_lines(presenter.marked_records(result))


def _as_file(presenter: Presenter[Any], result: Any) -> tuple[str, str]:
    return f"{file_name(result.id)}.{presenter.format}", _as_text(presenter, result)


def _as_text(presenter: Presenter[Result], result: Result) -> str:
    return "".join([line + "\n" for line in presenter.lines(result)])
