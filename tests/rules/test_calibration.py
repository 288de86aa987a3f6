"""What docs/combining.md and docs/algorithms.md promise of `calibrate`."""

import math
import random
from collections import Counter

import numpy as np
import pytest

import lattice_eval as le
from lattice_eval.analysis.significance import standard_errors
from lattice_eval.tuning.grid import GridSearch
from lattice_eval.tuning.mixture import best_mixture, distances_from
from tests.rules.toys import Mean, rows, with_mean_and_error
from tests.support.layouts import lines

NOTHING_TO_FIT = {"scale": 1, "model_weight": 0}


def contests(count):
    """The 1-best is "top". MBR says "many" at scale 1, and "top" at scale 1000."""
    return [le.NBest(["top", "many", "many"], [0, -0.1, -0.1])] * count


def outputs(inputs, **options):
    return [result.text for result in le.mbr_all(inputs, **options).results]


def test_ten_segments_are_needed():
    with pytest.raises(le.InputError, match="at least 10 segments"):
        le.calibrate(contests(9), ["many"] * 9, "wer", **NOTHING_TO_FIT)
    assert le.calibrate(contests(10), ["many"] * 10, "wer", **NOTHING_TO_FIT).segments == 10


def test_a_run_of_segments_has_no_say_in_its_systems_weights_or_its_baseline(write):
    runs, files = ["bbbb", "aaab", "aabb", "aabb", "aabb"], [write(name, f"{name}\n" * 20) for name in "ab"]
    favourites = [Counter("".join(runs[:at] + runs[at + 1 :])).most_common()[0][0] for at in range(5)]
    errors = sum(4 - run.count(favourite) for run, favourite in zip(runs, favourites, strict=True))
    fit = le.calibrate(files, [list("".join(runs))], "wer", lines_per_segment=1)
    assert fit.score == fit.baseline == pytest.approx(100 * errors / 20)
    # A tie is no reason for MBR, and the system to fall back on is the best on all the segments.
    assert fit.falls_back and outputs(files, settings=fit, lines_per_segment=1) == ["b"] * 20


def test_the_stored_scale_is_fitted_on_all_the_segments():
    # Without the first run, the gain of scale 1 is under a standard error.
    references = ["many"] * 8 + (["many"] * 3 + ["top"] * 2 + ["neither"] * 3) * 4
    for own in (references, references[::-1]):
        assert le.calibrate(contests(40), own, "wer", scale=[1000, 1], model_weight=0).settings["scale"] == 1


def test_the_stored_weights_of_systems_do_not_depend_on_the_order_of_segments(write):
    rng, found = random.Random(0), []
    systems = {
        name: [" ".join(word if rng.random() < right else name for word in "abcdefgh") for _ in range(15)]
        for name, right in (("one", 0.85), ("two", 0.8), ("three", 0.7))
    }
    for step in (1, -1):
        files = [write(name, lines(texts[::step])) for name, texts in systems.items()]
        options = {"lines_per_segment": 1, "recombine": True, "model_weight": 0}
        found.append(le.calibrate(files, ["a b c d e f g h"] * 15, "wer", **options))
    assert not found[0].falls_back
    assert found[0].settings["pool_weights"] == pytest.approx(found[1].settings["pool_weights"])


@pytest.mark.parametrize(("wins", "losses", "helps"), [(22, 18, False), (32, 8, True)])
def test_its_test_is_the_paired_bootstrap_of_compare(wins, losses, helps):
    references = ["many"] * wins + ["top"] * losses
    fit = le.calibrate(contests(40), references, "wer", **NOTHING_TO_FIT)
    compared = le.compare(["top"] * 40, ["many"] * 40, references, "wer", resamples=5000)
    assert (fit.helps, fit.falls_back, fit.p) == (helps, False, pytest.approx(compared.p, abs=0.05))
    for name in ("interval", "baseline_interval", "delta_interval"):
        assert getattr(fit, name) == pytest.approx(compared.details[name], abs=5.1)


