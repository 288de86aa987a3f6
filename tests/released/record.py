"""Writes the snapshot: `python -m tests.released.record [CHECKOUT]`.

CHECKOUT is a copy of the released commit, as from `git worktree add CHECKOUT 9bfb6c7`. Without it the importable
package is recorded. Record only from the release: a snapshot of later code pins nothing.
"""

import os
import sys
import tempfile
from contextlib import chdir, contextmanager
from pathlib import Path
from unittest import mock

KEPT_SEGMENTS = 2


def record():
    # Imported here, once the checkout is first on the path.
    import lattice_eval
    from tests.released import calls, commands, interface
    from tests.released.snapshot import SNAPSHOT, lay_out, save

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
            (SNAPSHOT / f"{name}.partial").write_bytes(b"".join(lines[: 1 + KEPT_SEGMENTS]))
            return commands.lines_of(Path("out.jsonl").read_text(encoding="utf-8"), as_json=True)

    print(f"recording {lattice_eval.__file__}")
    os.environ["COLUMNS"] = "100"
    SNAPSHOT.mkdir(exist_ok=True)
    save("exports", interface.exports())
    save("parameters", {name: interface.public_parameters(name) for name in interface.callables()})
    save("flags", interface.shared_flags())
    named = {command: commands.field_names(observe(command)) for command in commands.FIELD_NAMES}
    save("commands", {command: observe(command) for command in commands.WHOLE} | named)
    save("whole-runs", {name: journal(name, command) for name, (command, _) in commands.JOURNALS.items()})
    save("calls", {name: result(function) for name, function in calls.CALLS.items()})


if __name__ == "__main__":
    sys.path[:0] = [os.path.abspath(checkout) for checkout in sys.argv[1:2]]
    record()
