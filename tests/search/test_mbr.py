import math
import random
from collections import Counter

import numpy as np
import pytest
import sacrebleu
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.search.mbr.evidence import gather
from lattice_eval.search.mbr.settings import MBRSettings
from tests.support import plain, strategies

spaces = strategies.spaces
scales = st.sampled_from([1.0, 1.0, 0.2, 0.0])
recognition = st.one_of(strategies.grr_metrics, st.sampled_from([le.WER(), le.WRR(), le.GRR()]))
budgets = st.sampled_from([0, 1, 3, 10, 30, 100])
evidence_lists = st.lists(st.tuples(strategies.sentences, strategies.scores), min_size=1, max_size=6)


def scored(**probabilities):
    return le.NBest([text.replace("_", " ") for text in probabilities], [math.log(p) for p in probabilities.values()])


def expected_gain(words, evidence, metric, normalize=False):
    """Signed so that higher is better."""
    total = 0.0
    for reference, share in evidence.items():
        gain = plain.grr_gain(words, reference, metric.order, metric.alpha, metric.beta)
        gain -= len(reference) if metric.name == "wer" else 0
        if normalize:
            gain = (
                100
                * (gain + (not reference and metric.name != "wer"))
                / (plain.grr_total(reference, metric.order) or 1)
            )
        total += share * gain
    return total


def check(result, case, values, sign=1.0, must_be_exact=True):
    best, model_score = plain.optimum(case.outputs, lambda words, _: values[words])
    assert (result.words, result.model_score) in case.outputs
    assert sign * result.expected == pytest.approx(values[result.words], abs=1e-9)
    assert sign * result.bound >= best - 1e-9
    assert result.exact or not must_be_exact
    if result.exact:
        assert sign * result.expected == pytest.approx(best, abs=1e-9)
    if must_be_exact:
        assert result.model_score == model_score


def separate(entries):
    outputs = [(tuple(text.split()), score) for text, score in entries]
    return le.NBest(*zip(*entries, strict=True)), outputs


@given(spaces, recognition, scales, st.booleans())
def test_all_strings_as_evidence(case, metric, scale, normalize):
    evidence = plain.distribution(case.outputs, scale)
    if len(evidence) <= 30:
        values = {words: expected_gain(words, evidence, metric, normalize) for words in evidence}
        as_list = le.NBest([" ".join(words) for words, _ in case.outputs], [score for _, score in case.outputs])
        for space in (case.space, as_list):
            result = le.mbr(space, metric, scale=scale, normalize=normalize)
            check(result, case, values, metric.sign)
            assert result.coverage == pytest.approx(1)


@given(spaces, evidence_lists, recognition, st.booleans(), st.one_of(st.none(), budgets))
def test_full_search_equals_enumeration_or_bounds_it(case, entries, metric, normalize, budget):
    evidence, outputs = separate(entries)
    weights = plain.distribution(outputs)
    lattice = le.Lattice.from_arcs([(0, 1, text, score) for text, score in entries])
    size = len(weights)
    values = {words: expected_gain(words, weights, metric, normalize) for words in dict(case.outputs)}
    options = {"normalize": normalize} | ({} if budget is None else {"budget": budget})
    result = le.mbr(case.space, metric, evidence=(lattice, size), **options)
    check(result, case, values, metric.sign, must_be_exact=budget is None)
    listed = le.mbr(case.space, metric, evidence=(evidence, size), search="list", **options)
    assert metric.sign * result.expected >= metric.sign * listed.expected - 1e-9


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("budget", [20, 200, 250_000])
def test_full_search_where_the_evidence_disagrees_on_order(seed, budget):
    rng = random.Random(seed)
    arcs = [(slot, slot + 1, word, 0.0) for slot in range(7) for word in rng.sample("abcde", 3)]
    lattice, metric = le.Lattice.from_arcs(arcs), rng.choice([le.GRR(), le.WER()])
    evidence = [" ".join(rng.choices("abcde", k=rng.randint(5, 9))) for _ in range(20)]
    best = le.mbr([output.text for output in lattice.top(3**7)], metric, evidence=evidence).expected
    result = le.mbr(lattice, metric, evidence=evidence, budget=budget)
    assert metric.sign * result.bound >= metric.sign * best - 1e-9
    assert result.exact or budget < 250_000
    assert not result.exact or result.expected == pytest.approx(best)


