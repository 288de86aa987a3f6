"""The neural metrics equal the packages that define them."""

import pytest

import lattice_eval as le
from tests.support.models import neural
from tests.support.peers import bert_scorer

OUTPUTS = ["The ferry leaves at noon.", "ferry", "It's raining, isn't it?", "Él no llegó (todavía).", "a b c " * 9]
REFERENCES = ["At noon the boat departs.", "Ferries", "It rains.", "Aún no ha llegado.", "a b c"]


def assert_equals_bert_score(model, layer):
    wanted = 100 * bert_scorer(model, layer).score(OUTPUTS, REFERENCES)[2].numpy()
    found = le.score(OUTPUTS, REFERENCES, "bertscore", metric_model=model, metric_layer=layer)
    assert found.sentence_scores == pytest.approx(wanted, abs=0.01)


def test_bertscore():
    assert_equals_bert_score("distilbert/distilbert-base-uncased", 5)


def test_bertscore_gives_robertas_first_word_its_space(tmp_path):
    torch, transformers = neural("torch"), neural("transformers")
    name, folder = "FacebookAI/roberta-base", tmp_path / "roberta"
    sizes = {"hidden_size": 16, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 32}
    torch.manual_seed(0)
    transformers.AutoModel.from_config(transformers.AutoConfig.from_pretrained(name, **sizes)).save_pretrained(folder)
    transformers.AutoTokenizer.from_pretrained(name).save_pretrained(folder)
    assert_equals_bert_score(str(folder), 2)
    # With the space, a word is the same token wherever it stands.
    ids = le.BERTScore(metric_model=folder).encoder._ids(["ferry ferry"])[0]
    assert len(ids) == 4 and ids[1] == ids[2]


def test_embedding():
    name = "sentence-transformers/all-MiniLM-L6-v2"
    model = neural("sentence_transformers").SentenceTransformer(name, device="cpu")
    wanted = 100 * model.similarity_pairwise(model.encode(OUTPUTS), model.encode(REFERENCES)).numpy()
    found = le.score(OUTPUTS, REFERENCES, "embedding", metric_model=name)
    assert found.sentence_scores == pytest.approx(wanted, abs=0.001)


def test_a_broken_joint_is_stranger_than_a_sound_one():
    neural("torch")
    metric = le.BERTScore(metric_model="distilbert/distilbert-base-uncased")
    evidence = ["The town has a river and its mayor is Ann.", "The town is on a river, with Ann as its mayor."]
    sound, broken = "The town is on a river and its mayor is Ann.", "The town has a river, with its mayor is Ann."
    words = [tuple(text.split()) for text in (sound, broken, *evidence)]
    oddest = metric.strangeness(words[:3], words[2:])
    assert oddest[2] == pytest.approx(0, abs=1e-3) and oddest[0] < oddest[1]
