"""The first run of each job, with an empty cache, on one core: python -m tests.benchmarks.first_run"""

import os
import sys
import tempfile
from pathlib import Path

from tests.benchmarks import harness
from tests.support.places import EXAMPLES, ROOT

LATTICES, REFERENCES = EXAMPLES / "translation/lattices.plf", EXAMPLES / "translation/ref.txt"
SAMPLES = EXAMPLES / "samples/samples.jsonl"
ORACLE = ("oracle", LATTICES, "-r", REFERENCES)
JOBS = {"oracle": ORACLE, "mbr": ("mbr", LATTICES), "mbr on lists": ("mbr", SAMPLES)}


def cold(checkout, *arguments):
    def run():
        with tempfile.TemporaryDirectory() as cache:
            os.environ["NUMBA_CACHE_DIR"] = cache
            harness.quiet("env", "-C", checkout, sys.executable, "-m", "lattice_eval", *arguments)()

    return run


if __name__ == "__main__":
    beside = ("--beside", {"type": Path, "help": "a checkout of another version, whose first oracle is timed too"})
    options = harness.arguments(__doc__, beside)
    harness.use_one_core()
    runs = {name: cold(ROOT, *arguments) for name, arguments in JOBS.items()}
    seconds = harness.race(
        options.repeat, **runs, **({"other": cold(options.beside, *ORACLE)} if options.beside else {})
    )
    for name in JOBS:
        ratio = f", {seconds[name] / seconds['other']:.2f} x the other's oracle" if options.beside else ""
        print(f"{name}: {seconds[name]:.1f} s{ratio}")
