"""Every command sets outputs beside references, and systems beside each other, by the rules of docs/pairing.md."""

import json
from itertools import product
from pathlib import Path

import pytest

import lattice_eval as le
from tests.support.layouts import WRITERS, lines

# 4 errors in 10 words.
OUTPUTS = {"utt1": "we go hum", "utt2": "it rains all the day", "utt3": "good"}
REFERENCES = {"utt1": "we go home", "utt2": "it rains all day", "utt3": "good night now"}
COMMANDS = ("score", "best", "mbr", "oracle")


def ctm(texts):
    return lines(f"{key} 1 {at}.00 0.50 {word}" for key, text in texts.items() for at, word in enumerate(text.split()))


def stm(texts):
    return lines(f"{key} 1 anna 0.00 9.00 {text}" for key, text in texts.items())


LAYOUTS = WRITERS | {"ctm": ctm, "stm": stm, "folder": None}


def written(write, name, layout, texts):
    if layout != "folder":
        return write(name, LAYOUTS[layout](texts))
    for key, text in texts.items():
        write(f"{name}/{key}.txt", f"{text}\n")
    return name


def run(cli, command, *arguments, status=0, size=1):
    one_line = ["-n", size] * bool(size and command != "score")
    return cli(command, *arguments, *one_line, "-m", "wer", "--json", "-j", 1, status=status)


def scores(cli, *arguments, **keywords):
    runs = {command: run(cli, command, *arguments, **keywords) for command in COMMANDS}
    return {round((done.records[0] if name == "score" else done.summary)["score"], 2) for name, done in runs.items()}


@pytest.mark.parametrize(("output", "reference"), list(product(LAYOUTS, repeat=2)))
def test_the_commands_agree_in_every_pair_of_layouts(cli, write, output, reference):
    in_order = "plain" in (output, reference)
    outputs = OUTPUTS if in_order else dict(reversed(OUTPUTS.items()))
    files = written(write, "out", output, outputs), "-r", written(write, "ref", reference, REFERENCES)
    assert scores(cli, *files, size=None if output == "ctm" else 1) == {40}


def test_words_meet_an_stm_by_time(cli, write):
    write("ref.stm", "r 1 s 0 2 a b\nr 1 s 2 4 ignore_time_segment_in_scoring\nr 1 s 4 6 c\nr 1 s 6 9 d\n")
    words = zip(["a", "b", "noise", "c"], (0.2, 1.5, 2.5, 6.5), strict=True)
    write("out.ctm", lines(f"r 1 {start} 0.5 {word}" for word, start in words))
    # Scored whole, `c` would be right.
    assert scores(cli, "out.ctm", "-r", "ref.stm", size=None) == {50}


def test_a_word_goes_to_the_stretch_that_holds_its_middle(cli, write):
    write("ref.stm", "r 1 s 0 2 a\nr 1 s 2 4 b\nr 1 s 4 6 c\n")
    assert scores(cli, write("x.ctm", "r 1 1.2 1.4 a\nr 1 2.7 1 b\nr 1 3.75 0.5 c\n"), "-r", "ref.stm", size=None) == {
        0
    }


class TestAMissingOutput:
    @pytest.fixture
    def files(self, write):
        return write("out", "utt3 good night\nutt1 we go home\n"), "-r", written(write, "ref", "keyed", REFERENCES)

    @pytest.mark.parametrize("command", COMMANDS)
    def test_is_an_error(self, cli, files, command):
        assert "'utt2'" in run(cli, command, *files, status=1).err

    def test_is_left_out_with_partial(self, cli, files):
        assert scores(cli, *files, "--partial") == {16.67}

    def test_is_empty_on_request(self, cli, files):
        assert scores(cli, *files, "--on-error", "empty") == {50}
        assert [run(cli, name, *files, "--on-error", "empty").summary["failed"] for name in COMMANDS] == [["utt2"]] * 4

    def test_is_silence_in_a_ctm(self, cli, write, files):
        write("out", ctm({"utt1": "we go home", "utt3": "good night"}))
        assert scores(cli, *files, size=None) == {50}

    def test_is_left_out_for_every_system(self, cli, write, files):
        other = write("other", "utt2 it rains\nutt3 good\n")
        done = run(cli, "score", other, *files, "--partial")
        assert [round(score, 2) for score in done.column("score")] == [66.67, 33.33] and "1 that they share" in done.err


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize("options", [(), ("--partial",), ("--on-error", "empty")])
def test_an_output_without_a_reference_is_always_an_error(cli, write, command, options):
    files = write("out", "utt1 a\nutt2 b\nutt9 c\n"), "-r", write("ref", "utt1 a\nutt2 b\n")
    assert "utt9" in run(cli, command, *files, *options, status=1).err


