"""`oracle_all` and `mbr_all` from Python, and what metrics may and may not be assumed to do."""

import gc
import os
import subprocess
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lattice_eval as le
from tests.support.places import EXAMPLES, ROOT

LISTS = [["a b", "a c", "x c"], ["d", "d e", "d e"]]
TEXTS = ["a c", "d"]
LATTICES, REFERENCES = EXAMPLES / "translation/lattices.plf", EXAMPLES / "translation/ref.txt"


def texts(run):
    return [result.text for result in run.results]


def test_every_form_of_inputs_and_references(write):
    path, file = write("lists", "a b\na c\nx c\nd\nd e\nd e\n"), write("ref", "a c\nd\n")
    for inputs in (
        lambda: LISTS,
        lambda: iter(LISTS),
        lambda: map(le.NBest, LISTS),
        lambda: le.read(path, lines_per_segment=3),
    ):
        for references in (TEXTS, [TEXTS], [TEXTS, ["", ""]], file, [file], {1: "d", 0: "a c"}):
            run = le.oracle_all(inputs(), references, "wer")
            assert (texts(run), run.score, round(run.baseline), run.segments) == (TEXTS, 0, 33, 2)
    assert texts(le.oracle_all([path], TEXTS, lines_per_segment=3)) == TEXTS


def test_spaces_of_all_kinds_can_be_mixed():
    forest = le.Forest.from_edges([("s", "a b"), ("s", "a c")])
    spaces = [LISTS[0], le.NBest(["a c."], tokenized=True), forest.to_lattice(), forest, forest, le.NBest(["a c."])]
    run = le.oracle_all(spaces, ["a c"] * 6)
    assert [result.words for result in run.results] == [le.oracle(space, "a c").words for space in spaces]


@pytest.mark.parametrize(
    ("arguments", "keywords", "error", "message"),
    [
        (([], []), {}, le.InputError, "empty"),
        ((LISTS,), {}, le.InputError, "segment 0: there is no reference"),
        ((LISTS, ["a"]), {}, le.InputError, "has 1 lines, .* 2 segments"),
        ((LISTS, ["a", "b", "c"]), {}, le.InputError, "3 references"),
        (([["a"], []], TEXTS), {}, le.InputError, "segment 1: the list has no candidates"),
        ((LATTICES, "absent"), {}, le.InputError, "absent"),
        ((LISTS, TEXTS), {"lowercased": True}, TypeError, "lowercased"),
        ((LISTS, TEXTS), {"on_error": "skip"}, le.UsageError, "stop or empty"),
    ],
)
def test_bad_arguments(arguments, keywords, error, message):
    with pytest.raises(error, match=message):
        le.oracle_all(*arguments, **keywords)


def test_with_on_result_neither_inputs_nor_results_are_held():
    alive, most = weakref.WeakSet(), []

    def spaces():
        for _ in range(5000):
            alive.add(space := le.NBest(LISTS[0]))
            yield space

    run = le.mbr_all(spaces(), "wer", on_result=lambda result: most.append(len(alive)))
    assert (len(most), len(run.results)) == (5000, 0)
    assert max(most) < 2500


def test_workers_give_the_same_results():
    def shown(**options):
        run = le.mbr_all(EXAMPLES / "speech/lattices", "wer", evidence=5, **options)
        return [(one.id, one.arcs, one.expected, one.confidences) for one in run.results]

    with ThreadPoolExecutor(2) as executor:
        assert shown() == shown(jobs=2) == shown(executor=executor)


class Costly(le.Metric):
    """An error rate that goes far past 100: 1,000 for each `b`."""

    name, higher_is_better = "costly", False

    def statistics(self, hypotheses, references):
        return np.array([[1000.0 * (words.count("b") == 12), 1] for words in hypotheses])

    def score(self, statistics):
        return statistics[..., 0] / statistics[..., 1]


class Generous(Costly):
    higher_is_better = True


class RescaledBLEU(le.BLEU):
    statistics, score, sentence_score = Costly.statistics, Costly.score, Costly.score


