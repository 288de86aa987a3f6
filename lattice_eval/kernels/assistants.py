"""Processes that compile, on the other cores, the kernels that a job is likely to need next.

Each is sent lines with the numbers of usual variants. It takes the largest of the latest line first, so that no long
one is left to the end, while the job goes in the order of its needs. They meet only through the cache and its locks,
so a failure of theirs loses nothing.
"""

import atexit
import gc
import os
import select
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress

from lattice_eval.kernels.usual import usual
from lattice_eval.kernels.variants import Variant

_MOST = 7


class Assistants:
    def __init__(self, count: int) -> None:
        # An assistant must import this very package, wherever it was found.
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self._owner, self._processes = os.getpid(), list[subprocess.Popen[bytes]]()
        with suppress(OSError):
            for _ in range(min(count, _MOST) if os.name == "posix" and sys.executable else 0):
                command, nowhere = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
                self._processes.append(
                    subprocess.Popen(command, 0, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere, env=environment)
                )
        atexit.register(self.dismiss)

    def ask_for(self, variants: Mapping[int, Variant]) -> None:
        numbers = sorted(variants, key=lambda number: variants[number].size)
        for process in self._processes:
            with suppress(OSError, ValueError):
                os.write(process.stdin.fileno(), " ".join(map(str, numbers)).encode() + b"\n")  # type: ignore[union-attr]

    def dismiss(self) -> None:
        for process in self._processes if os.getpid() == self._owner else ():
            process.kill()
            process.communicate()
        self._processes = []


def _assist() -> None:
    """Ends when the job does, or when it has had nothing to do for a while."""
    gc.set_threshold(100_000)
    wanted, received = list[int](), b""
    while True:
        if select.select([0], [], [], 0 if wanted else 30)[0]:
            if not (more := os.read(0, 1 << 16)):
                return
            *lines, received = (received + more).split(b"\n")
            wanted = list(map(int, lines[-1].split())) if lines else wanted
        elif wanted:
            Variant.of(*usual().variants[wanted.pop()]).compiled(wait=False)
        else:
            return


if __name__ == "__main__":
    _assist()
