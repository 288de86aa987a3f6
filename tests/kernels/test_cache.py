"""Compiled code on disk is never stale or damaged when it runs."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.places import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses the XDG cache folder")

# A kernel with a constant from another module built in.
PROBE = """
from lattice_eval.kernels.arrays import FULL
from lattice_eval.kernels.jit import kernel

@kernel
def probe(number):
    return FULL * number
"""
PROGRAM = "import sys; from lattice_eval.probe import probe; print(probe(3), 'numba' in sys.modules)"
COMPILED, LOADED = "-3 True", "-3 False"


@pytest.fixture
def package(write):
    copy = shutil.copytree(ROOT / "lattice_eval", "site/lattice_eval", ignore=shutil.ignore_patterns("__pycache__"))
    write(f"{copy}/probe.py", PROBE)
    return Path(copy)


def run(program=PROGRAM, **environment):
    environment |= {"PYTHONPATH": "site", "XDG_CACHE_HOME": os.path.abspath("user"), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return (done.stderr + done.stdout).strip()


def cached():
    return list(Path().rglob("probe_*"))


def test_a_changed_constant_is_compiled_again_and_the_old_code_removed(package):
    assert (run(), run()) == (COMPILED, LOADED)
    arrays = package / "kernels/arrays.py"
    before = arrays.stat()
    arrays.write_text(arrays.read_text().replace("FULL = -1", "FULL = -2"))
    os.utime(arrays, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run() == "-6 True"
    assert len(cached()) == 1


def test_code_is_not_kept_if_the_source_changes_under_a_running_program(package):
    edit = f"open('{package}/errors.py', 'a').write('#')"
    assert run(PROGRAM.replace("print", f"{edit}; print")) == COMPILED
    assert cached() == []


def test_a_damaged_file_is_compiled_again(package):
    run()
    [file] = cached()
    sound = file.read_bytes()
    for damaged in (sound[:100] + bytes(200) + sound[300:], sound[:-9]):
        file.write_bytes(damaged)
        assert (run(), run()) == (COMPILED, LOADED)


def test_a_read_only_install_uses_the_cache_that_it_has(package):
    run()
    # Permissions do not stop root, so every way of writing is made to fail.
    forbid = "import os; os.makedirs = os.replace = None; "
    assert run(forbid + PROGRAM) == LOADED


def test_an_install_that_cannot_be_written_uses_the_users_folder(package, write):
    write(f"{package}/__pycache__", "a file, so that no folder can be made")
    assert (run(), run()) == (COMPILED, LOADED)
    assert cached()[0].parts[0] == "user"


def test_the_folder_can_be_chosen_and_one_that_cannot_be_written_gets_a_warning(package, write):
    assert run(NUMBA_CACHE_DIR="chosen") == COMPILED
    assert cached()[0].parts[0] == "chosen"
    assert "cannot be cached" in run(NUMBA_CACHE_DIR=write("file", ""))


def test_bounds_checking_has_its_own_code(package, write):
    write(f"{package}/probe.py", PROBE.replace("FULL * number", "number[2]"))
    program = "import numpy; from lattice_eval.probe import probe; print(probe(numpy.arange(9)[:2]))"
    assert run(program) == "2"
    with pytest.raises(AssertionError, match="IndexError"):
        run(program, NUMBA_BOUNDSCHECK="1")
