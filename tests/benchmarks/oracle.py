"""The 4-GRR lattice oracle on one core, beside pynini and gzip: python -m tests.benchmarks.oracle"""

import dataclasses
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pynini

import lattice_eval as le
from lattice_eval.search.oracle.grr.composition import machines
from lattice_eval.search.oracle.grr.search import best_for_each
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.sentences import from_words
from lattice_eval.spaces.batches import Graphs
from tests.benchmarks import harness
from tests.benchmarks.generated import write_graphs
from tests.support.tables import lines


def race_searches(folder, repeat):
    """Both sides start from the same lattice of one word an arc; building pynini's machines is not timed.

    `call` is all of `oracle()` on a lattice fresh from the reader: splitting phrases and rescoring too.
    """
    seconds = Counter()
    for segment, reference in zip(le.read(folder / "graphs"), lines(folder / "ref.0"), strict=True):
        lattice, words, metric = segment.space, tuple(reference.split()), le.GRR()
        gain, graph = le.oracle(lattice, reference).gain, lattice.graph
        wanted = from_words([[words]])[0].in_vocabulary(dict(lattice.labels.word_ids))
        search = partial(best_for_each, Graphs.of([lattice]), wanted, metric.costs, OracleSettings())
        call = partial(lambda space, text: le.oracle(dataclasses.replace(space), text), lattice, reference)
        seconds.update(harness.race(repeat, ours=search, call=call))
        left, right, _ = machines(graph, lattice.vocabulary, words, metric.costs, np.zeros(len(graph.left)))
        start = time.perf_counter()
        path = pynini.shortestpath(pynini.compose(left, right))
        seconds["pynini"] += time.perf_counter() - start
        assert gain == -float(pynini.shortestdistance(path, reverse=True)[path.start()])
    return seconds


def measure(folder, repeat):
    files = sorted((folder / "graphs").iterdir(), key=lambda path: -path.stat().st_size)
    options = ("-r", folder / "ref.0", "--jobs", 1)
    command = ("oracle", folder / "graphs", *options)
    seconds = harness.race(3 * repeat, ours=harness.ours(*command), gzip=harness.gunzip(*files))
    harness.show_cost("whole command", seconds, "gzip", 5)
    tenth = harness.peak_megabytes("oracle", *files[: len(files) // 10], *options, "--partial")
    print(f"peak memory: {harness.peak_megabytes(*command):.0f} MB; {tenth:.0f} MB for the largest tenth; target 400")
    seconds = race_searches(folder, repeat)
    harness.show_speedup("search with ties and traceback", seconds, "pynini", 200)
    harness.show_speedup("whole oracle() call", {**seconds, "ours": seconds["call"]}, "pynini", "none")


if __name__ == "__main__":
    options = harness.arguments(__doc__, ("--generated", {"action": "store_true", "help": "use made-up lattices"}))
    harness.use_one_core()
    with tempfile.TemporaryDirectory() as scratch:
        real = options.data / "moses-bnen-lattices"
        measure(write_graphs(Path(scratch), 100) if options.generated or not real.is_dir() else real, options.repeat)
