"""The output keeps its layout and its spelling, and silence and final answers get their votes."""

import ast
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from lattice_eval.text import Normalizer
from tests.support.wordnet import tiny_wordnet

METRICS = ["grr", "wer", "cer", "bleu", "chrf", "ter", "linear-bleu", "rouge-l"]
PAGE = (
    "  # Trip\n\n---\n\n* Take the {} (co-\noperative) &amp; go.\n\t* Pack a {}!\n\n| a | b |\n|---|---\n| {} | 2 |\n\n"
)


class TestLayout:
    @pytest.mark.parametrize("metric", METRICS)
    @pytest.mark.parametrize("rerank", [None, "chrf"])
    def test_markdown(self, metric, rerank):
        texts = [PAGE.format(*own.split()) for own in ("tram coat one", "ferry rope one", "ferry coat six")]
        result = le.mbr(texts, metric, recombine=True, rerank=rerank)
        assert result.text == PAGE.format("ferry", "coat", "one")

    def test_a_line_keeps_the_indent_of_its_first_word(self):
        texts = [
            "def g(a):\n    for b in a:\n        use(b)\n        log\n    return a",
            "def h(a):\n    for b in a:\n        use(b)\n    return a",
            "def g(a):\n    for b in c:\n        use(b)\n    return a",
        ]
        result = le.mbr(texts, "wer", recombine=True)
        assert result.text == "def g(a):\n    for b in a:\n        use(b)\n    return a" and ast.parse(result.text)

    @given(st.data(), st.sampled_from(METRICS[:2]))
    def test_candidates_that_differ_only_in_words_keep_their_white_space(self, data, metric):
        gaps = data.draw(
            st.lists(st.sampled_from([" ", "\n", "\n\n    ", "\t", " -\n ", ", "]), min_size=2, max_size=7)
        )
        slots = [st.sampled_from([f"a{n}", f"b{n}"]) for n in range(len(gaps) - 1)]

        def spelled(words):
            return gaps[0].strip(",-") + "".join(word + gap for word, gap in zip(words, gaps[1:], strict=True))

        texts = data.draw(st.lists(st.tuples(*slots).map(spelled), min_size=3, max_size=5))
        assert le.mbr(texts, metric, recombine=True).text.replace("b", "a") == texts[0].replace("b", "a")


class TestSilence:
    @pytest.mark.parametrize(
        "metric", [*METRICS, "bleu+1", "bleu-sbp", "chrf++", "wrr", "exact-match", ["chrf", "bleu"]]
    )
    @pytest.mark.parametrize("recombine", [False, True])
    def test_outvotes_a_hallucination(self, metric, recombine):
        assert le.mbr(["Thanks for your time.", "", " ", ""], metric, recombine=recombine).words == ()

    @pytest.mark.parametrize("options", [{}, {"consensus": True}, {"max_calls": 1000}])
    def test_agrees_fully_with_itself(self, options):
        assert le.mbr(["go on", "", "", ""], "chrf", **options).expected == pytest.approx(75)
        assert le.mbr(["go on", "go on", ""], "chrf", **options).text == "go on"

    def test_with_wordnet(self, write):
        for file, content in tiny_wordnet("net").items():
            write(file, content)
        assert le.mbr(["go on", "", ""], le.Meteor(wordnet="net")).text == ""

    def test_score_keeps_sacrebleus_figure(self):
        assert le.score([""], [""], "chrf").score == 0

    def test_a_warning_where_counts_cannot_let_it_win(self, caplog):
        texts = ["Thanks for watching, and do come back to see the next one.", "", ""]
        assert le.mbr_all([texts], "wer").results[0].text == "" and "evidence is empty" not in caplog.text
        assert le.mbr_all([texts]).results[0].text == texts[0] and "evidence is empty" in caplog.text


def kept(texts, **options):
    pytest.importorskip("whisper_normalizer")
    options = {"clean": "english", "recombine": True, "keep_text": True} | options
    return le.mbr_all([texts], "wer", **options).results[0]


