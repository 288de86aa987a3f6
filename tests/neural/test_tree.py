"""The search of `generate`, against enumeration, plain forward passes and transformers' own search."""

import logging
from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy.stats import chi2_contingency, chisquare

import lattice_eval as le
from tests.support.models import END, WORDS, WRITERS, neural, tiny_writer
from tests.support.places import EXAMPLES

torch, transformers = neural("torch"), neural("transformers")
TEXTS = ["a b c a b", "c", "b b a"]
SHARING = [kind for kind in WRITERS if kind != "mamba"]


@pytest.fixture(params=["tree", "fallback"])
def search(request, monkeypatch):
    if request.param == "fallback":
        monkeypatch.setattr("lattice_eval.generation.generator.can_share_cache", lambda *_: False)


def next_scores(model, text, written):
    """After each of the written tokens, and before the first."""
    given = [WORDS.index(word) for word in text.split()]
    with torch.no_grad():
        if model.config.is_encoder_decoder:
            logits = model(torch.tensor([given]), decoder_input_ids=torch.tensor([[0, *written]])).logits[0]
        else:
            logits = model(torch.tensor([[*given, *written]])).logits[0, len(given) - 1 :]
    return logits.double().log_softmax(1).numpy()


def tokens_of(output, most):
    tokens = [WORDS.index(word) for word in output.split()]
    return tokens + [END] * (len(tokens) < most)


def exact_shares(model, text, most, temperature, epsilon):
    shares = {}
    for words in (words for size in range(most + 1) for words in product(WORDS[:1] + WORDS[2:], repeat=size)):
        tokens = tokens_of(" ".join(words), most)
        rows = np.exp(next_scores(model, text, tokens[:-1]) / temperature)
        rows /= rows.sum(axis=1, keepdims=True)
        rows *= rows >= np.minimum(epsilon, rows.max(axis=1, keepdims=True))
        shares[" ".join(words)] = np.prod(rows[range(len(tokens)), tokens] / rows.sum(axis=1))
    assert sum(shares.values()) == pytest.approx(1)
    return shares


def lists(pair, texts, **options):
    """The records' own texts, with those that are cut off."""
    from lattice_eval.corpus.execution.record_receiver import RecordReceiver

    receiver, records = RecordReceiver(), []
    receiver.take = records.append
    list(le.generate(pair, texts, receiver=receiver, **options))
    return records


@pytest.mark.parametrize("kind", ["gpt2", "t5"])
@pytest.mark.parametrize(("temperature", "epsilon"), [(1, 0), (2, 0.1)])
def test_samples_come_as_often_as_they_are_likely(search, kind, temperature, epsilon):
    pair, count = tiny_writer(kind), 3000
    pair[0].generation_config.update(top_k=2, do_sample=True, repetition_penalty=5.0, min_length=3)
    records = lists(pair, TEXTS[:2], samples=count, beams=2, max_tokens=3, temperature=temperature, epsilon=epsilon)
    for text, record in zip(TEXTS, records, strict=False):
        shares, seen = exact_shares(pair[0], text, 3, temperature, epsilon), Counter(record["samples"])
        assert all(shares[output] > 0 for output in seen)
        table = np.array([(seen[output], count * share) for output, share in shares.items() if share])
        is_rare = table[:, 1] < 5
        table = np.vstack([table[~is_rare], *[table[is_rare].sum(axis=0)] * bool(is_rare.any())])
        assert len(table) >= 4 and chisquare(*table.T, sum_check=False).pvalue > 0.001


def test_neighbouring_draws_and_equal_inputs_are_independent():
    records = lists(tiny_writer("gpt2"), ["a", "a"], samples=4000, beams=0, max_tokens=1, temperature=3)
    one, other = (record["samples"] for record in records)
    for pairs in (Counter(zip(one[::2], one[1::2], strict=True)), Counter(zip(one, other, strict=True))):
        table = [[pairs[a, b] for a in sorted(set(one))] for b in sorted(set(one))]
        assert len(table) > 2 and chi2_contingency(table).pvalue > 0.001


