"""Table 1 of Chiang et al. (2008) recomputed, and newer WMT sets: python -m tests.benchmarks.correlations"""

import json
import subprocess

import numpy as np
from scipy.stats import spearmanr

import lattice_eval as le
from tests.benchmarks import harness
from tests.support.places import COMMAND, ROOT
from tests.support.tables import lines, rows

CRITERIA = ("score_a", "score_b", "rank_ge", "constituent_ge")
PAPER_PAIRS = ("de-en", "es-en", "fr-en")
METRICS = ("bleu", "wer", "bleu-sbp", "grr", "bleu+1", "chrf", "ter", "wnm", "tesla-m", "meteor", "rouge-l")
NEURAL = ("bertscore", "embedding")  # these take the text as it stands, and are too slow here for WMT07
PAPERS_METEOR = (0.81, 0.83, 0.28)
NEWER = {
    "wmt21-en-de-mqm": ("ref-C", "13a", False),
    "wmt22-ja-en-da": ("ref-A", "13a", True),
    "ted21-zh-en-mqm": ("ref-B", "13a", True),
    "wmt24-en-zh-esa": ("refA", "zh", False),
}


def wmt07(folder, metric, pairs=PAPER_PAIRS, **options):
    """For each criterion, Spearman's rho averaged over language pairs and test sets."""
    conditions = {}
    for row in rows(folder / "human-sys.tsv"):
        if row["pair"] in pairs:
            conditions.setdefault((row["pair"], row["testset"]), []).append(row)
    table, metric = [], le.Meteor(PAPERS_METEOR) if metric == "meteor" else metric
    for (pair, testset), judged in conditions.items():
        references = lines(folder / f"refs/{testset}.en.gz")
        outputs = (lines(folder / f"systems/{pair}/{testset}/{row['system']}.txt.gz") for row in judged)
        scores = [le.score(texts, references, metric, **options) for texts in outputs]
        signed = [score.metric.sign * score.score for score in scores]
        table.append([spearmanr(signed, [float(row[name] or "nan") for row in judged])[0] for name in CRITERIA])
    means = 100 * np.nanmean(table, axis=0)
    return [*means, means.mean()]


def newer(folder, metric, reference, tokenizer, english):
    has_documents = (folder / "docs.tsv.gz").exists()
    if (metric == "wnm" and not has_documents) or (metric in ("tesla-m", "meteor") and not english):
        return "-"
    command = [*COMMAND, "correlate", folder / "systems", "-r", folder / f"refs/{reference}.txt.gz", "-m", metric]
    command += ["--human", folder / "human-seg.tsv.gz", "--resamples", "1", "--json"]
    command += ["--meteor-parameters", ",".join(map(str, PAPERS_METEOR))] * (metric == "meteor")
    command += ["--docs", folder / "docs.tsv.gz"] * has_documents
    command += ["--tokenize", tokenizer] * (tokenizer != "13a" and metric not in NEURAL)
    record = json.loads(subprocess.run(command, capture_output=True, check=True, cwd=ROOT).stdout.splitlines()[0])
    return f"{100 * record['spearman']:.1f} / {100 * record['segment_kendall']:.1f}"


if __name__ == "__main__":
    options = harness.arguments(__doc__, ("--only", {"help": "one metric"}))
    data = options.data
    print(
        "| metric | adequacy | fluency | rank | constituent | mean | lower case | with Czech |", " | ".join(NEWER), "|"
    )
    for metric in [options.only] if options.only else METRICS + NEURAL:
        cells = ["-"] * 7
        if metric not in ("wnm", *NEURAL):
            variants = ({"lowercase": True}, {"pairs": (*PAPER_PAIRS, "cs-en")})
            figures = wmt07(data / "wmt07", metric) + [wmt07(data / "wmt07", metric, **v)[-1] for v in variants]
            cells = [f"{figure:.1f}" for figure in figures]
        cells += [newer(data / name, metric, *settings) for name, settings in NEWER.items()]
        print(f"| {metric} | {' | '.join(cells)} |", flush=True)