@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize("alpha", [1, 0.3])
def test_full_search_where_long_runs_compete(order, alpha):
    rng, metric = random.Random(order), le.GRR(order, alpha, 0.5)
    lattice = le.Lattice.from_arcs([(slot, slot + 1, word, 0.0) for slot in range(8) for word in "ab"])
    for _ in range(3):
        evidence = [" ".join(rng.choices("aabbc", k=rng.randint(7, 10))) for _ in range(4)]
        weights = plain.distribution([(tuple(text.split()), 0.0) for text in evidence])
        best = max(expected_gain(output.words, weights, metric) for output in lattice.top(2**8))
        result = le.mbr(lattice, metric, evidence=evidence)
        assert result.exact and result.expected == pytest.approx(best)


@pytest.mark.parametrize("slots", [1, 8])
@pytest.mark.parametrize("options", [{}, {"prune": 1.0}, {"metric": "linear-bleu"}, {"string_weight": "max"}])
def test_a_huge_score_that_all_paths_share_changes_nothing(slots, options, caplog):
    arcs = [(slot, slot + 1, word, 0.0) for slot in range(slots) for word in "abbb"]
    usual, huge = (
        le.mbr_all([le.Lattice.from_arcs([*arcs, (slots, slots + 1, "c", shared)])], **{"metric": "wer"} | options)
        for shared in (-1.0, -1e30)
    )
    assert huge.results[0].expected == pytest.approx(usual.results[0].expected)
    assert huge.coverage == pytest.approx(usual.coverage) and "99%" not in caplog.text


@given(spaces, st.integers(1, 4), st.sampled_from(["sample", "top"]))
def test_coverage_is_the_mass_of_the_evidence(case, size, origin):
    shares = plain.distribution(case.outputs)
    result = le.mbr(case.space, evidence=size, evidence_from=origin)
    strings = gather(case.space, MBRSettings(evidence=size, evidence_from=origin)).strings
    assert result.coverage == pytest.approx(sum(shares[words] for words in strings))


def ngram_masses(shares, order):
    posteriors, counts = Counter(), Counter()
    for words, share in shares.items():
        for gram, times in Counter(g for n in range(1, order + 1) for g in plain.ngrams(words, n)).items():
            posteriors[gram] += share
            counts[gram] += share * times
    return posteriors, counts


@given(spaces, scales)
def test_ngram_posteriors_equal_enumeration(case, scale):
    posteriors, counts = ngram_masses(plain.distribution(case.outputs, scale), 4)
    found = le.ngram_posteriors(case.space, 4, scale)
    assert {gram: mass.posterior for gram, mass in found.items()} == pytest.approx(posteriors, abs=1e-11)
    assert {gram: mass.expected_count for gram, mass in found.items()} == pytest.approx(counts, abs=1e-11)


@given(
    spaces,
    st.lists(st.sampled_from([-1.0, 0.0, 0.4, 1.5]), min_size=2, max_size=5),
    st.sampled_from(["sum", "max"]),
    st.one_of(st.none(), evidence_lists),
    st.one_of(st.none(), budgets),
)
def test_linear_bleu_equals_enumeration_or_bounds_it(case, theta, string_weight, entries, budget):
    evidence, outputs = separate(entries) if entries else (None, case.outputs)
    outputs = outputs if string_weight == "sum" else list(plain.best_scores(outputs).items())
    posteriors = ngram_masses(plain.distribution(outputs, 0.5), len(theta) - 1)[0]
    values = {
        words: theta[0] * len(words)
        + sum(theta[n] * posteriors[g] for n in range(1, len(theta)) for g in plain.ngrams(words, n))
        for words in dict(case.outputs)
    }
    options = {"scale": 0.5, "string_weight": string_weight, "evidence": evidence}
    result = le.mbr(case.space, le.LinearBLEU(theta), **options, **({} if budget is None else {"budget": budget}))
    assert result.bound >= max(values.values()) - 1e-9
    if not result.approximation:
        check(result, case, values, must_be_exact=budget is None)


def test_linear_bleu_without_budget_on_a_forest_with_empty_yields():
    forest = le.Forest.from_edges([(0, ""), (0, "a"), (1, "[1] [2]", [0, 0])])
    assert le.mbr(forest, le.LinearBLEU([-1, 2]), budget=0).text == "a a"


