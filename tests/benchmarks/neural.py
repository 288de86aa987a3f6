"""BERTScore beside the bert-score package, on all the cores: python -m tests.benchmarks.neural"""

import json
import logging
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

import lattice_eval as le
from lattice_eval.models import loading
from tests.benchmarks import harness
from tests.support.peers import bert_scorer
from tests.support.tables import lines

MODELS = {"FacebookAI/roberta-base": 10, "FacebookAI/xlm-roberta-base": 9, "distilbert/distilbert-base-uncased": 5}
TIMED = "FacebookAI/roberta-base"


def agreement(lists):
    outputs, references = ([own[place] for own in lists] for place in (0, 1))
    for model, layer in MODELS.items():
        wanted = 100 * bert_scorer(model, layer).score(outputs, references)[2].numpy()
        found = le.score(outputs, references, "bertscore", metric_model=model).sentence_scores
        print(f"{model}: differs by at most {np.abs(found - wanted).max():.5f}", flush=True)


def ours(lists, dtype):
    metric = le.BERTScore(metric_model=TIMED, dtype=dtype)
    remembered = metric.encoder._remembered

    def run():
        remembered.clear()
        metric.encoder._bytes = 0
        le.mbr_all(lists, metric)

    return run


def speed(label, lists, target, repeat):
    """Both models are loaded beforehand. The package gets all the pairs of a list's distinct texts at once."""
    scorer, distinct = bert_scorer(TIMED, MODELS[TIMED]), [list(dict.fromkeys(own)) for own in lists]
    runs = {"ours": ours(lists, "float32")}
    runs["bert-score"] = lambda: [scorer.score(*map(list, zip(*product(own, own), strict=True))) for own in distinct]
    if loading._has_instructions_for("bfloat16"):
        runs["bfloat16"] = ours(lists, "bfloat16")
    seconds = harness.race(repeat, **runs)
    harness.show_cost(label, seconds, "bert-score", target)
    if "bfloat16" in seconds:
        harness.show_speedup(f"{label}, in bfloat16", seconds | {"ours": seconds["bfloat16"]}, "bert-score", 2.5)


def memory(lists):
    with tempfile.TemporaryDirectory() as folder:
        for count in (400, 1200):
            path = Path(folder, "lists.jsonl")
            path.write_text("".join(json.dumps({"candidates": own}) + "\n" for own in lists[:count]))
            options = ("-m", "bertscore", "--metric-model", TIMED, "--metric-layer", 1)
            print(f"{count} lists: {harness.peak_megabytes('mbr', path, *options):.0f} MB", flush=True)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__)
    records = map(json.loads, lines(options.data / "webnlg-codex-16/samples.jsonl.gz"))
    # The package fails on an empty text.
    samples = [[" ".join(text.split()) or "." for text in record["candidates"]] for record in records]
    agreement(samples[:40])
    speed("20 lists of 16", samples[:20], 1, options.repeat)
    speed("one list of 256", [lines(options.data / "nmt-1024-samples/samples.txt.gz")[:256]], 0.6, options.repeat)
    memory(samples)
