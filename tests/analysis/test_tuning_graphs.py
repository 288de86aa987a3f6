"""Tuning on lattices and forests."""

import itertools
import json
import random
import struct
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.spaces.features import Features
from lattice_eval.tuning.graphs import GraphProblem
from lattice_eval.tuning.problem import Target
from tests.analysis.test_tuning import REFERENCES, made_up_run
from tests.support import samples, strategies
from tests.support.layouts import lines

_BASE = 4096.0  # no derivation's second feature sums to half of this


@st.composite
def with_two_features(draw):
    """The space, and every derivation's words and features. One is its score; the other is enumerated in a score."""
    case, rng = draw(strategies.spaces), random.Random(draw(st.integers(0, 99)))
    space = case.space
    values = np.zeros((space.edges.place.max() + 1, 2))
    values[space.edges.place] = [(score, rng.randint(-3, 3)) for score in space.edges.score]
    labels, edges, found = space.labels.phrases, space.edges, []
    for node in range(len(space.node_names)):
        own = []
        for edge in range(*edges.first_edge[node : node + 2]):
            tails = space.tails_of(edge)
            phrase = (*labels[edges.label[edge]], *[0] * (space.kind == "lattice" and len(tails)))
            for parts in itertools.product(*(found[tail] for tail in tails)):
                words = (word for item in phrase for word in ((item,) if isinstance(item, str) else parts[item][0]))
                own.append((tuple(words), sum((part[1] for part in parts), values[edges.place[edge]])))
        found.append(own)
    assert sorted((words, own[0]) for words, own in found[-1]) == sorted(case.outputs)
    return space.with_features(Features.dense(["a", "b"], values, np.array([1.0, 0.0]))), found[-1]


corpora = st.lists(st.tuples(with_two_features(), strategies.sentences), min_size=1, max_size=3)


def upper_envelope(derivations):
    """Each of its lines' (height, slope), from left to right."""
    lines_ = {(Fraction(own[0]), Fraction(own[1])) for _, own in derivations}
    crossings = sorted({-_BASE, _BASE} | {(a[0] - b[0]) / (b[1] - a[1]) for a in lines_ for b in lines_ if a[1] < b[1]})
    steps = [(low + high) / 2 for low, high in itertools.pairwise(crossings)]
    return list(dict.fromkeys(max(lines_, key=lambda line: line[0] + step * line[1]) for step in steps))


@given(corpora)
def test_the_envelope_is_that_of_the_enumerated_derivations(corpus):
    metric = le.WER()
    problem = GraphProblem(
        [space for (space, _), _ in corpus], [Target(metric, [text]) for _, text in corpus], le.Limits()
    )
    sweep = problem._sweep(problem.initial, np.array([0.0, 1.0]))
    envelopes, pool = [upper_envelope(own) for (_, own), _ in corpus], problem._as_lists(np.arange(problem.entries))
    assert list(map(tuple, pool.table.values.tolist())) == [line for own in envelopes for line in own]
    steps = [(a[0] - b[0]) / (b[1] - a[1]) for own in envelopes for a, b in itertools.pairwise(own)]
    assert sweep.steps.tolist() == pytest.approx(sorted(map(float, steps)))
    spelled = problem.seen.sentences(problem.seen.segments, problem.seen.words)[0].words()
    for segment, words, features in zip(problem.seen.segments, spelled, pool.table.values.tolist(), strict=True):
        assert (words, features) in [(own, values.tolist()) for own, values in corpus[segment][0][1]]
    step, promised = sweep.best(metric)
    assert -promised == pytest.approx(problem.corpus_score(metric, np.array([1.0, step])))


@given(
    corpora,
    st.sampled_from(["bleu", "wer", "grr", "ter"]),
    st.sampled_from([{}, {"regularize": 0.1}, {"method": "mira"}, {"method": "mira", "regularize": 0}]),
)
def test_tuning_never_lowers_the_score_and_reports_the_true_one(corpus, metric, how):
    references = [text for _, text in corpus]
    tuned = le.tune([space for (space, _), _ in corpus], references, metric, restarts=1, directions=1, **how)
    weights, sign = np.array([*tuned.weights.values()]), le.score(references, references, metric).metric.sign
    assert sign * tuned.after >= sign * tuned.before
    tied = [
        {" ".join(words) for words, values in own if values @ weights >= max(v @ weights for _, v in own) - 1e-9}
        for (_, own), _ in corpus
    ]
    scores = (le.score(outputs, references, metric, tokenize="none").score for outputs in itertools.product(*tied))
    assert any(score == pytest.approx(tuned.after) for score in scores)


