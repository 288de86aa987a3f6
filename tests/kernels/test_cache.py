"""Compiled code on disk is never stale or damaged when it runs."""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.kernels import needs_own_compiler
from tests.support.places import ROOT

pytestmark = [pytest.mark.skipif(os.name != "posix", reason="uses the XDG cache folder"), needs_own_compiler]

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


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_only_an_edit_to_what_a_kernel_uses_compiles_it_again(package, write):
    helper = Path(
        write(
            f"{package}/helper.py", "from lattice_eval.kernels.jit import inline\n@inline\ndef same(x): return x + 0\n"
        )
    )
    probe = package / "probe.py"
    edit(probe, "return FULL * number", "return same(FULL) * number * text.STEP")
    edit(probe, "@kernel", "from lattice_eval import text\nfrom lattice_eval.helper import same\n@kernel")
    edit(package / "text.py", "EPSILON =", "STEP = 1\nEPSILON =")
    assert run() == COMPILED
    edit(package / "cli/main.py", "import gc", "import gc, json")
    edit(package / "text.py", '"<eps>"', '"<e>"')
    edit(probe, "@kernel", "# A comment.\ndef other(): pass\n@kernel")
    assert run() == LOADED
    edit(helper, "x + 0", "x + 3")
    assert run() == "6 True"
    edit(package / "text.py", "STEP = 1", "STEP = 2")
    assert run() == "12 True"


def test_fields_that_change_places_are_compiled_again(package):
    edit(package / "probe.py", "FULL * number", "number.one")
    edit(
        package / "probe.py", "@kernel", "import collections\nTwo = collections.namedtuple('Two', 'one other')\n@kernel"
    )
    program = "from lattice_eval.probe import *; print(probe(Two(one=1, other=2)))"
    assert run(program) == "1"
    edit(package / "probe.py", "one other", "other one")
    assert run(program) == "1"


@pytest.mark.parametrize(("name", "is_shared"), [("generic", True), ("x86-64", False), ("", False)])
def test_code_for_another_processor_is_never_run(package, name, is_shared):
    if name == "x86-64" and platform.machine() != "x86_64":
        pytest.skip("that is not a name for this processor")
    chosen = {"NUMBA_CPU_NAME": name} if name else {}
    elsewhere = "from llvmlite import binding as b; b.get_host_cpu_features = lambda: b.FeatureMap(sse2=True); "
    assert run(**chosen) == COMPILED
    assert run(elsewhere + PROGRAM, **chosen) == (LOADED if is_shared else COMPILED)


def test_a_changed_constant_is_compiled_again_and_the_old_code_removed(package):
    assert (run(), run()) == (COMPILED, LOADED)
    arrays = package / "kernels/arrays.py"
    before = arrays.stat()
    arrays.write_text(arrays.read_text().replace("FULL = -1", "FULL = -2"))
    os.utime(arrays, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run() == "-6 True"
    assert len(cached()) == 1


def test_code_is_not_kept_if_the_compiler_changes_under_a_running_program(package):
    change = f"open('{package}/kernels/compiler/entry.py', 'a').write('#')"
    assert run(PROGRAM.replace("print", f"{change}; print")) == COMPILED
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
