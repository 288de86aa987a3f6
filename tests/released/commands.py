"""Running a sample command, and what is kept of its output."""

import io
import json
import shlex
import tomllib
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from lattice_eval.cli.main import run
from tests.released.snapshot import ANY


def execute(command):
    """Returns the exit status, stdout and stderr."""
    arguments = shlex.split(command)
    # Results never depend on the workers, and one is quickest on inputs this small.
    if arguments[0] != "draw":
        arguments += ["--jobs", "1"]
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        status = run(arguments)
    return status, out.getvalue(), err.getvalue()


def lines_of(text, as_json=False):
    return [json.loads(line) if as_json else line for line in text.splitlines()]


def observe(command):
    status, out, err = execute(command)
    if status:
        return {"status": status, "says why": "error:" in err.lower()}
    files = [path for top in Path().glob("out*") for path in [top, *sorted(top.glob("*"))] if path.is_file()]
    return {
        "status": status,
        "stdout": lines_of(out, "--json" in command),
        # Notes and warnings may be reworded; the summary lines are what scripts read.
        "stderr": [line for line in lines_of(err) if not line.startswith("lattice-eval: ")],
    } | {f"file {path.as_posix()}": _content(path) for path in files}


def _content(path):
    """TOML is kept as a table, since it may gain keys."""
    text = path.read_text(encoding="utf-8")
    return tomllib.loads(text) if path.suffix == ".toml" else lines_of(text)


def field_names(seen):
    *records, last = seen["stdout"]
    names = [*(dict.fromkeys(record, ANY) for record in records), {"summary": dict.fromkeys(last["summary"], ANY)}]
    return {"status": seen["status"], "stdout": names}