def test_wmt_test_suites_need_no_reference(cli, write):
    def document(name, side, text, more=""):
        return f'<doc id="{name}"{more}><{side}><p><seg id="1">{text}</seg></p></{side}></doc>'

    suite = document("quiz", "hyp", "x y", ' testsuite="hard"')
    write("out.xml", f'<?xml version="1.0"?>\n<dataset>{suite}{document("news", "hyp", "a b")}</dataset>')
    write("ref.xml", f'<?xml version="1.0"?>\n<dataset>{document("news", "ref", "a c")}</dataset>')
    assert scores(cli, "out.xml", "-r", "ref.xml") == {50}


@pytest.mark.parametrize("first", [0, 1])
def test_a_batch_of_requests_pairs_by_their_numbers(cli, write, first):
    def reply(number, text):
        choices = [{"index": 0, "message": {"role": "assistant", "content": text}}]
        return json.dumps({"custom_id": f"request-{first + number}", "response": {"body": {"choices": choices}}})

    write("out.jsonl", lines([reply(2, "c"), reply(0, "a"), reply(1, "b")]))
    assert scores(cli, "out.jsonl", "-r", write("ref", "a\nb\nc\n"), size=None) == {0}
    write("less.jsonl", lines([reply(2, "c"), reply(0, "a")]))
    done = run(cli, "mbr", "less.jsonl", "out.jsonl", "-r", "ref", "--on-error", "empty", size=None)
    assert [round(one["score"]) for one in done.summary["systems"]] == [33, 0]
    # The keyed lines that a run on them writes.
    assert scores(cli, write("x", f"request-{first + 1} b\nrequest-{first} a\n"), "-r", write("r", "a\nb\n")) == {0}


def test_numbers_that_start_past_1_need_an_option(cli, write):
    files = write("x", "2 ||| a ||| 0\n3 ||| b ||| 0\n"), "-r", write("ref", "a\nb\n")
    assert "start at number 2" in run(cli, "oracle", *files, size=None, status=1).err
    assert run(cli, "oracle", *files, "--first-id", 2, size=None).summary["score"] == 0


def test_an_empty_file_is_a_silent_recording(cli, write):
    files = written(write, "out", "folder", REFERENCES), "-r", written(write, "ref", "keyed", REFERENCES)
    write("out/utt1.txt", "")
    assert scores(cli, *files) == {30}


@pytest.mark.parametrize("command", COMMANDS)
def test_keys_that_differ_in_case_pair_only_if_that_is_unambiguous(cli, write, command):
    files = (
        write("out", "utt1 a\nAb2 b\nAB2 c\n"),
        "-r",
        write("ref", "utt1 a\nab2 b\nAB2 c\n"),
        "--ref-format",
        "keyed",
    )
    assert "Ab2" in run(cli, command, *files, "--partial", status=1).err
    write("out", "utt1 a\nAb2 b\n")
    assert "Ab2" in run(cli, command, *files, "--partial", status=1).err