def test_the_seed_decides_the_resampling():
    references = ["many"] * 11 + ["top"] * 9
    one, again, other = (le.calibrate(contests(20), references, "wer", seed=n, **NOTHING_TO_FIT).p for n in (1, 1, 2))
    assert one == again != other


@pytest.mark.parametrize("unit", [0.001, 1000])
@pytest.mark.parametrize("free", ["scale", "model_weight"])
def test_the_grid_follows_the_spread_of_the_ten_best_scores(free, unit):
    """The majority is right where it is close behind, and wrong where it is far behind."""
    lists = [le.NBest(["top", *["many"] * 9, "tail"], unit * np.array([0, *[-gap] * 9, -1e6])) for gap in (0.1, 0.6)]
    given = {"model_weight": 0} if free == "scale" else {"scale": 3 / unit}
    fit = le.calibrate(lists * 10, ["many", "top"] * 10, "wer", **given)
    assert (fit.fitted, fit.score, outputs(lists, settings=fit)) == ([free], 0, ["many", "top"])


@pytest.mark.parametrize(
    ("name", "given"),
    [
        ("scale", {"scale": 0.7}),
        ("model_weight", {"model_weight": 0.02}),
        ("metric_weights", {"metric_weights": [2, 7]}),
        ("alpha", {"metric_settings": {"alpha": 0.7}}),
    ],
)
def test_a_given_setting_is_kept_and_the_others_are_fitted(name, given):
    fit = le.calibrate(contests(10), ["many"] * 10, ["grr", "chrf"], **given)
    assert set(fit.fitted) == {"scale", "model_weight", "metric_weights", "alpha"} - {name}
    assert {key: fit.settings[key] for key in given} == given


@pytest.mark.parametrize(("recombine", "fitted"), [(False, []), (True, ["model_weight"])])
def test_without_scores_only_a_recombined_list_has_a_model_weight(recombine, fitted):
    assert le.calibrate([["a", "b", "b"]] * 10, ["b"] * 10, "wer", recombine=recombine).fitted == fitted


def test_the_judge_keeps_an_alpha_that_it_is_given():
    lists, references = [["z", "a b c x", "a b c x"]] * 10, ["a b c"] * 10
    fit = le.calibrate(lists, references, "grr", score_settings={"alpha": 3})
    applied = le.mbr_all(lists, references=references, settings=fit)
    assert "alpha" in fit.fitted and not fit.falls_back
    assert fit.score == applied.score == le.score("a b c x", "a b c", le.GRR(alpha=3)).score


@pytest.mark.parametrize("options", [{"recombine": True}, {"metric": "chrf", "consensus": True}, {"max_calls": 4}])
@pytest.mark.parametrize("scores", [None, [0, -0.1, -0.1, -0.1, -0.1]], ids=["unscored", "scored"])
def test_settings_that_fall_back_give_the_one_best(scores, options):
    lists = [le.NBest(["top one", "many more", "many more", "many more", "many else"], scores)] * 10
    fit = le.calibrate(lists, ["top one"] * 10, **{"metric": "chrf"} | NOTHING_TO_FIT | options)
    assert fit.falls_back and outputs(lists, settings=fit) == ["top one"] * 10


def test_settings_that_fall_back_give_the_best_systems_best_entry_and_not_its_likeliest_string(write):
    def listed(name, *entries):
        return write(name, lines(f"{n} ||| {text} ||| f= {at} ||| {at}" for n in range(10) for text, at in entries))

    files = [listed("poor", ("other", 0)), listed("good", ("top", -1), ("many", -1.1), ("many", -1.2))]
    fit = le.calibrate(files, ["top"] * 10, "wer", pool_weights=[9, 1], **NOTHING_TO_FIT)
    assert fit.falls_back and outputs(files, settings=fit) == ["top"] * 10