class TestKeepText:
    def test_the_commonest_spelling_of_a_candidate_is_written(self):
        texts = ["it costs twenty one dollars", "It costs $21.", "It costs $21.", "It cost $9."]
        assert kept(texts).text == kept(texts, recombine=False).text == "It costs $21."

    @pytest.mark.parametrize(
        ("texts", "wanted"),
        [
            (["We met Hannah, at 9.", "He met Anna at nine", "we met Anna at five"], "We met Anna, at 9."),
            (["A door isn't open.", "the door is not shut", "the floor isn't open"], "The door isn't open."),
            (["Well, we go home.", "we go hum", "we so home"], "We go home."),
            (["We go home now. Bye!", "we so home bye", "we go hum bye"], "We go home. Bye!"),
            (["Um, it is 24.1% here.", "it was 24.1% up here", "it is 24.1% up there"], "Um, it is 24.1% up here."),
            (["OPEN A DOOR", "open the floor", "hoping the door"], "OPEN THE DOOR"),
            (['She said "stop".', "he said go", "she sad go"], 'She said "go".'),
        ],
    )
    def test_a_recombined_text(self, texts, wanted):
        result = kept(texts)
        assert (result.text, result.words, result.novel) == (wanted, tuple(wanted.split()), True)
        assert len(result.confidences) == len(result.words)

    def test_without_spaces(self):
        texts = ["我们，明天回家。", "你们今天回家", "我们今天回去"]
        assert kept(texts, clean="basic", tokenize="zh").text == "我们，今天回家。"

    @given(
        st.lists(
            st.lists(st.sampled_from(["Go", "go,", "Home.", "home", "(we)", "We!", "it's", "-", "..."]), max_size=6),
            min_size=1,
            max_size=5,
        )
    )
    def test_the_text_cleans_to_the_words_that_were_chosen(self, candidates):
        texts = list(map(" ".join, candidates))
        plain, own = (kept(texts, clean="basic", keep_text=keep) for keep in (False, True))
        assert Normalizer(cleaning="basic").words(own.text) == plain.words and own.expected == plain.expected

    @pytest.mark.parametrize(
        ("texts", "wanted"),
        [
            ("Wait at the gate.|Wait at a gate today.|Stand at the gate today.", "Wait at the gate today."),
            (
                "It is bad? she said then.|It is good, she said now.|That is good, she said then.",
                "It is good, she said then.",
            ),
            ("Ask old Ray at noon.|Ask Prof. Ray at one.|See Prof. Ray at noon.", "Ask Prof. Ray at noon."),
            ("Title\n\ndog sat here|Title\n\nbig dog sat there|Name\n\nbig dog sat here", "Title\n\nbig dog sat here"),
            ("Then we eat.|So then we ate.|So then you eat.", "So then we eat."),
        ],
    )
    def test_marks_and_breaks_go_where_the_new_words_need_them(self, texts, wanted):
        assert kept(texts.split("|"), clean="basic").text == wanted

    def test_words_that_won_a_place_leave_their_brackets(self):
        texts = ["He paid it (cash) on Monday.", "He paid it cash on Sunday.", "She paid it cash on Monday."]
        assert kept(texts).text == "He paid it cash on Monday."

    @given(st.lists(st.lists(st.sampled_from(["Go", "go.", "a.m.,", "on", "on?", "(it)"]), max_size=5), min_size=3))
    def test_without_cleaning_only_the_case_can_change(self, candidates):
        texts = list(map(" ".join, candidates[:4]))
        plain, own = (kept(texts, clean=None, lowercase=True, keep_text=keep) for keep in (False, True))
        assert own.text.lower().split() == list(plain.words)

    def test_an_answer_has_its_commonest_spelling_and_an_erased_one_is_none(self):
        options = {"recombine": False, "keep_text": False, "extract": "is (.*)"}
        assert kept(["It is -5", "It is 5", "It is 5"], clean="basic", **options).text == "It is 5"
        assert kept(["It is (A)", "It is (B)", "It is C"], **options).text == "It is C"

    def test_a_word_is_as_doubtful_as_its_parts(self):
        result = kept(["I can't go.", "I can't go.", "I can go.", "I can't go."])
        assert result.confidences == pytest.approx((1, 0.75, 1))

    def test_the_score_is_that_of_the_cleaned_words(self):
        run = le.mbr_all([["Go HOME!", "go home"]], "wer", ["go home."], clean="basic", keep_text=True)
        assert (run.results[0].text, run.score) == ("Go HOME!", 0)

    def test_subwords_and_ignored_tokens_stay_out(self):
        options = {"clean": None, "lowercase": True, "join_subwords": True, "ignore": "<UNK>"}
        assert kept(["Go <UNK> Ho@@ me"], **options).text == "Go Home"

    def test_a_ctm(self, cli, write):
        write("a.ctm", "r 1 0 1 Twenty\nr 1 1 1 one\nr 1 2 1 Cats.\n")
        pytest.importorskip("whisper_normalizer")
        done = cli("mbr", "a.ctm", "-m", "wer", "--clean", "english", "--keep-text", "--output-format", "ctm")
        assert [line.split()[2:5:2] for line in done.lines] == [["0.00", "Twenty"], ["1.00", "one"], ["2.00", "Cats."]]

    def test_a_lattice_is_refused(self):
        with pytest.raises(le.InputError, match="--keep-text"):
            le.mbr(le.Lattice.from_arcs([(0, 1, "Go", 0.0)]), keep_text=True)


