"""Transcripts with times or choices, beside NIST's own programs."""

import random
import re
import shutil
import subprocess

import pytest

from tests.support.layouts import lines
from tests.support.places import EXAMPLES


@pytest.fixture
def sctk():
    if not shutil.which("sctk"):
        pytest.skip("NIST's scoring toolkit is not installed (Debian: sctk)")
    return lambda *arguments: subprocess.run(["sctk", *arguments], capture_output=True, text=True, check=True).stdout


def sclite_errors(sctk, *arguments):
    """Of each segment."""
    report = sctk("sclite", *arguments, "-o", "pralign", "stdout")
    return [sum(map(int, counts)) for counts in re.findall(r"Scores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", report)]


def some_words(rng, most):
    return [rng.choice("abcde") for _ in range(rng.randint(0, most))]


def reference(rng, depth=2):
    def piece():
        if depth and rng.random() < 0.25:
            return "{ " + " / ".join(reference(rng, depth - 1) or "@" for _ in range(rng.randint(2, 3))) + " }"
        return rng.choice(["a", "b", "c", "d", "e", "(a)"])

    return " ".join(piece() for _ in range(rng.randint(0, 2 * depth + 2)))


@pytest.mark.parametrize("flags", [([], []), (["--optional-words"], ["-D"])])
def test_never_more_errors_than_sclite_in_trn(cli, write, sctk, flags):
    rng = random.Random(0)
    write("h.trn", lines(f"{' '.join(some_words(rng, 7))} (s_{n:03})" for n in range(300)))
    write("r.trn", lines(f"e {reference(rng)} (s_{n:03})" for n in range(300)))
    theirs = sclite_errors(sctk, "-r", "r.trn", "trn", "-h", "h.trn", "trn", "-i", "spu_id", *flags[1])
    ours = cli("oracle", "h.trn", "-n", 1, "-r", "r.trn", "-m", "wer", "--json", *flags[0]).column("errors")
    assert all(one <= other for one, other in zip(ours, theirs, strict=True))
    assert sum(ours) > 0.9 * sum(theirs)
    assert cli("score", "h.trn", "-r", "r.trn", "-m", "wer", "--json", *flags[0]).records[0]["errors"] == sum(ours)


@pytest.mark.parametrize("seed", range(12))
def test_never_more_errors_than_sclite_by_time(cli, write, sctk, seed):
    rng, stm, ctm = random.Random(seed), [], []
    for recording in ("f A", "f B", "g A"):
        now = 0
        for _ in range(6):
            start, now = now + rng.choice([0, 0, 1]), now + rng.randint(2, 4)
            text = "ignore_time_segment_in_scoring" if rng.random() < 0.15 else reference(rng) if seed % 2 else "a b"
            stm.append(f"{recording} speaker{rng.randrange(2)} {start}.00 {now}.00 {text}")
        starts = sorted(rng.sample(range(0, 100 * now + 100, 25), 20))
        ctm += [f"{recording} {start / 100:.2f} 0.2 {rng.choice('abcde')}" for start in starts]
    write("r.stm", lines(stm)), write("h.ctm", lines(ctm))
    theirs = sum(sclite_errors(sctk, "-r", "r.stm", "stm", "-h", "h.ctm", "ctm"))
    [record] = cli("score", "h.ctm", "-r", "r.stm", "-m", "wer", "--json").records
    assert 0.9 * theirs < record["errors"] <= theirs
    assert sum(one["errors"] for one in record["speakers"]) == record["errors"]


def test_cross_entropy_is_sclites(cli, write, sctk):
    write("r.stm", "f A s 0 9 a b c d e f\n")
    shares = {"a": 0.9, "x": 0.4, "c": 0.7, "d": 0.99, "y": 0.8, "f": 0.2}
    write("h.ctm", lines(f"f A {n}.0 0.5 {word} {share}" for n, (word, share) in enumerate(shares.items())))
    report = sctk("sclite", "-r", "r.stm", "stm", "-h", "h.ctm", "ctm", "-o", "sum", "stdout")
    theirs = float(re.search(r"Sum/Avg.* (-?\d\.\d{3}) ", report)[1])
    assert cli("score", "h.ctm", "-r", "r.stm", "-m", "wer", "--json").records[0]["nce"] == pytest.approx(
        theirs, abs=1e-3
    )


