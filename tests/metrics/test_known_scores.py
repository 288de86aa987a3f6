import math
import os
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import lattice_eval as le
from lattice_eval.metrics.tesla.matching import best_matching
from lattice_eval.metrics.wnm.salience import salience
from tests.support import plain, strategies


@pytest.mark.parametrize(
    ("hypotheses", "references", "metric", "expected"),
    [
        (["a b c d", "e f g h i j k l"], ["a b c d x y", "e f g h i j"], "bleu", 75.98),
        (["a b c d", "e f g h i j k l"], ["a b c d x y", "e f g h i j"], "bleu-sbp", 62.21),
        *(("red", "blue", le.BLEU(smooth=smooth), 0) for smooth in ("exp", "none", "floor", "add-k")),
        ("good morning", "good morning", "bleu", 100),
        (["good morning"], ["good morning"], "bleu", 0),
        (["uh", "a b"], ["", "a b"], "wer", 50),
        (["a", "yes sir"], ["I", "yes sir"], "wer", 33.33),
        (["x", "a " * 9], ["y", "a " * 9], "wer", 10),
        ("a b c d e", ["a b c d", "a b c d e f g h"], le.BLEU(ref_length="closest"), 100),
        ("a b c d e", ["a b c d", "a b c d e f g h"], le.BLEU(ref_length="average"), 100 * math.exp(-0.2)),
        ("a b c d e", ["a", "a b c d e f"], le.BLEU(ref_length="shortest"), 100),
        ("a b", ["", "a b c d"], "wrr", 50),
    ],
)
def test_known_scores(hypotheses, references, metric, expected):
    assert le.score(hypotheses, references, metric).score == pytest.approx(expected, abs=0.005)


def test_zero_bleu_is_explained():
    assert "no output has 3 words" in le.score(["good morning"], ["good morning"]).details["note"]


@pytest.mark.parametrize(
    ("hypotheses", "references", "cause"),
    [
        (["a", "b", "c"], [["a", "x"], ["b", "y"], ["c", "z"]], "transposed"),
        (["a", "b"], [["a"], ["b"]], "transposed"),
        (["a", "b"], ["a"], "it has 1 lines but the list of hypotheses has 2"),
        ([], [], "empty"),
    ],
)
def test_references_of_the_wrong_shape(hypotheses, references, cause):
    with pytest.raises(le.InputError, match=cause):
        le.score(hypotheses, references)


def test_the_worked_examples_of_papineni_et_al(data):
    paper = " ".join((data.parent / "papers/papineni-2002-bleu-opening.txt").read_text().split())
    candidates, references = (re.findall(rf"{role}(?: \d)?: ([^.]*)\.", paper) for role in ("Candidate", "Reference"))

    def precisions(candidate, against):
        details = le.score(candidate, against, lowercase=True).details
        return list(zip(details["matches"], details["totals"], strict=True))[:2]

    assert precisions(candidates[0], references[:3]) == [(17, 18), (10, 17)]
    assert precisions(candidates[1], references[:3]) == [(8, 14), (1, 13)]
    assert precisions(candidates[2], references[3:5]) == [(2, 7), (0, 6)]


def test_salience_follows_the_formula():
    scores = salience([("d1", ("oil", "oil", "the", "of")), ("d2", ("the", "cat")), ("d3", ("the", "of", "of", "of"))])
    assert scores["d1"] == pytest.approx({"oil": math.log((2 / 4 - 0) * (2 / 3) / (2 / 10))})
    assert scores["d3"] == pytest.approx({"of": math.log((3 / 4 - 1 / 6) * (1 / 3) / (4 / 10))})


@given(strategies.sentences, strategies.sentences)
def test_wnm_equals_its_definition(hypothesis, reference):
    others = [f"filler{number} " * 9 + "c" for number in range(9)]
    references, documents = [reference, *others], [str(number) for number in range(10)]
    salient = salience((name, tuple(text.split())) for name, text in zip(documents, references, strict=True))["0"]

    def bag(text):
        return Counter(gram for n in range(1, 5) for gram in plain.ngrams(text.split(), n))

    def weight(grams):
        return sum(times * max(1, *(salient.get(word, 1) for word in gram)) for gram, times in grams.items())

    found = le.score([hypothesis, *others], references, "wnm", documents=documents).statistics[0]
    assert found == pytest.approx(
        [weight(bag(hypothesis) & bag(reference)), weight(bag(hypothesis)), weight(bag(reference))]
    )


weights = st.lists(st.sampled_from([1, 1, 2, 0.1, 0.01]), min_size=1, max_size=7)


@given(weights, weights, st.integers(0, 1000))
def test_matching_equals_the_linear_program(rows, columns, seed):
    similarity = np.random.default_rng(seed).choice([0, 0, 0.5, 2 / 3, 0.75, 1], (len(rows), len(columns)))
    limits = np.vstack([np.kron(np.eye(len(rows)), np.ones(len(columns))), np.tile(np.eye(len(columns)), len(rows))])
    assert best_matching(rows, columns, similarity) == pytest.approx(
        -linprog(-similarity.ravel(), limits, rows + columns).fun
    )


def test_the_matching_figure_of_liu_et_al():
    # The weights and similarities are the figure's; which bigrams each similarity joins is inferred from their words.
    similarity = np.array([[0.4, 0, 0], [0.8, 0.1, 0], [0, 0.8, 0], [0, 0, 0.5]])
    assert best_matching([1, 0.1, 0.1, 0.1], [0.01, 0.1, 0.1], similarity) == pytest.approx(
        0.01 * 0.8 + 0.1 * 0.8 + 0.1 * 0.5
    )


@pytest.fixture
def tesla(write):
    pytest.importorskip("textblob")
    for part in ("noun", "verb", "adj", "adv"):
        write(
            f"wordnet/index.{part}",
            "  licence\n" + "car n 2 1 @ 2 0 11 22\nautomobile n 1 1 @ 1 0 11\n" * (part == "noun"),
        )
    return le.TeslaM(os.path.abspath("wordnet"))


@pytest.mark.parametrize(
    ("hypothesis", "reference", "expected"),
    [
        ("The dogs were barking .", "the dog is barking .", 100),
        ("car", "automobile", 100),
        ("cars", "automobile", 50),
        ("table", "automobile", 50),
        ("quickly", "automobile", 0),
        ("car", "the car", 100 * (1 / (0.8 * 1.1 + 0.2) + 0) / 2),
        ("", "car", 0),
    ],
)
def test_tesla(tesla, hypothesis, reference, expected):
    assert le.score(hypothesis, reference, tesla).score == pytest.approx(expected)


def test_tesla_without_wordnet_says_how_to_get_it(tesla):
    with pytest.raises(le.MissingDependencyError, match="wordnet-base"):
        le.TeslaM("nowhere")
