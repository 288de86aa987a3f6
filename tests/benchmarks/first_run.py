"""The first run of each job, with an empty cache, on one core: python -m tests.benchmarks.first_run"""

import os
import tempfile

from tests.benchmarks import harness
from tests.support.places import COMMAND, EXAMPLES

LATTICES, REFERENCES = EXAMPLES / "translation/lattices.plf", EXAMPLES / "translation/ref.txt"
SAMPLES = EXAMPLES / "samples/samples.jsonl"
ORACLE = ("oracle", LATTICES, "-r", REFERENCES)
JOBS = {"oracle": ORACLE, "mbr": ("mbr", LATTICES), "mbr on lists": ("mbr", SAMPLES)}


def cold(*arguments):
    def run():
        with tempfile.TemporaryDirectory() as cache:
            os.environ["NUMBA_CACHE_DIR"] = cache
            harness.quiet(*COMMAND, *arguments)()

    return run


if __name__ == "__main__":
    options = harness.arguments(__doc__)
    harness.use_one_core()
    for name, seconds in harness.race(options.repeat, **{name: cold(*job) for name, job in JOBS.items()}).items():
        print(f"{name}: {seconds:.1f} s")
