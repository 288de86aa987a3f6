"""COMET equals its own package's `predict`, on a model whose estimator has seeded random weights."""

import numpy as np
import pytest

import lattice_eval as le

SOURCES = ["Die Fähre geht um zwölf.", "Es regnet."]
LISTS = [["The ferry leaves at twelve.", "The ferry goes at noon.", "Ferry twelve"], ["It rains.", "It's raining."]]


@pytest.fixture(scope="module")
def peer():
    comet = pytest.importorskip("comet", reason='COMET needs an environment with: pip install -e ".[comet]"')
    pytest.importorskip("torch").manual_seed(0)
    return comet.models.RegressionMetric(pretrained_model="FacebookAI/xlm-roberta-base", hidden_sizes=[32])


def saved(folder, checkpoint, kind="regression_metric"):
    (folder / "checkpoints").mkdir()
    (folder / "hparams.yaml").write_text(f"class_identifier: {kind}\n")
    pytest.importorskip("torch").save(checkpoint, folder / "checkpoints/model.ckpt")
    return str(folder)


@pytest.fixture(scope="module")
def folder(peer, tmp_path_factory):
    checkpoint = {"state_dict": peer.state_dict(), "hyper_parameters": dict(peer.hparams)}
    training = {"pytorch-lightning_version": pytest.importorskip("pytorch_lightning").__version__}
    return saved(tmp_path_factory.mktemp("comet"), checkpoint | training)


def predicted(peer, triples):
    samples = [dict(zip(("src", "mt", "ref"), triple, strict=True)) for triple in triples]
    return 100 * np.array(peer.predict(samples, gpus=0, progress_bar=False).scores)


def test_score(peer, folder):
    outputs, references = [own[0] for own in LISTS], [own[1] for own in LISTS]
    found = le.score(outputs, references, "comet", sources=SOURCES, metric_model=folder).sentence_scores
    assert found == pytest.approx(predicted(peer, zip(SOURCES, outputs, references, strict=True)), abs=1e-3)
    swapped = le.score(outputs, references, "comet", sources=SOURCES[::-1], metric_model=folder).sentence_scores
    assert swapped != pytest.approx(found, abs=1e-2)


@pytest.mark.parametrize("options", [{"metric": "comet"}, {"rerank": "comet", "recombine": True}])
def test_mbr(peer, folder, options):
    results = le.mbr_all(LISTS, sources=SOURCES, metric_model=folder, **options).results
    for source, texts, result in zip(SOURCES, LISTS, results, strict=True):
        triples = [(source, text, other) for text in (result.text, *texts) for other in texts]
        own, *means = predicted(peer, triples).reshape(-1, len(texts)).mean(axis=1)
        assert result.expected == pytest.approx(own, abs=1e-3) and own > max(means) - 1e-3


def test_silence_can_win(folder):
    assert le.mbr(["Thank you.", "", ""], le.COMET(metric_model=folder), source="...").text == ""


def test_needs_sources(folder):
    with pytest.raises(le.UsageError, match="--source"):
        le.mbr_all(LISTS, "comet", metric_model=folder)


class _RunsCode:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_a_checkpoint_cannot_run_code(peer, tmp_path):
    model = saved(tmp_path, {"state_dict": {}, "more": _RunsCode(tmp_path / "ran")})
    with pytest.raises(le.LatticeEvalError, match="cannot load"):
        le.score(["a"], ["a"], "comet", sources=["a"], metric_model=model)
    assert not (tmp_path / "ran").exists()


def test_another_kind_of_model_is_refused(peer, tmp_path):
    with pytest.raises(le.LatticeEvalError, match="unified_metric"):
        le.score(["a"], ["a"], "comet", sources=["a"], metric_model=saved(tmp_path, {}, "unified_metric"))
