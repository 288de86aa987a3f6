"""What docs/tuning.md and docs/algorithms.md promise of `tune`."""

import math
import random

import numpy as np
import pytest

import lattice_eval as le
from lattice_eval.tuning.line_search import Sweep
from lattice_eval.tuning.regularization import STRENGTHS, Prior, cross_validated
from tests.rules.toys import Mean, rows, with_mean_and_error
from tests.support.layouts import lines

SIX_WORDS = "w0 w1 w2 w3 w4 w5"


def listed(*entries):
    """From texts with the values of the features f0, f1 and so on. The decoder weighs only f0."""
    features = [" ".join(f"f{n}={value}" for n, value in enumerate(values)) for _, *values in entries]
    return le.NBest([entry[0] for entry in entries], [entry[1] for entry in entries], True, features)


def noisy_lists(count, unit=1.0):
    """f1, which is in this unit, tells something of the quality, and the others nothing."""
    rng = random.Random(0)

    def entry():
        values = [rng.gauss(0, 1) for _ in range(5)]
        text = " ".join(word if rng.random() < 0.6 + values[1] / 8 else "x" for word in SIX_WORDS.split())
        return text, values[0], values[1] * unit, *values[2:]

    return [listed(*(entry() for _ in range(12))) for _ in range(count)], [SIX_WORDS] * count


def test_cross_validation_judges_the_mean_of_several_climbs():
    """A climb mends the twins with f1 or with f2, and so far that it springs the trap. A mean of both does not."""
    twins, anchor = listed(("x", 0, 0, 0), ("a", -1, 1, 1)), listed(("a b", 0, 0, 0), ("x x", -1, 0, 0))
    trap = listed(("a", 0, 0, 0), ("x", -0.9, 1, 0), ("y", -0.9, 0, 1))
    lists, references = [trap, *[twins, anchor] * 10], ["a", *["a", "a b"] * 10]
    found = (le.tune(lists, references, "wer", regularize="auto", directions=0, seed=seed) for seed in range(8))
    assert any(one.cross_validated == 0 for one in found)


@pytest.mark.parametrize(
    ("segments", "options", "strength"),
    [(10, {}, 0), (9, {"regularize": "auto"}, 1), (9, {"method": "mira"}, 1), (10, {"regularize": 0.5}, 0.5)],
)
def test_the_strength_without_cross_validation(segments, options, strength):
    tuned = le.tune(*noisy_lists(segments), "wer", restarts=0, **options)
    assert (tuned.strength, tuned.cross_validated) == (strength, None)


def test_mira_cross_validates_from_ten_segments_on():
    assert le.tune(*noisy_lists(10), "wer", method="mira").cross_validated is not None


@pytest.mark.parametrize("metric", ["wer", "grr"])
def test_mira_moves_towards_the_better_outputs(metric):
    tuned = le.tune(*noisy_lists(30), metric, method="mira", regularize=0.1)
    assert max(tuned.weights, key=tuned.weights.get) == "f1"


def test_mira_keeps_the_start_if_its_own_weights_score_worse():
    # The start is right by a hair on both, and widening the one margin loses the other.
    lists = [listed(("a b c", 0, 0), ("x x x", -0.01, -1)), listed(("a", 0, 0), ("x", -0.01, 1))]
    far = listed(("a", 0, 0), ("a", -50, 0))
    tuned = le.tune([*lists * 2, *[far] * 5], ["a b c", "a"] * 2 + ["a"] * 5, "wer", method="mira", regularize=0)
    assert tuned.after == tuned.before == 0


def test_restarts_get_past_a_local_optimum_unless_regularised():
    def tuned(**options):
        return [le.tune(*noisy_lists(12), "wer", restarts=count, directions=0, **options) for count in (0, 10)]

    once, restarted = tuned()
    assert restarted.after < once.after
    once, restarted = tuned(regularize=0.001)
    assert restarted == once


@pytest.mark.parametrize("seed", range(3))
def test_mert_ends_where_no_single_weight_helps(seed):
    corpus, options = noisy_lists(30), {"restarts": 0, "directions": 0, "seed": seed}
    tuned = le.tune(*corpus, "wer", **options)
    assert le.tune(*corpus, "wer", weights=tuned.weights, **options).after == tuned.after


def test_random_directions_find_what_no_single_weight_does():
    decoys = [("x", -1, 3, -2), ("x", -1, -2, 3), ("x", -9, 0, 0), ("x", -1, -3, -3)]
    lists = [listed(("x", 0, 0, 0), ("a", -1, 1, 1), *decoys)]
    options = {"weights": {"f0": 1, "f1": 0, "f2": 0}, "restarts": 0}
    assert [le.tune(lists, ["a"], "wer", directions=count, **options).after for count in (0, 100)] == [100, 0]