@pytest.mark.parametrize("command", [["best"], ["mbr", "-m", "wer"], ["oracle", "-r", EXAMPLES / "speech/text"]])
def test_the_validator_accepts_our_ctm(cli, write, sctk, command):
    cli(*command, EXAMPLES / "speech/lattices", "--output-format", "ctm", "-o", write("h.ctm", ""))
    assert "Validated" in sctk("ctmValidator", "-i", "h.ctm")


@pytest.mark.parametrize(
    ("ctm", "stm", "message"),
    [
        ("f A 0.1 0.2 a\nf A 0.5 -0.1 b\n", "f A s 0 1 a\n", "h.ctm, line 2: the duration is negative"),
        ("f A 0.1 0.2 a\ng A 0.5 0.1 b\n", "f A s 0 1 a\n", "h.ctm, line 2: the file 'g' is not in r.stm"),
        ("f A 0.1 0.2 a\n", "f A s 0 1 a\nf A s 1 2 { a / b\n", "r.stm, line 2: the braces do not balance"),
        ("f B .1 .2 a\n", "f A s 0 1 a\n", "h.ctm, line 1: the channel 'B' of 'f' is not in r.stm"),
        ("f A 0.1 0.2 a\n", "f A s 2 1 a\n", "r.stm, line 1: the stretch ends before it starts"),
    ],
)
def test_bad_files(cli, write, ctm, stm, message):
    assert message in cli("score", write("h.ctm", ctm), "-r", write("r.stm", stm), "-m", "wer", status=1).err


def test_words_go_to_stretches_by_time_and_totals_to_speakers(cli, write):
    write("r.stm", "f A ann 0 1 a b\nf A gap 1 2 ignore_time_segment_in_scoring\nf A bob 2 3 <o,f0> c d\n")
    write("h.ctm", "f A 0.1 0.2 a\nf A 0.5 0.2 b\nf A 0.7 0.2 c\nf A 1.4 0.2 noise\nf A 2.5 0.2 d\n")
    done = cli("score", "h.ctm", "-r", "r.stm", "-m", "wer", "--level", "speaker", "--json")
    assert {record["speaker"]: record["score"] for record in done.records} == {"ann": 50, "bob": 50}


def test_a_recording_without_words_is_named(cli, write):
    done = cli("score", write("h.ctm", "f 1 0 1 a\n"), "-r", write("r.stm", "f A s 0 1 a\ng A s 0 1 b\n"), "-m", "wer")
    assert "such as 'g A'" in done.err and "[ 1 / 2," in done.err


def test_cleaning(cli, write):
    files = (
        write("h", "Don\u2019t pay 3.50, Rene\u0301!\n"),
        "-r",
        write("r", "don't pay 3.50 ren\u00e9\n"),
        "-m",
        "wer",
    )
    assert cli("score", *files, "--clean", "basic", "-b").lines == ["0.00"]
    pytest.importorskip("whisper_normalizer")
    write("h", "Mr. Grey has twenty one colours.\n"), write("r", "mister gray has 21 colors\n")
    scores = [cli("score", *files, "--clean", name, "-b").lines for name in ("basic", "english")]
    assert scores == [["100.00"], ["0.00"]]


def test_the_commonest_errors(cli, write):
    files = write("h", "a x c\nx d more\nc\n"), "-r", write("r", "a b c\nb d\nc e\n")
    [table] = cli("score", *files, "-m", "wer", "--align", "--json").summary["common_errors"]
    assert table["substitutions"] == [{"reference": "b", "hypothesis": "x", "count": 2}]
    assert [table["insertions"][0]["hypothesis"], table["deletions"][0]["reference"]] == ["more", "e"]


