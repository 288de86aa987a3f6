"""Writes a release's snapshot: `python -m tests.released.record COMMIT CHECKOUT`.

CHECKOUT is a copy of that commit, as from `git worktree add CHECKOUT COMMIT`. Record only from the release: a
snapshot of later code pins nothing. A new release needs a place in `COMMITS` and a module in `samples/`.
"""

import os
import sys
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path
from unittest import mock

KEPT_SEGMENTS = 2


def record(commit):
    # Imported here, once the checkout is first on the path.
    import lattice_eval
    from tests.released import calls, commands, interface
    from tests.released.snapshot import Release, additions, lay_out

    release = Release(commit)
    samples, save = release.samples, release.save

    def earlier(name):
        return [one.load(name) for one in release.earlier]

    @contextmanager
    def fresh_folder():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            lay_out(folder)
            yield

    def observe(command):
        with fresh_folder():
            return commands.observe(command)

    def result(function):
        with fresh_folder():
            return calls.plain(function())

    def journal(name, command):
        # A finished run deletes its journal. Its first lines are what an interrupted run leaves.
        with fresh_folder():
            with mock.patch("os.remove"):
                status, _, err = commands.execute(f"{command} --json -o out.jsonl")
            assert status == 0, err
            lines = Path("out.jsonl.partial").read_bytes().splitlines(keepends=True)
            (release.folder / f"{name}.partial").write_bytes(b"".join(lines[: 1 + KEPT_SEGMENTS]))
            return commands.lines_of(Path("out.jsonl").read_text(encoding="utf-8"), as_json=True)

    print(f"recording {lattice_eval.__file__}")
    os.environ["COLUMNS"] = "100"
    release.folder.mkdir(exist_ok=True)
    for name, command in samples.SETTINGS.items():
        with fresh_folder():
            status, _, err = commands.execute(f"{command} -o out.toml")
            assert status == 0, err
            (release.folder / name).write_bytes(Path("out.toml").read_bytes())
    parameters = {name: interface.public_parameters(name) for name in interface.callables()}
    save("exports", additions(interface.exports(), earlier("exports")))
    save("parameters", additions(parameters, earlier("parameters")))
    save("flags", interface.shared_flags(earlier("flags")))
    named = {command: commands.field_names(observe(command)) for command in samples.FIELD_NAMES}
    save("commands", {command: observe(command) for command in samples.WHOLE} | named)
    save("whole-runs", {name: journal(name, command) for name, (command, _) in samples.JOURNALS.items()})
    save("calls", {name: result(function) for name, function in samples.CALLS.items()})


if __name__ == "__main__":
    commit, checkout = sys.argv[1:]
    sys.path.insert(0, os.path.abspath(checkout))
    record(commit)