@pytest.mark.parametrize("method", ["mert", "mira"])
def test_regularisation_does_not_depend_on_a_features_unit(method):
    options = {"method": method, "regularize": 1.0, "directions": 0}
    plain, small = (le.tune(*noisy_lists(20, unit), "wer", **options) for unit in (1, 1 / 1024))
    assert plain.after < plain.before
    assert small.weights == pytest.approx(plain.weights | {"f1": 1024 * plain.weights["f1"]}, rel=1e-4, abs=1e-6)


def test_the_penalty_along_a_line_is_the_penalty_at_each_of_its_points():
    start, vector, direction, units = np.random.default_rng(0).uniform(0.5, 2, (4, 3))
    parabola = Prior(start, units, 1.0, 0.3).along(vector, direction)
    for step in (-2, 0, 0.5):
        wanted = 0.3 * (((vector + step * direction - start) / units) ** 2).sum()
        assert np.polyval(parabola, step) == pytest.approx(wanted)


class Tabled:
    """Twenty segments whose scores depend only on the strength, which stands in for the weights."""

    segments, initial = 20, math.inf

    def __init__(self, scores):
        self._scores, self.trained_on = scores, set()

    def pool(self):
        return self

    def of_segments(self, segments):
        return tuple(segments.tolist())

    def statistics_under(self, strength):
        return rows(self._scores.get(strength, np.zeros(20)))

    def fit(self, segments, strength):
        self.trained_on.add(segments)
        return strength

    def choice(self):
        return cross_validated(self, Mean(), self.fit, 0, map)


def test_cross_validation_leaves_out_each_of_five_runs():
    problem = Tabled({})
    problem.choice()
    assert problem.trained_on == {(*range(first), *range(first + 4, 20)) for first in range(0, 20, 4)}


@pytest.mark.parametrize(("gain", "wanted"), [(1.6, (math.inf, 0)), (2.4, (STRENGTHS[-1], 2.4))])
def test_the_start_stays_unless_it_is_beaten_by_two_standard_errors(gain, wanted):
    assert Tabled({STRENGTHS[-1]: with_mean_and_error(gain, 1)}).choice() == pytest.approx(wanted)


def test_the_greatest_strength_within_a_standard_error_of_the_best_is_chosen():
    scores = {0.01: np.full(20, 10.0), 1.0: with_mean_and_error(9.3, 1), 10.0: with_mean_and_error(8.6, 1)}
    assert Tabled(scores).choice() == pytest.approx((1.0, 9.3))


@pytest.mark.parametrize(
    ("steps", "scores", "wanted"),
    [
        pytest.param([-9, -7, 1, 3, 5, 7], [0, 1, 0, 1, 0, 1, 0], (2, 1), id="the middle of the nearest best interval"),
        pytest.param([1, 1 + 1e-13, 3, 5], [0, 9, 0, 1, 0], (4, 1), id="no interval that only rounding makes"),
    ],
)
def test_a_line_search_takes(steps, scores, wanted):
    assert Sweep(np.array(steps, float), rows(scores)).best(Mean()) == wanted


def test_merged_runs_keep_the_same_words_with_other_features():
    first, second = listed(("x", 0, 0), ("a", -1, 0), ("y", -2, 0)), listed(("a", -1, 1), ("x", 0, 0))
    assert le.tune([[first], [second]], ["a"], "wer", weights={"f0": 1, "f1": 0}).after == 0


@pytest.fixture
def speech(write):
    """The language model knows the right word, and the acoustic model prefers the wrong one."""
    archive = lines(f"utt{n}\n0 1 right 1,{4 + n},1\n0 1 wrong 2,1,1\n1 0,0,\n" for n in range(3))
    return write("lattices", archive), "-r", write("ref", lines(f"utt{n} right" for n in range(3))), "-j", 1, "--json"


@pytest.mark.parametrize("seed", range(3))
def test_speech_keeps_its_acoustic_scale_and_is_written_with_a_language_weight_of_one(cli, speech, seed):
    done = cli("tune", *speech, "-m", "wer", "--acoustic-scale", 0.5, "--seed", seed)
    weights, summary = dict(zip(done.column("feature"), done.column("weight"), strict=True)), done.summary
    assert (summary["score"], summary["acoustic_scale"], weights["language"]) == (0, 0.5, 1)
    assert weights["acoustic"] == pytest.approx(0.5 / summary["lm_scale"])


@pytest.mark.parametrize(("metric", "exact"), [("wer", True), ("grr", True), ("chrf", False), ("cer", False)])
def test_mira_on_lattices_says_when_its_hopes_are_those_of_another_metric(cli, speech, metric, exact):
    assert ("4-GRR" not in cli("tune", *speech, "-m", metric, "--method", "mira").summary["approximation"]) == exact


def test_lists_without_features_cannot_be_tuned():
    with pytest.raises(le.InputError, match="no features"):
        le.tune([le.NBest(["a", "b"], [0, -1])], ["a"], "wer")