def slots(seed):
    """Twelve sausages. A word's first feature tells if it is right, and the decoder trusts the second."""
    rng = random.Random(seed)
    return [
        [
            [(word, -rng.randint(0, 2) - 3 * (word == "x"), -rng.randint(0, 9)) for word in (f"w{n}", "x")]
            for n in range(6)
        ]
        for _ in range(12)
    ]


def arcs(sausage):
    return [(n, *arc) for n, slot in enumerate(sausage) for arc in slot]


def hifst(sausage):
    def weight(*costs):
        return struct.pack("<fifq", 0, 1, costs[0], 1) + struct.pack("<if", 2, costs[1])

    image = samples.fst_image("tropicalsparsetuple", 7)
    image = image[: image.index(b"tuple") + 45]
    for n, slot in enumerate(sausage):
        image += struct.pack("<fifqq", np.inf, -1, 1, 0, 2)
        for label, (_, a, b) in zip((10 + n, 9), slot, strict=True):
            image += struct.pack("<ii", label, label) + weight(-a, -b) + struct.pack("<i", n + 1)
    return image + weight(0, 0) + struct.pack("<q", 0)


def cdec(sausage):
    def edge(n, word, a, b):
        return json.dumps(
            {"tail": [n - 1][:n], "feats": [0, a, 1, b], "rule": f"[X] ||| f ||| {'[1]' * bool(n)} {word}"}
        )

    edges = [",".join(edge(n, *arc) for arc in slot) for n, slot in enumerate(sausage)]
    nodes = (f'"edges":[{own}],"node":{{"in_edges":[{2 * n},{2 * n + 1}]}}' for n, own in enumerate(edges))
    return f'{{"features":["A","B"],{",".join(nodes)}}}'


def hypergraph(sausage):
    rows = ["# target ||| features ||| source-covered", "6 12"]
    for n, slot in enumerate(sausage):
        rows += ["2", *(f"{f'[{n - 1}]' if n else ''} {word} ||| T_1={a} T_2={b} ||| 1" for word, a, b in slot)]
    return lines(rows)


def extended(sausage, number):
    rows = [
        f"{number} hyp={n + 1} stack=1 back={n} transition={a + b + (word == 'x') / 2} "
        f"forward={-1 if n == 5 else 1} covered=0-0 "
        f'scores="core=({a},{b}) {"is_x=1" * (word == "x")}" out="f|{word}"'
        for n, word, a, b in arcs(sausage)
    ]
    return lines([f"{number} hyp=0 stack=0", *rows])


def slf(sausage, _):
    links = (f"J={j} S={n} E={n + 1} W={word} l={a} a={b}" for j, (n, word, a, b) in enumerate(arcs(sausage)))
    return lines(["VERSION=1.0", "wdpenalty=-1", *links])


def kaldi(sausage, number):
    return lines([f"{number} ", *(f"{n} {n + 1} {word} {-a},{-b}," for n, word, a, b in arcs(sausage)), "6", ""])


def plf(sausage, _):
    return f"{tuple(tuple((*arc, 1) for arc in slot) for slot in sausage)}\n"


FORMATS = {
    "kaldi": (kaldi, None),
    "kaldi, with weights": (kaldi, "graph 1\nacoustic 2\n"),
    "slf": (slf, None),
    "plf": (plf, None),
    "plf of Moses": (plf, "InputFeature0= 1 1\n"),
    "plf with bare weights": (plf, "1 1\n"),
    "extended": (extended, None),
    "extended, with Moses's names": (extended, "LM0= 1\nTM0= 1\nis_x= 0.5\n"),
    "hypergraph": (lambda own, _: hypergraph(own), "T= 1 1\nOther0= 3\n"),
    "cdec": (lambda own, _: cdec(own), "A 1\nB 1\n"),
    "hifst": (lambda own, _: hifst(own), "1,1\n"),
}


def corpus_in(write, name, seed=0):
    writer, weights = FORMATS[name]
    texts = [writer(own, number) for number, own in enumerate(slots(seed))]
    if writer in (kaldi, plf):
        write(f"in{seed}", "".join(texts))
    for number, text in enumerate(texts * (writer not in (kaldi, plf))):
        write(f"in{seed}/{number}", text)
    symbols = ["--symbols", write("s", lines(["x 9", *(f"w{n} {10 + n}" for n in range(6))]))] * (name == "hifst")
    return [f"in{seed}", "-r", write("ref", REFERENCES), *symbols, "-m", "wer"], [
        "--weights",
        write("w", weights),
    ] if weights else []


