"""Timing and memory for the benchmarks. Peers run turn about in one process, and the best time counts."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from tests.support.places import COMMAND, DATA, ROOT

# pip compiles the peers' bytecode. A checkout has none until a run may write it.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

_MEASURE_CHILD = (
    "import resource, subprocess, sys;"
    "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def arguments(description, *extra):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, default=DATA, help="folder of the real data sets")
    parser.add_argument("--repeat", type=int, default=3)
    for flag, settings in extra:
        parser.add_argument(flag, **settings)
    return parser.parse_args()


def use_one_core():
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def race(repeat, **contestants):
    """The best seconds of each function."""
    best = dict.fromkeys(contestants, float("inf"))
    for _ in range(repeat):
        for name, function in contestants.items():
            start = time.perf_counter()
            function()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def quiet(*command):
    """A function that runs a program and discards its output."""
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    return lambda: subprocess.run([str(part) for part in command], check=True, cwd=ROOT, **silent)


def ours(*arguments):
    """The same for lattice-eval, run once beforehand so that its kernels are cached."""
    function = quiet(*COMMAND, *arguments)
    function()
    return function


def gunzip(*paths):
    return quiet("gzip", "-dc", *paths)


def peak_megabytes(*arguments):
    """Measured from a small parent, since a child's peak starts at its parent's size."""
    command = [sys.executable, "-c", _MEASURE_CHILD, *COMMAND, *map(str, arguments)]
    return int(subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stdout) / 1024


def summary(*arguments):
    command = [*COMMAND, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stdout.splitlines()[-1])[
        "summary"
    ]


def show_cost(label, seconds, peer, target):
    ratio = seconds["ours"] / seconds[peer]
    print(f"{label}: {seconds['ours']:.2f} s, {ratio:.2f} x {peer} ({seconds[peer]:.2f} s); target at most {target}")


def show_speedup(label, seconds, peer, target):
    ratio = seconds[peer] / seconds["ours"]
    print(
        f"{label}: {seconds['ours']:.3f} s, {ratio:.2f} x faster than {peer} ({seconds[peer]:.3g} s); target {target}"
    )
