"""No input is replaced, no finished work is dropped, and no draft is left."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.support import samples
from tests.support.places import COMMAND

LISTS = "".join(json.dumps({"candidates": [text, "b"]}) + "\n" for text in ("a", "a a", "last"))
METRIC = """import os
def f(hypotheses, references):
    if "last" in hypotheses and os.path.exists("full"):
        raise MemoryError("out of memory")
    return [float(one == other) for one, other in zip(hypotheses, references)]
"""


@pytest.mark.parametrize(
    "command",
    [
        "score hyp -r ref -o ref",
        "score hyp -r ref -o ./link",
        "score hyp -r ref -o hard",
        "score systems -r ref -o systems/a.txt",
        "best lists -o lists",
        "best x.scp -o x.ark",
        "best x.ark --symbols words -o words",
        "convert x.ark --to openfst --write-symbols x.ark",
        "mbr lists -m guarded.py:f -o guarded.py",
        "best out.partial -o out --json",
    ],
)
def test_no_output_replaces_an_input(cli, write, command):
    files = dict.fromkeys(["hyp", "ref", "systems/a.txt", "systems/b.txt"], "a\n") | {
        "lists": LISTS,
        "out.partial": LISTS,
    }
    files |= {
        "x.ark": samples.TEXTS["kaldi"],
        "x.scp": "utt1 x.ark:5\n",
        "words": samples.SYMBOLS,
        "guarded.py": METRIC,
    }
    for name, content in files.items():
        write(name, content)
    os.symlink("ref", "link"), os.link("ref", "hard")
    assert "would replace" in cli(*command.split(), status=2).err
    assert {name: Path(name).read_text() for name in files} == files


def test_an_earlier_output_in_the_folder_of_inputs_is_replaced(cli, write):
    write("systems/a.txt", "a\n"), write("ref", "a\n")
    for _ in range(2):
        cli("score", "systems", "-r", "ref", "-o", "systems/scores.txt")
    assert "scores" not in Path("systems/scores.txt").read_text()


def shell(line):
    return subprocess.run(f"{' '.join(COMMAND)} {line}", shell=True, capture_output=True, text=True, check=False)


def test_standard_input_counts_as_its_file(write):
    write("lists", LISTS)
    assert shell("best - -o lists < lists").returncode == 2 and Path("lists").read_text() == LISTS


def test_dev_stdout_appends(write):
    write("lists", LISTS), write("log", "earlier\n")
    assert shell("best lists --json -o /dev/stdout >> log").returncode == 0
    assert Path("log").read_text().startswith('earlier\n{"id": 0')


def test_outputs_on_standard_input_as_in_sacrebleu(write):
    write("ref", "a b\nc d\n"), write("one", "a x\nc d\n"), write("two", "a b\tx x\nc d\tx x\n")
    assert shell("score ref -m wer -b < one").stdout.split() == ["25.00"]
    assert shell("score ref -m wer -b < two").stdout.split() == ["0.00", "100.00"]
    assert shell("score ref < /dev/null").returncode == 2


@pytest.fixture
def interrupted(cli, write):
    """The command, which has failed in the user's metric on the last segment."""
    write("lists", LISTS), write("costly.py", METRIC), write("full", "")
    command = "mbr lists -m costly.py:f --json -o out"
    assert "2 finished segments are kept" in shell(command).stderr
    os.remove("full")
    return command


def test_the_journal_survives_the_users_metric(interrupted):
    assert "resuming after 2" in shell(f"{interrupted} --resume --batch-size 1").stderr
    assert len(Path("out").read_text().splitlines()) == 4


def test_resuming_refuses_a_changed_metric(interrupted, write):
    write("costly.py", METRIC.replace("==", "!="))
    assert "the metric's file costly.py changed" in shell(f"{interrupted} --resume").stderr


def test_a_run_that_finishes_nothing_leaves_the_journal(interrupted, cli, write):
    before = Path("out.partial").read_bytes()
    cli("best", write("bad", '{"candidates": 7}\n'), "--json", "-o", "out", status=1)
    assert Path("out.partial").read_bytes() == before


def test_drafts_of_killed_runs_are_cleared_and_live_ones_kept(cli, write):
    import fcntl

    stale, live = [".out.1.part", ".other.999999999.part/1.slf"], [".out.2.part", ".other.1.part"]
    for name in (*stale, *live):
        write(name, "")
    with open(live[0]) as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        cli("best", write("lists", LISTS), "-o", "out")
    assert set(os.listdir()) == {*live, "lists", "out"}
