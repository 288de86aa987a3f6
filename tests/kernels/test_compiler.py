"""Calling kernels, and the parts of numba that are not public."""

import os
import subprocess
import sys
import tomllib
from typing import NamedTuple

import numba
import numpy as np
import pytest

from lattice_eval.kernels import cache
from lattice_eval.kernels.instructions import as_matrix, count_ones, trailing_zeros
from lattice_eval.kernels.jit import kernel
from tests.support.places import ROOT


@pytest.fixture(autouse=True)
def _uncached(monkeypatch):
    """The cache is keyed on the package's source, which this file is not part of."""
    monkeypatch.setattr(cache, "load", lambda name: None)
    monkeypatch.setattr(cache, "save", lambda name, code: None)


class Pair(NamedTuple):
    values: np.ndarray
    factor: float


def test_each_type_of_argument_gets_its_own_code():
    @kernel
    def second(pair, negate):
        return pair.values[1] * pair.factor * (-1 if negate else 1)

    numbers = np.arange(10, 20)
    for values in (numbers, numbers.astype(np.int32), numbers[::3], numbers / 4):
        for factor in (2, np.int32(2), 0.5):
            assert second(Pair(values, factor), np.True_) == -values[1] * factor
    assert second(Pair(numbers, 1), False) == 11
    with pytest.raises(OverflowError):
        second(Pair(numbers, 2**70), False)


def test_instructions():
    @kernel
    def combine(flat):
        return 100 * count_ones(as_matrix(flat, 2, 3)[1, 2]) + trailing_zeros(flat[0])

    assert combine(np.array([8, 0, 0, 0, 0, 0b1011, 0])) == 303


def test_a_kernel_that_needs_numbas_runtime_is_refused():
    @kernel
    def reshaped(flat):
        return flat.reshape(2, -1)[1, 0]

    with pytest.raises(TypeError, match="only numba has"):
        reshaped(np.zeros(4))


def test_numba_is_capped_at_the_version_that_these_tests_run_on():
    major, minor = numba.version_info[:2]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f"numba>={major}.{minor},<{major}.{minor + 1}" in project["dependencies"]


def test_the_private_names_that_the_compiler_relies_on():
    from numba.core.codegen import JITCodeLibrary
    from numba.core.registry import cpu_target

    context = cpu_target.target_context
    library = JITCodeLibrary(context.codegen(), "probe")
    wanted = [
        (library, "_optimize_functions _final_module _finalized _linking_libraries _codegen"),
        (context.codegen(), "_create_empty_module _data_layout _tm"),
        (context, "call_internal call_internal_no_propagate add_linking_libs make_array populate_array subtarget"),
        (numba.types.int64, "_code"),
    ]
    assert [name for owner, names in wanted for name in names.split() if not hasattr(owner, name)] == []


def test_a_kernel_outlives_the_module_that_linked_it():
    program = """
import gc, lattice_eval as le
from lattice_eval.kernels import loading
le.score(["a"], ["b"], "wer")
vars(loading).clear()
gc.collect()
print(le.score(["a"], ["b"], "wer").score)
"""
    environment = os.environ | {"PYTHONMALLOC": "debug"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, env=environment, cwd=ROOT)
    assert (done.returncode, done.stdout.strip()) == (0, b"100.0")
