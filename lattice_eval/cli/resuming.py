"""Keeping a journal of a run with `-o` and `--json`, so that `--resume` can go on from it."""

import logging
import os
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager

import click

from lattice_eval.cli.options import Arguments
from lattice_eval.corpus.execution.job import Outcome
from lattice_eval.corpus.execution.journal import Journal, describe_run
from lattice_eval.errors import InputError, UsageError

# These change no result. Input files are compared by content instead.
_FILES = ("inputs", "references", "symbols", "weights", "source", "docs", "evidence_file")
_NOT_SETTINGS = {"jobs", "scheduler", "resume", "output", *_FILES}
_log = logging.getLogger("lattice_eval")


def journal_for(arguments: Arguments, files: list[str]) -> Journal | None:
    output = arguments["output"]
    to_file = output not in (None, "-") and (os.path.isfile(output) or not os.path.exists(output))
    if not (to_file and arguments["as_json"] and all(map(os.path.isfile, files))):
        if arguments["resume"]:
            raise UsageError("--resume needs -o FILE and --json, and inputs that are files, not pipes")
        return None
    context = click.get_current_context()
    # Defaults are left out, so that a journal outlives the adding of options.
    defaults = context.command.make_context("", ["-"], parent=context.parent).params
    settings = {
        name: value for name, value in arguments.items() if name not in _NOT_SETTINGS and value != defaults.get(name)
    }
    roles = {name: len(arguments[name]) for name in ("references", "weights") if arguments.get(name)}
    return Journal(output, describe_run({"command": context.command.name, **settings, **roles}, files))


@contextmanager
def journaled(
    journal: Journal, resume: bool, run: Callable[[int], Generator[Outcome, None, None]]
) -> Iterator[Iterator[Outcome]]:
    """Finish the run, skipping what is done, and give all its outcomes. The journal stays if that is cut short."""
    finished = journal.resume() if resume else 0
    if resume:
        _log.info("resuming after %d finished segments", finished)
    else:
        journal.start()
    try:
        with closing(run(finished)) as outcomes:
            for outcome in outcomes:
                journal.add(outcome)
                finished += 1
        yield journal.outcomes()
    except BaseException as error:
        # Bad data must be mended, and then the run could not be resumed.
        if isinstance(error, InputError | UsageError) or not finished:
            journal.remove()
        else:
            _log.info("%d finished segments are kept in %s; add --resume to go on", finished, journal.path)
        raise
    journal.remove()