def test_falling_back_leaves_the_scale_to_the_confidences():
    lists = [le.NBest(["a", "b"], [0, -gap]) for gap in (0.1, 3)] * 10
    # At the greater scale both kinds are certain, though only the second is right.
    fit = le.calibrate(lists, ["c", "a"] * 10, "wer", scale=[1000, 1], model_weight=0)
    assert fit.falls_back and fit.settings["scale"] == 1


def test_the_cross_entropy_with_the_map_is_cross_validated():
    right = [4, 1, 1, 1, 0]  # of the four words in each run, which are all equally sure
    fit = le.calibrate([["a"]] * 20, [word for count in right for word in "a" * count + "b" * (4 - count)], "wer")

    def bits(count, words, chance):
        return count * math.log2(chance) + (words - count) * math.log2(1 - chance)

    held_out = sum(bits(count, 4, (sum(right) - count + 0.5) / 17) for count in right)
    assert fit.nce == pytest.approx(1 - held_out / bits(sum(right), 20, sum(right) / 20), abs=1e-3)


def test_the_map_never_falls_even_if_surer_words_are_more_often_wrong():
    lists = [le.NBest(["a", "b"], [0, -gap]) for gap in (0.1, 1, 3)] * 100
    fit = le.calibrate(lists, ["a", "c", "c"] * 100, "wer", **NOTHING_TO_FIT)
    mapped = [result.confidences[0] for result in le.mbr_all(lists[:3], settings=fit).results]
    assert mapped == pytest.approx([1 / 3] * 3, abs=0.01)


@pytest.mark.parametrize("points", [[(0, 0), (1, 1.5)], [(-1, 0), (1, 1)], [(0, 0, 0)]])
def test_a_map_holds_only_pairs_of_probabilities(points):
    with pytest.raises(le.UsageError, match="from 0 to 1"):
        le.mbr_all([["a"]], confidence_map=points)


def searched(sizes, start, scores_at):
    search = GridSearch(sizes, Mean(), lambda points: [rows(scores_at(point)) for point in points])
    return search.run(start, [np.ones(20, bool)])[0]


def test_the_error_of_a_gain_in_a_mean_is_the_usual_one():
    one, other = np.random.default_rng(0).normal(size=(2, 30))
    wanted = (one - other).std(ddof=1) / math.sqrt(30)
    assert standard_errors(Mean(), [rows(one)], rows(other)) == pytest.approx([wanted])


@pytest.mark.parametrize(("gain", "end"), [(0.9, 0), (1.1, 1)])
def test_the_search_moves_only_for_a_gain_of_over_one_standard_error(gain, end):
    assert searched([2], (0,), lambda point: point[0] * with_mean_and_error(gain, 1)) == (end,)


@pytest.mark.parametrize(
    ("scores", "start", "end"),
    [
        pytest.param([1, 0, 0, 2], (0,), (3,), id="crosses a valley"),
        pytest.param([2, 2, 2, 0, 1, 2], (3,), (2,), id="takes the nearest of equals"),
        pytest.param([[0, 1], [-1, 2]], (0, 0), (1, 1), id="returns to an earlier axis"),
    ],
)
def test_the_search(scores, start, end):
    assert searched(np.shape(scores), start, lambda point: np.full(20, np.array(scores)[point])) == end


def test_the_mixture_of_one_word_outputs_is_how_often_each_is_right():
    """With a distance of 0 or 1 the energy score is Brier's, which is proper. The last two systems are twins."""
    said, truth = np.array(list("abcc")), "aaaaabbbcc"
    weights = best_mixture(sum(np.not_equal.outer(*[np.append(said, word)] * 2).astype(float) for word in truth))
    assert weights == pytest.approx([0.5, 0.3, 0.1, 0.1], abs=1e-3)


def test_a_distance_is_the_mean_loss_both_ways():
    assert distances_from(np.array([[10.0, 4.0], [1.0, 5.0]])).tolist() == [[0, 5], [5, 0]]