NEEDLE = le.Lattice.from_arcs(
    [(n, n + 1, word, cost) for n in range(12) for word, cost in (("a", 0), ("b", -10), ("c", -9))]
)


@pytest.mark.parametrize(("metric", "fear"), [(Costly(), True), (Generous(), False), (RescaledBLEU(), False)])
def test_no_proof_rests_on_a_range_that_the_metric_did_not_declare(metric, fear):
    # The one path that scores, 1,000, is the model's worst.
    result = le.oracle(NEEDLE, "a " * 12 + "b", metric, fear=fear, model_weight=6, budget=20_000)
    assert result.objective < 1000 - 6 * 120
    assert (result.exact, result.bound) == (False, None)
    assert le.mbr(NEEDLE, metric, evidence=5).bound is None


def test_a_declared_range_allows_a_proof():
    class Declared(Generous):
        score_range = (0, 1000)

    assert le.oracle(NEEDLE, "a", Declared(), model_weight=100).exact


def test_a_subclass_is_scored_by_its_own_statistics():
    class Folded(le.WER):
        def statistics(self, hypotheses, references):
            return super().statistics([tuple(map(str.lower, words)) for words in hypotheses], references)

    assert le.score(["A"], ["a"], Folded()).score == le.oracle_all([["b", "A"]], ["a"], Folded()).score == 0


def test_the_judge_has_its_own_settings(cli):
    command = [
        "mbr",
        EXAMPLES / "translation/nbest.txt",
        "-r",
        REFERENCES,
        "--order",
        2,
        "--score-with",
        "bleu",
        "--json",
    ]
    for extra, order in (([], 4), (["--score-setting", "order=3"], 3)):
        done = cli(*command, *extra)
        wanted = le.score(done.column("text"), REFERENCES.read_text().splitlines(), le.BLEU(order), tokenize="none")
        assert done.summary["score"] == pytest.approx(wanted.score)
        assert done.summary["score_signature"] == wanted.signature
    assert "smooth:none" in cli(*command, "--smooth", "none").summary["score_signature"]


def test_a_metric_that_learns_from_the_corpus_is_fitted_without_documents():
    class Counting(Generous):
        segments = 0

        def for_corpus(self, references, documents):
            fitted = Counting()
            fitted.segments = len(references)
            return fitted

        def statistics(self, hypotheses, references):
            return np.array([[self.segments, 1.0]] * len(hypotheses))

    assert le.oracle_all(LISTS, TEXTS, Counting()).score == le.mbr_all(LISTS, Counting(), TEXTS).score == 2
    assert le.corpus_oracle(list(zip(LISTS, TEXTS, strict=True)), Counting()).score == 2


def test_wnm_from_python():
    references, documents = ["a c c", "d e", "f g", "h i"], ["one", "two", "three", "four"]
    lists = [["a b", "c b"], *LISTS, ["h"]]
    run = le.oracle_all(lists, references, "wnm", documents=documents)
    assert run.score == pytest.approx(le.score(texts(run), references, "wnm", documents=documents).score)
    assert le.mbr_all(lists, "wnm", references, documents=documents).score <= run.score
    fitted = le.WNM().for_corpus([[tuple(text.split())] for text in references], documents)
    assert le.oracle(lists[0], references[0], fitted, document="one").score == run.results[0].score


def test_limits_reach_scoring():
    for call in (le.score, lambda *texts, **options: le.compare(texts[0], *texts, **options)):
        with pytest.raises(le.LimitError, match="line 2"):
            call(["a", "a b c"], ["a", "a b c"], limits=le.Limits(cells=8))


def test_alignments_and_automata_tokenise_as_scores_do(pynini):
    assert le.GRR().align("Go home.", "Go home!").gain == le.score("Go home.", "Go home!", "grr").details["gain"] == 3
    assert le.GRR().align(("Go", "home."), ("Go", "home!")).gain == 1
    for tokenize, word in ((None, "home"), ("none", "home!")):
        assert le.metric_automaton("Go home!", tokenize=tokenize).input_symbols().member(word)


