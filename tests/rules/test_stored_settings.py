"""A settings file means what its options mean, and options override it."""

import tomllib

import numpy as np
import pytest
import tomli_w

import lattice_eval as le
from tests.support.layouts import lines

CANDIDATES = [("the hat sat down", -1.0), ("The cat sat down now", -1.2), ("a cat sat", -1.3), ("the cat sang", -1.4)]
GRR = {"metric": ["grr"], "metric_settings": {"order": 2, "alpha": 0.5}}
SUM = {"metric": ["grr", "chrf"], "metric_weights": [1, 3], "metric_settings": {"order": 2}}
JUDGE = {"score_with": "bleu", "score_settings": {"order": 2}}
OWN_JUDGE = {"metric": ["grr"], "score_settings": {"order": 2}}
DEFAULTS = {"scale": 1, "model_weight": 0, "search": "full"}

# What is stored, what is given, and the options that mean the same without a file.
CASES = {
    "an option overrides": ({"scale": 5, "lowercase": True}, {"scale": 2}, {"scale": 2, "lowercase": True}),
    "also at its default": ({"scale": 5, "model_weight": 9, "search": "list"}, DEFAULTS, DEFAULTS),
    "recombining is turned off": ({"recombine": True}, {"recombine": False}, {}),
    "recombining drops a search that excludes it": ({"search": "list"}, {"recombine": True}, {"recombine": True}),
    "recombining drops the consensus": (
        {"metric": ["chrf"], "consensus": True},
        {"recombine": True},
        {"metric": ["chrf"], "recombine": True},
    ),
    "the same metrics keep their settings and weights": (SUM, {"metric": ["grr", "chrf"]}, SUM),
    "other metrics drop them": (SUM, {"metric": ["bleu", "chrf"]}, {"metric": ["bleu", "chrf"]}),
    "a setting of the metric overrides only itself": (
        GRR,
        {"metric_settings": {"alpha": 2}},
        {"metric": ["grr"], "metric_settings": {"order": 2, "alpha": 2}},
    ),
    "another metric keeps a named judge": (GRR | JUDGE, {"metric": ["wer"]}, {"metric": ["wer"]} | JUDGE),
    "another metric that judges itself starts afresh": (OWN_JUDGE, {"metric": ["bleu"]}, {"metric": ["bleu"]}),
    "the same judge keeps its settings": (JUDGE, {"score_with": "bleu"}, JUDGE),
    "another judge drops them": (JUDGE, {"score_with": "grr"}, {"score_with": "grr"}),
}


def stored(write, settings):
    return write("fit.toml", tomli_w.dumps({"version": 1} | settings))


def flags(options):
    for name, value in options.items():
        if name == "metric":
            yield from (f"--metric={one}" for one in value)
        elif name == "metric_settings":
            yield from flags(value)
        elif name == "score_settings":
            yield from (f"--score-setting={key}={one}" for key, one in value.items())
        elif isinstance(value, bool):
            yield f"--{name}" if value else f"--no-{name}"
        else:
            yield f"--{name.replace('_', '-')}={','.join(map(str, value)) if isinstance(value, list) else value}"


@pytest.fixture
def listed(write):
    write("ref", "the cat sat down\n" * 10)
    return write("list", lines(f"{n} ||| {text} ||| f= {at} ||| {at}" for n in range(10) for text, at in CANDIDATES))


def outcome(inputs, **options):
    run = le.mbr_all(inputs, references="ref", **options)
    return run.signature, run.score_signature, run.score, run.results[0].text, run.results[0].expected


@pytest.mark.parametrize(("kept", "given", "meant"), CASES.values(), ids=CASES)
class TestOverriding:
    def test_in_python(self, write, listed, kept, given, meant):
        assert outcome(listed, settings=stored(write, kept), **given) == outcome(listed, **meant)

    def test_in_the_shell(self, cli, write, listed, kept, given, meant):
        command = "mbr", listed, "-r", "ref", "--json", "-j", 1
        assert cli(*command, "--settings", stored(write, kept), *flags(given)).out == cli(*command, *flags(meant)).out


