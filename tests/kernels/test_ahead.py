"""Compiling kernels before they are needed, side by side, and with numba's public compiler."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from lattice_eval.kernels import usual
from lattice_eval.kernels.variants import Variant
from tests.support.kernels import needs_own_compiler
from tests.support.places import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="assistants need POSIX")

# Each compilation leaves a note of who did it. The first is slow, so that an assistant has time for the others.
PROBES = """
import os, sys, time
from lattice_eval.kernels import cache, hints
from lattice_eval.kernels.jit import kernel

def noted(key, code, save=cache.save):
    is_assistant = sys.argv[0].endswith("assistants.py")
    print(key.name.split("_")[0], is_assistant, file=open("notes", "a"))
    deadline = time.monotonic() + 120
    waits = os.environ.get("WAIT") and not is_assistant
    while waits and "True" not in open("notes").read() and time.monotonic() < deadline:
        time.sleep(0.05)
    save(key, code)

cache.save = noted
""" + "".join(f"\n@kernel\ndef {name}(x): return x + {n}\n" for n, name in enumerate(["one", "two", "three"]))
JOB = "from lattice_eval.probes import *; hints.HINTS.cores = {}; print(one(1), two(1), three(1))"


@pytest.fixture
def run(write):
    copy = shutil.copytree(ROOT / "lattice_eval", "site/lattice_eval", ignore=shutil.ignore_patterns("__pycache__"))
    write(f"{copy}/probes.py", PROBES)
    listed = [[f"lattice_eval.probes:{name}", ["builtins:tuple", "int"]] for name in ("one", "two", "three")]
    write(f"{copy}/kernels/usual.json", json.dumps({"variants": listed, "jobs": [["mbr", [0, 1, 2]]]}))

    def call(*arguments, status=0, **environment):
        Path("notes").write_text("")
        environment |= {"PYTHONPATH": "site", "XDG_CACHE_HOME": os.path.abspath("user")}
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, env=environment)
        assert done.returncode == status, done.stderr
        return (done.stdout + done.stderr).strip(), sorted(Path("notes").read_text().splitlines())

    return call


@needs_own_compiler
def test_a_job_shares_its_compiling_with_an_assistant(run):
    printed, notes = run("-c", JOB.format(2), WAIT="1")
    assert printed == "1 2 3" and len(notes) == 3 and {"one False", "three True"} <= set(notes)
    assert run("-c", JOB.format(2)) == ("1 2 3", [])


@needs_own_compiler
@pytest.mark.parametrize("jobs", [1, 2])
def test_compile_prepares_the_usual_kernels(run, write, jobs):
    command = ("-m", "lattice_eval", "compile", "-j", str(jobs))
    printed, notes = run(*command, WAIT="1" * (jobs - 1))
    assert printed == "3 kernels are ready; 3 of them were compiled now"
    assert len(notes) == 3 and ("three True" in notes) == (jobs == 2)
    assert run("-c", JOB.format(1)) == ("1 2 3", []) and "0 of them" in run(*command)[0]
    assert "cannot be cached" in run(*command, status=1, NUMBA_CACHE_DIR=write("file", ""))[0]


def test_the_public_compiler_has_a_cache_that_sees_edits(run):
    public, command = {"LATTICE_EVAL_COMPILER": "numba"}, ("-m", "lattice_eval", "compile")
    assert ["3 of them" in run(*command, **public)[0] for _ in range(2)] == [True, False]
    assert run("-c", JOB.format(2), **public) == ("1 2 3", [])
    probes = Path("site/lattice_eval/probes.py")
    before = probes.stat()
    probes.write_text(probes.read_text().replace("x + 2", "x + 7"))
    os.utime(probes, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run("-B", "-X", "pycache_prefix=elsewhere", "-c", JOB.format(2), **public)[0] == "1 2 8"


def test_every_usual_variant_can_be_made():
    listed = usual.usual().variants
    assert len(listed) > 50 and [Variant.of(*one).listing for one in listed] == listed


def test_the_next_kernels_are_those_of_the_jobs_most_like_this_one(monkeypatch):
    variants = [(name, "int") for name in "abcdef"]
    jobs = [("mbr", [0, 1, 2]), ("mbr", [0, 3]), ("mbr", [0, 1, 4]), ("oracle", [0, 5]), ("oracle wer", [0, 3])]
    monkeypatch.setattr(usual, "usual", lambda: usual.Usual(variants, jobs))
    assert usual.likely_next(variants[:1], "mbr") == [1]
    assert usual.likely_next(variants[:2], "mbr") == [2, 4]
    assert usual.likely_next(variants[:1], "oracle") == [5]
    assert usual.likely_next(variants[:1], "oracle wer") == [3]
    assert usual.likely_next(variants[:1], "oracle bleu") == [5, 3]
    assert usual.likely_next([("unknown", "int")], "") == []
