"""TESLA-F beside TESLA-M, in speed and in agreement with WMT07's judges: python -m tests.benchmarks.tesla_f"""

import csv
import logging
import time
from collections import defaultdict

import numpy as np
from scipy.stats import spearmanr

import lattice_eval as le
from lattice_eval.metrics.tesla import english
from tests.benchmarks import harness
from tests.benchmarks.correlations import CRITERIA
from tests.support.tables import lines, rows

PAIRS = {"German": "de-en", "Spanish": "es-en", "French": "fr-en"}
TEST_SETS = {"test2007": "Europarl", "nc-test2007": "News Commentary"}


def ranked_pairs(folder, test_set):
    """(language pair, line, better system, worse system), for each ranking screen."""
    for task, kind, line, _, _, *cells in csv.reader(lines(folder / "judgements.csv.gz")[1:]):
        pair = next((code for name, code in PAIRS.items() if f"{name}-English {TEST_SETS[test_set]}" in task), None)
        if pair and kind == "RANK":
            ranks = [(name, int(rank)) for name, rank in zip(cells[::3], cells[1::3], strict=True) if rank.isdigit()]
            yield from ((pair, int(line), one, other) for one, high in ranks for other, low in ranks if high > low)


def statistics(folder, test_set, metric):
    references = lines(folder / f"refs/{test_set}.en.gz")
    paths = {
        (pair, path.name.split(".")[0]): path
        for pair in PAIRS.values()
        for path in (folder / "systems" / pair / test_set).iterdir()
    }
    found = {key: le.score(lines(path), references, metric).statistics for key, path in paths.items()}
    judged = [row for row in ranked_pairs(folder, test_set) if (row[0], row[2]) in found and (row[0], row[3]) in found]
    return found, *(np.array([found[row[0], row[side]][row[1]] for row in judged]) for side in (2, 3))


def agreement(folder, test_set, metric, found, better, worse):
    """Kendall's tau on the ranked pairs, and the systems' Spearman averaged over criteria and languages."""
    tau, by_pair = np.sign((metric.score(better) - metric.score(worse)).round(9)).mean(), defaultdict(list)
    for row in rows(folder / "human-sys.tsv"):
        if row["testset"] == test_set and row["pair"] in PAIRS.values():
            score = metric.score(found[row["pair"], row["system"]].sum(axis=0))
            by_pair[row["pair"]].append([score, *(float(row[name] or "nan") for name in CRITERIA)])
    rhos = [spearmanr(table[:, 0], column)[0] for table in map(np.array, by_pair.values()) for column in table.T[1:]]
    return f"{100 * np.nanmean(rhos):.1f} / {100 * tau:.1f}"


def speed(folder, made, repeat):
    """Each run meets its sentences anew, and TESLA-F its phrases."""
    outputs, references = (
        lines(folder / name) for name in ("systems/fr-en/test2007/uedin.txt.gz", "refs/test2007.en.gz")
    )

    def run(metric):
        english.analyze.cache_clear()
        made._resources[0]._slot.cache_clear()
        le.score(outputs, references, metric)

    harness.show_cost(
        "2,000 sentences", harness.race(repeat, ours=lambda: run(made), plain=lambda: run("tesla-m")), "plain", 5
    )


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__)
    harness.use_one_core()
    folder, pivot, start = options.data / "wmt07", options.data / "europarl-pivot", time.perf_counter()
    equal = le.TeslaF(pivot / "phrase-table.gz", pivot / "en.arpa.gz")
    print(f"loading: {time.perf_counter() - start:.1f} s")
    speed(folder, equal, options.repeat)
    parts = {name: statistics(folder, name, equal) for name in TEST_SETS}
    # TESLA-M is the mean of the first three parts.
    plain = le.TeslaF(equal.phrase_table, equal.lm, [1 / 3] * 3 + [0] * 4)
    for name, other in zip(TEST_SETS, reversed(TEST_SETS), strict=True):
        fitted = equal.fitted(*parts[other][1:])[0]
        cells = (agreement(folder, name, metric, *parts[name]) for metric in (plain, equal, fitted))
        print(
            f"| {TEST_SETS[name]} | {len(parts[name][1]):,} | {' | '.join(cells)} |", np.round(fitted.tesla_weights, 2)
        )