def test_another_scale_drops_the_map_that_was_fitted_for_the_stored_one(write, listed):
    def confidences(**options):
        return le.mbr_all(listed, **options).results[0].confidences

    file = stored(write, {"scale": 5, "confidence_map": [[0, 0.25], [1, 0.25]]})
    assert set(confidences(settings=file)) == {0.25}
    assert confidences(settings=file, scale=2) == confidences(scale=2)


@pytest.mark.parametrize(
    "reading",
    [
        {"word_penalty": 0.5},
        {"score_type": "cost"},
        {"clean": "basic"},
        {"lowercase": True},
        {"tokenize": "char"},
        {"join_subwords": True},
        {"factor": 0},
        {"ignore": "now"},
        {"ignore": {"now", "down"}},
    ],
    ids=lambda reading: next(iter(reading)),
)
def test_the_reading_options_of_a_fit_are_stored(listed, reading):
    options = {"metric": "wer", "scale": 1, "model_weight": 0}
    le.calibrate(listed, "ref", **options, **reading).save("fit.toml")
    applied = outcome(listed, settings="fit.toml")
    assert applied == outcome(listed, settings="fit.toml", **reading)
    assert applied[1] == outcome(listed, **options, **reading)[1] != outcome(listed, **options)[1]


def test_a_metric_that_was_an_object_must_be_given_again(listed):
    metric = le.GRR(order=2)
    fit = le.calibrate(listed, "ref", metric, scale=1, model_weight=0)
    fit.save("fit.toml")
    for settings in (fit, "fit.toml"):
        with pytest.raises(le.InputError, match="your own metric"):
            le.mbr_all(listed, settings=settings)
        assert le.mbr_all(listed, metric, "ref", settings=settings).score == pytest.approx(fit.score)


def test_with_settings_a_folder_of_plain_files_holds_systems(write):
    for name, word in zip("abc", "xyy", strict=True):
        write(f"systems/{name}", f"{word}\n")
    run = le.mbr_all("systems", settings=stored(write, {"metric": ["wer"]}), lines_per_segment=1)
    assert [result.text for result in run.results] == ["y"]


def test_systems_are_matched_by_what_their_paths_do_not_share(write):
    files = [write("b.test", "second\n"), write("a.test", "first\n")]
    run = le.mbr_all(files, settings=stored(write, {"pool_weights": {"a": 0.9, "b": 0.1}}), lines_per_segment=1)
    assert run.results[0].text == "first"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"confidence_map": [[0, 0.5], [1, 0.4]]}, "never fall"),
        ({"evidence": True}, "a whole number"),
        ({"evidence": 2.5}, "a whole number"),
        ({"recombine": 1}, "true or false"),
        ({"metric_settings": {"alhpa": 1}}, "unknown setting"),
        ({"tokenize": "none such"}, "none such"),
        ({"weights": "another-file"}, "unknown setting"),
    ],
    ids=str,
)
def test_a_bad_value_is_blamed_on_the_file(write, settings, cause):
    with pytest.raises(le.InputError, match=cause) as raised:
        le.mbr_all([["a"]], settings=stored(write, settings))
    assert raised.value.file == "fit.toml"


def test_numpy_values_are_stored_as_numbers():
    given = {"metric_weights": np.array([1.0, 2.0]), "metric_settings": {"order": np.int32(2)}}
    stored = tomllib.loads(le.calibrate([["a", "b"]] * 10, ["b"] * 10, ["grr", "chrf"], **given).as_toml())
    assert (stored["metric_weights"], stored["metric_settings"]["order"]) == ([1, 2], 2)


def test_systems_without_names_are_refused():
    with pytest.raises(le.UsageError, match="each one's file"):
        le.calibrate([le.pool([le.NBest(["a"]), le.NBest(["b"])])] * 10, ["b"] * 10, "wer")


def test_a_stored_reranker_and_the_metrics_each_keep_their_own_settings(cli, write):
    write(
        "fit.toml", 'version = 1\nmetric = ["grr"]\nrerank = "bleu"\n[metric_settings]\nalpha = 2.0\nsmooth = "floor"\n'
    )
    command = "mbr", write("a", "go on\ngo\n"), "-n", 2, "--settings", "fit.toml", "--json"
    assert "rerank.smooth:floor" in cli(*command, "-m", "wer").summary["signature"]
    assert "alpha:2" in cli(*command, "--rerank", "chrf").summary["signature"]
