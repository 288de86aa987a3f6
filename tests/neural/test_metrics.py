"""What holds for any model, tested on a tiny one."""

import json
import random
import sys
from unittest import mock

import numpy as np
import pytest

import lattice_eval as le
from lattice_eval.metrics.neural import bertscore
from lattice_eval.models import encoder, loading, token_vectors
from tests.support.models import MOST_TOKENS, neural, tiny_bert

rng = random.Random(0)
TEXTS = [" ".join(rng.choices(["go", "home", "we", "now", "7", "late"], k=rng.randint(1, 9))) for _ in range(24)]
LISTS = [TEXTS[start : start + 4] for start in range(0, 24, 4)]
BOTH = pytest.mark.parametrize("name", ["bertscore", "embedding"])


@pytest.fixture(autouse=True)
def nothing_remembered():
    forget()


def forget():
    from lattice_eval.models.sentence_vectors import sentence_vectors

    token_vectors.token_vectors.cache_clear()
    sentence_vectors.cache_clear()


@pytest.fixture
def batches():
    seen, forward = [], token_vectors.TokenVectors.forward
    with mock.patch.object(token_vectors.TokenVectors, "forward", lambda *own: seen.append(own[1]) or forward(*own)):
        yield seen


def alone(hypothesis, reference, metric):
    return le.score([hypothesis], [reference], metric).score


@BOTH
def test_a_score_depends_on_neither_batch_nor_order(tiny, name):
    found = []
    for size, step in ((1, 1), (64, 1), (5, -1)):
        forget()
        scores = le.score(TEXTS[1:][::step], TEXTS[:-1][::step], name, metric_model=tiny, batch_size=size)
        found.append(scores.sentence_scores[::step])
    assert np.ptp(found, axis=0).max() < 1e-3 < np.ptp(found[0])


@pytest.mark.parametrize("kind", [le.BERTScore, le.Embedding])
def test_mbr_takes_the_best_mean_of_single_scores(tiny, kind):
    metric = kind(metric_model=tiny)
    for texts, result in zip(LISTS, le.mbr_all(LISTS, metric).results, strict=True):
        means = {text: np.mean([alone(text, other, metric) for other in texts]) for text in texts}
        assert result.expected == pytest.approx(max(means.values()), abs=1e-3) == means[result.text]


def test_a_long_list_gives_what_short_ones_do(tiny, monkeypatch):
    metric = le.BERTScore(metric_model=tiny)
    wanted = le.mbr(TEXTS, metric, top=5).ranking
    monkeypatch.setattr("lattice_eval.search.mbr.expectation._MOST_PAIRS_OF_A_SHORT_LIST", 4)
    monkeypatch.setattr("lattice_eval.metrics.neural.encoded._PAIRS_OF_A_BLOCK", 100)
    monkeypatch.setattr(bertscore, "_TEXTS_OF_A_TILE", 3)
    found = le.mbr(TEXTS, metric, top=5).ranking
    assert [(one.text, pytest.approx(value, abs=1e-3)) for one, value in found] == [(one.text, v) for one, v in wanted]


def test_each_text_is_encoded_once_in_batches_that_span_segments(tiny, batches):
    le.mbr_all([*LISTS, *LISTS], "bertscore", metric_model=tiny, batch_size=16)
    assert sorted(text for batch in batches for text in batch) == sorted(set(TEXTS))
    assert 4 < max(map(len, batches)) <= 16


def test_memory_for_encodings_is_bounded(tiny, monkeypatch):
    monkeypatch.setattr(encoder, "_REMEMBERED_BYTES", 2000)
    metric = le.BERTScore(metric_model=tiny)
    le.mbr_all(LISTS, metric)
    assert 0 < sum(one.nbytes for one in metric.encoder._remembered.values()) <= 2000


@BOTH
def test_empty_texts(tiny, name):
    assert le.score(["", "go"], ["go", ""], name, metric_model=tiny).sentence_scores.tolist() == [0, 0]
    [result] = le.mbr_all([["go home", "", "", " "]], name, metric_model=tiny).results
    assert (result.text, result.expected) == ("", 75)


@BOTH
def test_texts_that_are_cut_are_counted_once(tiny, name, caplog):
    long = ["a " * MOST_TOKENS, "b " * MOST_TOKENS]
    le.mbr_all([[long[0], "go"], [long[1], long[0]]] * 40, name, metric_model=tiny)
    [warning] = [text for text in caplog.messages if "cut" in text]
    assert f"{MOST_TOKENS} tokens" in warning and warning.endswith(": 2")


def test_settings_change_the_score_and_the_signature(tiny, tmp_path):
    variants = [{}, {"metric_layer": 1}, {"dtype": "bfloat16"}, {"metric_model": tiny_bert(tmp_path, seed=1)}]
    found = [le.score(TEXTS[1:], TEXTS[:-1], "bertscore", **{"metric_model": tiny} | own) for own in variants]
    assert len({one.score for one in found}) == len({one.signature for one in found}) == 4
    assert found[2].score == pytest.approx(found[0].score, abs=1)


