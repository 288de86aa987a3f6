"""Several systems' files, `calibrate`, and its settings file."""

import random
import tomllib
from pathlib import Path

import pytest

import lattice_eval as le
from tests.wiring.inputs import MAIN, REFERENCES

KEPT = Path(__file__).parents[1] / "formats" / "settings-1.toml"
SYSTEMS = {"one": ["a b x", "d e f"], "two": ["a y c", "d e f"], "three": ["z b c", ""]}


def text(lines):
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize("layout", ["{key} {text}", "{text} ({key})"])
def test_keyed_systems_pair_by_key(cli, write, layout):
    for name, texts in SYSTEMS.items():
        lines = [layout.format(key=f"utt{number}", text=own) for number, own in enumerate(texts)]
        write(f"systems/{name}", text(lines[::-1] if name == "two" else lines))
    assert cli("mbr", "systems", "-n", 1, "--recombine", "-m", "wer").lines == ["utt0 a b c", "utt1 d e f"]
    write("systems/two", layout.format(key="utt0", text="a") + "\n")
    assert (
        "segment utt1"
        in cli("mbr", "systems", "-n", 1, "--recombine", "--format", "trn" if "(" in layout else "keyed", status=1).err
    )


def test_a_missing_key_is_named(cli, write):
    files = [write("a", "u1 x\nu2 y\nu3 z\n"), write("b", "u1 x\nu3 z\n")]
    for order in (files, files[::-1]):
        assert "segment u2" in cli("mbr", *order, "-n", 1, "--recombine", status=1).err


def test_records_name_the_pieces(cli, write):
    files = [write(name, text(texts)) for name, texts in SYSTEMS.items()]
    done = cli("mbr", *files, "-n", 1, "--recombine", "--json")
    assert done.column("novel") == [True, False] and done.summary["novel"] == 1
    assert done.records[0]["pieces"] == [{"text": "a b", "candidates": [0]}, {"text": "c", "candidates": [1, 2]}]
    assert cli("mbr", *files, "-n", 1).lines[0] in {own[0] for own in SYSTEMS.values()}
    oracle = cli("oracle", *files, "-n", 1, "--recombine", "-r", write("ref", "z b x\nd\n"), "-m", "wer", "--json")
    assert (oracle.records[0]["text"], oracle.summary["baseline"]) == ("z b x", 75)


@pytest.fixture
def systems(write):
    """Two that are right on their own, and three that share their errors."""
    for part, seed in (("dev", 0), ("test", 1)):
        rng = random.Random(seed)
        truth = [[f"w{rng.randrange(50)}" for _ in range(8)] for _ in range(40)]
        shared = [[word if rng.random() < 0.7 else "bad" for word in words] for words in truth]
        write(f"{part}.ref", text(map(" ".join, truth)))
        for name in ("good", "fine", "poor1", "poor2", "poor3"):
            rows = shared if "poor" in name else truth
            write(f"{part}/{name}.txt", text(" ".join(w if rng.random() < 0.9 else name for w in own) for own in rows))


def test_calibrated_weights_beat_equal_ones_and_the_best_system(cli, systems):
    shared = ("-n", 1, "-j", 1, "--json")
    found = cli("calibrate", "dev", "-r", "dev.ref", "--recombine", "-m", "wer", "-o", "s.toml", *shared).summary
    assert found["helps"] and found["interval"][0] < found["score"] < found["baseline"]
    weights = tomllib.loads(Path("s.toml").read_text("utf-8"))["pool_weights"]
    assert weights["good"] > 2 * weights["poor1"]
    files = sorted(Path("test").iterdir(), reverse=True)
    fitted = cli("mbr", *files, "-r", "test.ref", "--settings", "s.toml", *shared).summary
    equal = cli("mbr", *files, "-r", "test.ref", "--settings", "s.toml", "--pool-weights", "1,1,1,1,1", *shared).summary
    assert fitted["score"] < fitted["baseline"] < equal["score"]
    assert "for the systems" in cli("mbr", *files[1:], "--settings", "s.toml", *shared, status=1).err


def misleading_lists(count):
    return [le.NBest([f"r{n} s t", "x y z", "x y w", "x v z"], [0, -0.01, -0.01, -0.01]) for n in range(count)]


def test_it_falls_back_to_the_one_best():
    lists, references = misleading_lists(20), [f"r{n} s t" for n in range(20)]
    found = le.calibrate(lists, references, "wer", scale=1, model_weight=0)
    assert (found.falls_back, found.helps, found.baseline, found.score) == (True, False, 0, 100)
    assert le.mbr_all(lists, references=references, settings=found).score == 0
    found = le.calibrate(lists, references, "wer")
    assert found.score == 0 and found.fitted == ["scale", "model_weight"]