def test_the_manuals_example_of_more_errors(cli, write, sctk):
    write("r.trn", "a b c d e (s_1)\n"), write("h.trn", "x y z a b (s_1)\n")
    assert sclite_errors(sctk, "-r", "r.trn", "trn", "-h", "h.trn", "trn", "-i", "spu_id") == [6]
    assert cli("score", "h.trn", "-r", "r.trn", "-m", "wer", "--json").records[0]["errors"] == 5


def counts(cli, *arguments):
    [record] = cli("score", *arguments, "-m", "wer", "--json").records
    return record["errors"], record["total"]


def test_marks_that_are_no_words(cli, write):
    write("r.stm", "f A s 0 4 <o> <s> go @ on </s>\nf A s 4 9 IgnoreTimeSegmentInScoring\n")
    assert counts(cli, write("h.ctm", "f A 0 1 <s>\nf A 1 1 go\nf A 2 1 on\nf A 5 1 uh\n"), "-r", "r.stm") == (0, 2)
    assert counts(cli, write("h.trn", "go on (s_1)\n"), "-r", write("r.trn", "go @ on (s_1)\n")) == (0, 2)


def test_overlapping_stretches_get_a_warning(cli, write):
    write("h.ctm", "f A 0 1 go\n")
    for start, warns in ((1, True), (1.95, False)):
        write("r.stm", f"f A s 0 2 go\nf A t {start} 3 on\n")
        assert ("overlap, first on line 2" in cli("score", "h.ctm", "-r", "r.stm", "-m", "wer").err) == warns


def test_cross_entropy_with_optional_words_and_odd_confidences(cli, write, sctk):
    write("r.stm", "f A s 0 9 a (uh) (um) b c\n")
    write("h.ctm", "f A 1.0 0.5 a 1.002\nf A 2.0 0.5 b 0.7\nf A 3.0 0.5 c 0.6\nf A 4.0 0.5 x 0.3\n")
    report = sctk("sclite", "-r", "r.stm", "stm", "-h", "h.ctm", "ctm", "-D", "-o", "sum", "stdout")
    theirs = pytest.approx(float(re.search(r"Sum/Avg.* (-?\d\.\d{3}) ", report)[1]), abs=1e-3)
    done = cli("score", "h.ctm", "-r", "r.stm", "-m", "wer", "sclite", "--optional-words", "--json")
    assert done.column("nce") == [theirs] * 2
    assert (
        "from 30 to 90" in cli("score", write("h.ctm", "f A 1 1 a 90\nf A 2 1 x 30\n"), "-r", "r.stm", "-m", "wer").err
    )


def test_alternatives_in_a_ctm_are_refused_where_they_would_be_words(cli, write):
    marked = "f A * * <ALT_BEGIN>\nf A 1 1 a\nf A * * <ALT>\nf A 1 1 b\n"
    files = write("h.ctm", marked + "f A * * <ALT_END>\n"), "-r", write("r.stm", "f A s 0 9 b\n")
    assert counts(cli, *files) == (0, 1)
    assert "only score" in cli("best", *files, status=1).err
    assert "--clean" in cli("score", *files, "-m", "wer", "--clean", "basic", status=2).err
    write("h.ctm", marked)
    assert "never closed" in cli("score", *files, status=1).err


def test_sclites_alignment_is_a_metric_but_gives_no_oracle(cli, write):
    files = write("h", "x y z a b\n"), "-r", write("r", "a b c d e\n"), "-m", "sclite"
    assert cli("score", *files, "-b").lines == ["120.00"]
    assert cli("mbr", *files, "-n", 1, "--json").summary["score"] == 120
    assert "use -m wer" in cli("oracle", *files, "-n", 1, status=2).err


@pytest.mark.parametrize("labels", ["bus -2.5\n42 -1.0", "0 5 b -1.0 bus -3.0\n5 9 f -2.0 42 -2.0", "b bus\ns\nf 42"])
def test_a_numeral_in_an_mlf_is_a_word(cli, write, labels):
    assert cli("best", write("h.mlf", f'#!MLF!#\n"u.rec"\n{labels}\n.\n'), "-n", 1).lines == ["u bus 42"]