@pytest.mark.parametrize("how", [[], ["--method", "mira"], ["--regularize", "auto"]], ids=str)
@pytest.mark.parametrize("name", FORMATS)
def test_the_written_weights_give_the_reported_score(cli, write, name, how):
    common, start = corpus_in(write, name)
    command = ["tune", *common, *start, *how, "--restarts", 1]
    summary = cli(*command, "--json", "-j", 1).summary
    cli(*command, "-o", "tuned", "-j", 2)
    before, after = (cli("best", *common, *own, "--json").summary["score"] for own in (start, ["--weights", "tuned"]))
    assert summary["score"] == pytest.approx(after) and after < before
    assert summary["baseline"] == pytest.approx(before, abs=3 * name.startswith("extended"))  # where ties are rounded
    assert ("linear stand-in" in summary.get("approximation", "")) == ("mira" in how)
    assert how or after == 0
    if name in ("kaldi", "slf"):
        flags = [f"--{key.replace('_', '-')}={summary[key]}" for key in ("lm_scale", "acoustic_scale", "word_penalty")]
        assert cli("best", *common, *flags, "--json").summary["score"] == after
    if name == "hypergraph":
        assert Path("tuned").read_text().startswith("T= ") and "Other0= 3" in Path("tuned").read_text()


@pytest.mark.parametrize("name", ["extended", "cdec", "kaldi"])
def test_a_word_penalty_stays_apart_from_the_weights(cli, write, name):
    common, start = corpus_in(write, name)
    common += ["--word-penalty", 5, "--ignore", "w1"]
    summary = cli("tune", *common, *start, "--restarts", 0, "--regularize", 1e9, "--json")
    assert [record["weight"] for record in summary.records][:2] == pytest.approx([1, 1], abs=1e-3)


def test_lattices_with_different_scales_need_a_start(cli, write):
    for number, sausage in enumerate(slots(0)):
        write(f"in/{number}", slf(sausage, number).replace("wdpenalty=-1", f"lmscale={number + 1}"))
    command = "tune", "in", "-r", write("ref", REFERENCES), "-m", "wer"
    assert "weigh 'language' differently (1 and 2)" in cli(*command, status=1).err
    assert cli(*command, "--lm-scale", 2, "--json").summary["score"] == 0


def test_a_feature_that_only_held_out_lattices_have_weighs_nothing(cli, write):
    one, other = (
        write(name, f"((('a',{{'x':-1,'z':0}},1),('b',{{'x':-2,'y':{y}}},1),),)\n")
        for name, y in zip("pq", (0, 5), strict=True)
    )
    write(one, Path(one).read_text().replace(",'y':0", ""))
    held_out = "--held-out", other, "--held-out-ref", write("rb", "b\n")
    summary = cli("tune", one, "-r", write("ra", "a\n"), "-m", "wer", *held_out, "--json").summary
    assert (summary["held_out_baseline"], summary["held_out_score"]) == (0, 100)


def test_references_in_another_case_get_a_warning(cli, write):
    common, _ = corpus_in(write, "kaldi")
    assert "--lowercase" not in cli("tune", *common).err
    write("ref", REFERENCES.upper())
    assert "--lowercase" in cli("tune", *common).err


def test_held_out_lattices(cli, write):
    (common, _), (other, _) = corpus_in(write, "kaldi"), corpus_in(write, "kaldi", 1)
    summary = cli("tune", *common, "--held-out", other[0], "--held-out-ref", "ref", "--json").summary
    assert (
        summary["held_out_score"] < 5 < summary["held_out_baseline"] == cli("best", *other, "--json").summary["score"]
    )


@pytest.mark.parametrize("method", ["mert", "mira"])
def test_cross_validation_keeps_the_start_when_features_are_noise(method):
    rng = random.Random(0)

    def noise():
        rows = [[rng.gauss(0, 1) for _ in range(12)] for _ in range(20)]
        texts = [" ".join(f"w{n}" if rng.random() < 0.6 + row[0] / 6 else "x" for n in range(6)) for row in rows]
        features = [" ".join(f"f{n}={value}" for n, value in enumerate(row)) for row in rows]
        return le.NBest(texts, [row[0] for row in rows], True, features)

    lists, references = [noise() for _ in range(24)], REFERENCES.splitlines() * 2
    free, held = (le.tune(lists, references, "wer", method=method, regularize=how, restarts=0) for how in (0, "auto"))
    assert free.after < held.after and held.strength >= 10