class TestCleaning:
    def test_english_has_only_whispers_rules(self):
        assert kept(["The cause? I dunno, kinda, sorta. Wanna go?"], keep_text=False).text == (
            "the cause i dunno kinda sorta want to go"
        )

    def test_english_warns_of_another_script(self, caplog):
        pytest.importorskip("whisper_normalizer")
        le.score(["café naïve Łódź"], ["cafe"], "wer", clean="english")
        assert "not English" not in caplog.text
        le.score(["वह दिन"], ["वह दान"], "wer", clean="english")
        assert "not English" in caplog.text

    def test_a_system_in_another_case_gets_a_warning(self, cli, write):
        files = [
            write(name, text + "\n") for name, text in zip("abc", ("we Go home", "WE GO HOME", "we go"), strict=True)
        ]
        assert "the words of b differ in case" in cli("mbr", *files, "-n", 1).err
        assert "differ in case" not in cli("mbr", *files, "-n", 1, "-lc").err + cli("mbr", "a", "c", "-n", 1).err


class TestExtract:
    PATTERN = r"Answer: (.*)"
    REPLIES = (
        "I cannot say.",
        "I cannot say.",
        "I cannot say.",
        "Answer: New York City\nNo wait.\nAnswer: Rome",
        "Hm.\nAnswer: New York City",
        "Answer: Oslo",
        "So:\nAnswer: New York City",
    )

    def test_the_commonest_answer_wins(self):
        result = le.mbr(self.REPLIES, extract=self.PATTERN, top=5)
        assert (result.text, result.answer, result.output.indices) == (self.REPLIES[4], "New York City", (4,))
        assert (result.expected, result.coverage) == pytest.approx((50, 4 / 7))
        assert [one.output.text for one in result.ranking] == [self.REPLIES[place] for place in (4, 3, 5)]

    @pytest.mark.parametrize("metric", ["wer", "grr", "chrf"])
    def test_no_answer_wins_nothing(self, metric):
        assert le.mbr(self.REPLIES, metric, extract=self.PATTERN).answer

    def test_scores_and_systems_keep_their_weights(self):
        scored = le.NBest(["no", "is 1", "is 2", "so 2"], [0, -1, -3, -3])
        assert [le.mbr(scored, extract=r"\d", scale=scale).text for scale in (1, 0)] == ["is 1", "is 2"]
        assert le.mbr(le.pool([["a 1"], ["b 2", "c 2"], ["no"]], [3, 2, 9]), extract=r"\d").text == "a 1"

    def test_answers_are_cleaned_after_they_are_found(self):
        texts = ["Answer: no", "Answer: YES.", "Answer: Yes"]
        assert le.mbr_all([texts], extract=self.PATTERN, clean="basic").results[0].text == "Answer: YES."

    def test_in_the_shell(self, cli, write):
        rows = [(self.REPLIES, "New York City"), (["no idea", "none"], "Since.\nAnswer: 4")]
        write("in.jsonl", "".join(json.dumps({"candidates": own, "references": [right]}) + "\n" for own, right in rows))
        done = cli("mbr", "in.jsonl", "--extract", self.PATTERN, "--json")
        assert [(one["text"], one["answer"]) for one in done.records] == [
            (self.REPLIES[4], "New York City"),
            ("no idea", None),
        ]
        assert (done.summary["score"], done.summary["baseline"]) == (50, 0)
        assert "no answer in 5 of 9 candidates, and in no candidate of 1 segments" in done.err

    @pytest.mark.parametrize(
        ("options", "message"), [({"extract": "("}, "regular"), ({"extract": "a", "recombine": True}, "whole")]
    )
    def test_bad_usage(self, options, message):
        with pytest.raises(le.UsageError, match=message):
            le.mbr_all([["a"]], **options)