@pytest.mark.parametrize(
    "command",
    [
        *(f"{name} lists -n 4 -r ref" for name in ("oracle", "mbr", "best", "draw", "report")),
        "score a -r ref",
        "compare a b -r ref",
        "correlate a b ref -r ref --human human",
        "tune nbest -r ref",
    ],
)
def test_every_command_hands_on_the_models_options(tiny, cli, write, command):
    for name, texts in {"lists": TEXTS[:8], "ref": TEXTS[8:10], "a": TEXTS[:2], "b": TEXTS[2:4]}.items():
        write(name, "\n".join(texts) + "\n")
    write(
        "nbest",
        "".join(f"{n // 4} ||| {text} ||| F= {n % 3} G= {n % 2} ||| {n % 3}\n" for n, text in enumerate(TEXTS[:8])),
    )
    write("human", "system\tscore\na\t1\nb\t2\nref\t3\n")
    options = f"-m bertscore --metric-model {tiny} --metric-layer 1 --device cpu:0 --dtype bfloat16"
    with mock.patch.object(bertscore, "token_vectors", wraps=token_vectors.token_vectors) as load:
        cli(*command.split(), *options.split())
    assert {call.args for call in load.call_args_list} == {(tiny, 1, "cpu:0", "bfloat16")}


def test_in_a_sum(tiny):
    parts = [le.BERTScore(metric_model=tiny), le.ChrF()]
    result = le.mbr(LISTS[0], parts, metric_weights=[2, 1])
    means = [np.mean([alone(result.text, other, part) for other in LISTS[0]]) for part in parts]
    assert result.expected == pytest.approx(2 * means[0] + means[1], abs=1e-3)


def test_with_few_calls(tiny):
    result = le.mbr(TEXTS, le.BERTScore(metric_model=tiny), max_calls=100)
    assert not result.exact and "pairs were scored" in result.approximation


def test_calibrated_settings_keep_the_model(tiny, tmp_path):
    lists = [le.NBest(own, [0, -1, -2, -3]) for own in LISTS * 2]
    le.calibrate(lists, TEXTS[:12], rerank="bertscore", metric_model=tiny).save(tmp_path / "fit.toml")
    assert f"rerank.model:{tiny}" in le.mbr_all(lists, settings=tmp_path / "fit.toml").signature


def test_a_run_resumes_with_the_same_weights_only(cli, write, tmp_path):
    write("lists", "\n".join(TEXTS) + "\n")
    command = f"mbr lists -n 4 --recombine --rerank bertscore --metric-model {tiny_bert(tmp_path / 'm')} --json".split()
    whole, strangeness = cli(*command).out, le.BERTScore.similarities

    def stop_half_way(*arguments):
        if (tmp_path / "out.partial").exists():
            raise KeyboardInterrupt
        return strangeness(*arguments)

    with mock.patch.object(le.BERTScore, "similarities", stop_half_way):
        cli(*command, "-o", "out", status=130)
    forget()
    tiny_bert(tmp_path / "m", seed=1)
    assert "model revision changed" in cli(*command, "-o", "out", "--resume", status=1).err
    forget()
    tiny_bert(tmp_path / "m")
    assert "after 1 finished" in cli(*command, "-o", "out", "--resume", "--device", "cpu").err
    texts = [
        [json.loads(line).get("text") for line in own.splitlines()] for own in (whole, (tmp_path / "out").read_text())
    ]
    assert texts[0] == texts[1]


class TestErrors:
    @pytest.fixture
    def run(self, cli, write, tiny):
        write("a", "go home\n")
        return lambda *more, status: (
            cli("score", "a", "-r", "a", "-m", "bertscore", "--metric-model", tiny, *more, status=status).err
        )

    def test_a_missing_extra(self, run, monkeypatch):
        monkeypatch.setitem(sys.modules, "torch", None)
        assert 'pip install ".[neural]"' in run(status=1)

    def test_a_folder_that_is_no_model(self, run, tmp_path):
        assert "--metric-model takes" in run("--metric-model", tmp_path, status=1)

    def test_weights_that_are_a_pickle(self, run, tmp_path):
        folder = tiny_bert(tmp_path / "m")
        weights = neural("safetensors.torch").load_file(f"{folder}/model.safetensors")
        neural("torch").save(weights, f"{folder}/pytorch_model.bin")
        (tmp_path / "m/model.safetensors").unlink()
        assert "safetensors" in run("--metric-model", folder, status=1)

    def test_a_missing_device(self, run):
        assert "give --device cpu" in run("--device", "cuda:63", status=2)

    def test_a_missing_layer(self, run):
        assert "from 1 to 3" in run("--metric-layer", "4", status=2)

    def test_lack_of_memory(self, run):
        with mock.patch.object(token_vectors.TokenVectors, "forward", side_effect=RuntimeError("CUDA out of memory")):
            assert "lower --batch-size" in run(status=1)

    @pytest.mark.parametrize("has_them", [False, True])
    def test_a_note_if_bfloat16_will_not_help(self, run, monkeypatch, has_them):
        monkeypatch.setattr(loading, "_has_instructions_for", lambda dtype: has_them)
        assert ("will not help" in run("--dtype", "bfloat16", "--device", "cpu", status=0)) != has_them
