"""Held-out scores of tuning: python -m tests.benchmarks.tuning_quality [--only TABLE]

Each half of the segments (even, odd) is decoded with weights tuned on the other. Intervals are 95% bootstrap.
"""

import logging

import lattice_eval as le
from lattice_eval.analysis.significance import interval, resampled_scores
from tests.benchmarks import harness
from tests.support.tables import lines

METHODS = {"MERT": {}, "MERT, regularised": {"regularize": "auto"}, "MIRA, regularised": {"method": "mira"}}
METRICS = ("bleu", "bleu-sbp", "grr")


def held_out_outputs(path, references, metric, reading, how):
    """Features that only the other half has keep the decoder's weights."""
    spaces, start = [one.space for one in le.read(path, **reading)], reading.get("weights", {})
    outputs = [""] * len(spaces)
    for half in (0, 1):
        tuned = le.tune(spaces[half::2], [own[half::2] for own in references], metric, weights=start or None, **how)
        rescored = [one.space.best().text for one in le.read(path, **reading | {"weights": start | tuned.weights})]
        outputs[1 - half :: 2] = rescored[1 - half :: 2]
    return outputs


def cell(outputs, references, metric):
    score = le.score(outputs, references, metric, tokenize="none")
    return "{:.1f} ({:.1f} to {:.1f})".format(score.score, *interval(resampled_scores([score], 1000, 0)[0]))


def forests(data):
    folder = data / "cdec-bnen-forests"
    references = [lines(folder / f"ref.{number}") for number in range(4)]
    reading = {"weights": {name: float(value) for name, value in map(str.split, lines(folder / "weights.txt"))}}
    print(f"| not tuned | | {' | '.join(cell(lines(folder / 'peer/1best.txt'), references, one) for one in METRICS)} |")
    for kind, path in (("1000-best lists", folder / "nbest1000.gz"), ("forests", folder / "forests")):
        for name, how in METHODS.items():
            cells = (cell(held_out_outputs(path, references, one, reading, how), references, one) for one in METRICS)
            print(f"| {name} | {kind} | {' | '.join(cells)} |", flush=True)


def speech(data):
    folder = data / "kaldi-vivos"
    path, reading = folder / "lat.ark.gz", {"symbols": folder / "words.txt.gz"}
    texts = dict(line.split(None, 1) for line in lines(folder / "text"))
    references = [texts[one.id] for one in le.read(path, **reading)]
    tuned = held_out_outputs(path, [references], "wer", reading, {})
    settings = [{"acoustic_scale": 1 / scale, "word_penalty": cost} for scale in range(7, 18) for cost in (0, 0.5, 1)]
    grid = [[one.space.best().text for one in le.read(path, **reading, **own)] for own in settings]

    def wer(outputs, half):
        return le.score(outputs[half::2], references[half::2], "wer").score

    for half in (0, 1):
        best = min(grid, key=lambda outputs, half=half: wer(outputs, half))
        print(f"tuned on half {half}: {wer(tuned, 1 - half):.2f} on the other; Kaldi's grid {wer(best, 1 - half):.2f}")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    options = harness.arguments(__doc__, ("--only", {}))
    for table in (speech, forests):
        if options.only in (None, table.__name__):
            table(options.data)
