"""The four rules of guessing, in docs/pairing.md."""

import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lattice_eval as le
from tests.support.layouts import lines

STARTS = ["COVID-19", "COVID-20", "Q3", "Q4", "B2", "mp3", "1", "2", "3", "0.5", "-1.5", "SPEAKER_00:", "id,", "text,"]
STARTS += ["the", "We", "{", '{"text":', "[1]", "<b>", "(a)", "x_1", "A-1", "A-2", "#"]
WORDS = ["go", "home", "a,b", "yes,", "{", "}", "/", "{lmdrsp", "(uh)", "(see", "2)", "(B2)", '"no"}', "1.5", "text"]
LINE = st.builds(
    lambda start, rest: " ".join([start, *rest]), st.sampled_from(STARTS), st.lists(st.sampled_from(WORDS), max_size=4)
)
NAMES_THE_OPTION = re.compile(r"(warning|error): .*--(ref-|hyp-)?format lines")


def messages(done):
    return [line for line in done.err.splitlines() if re.search(r"--[a-z-]*format", line)]


def run(cli, *arguments):
    """With whatever status it has."""
    return cli(*arguments, "-m", "wer", "--json", "-j", 1, status=None)


@given(st.lists(st.tuples(LINE, LINE, st.booleans()), min_size=1, max_size=5))
def test_plain_text_is_read_as_plain_text_or_the_option_is_named(cli, write, rows):
    references = [reference for _, reference, _ in rows]
    # Outputs often start as their references do.
    outputs = [" ".join(ref.split()[:1] + own.split()[1:]) if alike else own for own, ref, alike in rows]
    files, expected = (
        [write("out", lines(outputs)), "-r", write("ref", lines(references))],
        le.score(outputs, references, "wer").score,
    )
    for command in (["score"], ["oracle", "-n", 1]):
        done = run(cli, *command, *files)
        if done.status or (done.records[0] if command == ["score"] else done.summary)["score"] != expected:
            assert NAMES_THE_OPTION.search(done.err), done.err
        said = run(cli, *command, *files, "--ref-format", "lines")
        assert (said.records[0] if command == ["score"] else said.summary)["score"] == expected
        assert not messages(said)


@given(st.integers(1, 4), st.integers(1, 3), st.data())
def test_n_lines_make_a_segment(cli, write, size, count, data):
    texts = data.draw(st.lists(LINE, min_size=size * count, max_size=size * count))
    done = run(cli, "mbr", write("samples", lines(texts)), "-n", size)
    if done.status:
        assert size == 1 and NAMES_THE_OPTION.search(done.err), done.err
        return
    assert len(done.records) == count
    groups = [texts[start : start + size] for start in range(0, len(texts), size)]
    if not all(text in own for text, own in zip(done.column("text"), groups, strict=True)):
        assert NAMES_THE_OPTION.search(done.err), done.err


@pytest.mark.parametrize(
    ("outputs", "references"),
    [
        (["B12 helps you", "the end"], ["B12 helps us", "the end"]),
        (
            ["SPEAKER_01: so", "SPEAKER_02: no", "SPEAKER_01: go"],
            ["SPEAKER_01: so", "SPEAKER_02: oh", "SPEAKER_01: go"],
        ),
        (["text, as such, is hard", "yes, it is, sir"], ["text, as such, is odd", "yes, it is, sir"]),
        (['{"text": "hi there", "mood": "sad"}'], ['{"text": "hi there", "mood": "glad"}']),
        (["we met (twice)", "so did they (twice)"], ["we met (once)", "so did they (twice)"]),
    ],
    ids=["one key", "speakers", "commas", "JSON", "brackets"],
)
def test_text_that_only_resembles_a_layout_keeps_its_words(cli, write, outputs, references):
    done = run(cli, "score", write("out", lines(outputs)), "-r", write("ref", lines(references)))
    assert done.records[0]["score"] == le.score(outputs, references, "wer").score > 0


def test_a_brace_inside_a_word_is_a_letter(cli, write):
    write("out", "{ktb Alwld (u1)\nrA}E jdA (u2)\n")
    assert run(cli, "score", "out", "-r", write("ref", "{ktb Albnt (u1)\nrA}E jdA (u2)\n")).records[0]["score"] == 25


def test_keys_group_lines_only_as_n_does(cli, write):
    write("x", lines(["u1-1 a", "u1-2 a", "u2-1 b", "u2-2 b"]))
    assert run(cli, "best", "x", "-n", 2).column("text") == ["a", "b"]
    whole = run(cli, "best", "x", "-n", 4)
    assert whole.column("text") == ["u1-1 a"] and "--format ranked" in whole.err


def test_files_that_are_read_alike_share_one_message(cli, write):
    files = [write(name, f"utt1 {name} b\nutt2 c\n") for name in "xyz"]
    [message] = messages(run(cli, "score", *files, "-r", write("ref", "utt2 c\nutt1 a b\n")))
    assert "note: in x and 3 more files" in message


@pytest.mark.parametrize(("count", "level"), [(19, "warning"), (20, "note")])
def test_twenty_lines_leave_no_doubt(cli, write, count, level):
    write("x", lines(f"Q{number} go home" for number in range(count)))
    done = run(cli, "score", "x", "-r", write("ref", lines(f"Q{number} go" for number in range(count))))
    assert done.records[0]["score"] == 100 and [line.split(": ")[1] for line in messages(done)] == [level]


def test_a_guess_that_fails_says_that_it_was_one(cli, write):
    write("x.jsonl", lines([json.dumps({"id": "a", "text": "go"}), '{"id": "b", "te']))
    assert "is a guess, and --hyp-format lines" in cli("score", "x.jsonl", "-r", write("r", "a\nb\n"), status=1).err
    assert "guess" not in cli("score", "x.jsonl", "-r", "r", "--hyp-format", "json", status=1).err


def test_a_named_layout_is_never_overridden(cli, write):
    files = write("x", "utt1 a\nutt2 b\n"), "-r", write("ref", "utt1 a\nutt2 c\n")
    assert run(cli, "score", *files, "--ref-format", "lines").records[0]["score"] == 25
    assert run(cli, "best", "x", "-n", 1, "--format", "lines").column("text") == ["utt1 a", "utt2 b"]
    files = write("x", "go a\nto b\n"), "-r", write("ref", "to c\ngo a\n")
    assert run(cli, "score", *files, "--ref-format", "keyed").records[0]["score"] == 50
