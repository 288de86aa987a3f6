import itertools
import random

import numpy as np
import pytest
import sacrebleu
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.metrics.in_corpus import InCorpus
from lattice_eval.metrics.metric import present
from tests.support import plain, strategies

bleus = st.sampled_from(
    [
        le.BLEU(),
        le.BLEUPlusOne(),
        le.BLEUPlusOne(),
        le.BLEUSBP(),
        le.BLEU(2, "average", "none"),
        le.BLEU(3, "shortest", "floor"),
        le.BLEU(1),
        InCorpus(le.BLEU(), np.array([9.0, 4, 2, 1, 14, 12, 10, 8, 14, 16])),
        InCorpus(le.BLEUSBP(), np.array([2.0, 1, 0, 0, 3, 2, 1, 0, 3, 3])),
    ]
)
weights = st.sampled_from([0.0, 0.0, 0.0, 1.0, 20.0, -3.0])
budgets = st.sampled_from([None, None, 0, 2, 10, 40, 200])


def check(case, references, metric, weight, budget, fear=False):
    """Scores come from the plain metric, which other tests hold equal to sacreBLEU."""
    strings, direction = list(dict(case.outputs)), -1 if fear else 1
    statistics = metric.statistics(strings, present([tuple(text.split()) for text in references]))
    gains = dict(zip(strings, metric.gain(statistics), strict=True))
    best, model_score = plain.optimum(case.outputs, lambda words, score: direction * gains[words] + weight * score)
    result = le.oracle(
        case.space, references, metric, model_weight=weight, fear=fear, **({} if budget is None else {"budget": budget})
    )
    assert (result.words, result.model_score) in case.outputs
    assert result.objective == pytest.approx(direction * gains[result.words] + weight * result.model_score)
    allowance = direction * (result.bound - result.score) / metric.score_per_gain(result.statistics)
    assert result.objective + allowance >= best - 1e-8
    assert result.exact == (allowance == 0)
    if budget is None:
        assert result.exact and result.model_score == model_score


@given(strategies.spaces, strategies.references, bleus, weights, budgets)
def test_bleu_equals_enumeration_or_bounds_it(case, references, metric, weight, budget):
    check(case, references, metric, weight, budget)


@pytest.mark.parametrize("seed", range(15))
@pytest.mark.parametrize("budget", [None, 30, 300])
def test_bleu_where_clipping_decides(seed, budget):
    rng = random.Random(seed)
    slots = [[" ".join(rng.choices("aabc", k=rng.randrange(3))) for _ in range(3)] for _ in range(8)]
    choices = [[(label, rng.randrange(-8, 1) / 8) for label in slot] for slot in slots]
    outputs = [
        (tuple(" ".join(c[0] for c in path).split()), sum(c[1] for c in path)) for path in itertools.product(*choices)
    ]
    arcs = [(n, n + 1, *choice) for n, slot in enumerate(choices) for choice in slot]
    leftward = le.Forest.from_edges([(0, ""), *((t, f"[1] {label}", [s], score) for s, t, label, score in arcs)])
    references = [" ".join(rng.choices("abcz", k=rng.randint(6, 11))) for _ in range(rng.randint(1, 4))]
    for space in (le.Lattice.from_arcs(arcs), leftward):
        check(
            strategies.Case(space, outputs, None),
            references,
            [le.BLEU(), le.BLEUPlusOne()][seed % 2],
            seed % 3 * 2.0,
            budget,
        )


@given(
    strategies.spaces,
    strategies.references,
    st.one_of(strategies.grr_metrics, st.sampled_from([le.WER(), le.BLEU(), le.ChrF(), le.TER(), le.LinearBLEU()])),
    weights,
    budgets,
    st.booleans(),
)
def test_fear_and_other_metrics(case, references, metric, weight, budget, fear):
    check(case, references, metric, weight, budget, fear)


def test_known_sentence_bleu(cli, write):
    lists = "".join(f"{n} ||| {text} ||| f=1 ||| 0\n" for n, text in enumerate(["", "we go", "we go home"]))
    done = cli("oracle", write("l", lists), "-r", write("r", "we go home now\n" * 3), "-m", "bleu", "--json")
    assert done.column("score") == pytest.approx([0, 36.79, 71.65], abs=0.005)


@given(st.lists(st.tuples(strategies.lattices(4), strategies.sentences.filter(bool)), min_size=1, max_size=3))
def test_no_segment_can_improve_the_corpus_oracle_alone(corpus):
    found = le.corpus_oracle([(case.space, reference) for case, reference in corpus])
    texts, references = [output.text for output in found.outputs], [reference for _, reference in corpus]
    assert found.score == pytest.approx(sacrebleu.corpus_bleu(texts, [references]).score)
    assert found.optimum == "global" or (found.optimum == "local" and len(corpus) > 1)
    for index, (case, _) in enumerate(corpus):
        for words in dict(case.outputs):
            assert (
                le.score([*texts[:index], " ".join(words), *texts[index + 1 :]], references).score <= found.score + 1e-9
            )


def test_the_corpus_optimum_differs_from_the_sentence_optima(cli, write):
    lists = write("l", "a b c d e f x x x x\n" * 2 + "p q r s t u y y\np q r s t\n")
    arguments = ["oracle", lists, "-n", 2, "-r", write("r", "a b c d e f\np q r s t u z z\n"), "-m", "bleu", "--json"]
    alone, together = cli(*arguments), cli(*arguments, "--corpus")
    assert together.summary["score"] > alone.summary["score"]
    assert (together.summary["optimum"], together.column("exact")) == ("local", [False, False])


def test_depths(cli, write):
    done = cli(
        "oracle",
        write("l", "x\nx\na y\na b\n"),
        "-n",
        4,
        "-r",
        write("r", "a b\n"),
        "-m",
        "wrr",
        "--depths",
        "1,2,9",
        "--json",
    )
    assert done.summary["depths"] == [{"depth": 1, "score": 0}, {"depth": 2, "score": 50}, {"depth": 9, "score": 100}]