def test_coverage_of_pruned_pooled_lists():
    lists = [le.NBest(["a", "b"], np.log([0.9, 0.1])), le.NBest(["c", "d"], np.log([0.8, 0.2]) - 50)]
    assert le.mbr(le.pool(lists, [1, 3]), prune=1).coverage == pytest.approx(0.25 * 0.9 + 0.75 * 0.8)


def test_a_ranking_says_whether_it_is_the_best_of_the_whole_space(cli):
    assert le.mbr(LISTS[0], top=2).ranking_exact
    assert not le.mbr(NEEDLE, "wer", top=2, evidence=5).ranking_exact
    done = cli("mbr", LATTICES, "--top", 2, "--evidence", 5, "--json")
    assert not any(done.column("ranking_exact"))
    assert "the rest are the best of a list" in done.err


def test_results_do_not_hold_their_spaces():
    spaces = [segment.space for segment in le.read(LATTICES)]
    results = [le.oracle(spaces[0], "the train"), le.mbr(spaces[1], evidence=3), spaces[2].best(), *spaces[3].top(2)]
    alive = weakref.WeakSet(spaces)
    del spaces
    gc.collect()
    assert (len(alive), len(results)) == (0, 5)


@pytest.mark.parametrize(
    "command",
    [
        "best",
        "info",
        "best --top 2",
        f"mbr -m {EXAMPLES}/samples/utility.py:similarity",
        f"oracle -m {EXAMPLES}/samples/utility.py:similarity",
    ],
)
def test_a_job_without_kernels_imports_no_compiler(tmp_path, command):
    arguments = [*command.split(), str(EXAMPLES / "samples/samples.jsonl")]
    imported = "{'numba', 'llvmlite'} & set(sys.modules)"
    program = f"import sys; from lattice_eval.cli.main import run; print(run({arguments}), {imported})"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT, env=environment)
    assert done.stdout.endswith("0 set()\n")


@pytest.mark.parametrize("parent", [le.WER, le.GRR, le.BLEU, le.ChrF, le.TER])
def test_mbr_uses_a_subclasss_statistics_in_its_parents_units(parent):
    class Folded(parent):
        def statistics(self, hypotheses, references):
            return super().statistics(
                *([tuple(map(str.lower, words)) for words in side] for side in (hypotheses, references))
            )

    candidates = ["x y z w", "A B C D", "a b c d"]
    for normalize in {False, issubclass(parent, le.GRR)}:
        plain = le.mbr([text.lower() for text in candidates], parent(), normalize=normalize)
        assert le.mbr(candidates, Folded(), normalize=normalize).expected == pytest.approx(plain.expected)


def test_options_for_words_add_to_those_of_read(write):
    path = write("list", "0 ||| A uh B ||| F= 0 ||| 0\n")
    run = le.oracle_all(le.read(path, lowercase=True), ["A uh B"], "wer", ignore=["uh"])
    assert (texts(run), run.signature) == (
        ["a b"],
        le.oracle_all(path, ["A uh B"], "wer", ignore=["uh"], lowercase=True).signature,
    )


def test_collections_with_no_order_are_refused():
    for call in (
        lambda: le.score({"a"}, ["b"]),
        lambda: le.score(["a"], {"b"}),
        lambda: le.oracle_all([["a"]], {"b"}),
    ):
        with pytest.raises(le.InputError, match="must be"):
            call()


def test_bad_lists_in_memory_can_count_as_empty():
    run = le.oracle_all({"u": ["a"], "v": []}, {"v": "b", "u": "a"}, "wer", on_error="empty")
    assert (texts(run), run.failed, run.score) == (["a", ""], ["v"], 50)


def test_a_text_that_would_break_an_nbest_list_is_refused(cli, write):
    assert "use --json" in cli("best", write("list", "a ||| b\n"), "-n", 1, "--top", 1, status=1).err