def test_it_falls_back_to_the_best_system(cli, write):
    files = [write(name, text(f"{word} {n}" for n in range(12))) for name, word in zip("abc", "xxy", strict=True)]
    said = cli("calibrate", *files, "-n", 1, "-r", "c", "--pool-weights", "1,1,1", "--recombine", "-o", "s.toml").err
    assert "MBR does not help" in said
    assert cli("mbr", *files, "-n", 1, "--settings", "s.toml").out == Path("c").read_text("utf-8")


def test_alpha_is_fitted_and_the_judge_keeps_its_own():
    lists, references = [["a b c d e", "a b c", "a b c", "a b x d e"]] * 10, ["a b c"] * 10
    found = le.calibrate(lists, references)
    assert found.settings["metric_settings"]["alpha"] > 1
    run = le.mbr_all(lists, references=references, settings=found)
    assert (run.judge.alpha, run.score) == (1, 100) and le.mbr_all(lists, references=references).score < 100


def test_metric_weights_are_fitted():
    def shortness(hypotheses, references):
        return [-20 * len(text) for text in hypotheses]

    lists, references = [["a", "a b c", "a b c"]] * 10, ["a b c"] * 10
    found = le.calibrate(lists, references, ["chrf", shortness])
    assert found.settings["metric_weights"][1] < 1 and found.score == 100
    with pytest.raises(le.InputError, match="your own metric"):
        le.mbr_all(lists, settings=found)


def test_held_out_segments_do_not_choose_their_own_setting():
    lists = misleading_lists(20)
    found = le.calibrate(
        lists, [f"r{n} s t" if n < 4 else "q q q" for n in range(20)], "wer", scale=[1, 1000], model_weight=0
    )
    assert found.score == 100 > found.baseline


def test_the_kept_sample_opens(cli, write):
    files = [write(f"{name}.txt", text(texts)) for name, texts in SYSTEMS.items()]
    done = cli("mbr", *files, "-n", 1, "--settings", KEPT, "--json")
    for part in (
        "grr,chrf|",
        "metric-weights:1,0.3",
        "1.alpha:1.5",
        "pool-weights:0.4,0.35,0.25",
        "recombine:yes",
        "case:lc",
    ):
        assert part in done.summary["signature"]
    flags = cli("mbr", *files, "-n", 1, "--settings", KEPT, "--json", "--no-recombine", "-m", "wer", "--scale", 1)
    assert flags.summary["signature"].startswith("wer|") and "recombine" not in flags.summary["signature"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("scale = 1", "no `version`"),
        ("version = 2", "this release reads 1"),
        ("version = 1\nscale = ", "not TOML"),
        ("version = 1\nscael = 1", "unknown setting"),
        ("version = 1\nscale = 'one'", "must be a number"),
        ("version = 1\nmetric = 'wer'", "must be an array"),
        ("version = 1\nmetric = ['os:system']", "name it with -m"),
        ("version = 1\nscore_with = 'os:system'", "name it with --score-with"),
    ],
)
def test_a_bad_settings_file(cli, write, content, cause):
    said = cli("mbr", write("list", "a\n"), "-n", 1, "--settings", write("s.toml", content), status=1).err
    assert "s.toml" in said and cause in said


@pytest.mark.parametrize(
    "options",
    [
        {"normalize": True},
        {"recombine": True},
        {"prune": 0.3},
        {"evidence": 1},
        {"lowercase": True},
        {"score_with": "chrf"},
    ],
)
def test_with_nothing_to_fit_the_score_is_that_of_mbr(options):
    lists = [le.NBest(own, [-rank / 4 for rank in range(len(own))]) for own in MAIN] * 2
    fixed = {"references": REFERENCES * 2, "metric": "wer", "scale": 1, "model_weight": 0}
    score = le.calibrate(lists, **fixed, **options).score
    assert score == pytest.approx(le.mbr_all(lists, **fixed, **options).score) != le.calibrate(lists, **fixed).score


@pytest.mark.parametrize("tails", [1, 12])
def test_the_oracle_of_chinese_under_chrf_joins_the_pieces_that_mbr_does(tails):
    samples = ["我们今天去北京看电视。", "我们明天去北京看电影。", "他们今天去北京看电影。"]
    samples, reference = [text * tails for text in samples], "我们今天去北京看电影。" * tails
    found = le.oracle(samples, reference, "chrf", recombine=True)
    assert (found.text, found.score) == (reference, 100)
    assert found.exact or tails > 1


def test_chinese_can_be_drawn_recombined(cli, tmp_path):
    (tmp_path / "z").write_text("我们今天看电视。\n我们明天看电影。\n他们今天看电影。\n")
    assert "<svg" in cli("draw", tmp_path / "z", "-n", 3, "--recombine", "-m", "chrf").out


def test_a_setting_out_of_range_is_blamed_on_its_file(tmp_path):
    (tmp_path / "fit.toml").write_text("version = 1\nmax_calls = -1\n")
    with pytest.raises(le.InputError, match=r"fit\.toml: --max-calls must be"):
        le.mbr_all([["a", "b"]], settings=tmp_path / "fit.toml")