@pytest.mark.parametrize("method", ["mert", "mira"])
def test_a_strong_hold_keeps_the_weights(write, method):
    lists = [segment.space for segment in le.read(write("run", made_up_run(0, "cdec")))]
    found = (le.tune(lists, REFERENCES.splitlines(), "grr", method=method, regularize=one) for one in (0.1, 1e9))
    moves = [abs(one.weights["good"] + 0.5) for one in found]
    assert moves[0] > 0.1 and moves[1] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("content", "weights", "message"),
    [
        ("0 1 a a 1\n1\n", None, "0, line 1, segment 0: tuning needs features"),
        (samples.TEXTS["moses-graph"], None, "0, line 1, segment 0: tuning needs features"),
        (samples.TEXTS["plf"], None, "0, line 1: tuning needs features"),
        (samples.TEXTS["cdec"], "# mine\nother 1\n", "(w, line 2 has 'other')"),
        (samples.TEXTS["slf"], "LM0= 1\n", "w, line 1: a speech lattice has the weights"),
        (extended(slots(0)[0], 0).replace("transition=-", "transition=-10", 1), None, "no weights give its scores"),
        (extended(slots(0)[0], 0), "LM0= 7\n", "(w, line 1 has 'LM0')"),
        (extended(slots(0)[0], 0), "core= 1 2 3\n", "2 core features, but w, line 1 gives 3"),
        (extended(slots(0)[0], 0).replace(") is_x", ",1) is_x"), None, "line 3, segment 0: expected 2 core features"),
    ],
)
def test_what_cannot_be_tuned(cli, write, content, weights, message):
    given = ["--weights", write("w", weights)] if weights else []
    assert message in cli("tune", write("0", content), "-r", write("r", "a\n"), *given, status=1).err


def two_arcs(values, weight=0.0):
    """A lattice whose arcs `a` and `b` have these features."""
    lattice = le.Lattice.from_arcs([(0, 1, "a", 0.0), (0, 1, "b", 0.0)])
    rows = np.zeros((lattice.edges.place.max() + 1, len(values[0])))
    rows[:2] = values
    return lattice.with_features(
        Features.dense([f"f{n}" for n in range(rows.shape[1])], rows, np.full(rows.shape[1], weight))
    )


def test_the_commonest_features_are_looked_at_and_rare_ones_taken_to_vary():
    """All paths have the same value of the first feature, and sixty rarer ones tell them apart."""
    problem = GraphProblem([two_arcs([[1] * 61, [1] + [0] * 60])], [Target(le.WER(), ["a"])], le.Limits())
    assert problem.varying.tolist() == list(range(1, 61))


def test_the_envelopes_count_all_their_tables_against_the_limit():
    def sweep(limit):
        problem = GraphProblem([two_arcs([[1, 0], [0, 0]])], [Target(le.WER(), ["a"])], le.Limits(table_bytes=limit))
        return problem._sweep(problem.initial, np.ones(2))

    # The first tables have room for a little over 256 lines, of 72 bytes each.
    assert len(sweep(72 * 400).steps) == 1
    with pytest.raises(le.LimitError):
        sweep(72 * 256)


def test_a_metric_without_batches_tunes_a_lattice():
    def equal(outputs, references):
        return [float(one == other) for one, other in zip(outputs, references, strict=True)]

    tuned = le.tune([two_arcs([[1, 0], [0, 1]])], ["b"], equal)
    assert tuned.weights["f1"] > tuned.weights["f0"]


def test_segments_that_weigh_a_feature_differently_need_weights_to_start_from():
    spaces = [two_arcs([[1, 0], [0, 1]], weight) for weight in (0.0, 1.0)]
    for weights in (None, {"f1": 1.0}):
        with pytest.raises(le.InputError, match="weigh 'f0' differently"):
            le.tune(spaces, ["b", "b"], "wer", weights=weights)
    assert le.tune(spaces, ["b", "b"], "wer", weights={"f0": 1.0, "f1": 0.0}).weights.keys() == {"f0", "f1"}