@pytest.mark.parametrize("kind", WRITERS)
def test_scores_are_those_of_a_plain_forward_pass(kind, caplog):
    caplog.set_level(logging.INFO, "lattice_eval")
    pair = tiny_writer(kind)
    records = lists(pair, TEXTS, samples=12, beams=3, max_tokens=30, temperature=3)
    assert kind not in SHARING or "cannot be shared" not in caplog.text
    for text, record in zip(TEXTS, records, strict=True):
        assert (len(record["beams"]), len(record["samples"])) == (3, 12)
        for name in ("beam", "sample"):
            outputs = record[f"{name}s"]
            for output, score in zip(outputs, record[f"{name}_scores"], strict=True):
                tokens = tokens_of(output, 30)
                plain = next_scores(pair[0], text, tokens[:-1])[range(len(tokens)), tokens].sum()
                assert score == pytest.approx(plain, abs=1e-4)
            full = [place for place, output in enumerate(outputs) if len(output.split()) == 30]
            assert record.get("cut_off", {}).get(f"{name}s", []) == full


def test_a_model_that_gets_a_tree_wrong_falls_back(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "lattice_eval")
    pair = tiny_writer("gpt2")
    [right] = lists(pair, ["a b"], samples=0, max_tokens=4)
    monkeypatch.setattr("lattice_eval.generation.row_cache._Rows.copy", lambda rows, *_: rows.filled)
    [found] = lists(pair, ["a b"], samples=0, max_tokens=4)
    assert "cannot be shared" in caplog.text and found["beams"] == right["beams"]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("penalty", [0.0, 1.0])
def test_beams_are_those_of_transformers(seed, penalty):
    model, tokenizer = tiny_writer("gpt2", seed)
    records = lists((model, tokenizer), TEXTS, beams=3, max_tokens=8, length_penalty=penalty)
    for text, record in zip(TEXTS, records, strict=True):
        given = torch.tensor([tokenizer(text)["input_ids"]])
        theirs = model.generate(given, num_beams=3, num_return_sequences=3, max_new_tokens=8, length_penalty=penalty)
        assert record["beams"] == [tokenizer.decode(row[given.shape[1] :]).split("</s>")[0].strip() for row in theirs]


def test_a_translation_that_never_ends_ranks_last():
    [record] = lists(tiny_writer("bart"), ["a b"], beams=6, samples=0, max_tokens=2)
    cut_off = record["cut_off"]["beams"]
    assert 0 < len(cut_off) < 6 and cut_off == list(range(6 - len(cut_off), 6))


@pytest.mark.parametrize("kind", ["gpt2", "t5"])
def test_each_distinct_prefix_runs_once(kind):
    model, tokenizer = tiny_writer(kind)
    rows = []
    model.get_output_embeddings().register_forward_hook(lambda _, given, __: rows.append(len(given[0])))
    [record] = lists((model, tokenizer), ["a"], samples=200, beams=0, max_tokens=4)
    outputs = [tuple(output.split()) for output in record["samples"]]
    assert rows[-4:] == [len({one[:size] for one in outputs if len(one) >= size}) for size in range(4)]


def test_a_callers_model_is_left_as_it_was(search):
    model, tokenizer = tiny_writer("t5")
    expected, configured = lists((model, tokenizer), TEXTS), model.generation_config
    assert lists(model.train(), TEXTS, processor=tokenizer) == expected
    assert model.generation_config is configured
    assert all(one.training and "forward" not in vars(one) and not one._forward_hooks for one in model.modules())


@pytest.mark.parametrize(
    ("name", "family", "prompt"),
    [
        ("google-t5/t5-small", "AutoModelForSeq2SeqLM", "translate English to German: "),
        ("distilbert/distilgpt2", "AutoModelForCausalLM", ""),
    ],
)
def test_greedy_text_is_that_of_transformers(name, family, prompt):
    model, tokenizer = (
        getattr(transformers, family).from_pretrained(name),
        transformers.AutoTokenizer.from_pretrained(name),
    )
    texts = [*(EXAMPLES / "samples/english.txt").read_text("utf-8").splitlines(), "Once upon a time"]
    for text, record in zip(texts, lists(name, texts, samples=0, beams=1, max_tokens=24, prompt=prompt), strict=True):
        given = tokenizer(prompt + text, return_tensors="pt")
        written = model.generate(**given, do_sample=False, num_beams=1, max_new_tokens=24)[0]
        written = written if prompt else written[given.input_ids.shape[1] :]
        decoded = tokenizer.decode(written, skip_special_tokens=True, clean_up_tokenization_spaces=False)
        assert record["beams"] == [decoded.strip()]
