import itertools
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.kernels.arrays import offsets
from lattice_eval.tuning.line_search import sweep_lists
from tests.support import strategies

small = st.integers(-4, 4)
entries = st.lists(st.tuples(small, small, strategies.sentences), min_size=1, max_size=9)


@given(
    st.lists(st.tuples(entries, strategies.sentences), min_size=1, max_size=3), st.sampled_from([le.BLEU(2), le.WER()])
)
def test_the_line_search_equals_a_scan(corpus, metric):
    rows = [metric.statistics([tuple(e[2].split()) for e in own], [tuple(ref.split())]) for own, ref in corpus]

    def score_at(step):
        best = [max(range(len(own)), key=lambda i, own=own: own[i][0] + step * own[i][1]) for own, _ in corpus]
        return metric.score(sum(own[index] for own, index in zip(rows, best, strict=True)))

    lines = [entry for own, _ in corpus for entry in own]
    crossings = sorted({-99, 99} | {Fraction(a[0] - b[0], b[1] - a[1]) for a in lines for b in lines if a[1] != b[1]})
    best = max(metric.sign * score_at((low + high) / 2) for low, high in itertools.pairwise(crossings))
    scores, slopes = (np.array([line[k] for line in lines], float) for k in range(2))
    step, promised = sweep_lists(offsets(map(len, rows)), np.concatenate(rows), scores, slopes).best(metric)
    assert promised == pytest.approx(best)
    assert metric.sign * score_at(step) == pytest.approx(promised)


def made_up_run(seed, form="moses", segments=12):
    """The feature `good` counts right words. The decoder weighs it wrongly, and some totals hide a penalty."""
    rng, lines = random.Random(seed), []
    for segment in range(segments):
        rows = []
        for _ in range(15):
            words = [f"w{n}" if rng.random() < 0.6 else "x" for n in range(6)]
            good, noise, more = 6 - words.count("x"), rng.randrange(9), rng.randrange(9)
            total = -0.5 * good + noise + 0.25 * more - 100 * (form == "moses" and words[0] == words[1] == "x")
            features = f"Good0= {good} Noise0= {noise} {more}" if form == "moses" else f"good={good} b={more} a={noise}"
            rows.append((-total, f"{segment} ||| {' '.join(words)} ||| {features} ||| {total}\n"))
        lines += [line for _, line in sorted(rows)]
    return "".join(lines)


REFERENCES = "w0 w1 w2 w3 w4 w5\n" * 12


@pytest.mark.parametrize("form", ["moses", "cdec"])
@pytest.mark.parametrize("metric", ["bleu", "bleu-sbp", "ter", "grr"])
def test_tuned_weights_give_the_reported_score(cli, write, form, metric):
    common = [write("run", made_up_run(0, form)), "-r", write("ref", REFERENCES), "-m", metric]
    summary = cli("tune", *common, "--restarts", 3, "--json").summary
    cli("tune", *common, "--restarts", 3, "-o", "tuned")
    assert Path("tuned").read_text().startswith("Good0= " if form == "moses" else "good ")
    before, after = (cli("oracle", *common, *weights, "--json").summary for weights in ([], ["--weights", "tuned"]))
    assert (summary["baseline"], summary["score"]) == pytest.approx((before["baseline"], after["baseline"]))
    assert abs(after["baseline"] - after["score"]) < abs(before["baseline"] - before["score"]) / 3


def test_the_hidden_penalty_survives_new_weights(write):
    path = write("run", made_up_run(0))
    for segment in le.read(path, weights=write("w", "[weight]\nGood0= 2\nNoise0= 0 0\n[other]\nx\n")):
        expected = [2 * (6 - text.count("x")) - 100 * text.startswith("x x") for text in segment.space.candidates]
        assert segment.space.scores.tolist() == expected


def test_runs_merge_and_held_out_lists_are_reported(cli, write):
    runs = [write("one", made_up_run(0)), write("again", made_up_run(0)), write("two", made_up_run(1))]
    held_out = ["--held-out", write("test", made_up_run(2)), "--held-out-ref", write("ref", REFERENCES)]
    first, repeated, both = (
        cli("tune", *runs[:n], "-r", "ref", "--restarts", 1, *held_out, "--json").summary for n in (1, 2, 3)
    )
    assert first["entries"] == repeated["entries"] < both["entries"]
    assert both["held_out_score"] > both["held_out_baseline"]


def test_the_python_api_repeats_with_its_seed(write):
    lists = [segment.space for segment in le.read(write("run", made_up_run(0, "cdec")))]
    one, again = (le.tune(lists, REFERENCES.splitlines(), "wer", restarts=2, seed=5) for _ in range(2))
    assert one == again
    assert one.after < one.before


@pytest.mark.parametrize(
    ("lists", "weights", "message"),
    [
        (["0 ||| a ||| lm= 1 2 ||| 0\n0 ||| b ||| lm= 1 ||| 0\n"], None, "l0, line 2: the features differ in shape"),
        (["0 ||| a ||| lm= 1 ||| 0\n", "0 ||| b ||| lm= 1 tm= 1 ||| 0\n"], None, "l1: the features differ in shape"),
        (["0 ||| a ||| lm= 1 tm= 2 ||| 3\n"], "lm= 1\n", "there is no weight for the feature 'tm'"),
        (["0 ||| a ||| lm=1 tm=2 ||| 3\n"], "lm 1\n", "there is no weight for the feature 'tm'"),
        (["0 ||| a |||  ||| 0\n"], None, "the list has no features"),
    ],
)
def test_bad_lists(cli, write, lists, weights, message):
    files = [write(f"l{number}", text) for number, text in enumerate(lists)]
    given = ["--weights", write("w", weights)] if weights else []
    assert message in cli("tune", *files, "-r", write("r", "a\n"), *given, status=1).err
