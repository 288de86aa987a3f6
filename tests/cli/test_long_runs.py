"""Runs that are interrupted, resumed, or spread over workers."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import pytest

import lattice_eval as le
from tests.support.places import COMMAND, EXAMPLES, ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's signals and devices")

# The run can be held at segment 40, and its calls counted, without any timing.
UTILITY = """
import os, pathlib, signal, time
HERE = pathlib.Path(__file__).parent
def score(hypotheses, references):
    with open(HERE / "calls", "a") as file:
        print(hypotheses[0], file=file)
    if hypotheses[0] == "s40":
        if (HERE / "die").exists():
            (HERE / "die").unlink()
            os.kill(os.getpid(), signal.SIGKILL)
        while (HERE / "hold").exists():
            time.sleep(0.01)
    return [len(text) for text in hypotheses]
"""


@pytest.fixture
def job(write, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    write("long_run_utility.py", UTILITY)
    write("list", "".join(f"s{number}\nlonger s{number}\n" for number in range(70)))
    return [*COMMAND, "mbr", "list", "-n", "2", "-m", f"{tmp_path}/long_run_utility.py:score", "--json"]


def run(command, status=0, **options):
    done = subprocess.run(command, capture_output=True, **options)
    assert done.returncode == status, done.stderr
    assert b"Traceback" not in done.stderr
    return done


def interrupt(command, number):
    Path("hold").touch()
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not (os.path.exists("calls") and "s40" in Path("calls").read_text()):
            time.sleep(0.02)
        process.send_signal(number)
        errors = process.stderr.read()
    os.remove("hold")
    os.remove("calls")
    assert b"Traceback" not in errors
    return process.returncode


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)])
def test_resume_gives_the_same_bytes_without_redoing_work(job, number, status):
    assert interrupt([*job, "-o", "out"], number) == status
    assert [name for name in os.listdir() if "out" in name] == ["out.partial"]
    with open("out.partial", "a") as file:
        file.write('{"records": [{"id"')
    run([*job, "-o", "out", "--resume"])
    assert Path("calls").read_text().split()[0] == "s40"
    assert Path("out").read_bytes() == run(job).stdout
    assert not os.path.exists("out.partial")


def test_resume_refuses_other_inputs_or_settings(job, write):
    interrupt([*job, "-o", "out"], signal.SIGINT)
    assert b"the setting seed changed" in run([*job, "-o", "out", "--resume", "--seed", "1"], 1).stderr
    write("list", Path("list").read_text().replace("s1\n", "t1\n"))
    assert b"the input list changed" in run([*job, "-o", "out", "--resume"], 1).stderr
    assert os.path.exists("out.partial")
    assert b"--resume needs" in run([*job, "--resume"], 2).stderr


def test_a_journal_in_format_1_still_resumes(cli, write):
    digest = "911169ddaaf146aff539f58c26c489af3b892dff0fe283c1c264c65ae5aa59a2"
    settings = {"command": "best", "as_json": True, "lines_per_segment": 1}
    journal = [
        {"unfinished": 1, "settings": settings, "files": [["list", digest]]},
        {"records": [{"id": 0, "text": "kept"}], "tallies": {}, "failure": None, "used_weights": [], "notes": []},
    ]
    write("out.partial", "".join(json.dumps(line) + "\n" for line in journal))
    cli("best", write("list", "a\nb\n"), "-n", 1, "--json", "-o", "out", "--resume")
    assert [json.loads(line).get("text") for line in Path("out").read_text().splitlines()] == ["kept", "b", None]


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_closed_pipe_ends_quietly(jobs):
    command = [*COMMAND, "best", EXAMPLES / "speech/lattices", "--sample", "3000", "-j", jobs]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, cwd=ROOT) as process:
        process.stdout.readline()
        process.stdout.close()
        assert b"rror" not in process.stderr.read()
    assert process.returncode == 141


def test_a_full_disk_leaves_nothing_that_looks_complete(job):
    import resource

    plain = [*COMMAND, "best", "list", "-n", "2", "--sample", "20"]
    expected = run([*plain, "--json"]).stdout
    assert b"no space left" in run([*plain, "-o", "/dev/full"], 1).stderr
    capped = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (9000, 9000))
    for extra in ([], ["--json"]):
        assert b"out" in run([*plain, *extra, "-o", "out"], 1, preexec_fn=capped).stderr
    assert [name for name in os.listdir() if "out" in name] == ["out.partial"]
    run([*plain, "--json", "-o", "out", "--resume"])
    assert Path("out").read_bytes() == expected


def oracle_text(segment):
    return le.oracle(segment.space, segment.references, "wer").text


@pytest.mark.parametrize("make", [ThreadPoolExecutor, partial(ProcessPoolExecutor, mp_context=get_context("spawn"))])
def test_any_executor(make):
    inputs = (EXAMPLES / "speech/lattices", EXAMPLES / "speech/text")
    with make(2) as executor:
        assert list(le.map_segments(oracle_text, *inputs, executor=executor)) == list(
            le.map_segments(oracle_text, *inputs)
        )


def test_a_dask_cluster_gives_the_same_bytes_even_when_a_worker_dies(job):
    distributed = pytest.importorskip("distributed")
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    speech = [*COMMAND, "oracle", EXAMPLES / "speech/lattices", "-r", EXAMPLES / "speech/text", "--json"]
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        for command in (speech, job):
            expected = run([*command, "--jobs", "1"]).stdout
            Path("die").touch()
            assert run([*command, "--scheduler", cluster.scheduler_address]).stdout == expected
            survived = os.path.exists("die")
            Path("die").unlink(missing_ok=True)
    assert not survived


def test_remote_workers_are_sent_file_names_not_content(write):
    from lattice_eval.corpus.inputs.opening import open_inputs
    from lattice_eval.settings.inputs import InputOptions

    inputs = open_inputs(write("0", "0 ||| a ||| f=1 ||| 0\n"), None, InputOptions(), None)
    [task] = inputs.tasks()
    sent = task.for_remote_worker().pending
    assert sent.chunk.content is None
    assert sent.load(inputs.reading).space.best().text == "a"


def test_the_progress_bar_shows_on_a_terminal():
    import pty

    ours, theirs = pty.openpty()
    command = [*COMMAND, "best", EXAMPLES / "speech/lattices"]
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=theirs, cwd=ROOT, env=os.environ | {"TERM": "xterm"})
    os.set_blocking(ours, False)
    assert b"4/4" in b"".join(iter(lambda: open(ours, "rb", 0, closefd=False).read(65536), None))  # noqa: SIM115
    assert done.stdout.count(b"\n") == 4