class TestSeveralSystems:
    REFERENCE = "a b c d\ne f g h\n"

    def pooled(self, cli, write, command, *systems):
        files = [write(f"system{place}.txt", texts) for place, texts in enumerate(systems)]
        return run(cli, command, *files, "-r", write("ref", self.REFERENCE), "--recombine")

    @pytest.mark.parametrize(
        ("second", "third", "scores", "verdict"),
        [
            ("a b c d\ne f g h\n", "x b c d\ne f g h\n", [25, 0, 12.5], "lost to the best system, system1, by 12.50"),
            ("a b y d\ne f g h\n", "a b c z\ne z g h\n", [25, 12.5, 25], "beat the best system, system1, by 12.50"),
            (
                "a b c d\ne f g h\n",
                "a b c d\ne f g z\n",
                [25, 0, 12.5],
                "only drew level with the best system, system1\n",
            ),
        ],
    )
    def test_the_summary_says_whether_combining_helped(self, cli, write, second, third, scores, verdict):
        done = self.pooled(cli, write, "mbr", "x b c d\ne f x h\n", second, third)
        assert done.summary["systems"] == [{"name": f"system{n}", "score": own} for n, own in enumerate(scores)]
        assert (done.summary["best_system"], done.summary["beats_best_system"]) == ("system1", "beat" in verdict)
        assert verdict in done.err

    def test_the_best_system_is_the_highest_where_higher_is_better(self, write):
        files = write("poor", "a b x y\n"), write("good", "a b c d\n")
        run = le.oracle_all(files, write("ref", "a b c d\n"), "chrf", lines_per_segment=1)
        assert run.standing == ("good", 0) and run.systems["good"] == 100

    @pytest.mark.parametrize("command", ["best", "mbr", "oracle"])
    def test_each_has_the_score_that_it_has_alone(self, cli, write, command):
        files = written(write, "one", "trn", OUTPUTS), written(write, "two", "csv", REFERENCES | {"utt1": "we"})
        done = run(cli, command, *files, "-r", written(write, "ref", "keyed", REFERENCES))
        assert done.summary["systems"] == [{"name": "one", "score": 40}, {"name": "two", "score": 20}]

    @pytest.mark.parametrize("order", [("keyed", "plain"), ("plain", "keyed")])
    def test_one_without_keys_is_in_the_order_of_the_references(self, cli, write, order):
        written(write, "keyed", "keyed", dict(reversed(REFERENCES.items()))), written(write, "plain", "plain", OUTPUTS)
        done = run(cli, "mbr", *order, "-r", written(write, "ref", "keyed", REFERENCES))
        assert {one["name"]: one["score"] for one in done.summary["systems"]} == {"keyed": 0, "plain": 40}

    def test_a_folder_is_a_system_and_a_file_a_recording(self, cli, write):
        systems = {"a": ("x b c", "d e"), "b": ("a y c", "d e"), "c": ("a b z", "d")}
        for name, texts in systems.items():
            written(write, name, "folder", dict(zip(("one", "two"), texts, strict=True)))
        assert run(cli, "mbr", *systems, "--recombine").column("text") == ["a b c", "d e"]

    @pytest.mark.parametrize("order", ["abc", "cab"])
    def test_a_ctm_is_silent_in_a_recording_that_it_lacks(self, cli, write, order):
        write("a", ctm({"r1": "go", "r2": "yes", "r3": "um"})), write("b", ctm({"r1": "go", "r2": "yes"}))
        write("c", ctm({"r1": "no"}))
        done = run(cli, "mbr", *order, "--recombine", size=None)
        assert dict(zip(done.column("id"), done.column("text"), strict=True)) == {"r1": "go", "r2": "yes", "r3": ""}

    @pytest.mark.parametrize(("options", "count"), [(["--partial"], 1), (["--on-error", "empty"], 2)])
    def test_another_file_that_lacks_a_key_needs_an_option(self, cli, write, options, count):
        files = write("a", "utt1 go\nutt2 yes\n"), write("b", "utt1 go\n")
        assert "it lacks this segment" in run(cli, "mbr", *files, "--format", "keyed", status=1).err
        assert len(run(cli, "mbr", *files, "--format", "keyed", *options).records) == count

    def test_the_order_of_the_files_changes_no_model_score(self, cli, write):
        write("a", json.dumps({"candidates": ["go", "no"], "scores": [-1, -2]}))
        write("b", json.dumps({"candidates": ["go", "so"], "scores": [-30, -35]}))
        one, other = (run(cli, "mbr", *order, "--model-weight", 1, size=None).records for order in ("ab", "ba"))
        assert one[0]["model_score"] == pytest.approx(other[0]["model_score"])

    def test_parts_of_a_corpus_are_read_in_turn(self, cli, write):
        files = write("a", "we go\n"), write("b", "it rains\n"), "-r", write("ref", "we go\nit pours\n")
        done = run(cli, "best", *files)
        assert done.summary["score"] == 25 and "systems" not in done.summary


def test_python_reads_paths_and_warns_of_strings_that_name_files(write, caplog):
    files = written(write, "out.txt", "keyed", OUTPUTS), written(write, "ref.txt", "trn", REFERENCES)
    assert le.score(*map(Path, files), "wer").score == 40 and "Path" not in caplog.text
    assert le.score(*files, "wer").score == 100 and "give a pathlib.Path" in caplog.text
