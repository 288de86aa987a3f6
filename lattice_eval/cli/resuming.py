"""Keeping a journal of a run with `-o` and `--json`, so that `--resume` can go on from it."""

import os
from collections.abc import Mapping

import click

from lattice_eval.cli.guarding import metric_files
from lattice_eval.cli.options import Destination
from lattice_eval.cli.output import is_plain_file
from lattice_eval.corpus.execution.journal import Journal, describe_run
from lattice_eval.errors import UsageError

# These change no result. Input files are compared by content instead.
_FILES = ("inputs", "references", "symbols", "weights", "sources", "documents", "evidence_file", "settings_file")
_NOT_SETTINGS = {"jobs", "scheduler", "resume", "output", *_FILES}


def journal_for(output: Destination, files: list[str], more: Mapping[str, object]) -> Journal | None:
    """`more` is what decides the results and cannot be told from the options alone."""
    if not (is_plain_file(output.path) and output.as_json and all(map(os.path.isfile, files))):
        if output.resume:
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
    return Journal(
        str(output.path),
        describe_run({"command": context.command.name, **settings, **roles, **more}, files, metric_files(given)),
    )
