"""The first run of each job, with an empty cache, on all the cores: python -m tests.benchmarks.first_run"""

import os
import tempfile

from tests.benchmarks import harness
from tests.support.places import COMMAND, EXAMPLES

LATTICES, REFERENCES = EXAMPLES / "translation/lattices.plf", EXAMPLES / "translation/ref.txt"
SAMPLES = EXAMPLES / "samples/samples.jsonl"
ORACLE = ("oracle", LATTICES, "-r", REFERENCES)
RECOMBINING = ("mbr", EXAMPLES / "samples/four.txt", "-n", 4, "--recombine")
JOBS = {"oracle": ORACLE, "mbr": ("mbr", LATTICES), "mbr on lists": ("mbr", SAMPLES), "recombining": RECOMBINING}


def cold(*arguments):
    def run():
        with tempfile.TemporaryDirectory() as cache:
            os.environ["NUMBA_CACHE_DIR"] = cache
            harness.quiet(*COMMAND, *arguments)()

    return run


if __name__ == "__main__":
    options = harness.arguments(__doc__)
    for name, seconds in harness.race(options.repeat, **{name: cold(*job) for name, job in JOBS.items()}).items():
        print(f"{name}: {seconds:.1f} s")
    print(f"compile: {harness.race(1, all=cold('compile'))['all']:.0f} s")