@given(spaces)
def test_consensus_scores_against_expected_counts(case):
    shares = plain.distribution(case.outputs)
    counts, length = ngram_masses(shares, 4)[1], sum(share * len(words) for words, share in shares.items())
    as_list = le.NBest([" ".join(words) for words, _ in case.outputs], [score for _, score in case.outputs])
    for space in (case.space, as_list):
        result = le.mbr(space, "bleu+1", consensus=True)
        own = [Counter(plain.ngrams(result.words, n)) for n in range(1, 5)]
        matches = [sum(min(times, counts[gram]) for gram, times in grams.items()) for grams in own]
        totals = [grams.total() for grams in own]
        unpenalised = sacrebleu.BLEU.compute_bleu(matches, totals, 1, 1, "add-k").score
        penalty = math.exp(min(1 - length / max(len(result.words), 1), 0))
        assert result.expected == pytest.approx(unpenalised * penalty if result.words else 100 * shares[()], abs=1e-7)
        assert not result.exact and "consensus" in result.approximation


@pytest.mark.parametrize(
    ("space", "ranking"),
    [
        (scored(x_y_z=0.4, a_b_c=0.35, a_b_d=0.25), {"a b c": 1.45, "a b d": 1.55, "x y z": 1.8}),
        (scored(a_x=0.4, b_y=0.3, c_y=0.3), {"b y": 1.1, "c y": 1.1, "a x": 1.2}),
        (scored(a_b=0.6, a_c_b=0.4), {"a b": 0.4, "a c b": 0.6}),
    ],
)
def test_known_expected_errors(space, ranking):
    for form in (space, space.to_lattice()):
        found = le.mbr(form, "wer", top=9).ranking
        assert [entry.output.text for entry in found] == list(ranking)
        assert [entry.expected for entry in found] == pytest.approx(list(ranking.values()))


def test_known_posteriors_and_confidences():
    assert le.ngram_posteriors(scored(a_b=0.6, a_c_b=0.4))["c",].posterior == pytest.approx(0.4)
    assert le.ngram_posteriors(["a a"])["a",] == (1, 2)
    result = le.mbr(scored(yes=0.7, yet=0.3).to_lattice(), "wer")
    assert (result.text, result.confidences) == ("yes", pytest.approx((0.7,)))


def test_repeats_count_and_extreme_scores_work():
    assert le.mbr(["a", "b", "b"], "wer").expected == pytest.approx(1 / 3)
    result = le.mbr(le.NBest(["a", "b", "c"], [-10_000, -10_000 + math.log(3), -math.inf]), "wer", top=3)
    assert [entry.expected for entry in result.ranking] == pytest.approx([0.25, 0.75, 1])


def test_pooled_systems_keep_their_own_scales():
    pooled = le.pool([le.NBest(["a", "b"], [-900, -900]), le.NBest(["c"], [5])], [3, 1])
    assert [entry.expected for entry in le.mbr(pooled, "wer", top=3).ranking] == pytest.approx([5 / 8, 5 / 8, 3 / 4])


def test_a_metric_without_a_full_search_does_not_claim_one():
    lattice = le.Lattice.from_arcs([(slot, slot + 1, word) for slot in range(9) for word in "ab"])
    result = le.mbr(lattice, "chrf")
    assert (result.search, result.exact, result.bound) == ("list", False, 100)
    assert le.mbr(lattice, "chrf", search="list").exact


def test_a_utility_sees_each_distinct_pair_once_in_batches_with_the_source():
    calls = []

    def utility(hypotheses, references, sources):
        calls.append(list(zip(hypotheses, references, sources, strict=True)))
        return [len(hypothesis) for hypothesis in hypotheses]

    assert le.mbr(["a", "bb", "a"], le.Utility(utility, batch_size=3), source="s").text == "bb"
    assert [len(call) for call in calls] == [3, 1]
    assert sorted(calls[0] + calls[1]) == [(h, r, "s") for h in ("a", "bb") for r in ("a", "bb")]


@pytest.mark.parametrize(
    ("utility", "cause"),
    [(lambda h, r: 1 / 0, "ZeroDivisionError"), (lambda h, r: [1], "shape"), (lambda h, r: np.full(4, np.nan), "NaN")],
)
def test_a_broken_utility(utility, cause):
    with pytest.raises(le.InputError, match=cause):
        le.mbr(["a", "b"], utility)
