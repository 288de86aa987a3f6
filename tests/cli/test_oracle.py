import os
import subprocess
import sys

import pytest

from tests.support import samples
from tests.support.places import COMMAND, EXAMPLES, ROOT

LISTS = "0 ||| a x c ||| f=1 ||| -1\n0 ||| a b c ||| f=1 ||| -2\n1 ||| d ||| f=1 ||| -1\n1 ||| d e f g ||| f=1 ||| -2\n"
ARCHIVE = "u1 \n0 1 a 1,1,\n1\n\nu2 \n0 1 b 1,1,\n1\n\n"


def test_records_summary_and_kaldi_line(cli, write):
    done = cli("oracle", write("l", LISTS), "-r", write("r", "a b c\nd e f\n"), "-m", "wer", "--json")
    assert done.column("text") == ["a b c", "d e f g"]
    assert done.column("errors") == [0, 1]
    assert done.records[1].keys() >= {"id", "text", "score", "model_score", "exact", "bound", "gain", "total"}
    assert (done.summary["score"], done.summary["baseline"]) == pytest.approx((100 / 6, 50))
    assert (done.summary["segments"], done.summary["exact"]) == (2, 2)
    assert "%WER 16.67 [ 1 / 6, 1 ins, 0 del, 0 sub ]\n" in done.err


def test_model_weight(cli, write):
    done = cli("oracle", write("l", LISTS), "-r", write("r", "a b c\nd e f\n"), "--model-weight", 9)
    assert done.lines == ["a x c", "d"]


@pytest.mark.parametrize("references", ["u2 b\nu1 a\n", "b (u2)\na (u1)\n"])
def test_keyed_references_pair_by_key_and_key_the_output(cli, write, references):
    done = cli("oracle", write("ark", ARCHIVE), "-r", write("text", references))
    assert done.lines == ["u1 a", "u2 b"]
    assert "100.00" in done.err


@pytest.mark.parametrize("first", [0, 1])
def test_numbers_pair_by_number_not_by_file_order(cli, write, first):
    files = [write(f"{first + 1}.fst", "0 1 b\n1\n"), write(f"{first}.fst", "0 1 a\n1\n")]
    assert cli("oracle", *files, "-r", write("r", "a\nb\n\n\n"), "--json").summary["score"] == 100


def test_a_subset_needs_partial(cli, write):
    arguments = ["oracle", write("2.fst", "0 1 b\n1\n"), "-r", write("r", "a\nb\nc\n"), "--json"]
    assert "--partial" in cli(*arguments, status=1).err
    assert cli(*arguments, "--partial").summary["score"] == 0
    assert cli(*arguments, "--partial", "--first-id", 1).summary["score"] == 100


@pytest.mark.parametrize(
    ("space", "references", "message"),
    [
        (LISTS, "a\n", "r has 1 lines, for numbers from 0 (--first-id), and the input has 2 segments"),
        (LISTS, "a\nb\nc\n", "r: it has 3 references but the input has 2 segments"),
        (ARCHIVE, "u1 a\n", "segment u2: r has no reference with this key"),
        (ARCHIVE, "u1 a\nu2 b\nu3 c\n", "none for key 'u3'"),
        (ARCHIVE, "u1 a\nu1 b\n", "r, line 2: the key 'u1' comes twice"),
        (ARCHIVE, "utt_1 a\nutt_2 b\n", "are not those of r ('utt_1')"),
        (LISTS, "0 5 6\n1 7\n", "--ref-format"),
    ],
)
def test_references_that_do_not_pair_leave_no_output(cli, write, space, references, message):
    assert message in cli("oracle", write("s", space), "-r", write("r", references), "-o", "out", status=1).err
    assert sorted(os.listdir()) == ["r", "s"]


def test_only_a_line_feed_ends_a_reference(cli, write):
    done = cli("oracle", write("l", LISTS), "-r", write("r", "a b\rc\nd\u2028e f g\n"), "--json")
    assert done.summary["score"] == 100


@pytest.mark.parametrize(("references", "segments"), [("a\n", 1), ("a\nb\n", 2)])
def test_references_decide_whether_a_last_blank_plf_line_is_a_segment(cli, write, references, segments):
    done = cli("oracle", write("p", "((('a', 0, 1),),)\n\n"), "-r", write("r", references), "--json")
    assert done.summary["segments"] == segments


def test_on_error_empty_keeps_the_segment_in_the_totals(cli, write):
    arguments = [write("l", LISTS.replace("-2\n1", "nan\n1")), "-r", write("r", "a b c\nd e f\n"), "-m", "wer"]
    done = cli("oracle", *arguments, "--on-error", "empty", "--json")
    assert done.column("errors") == [3, 1]
    assert (done.summary["failed"], done.summary["exact"]) == ([0], 1)
    assert "l, line 2, segment 0: a score is NaN" in done.err


def test_references_inside_the_input(cli, write):
    assert cli("oracle", write("f", samples.TEXTS["fairseq"]), "--json").summary["score"] == 100


@pytest.mark.parametrize("extra", [[], ["-r", "l", "-m", "nonsense"], ["-r", "l", "-m", "wer", "--alpha", 2]])
def test_bad_usage_exits_with_2(cli, write, extra):
    assert "error" in cli("oracle", write("l", LISTS), *extra, status=2).err


def test_output_does_not_depend_on_jobs():
    command = [*COMMAND, "oracle", EXAMPLES / "speech/lattices", "-r", EXAMPLES / "speech/text", "--json", "--jobs"]
    one, three = (subprocess.run([*command, n], capture_output=True, check=True, cwd=ROOT).stdout for n in "13")
    assert one == three
    assert one.count(b"\n") == 5


def test_standard_input_in_a_locale_that_is_not_utf8():
    ascii_locale = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    text = "0 ||| žlutý kůň ||| f=1 ||| 0\n".encode()
    done = subprocess.run([*COMMAND, "best", "-"], input=text, capture_output=True, env=ascii_locale, cwd=ROOT)
    assert done.stdout == "žlutý kůň\n".encode()


def test_help_loads_nothing_heavy():
    script = (
        "import sys; from lattice_eval.cli.main import command_line, run\n"
        "for name in ['--help', *command_line.commands]: assert run([name, '--help']) == 0\n"
        "sys.exit(str({'numba', 'pynini', 'numpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT).stderr == "set()\n"
