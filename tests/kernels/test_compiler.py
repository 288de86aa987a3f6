"""Calling kernels, and the parts of numba that are not public."""

import os
import subprocess
import sys
from typing import NamedTuple

import numba
import numpy as np
import pytest

from lattice_eval.kernels import variants
from lattice_eval.kernels.argument_types import describe, example_of
from lattice_eval.kernels.fingerprints import fingerprint
from lattice_eval.kernels.instructions import (
    any_above,
    as_matrix,
    count_ones,
    load,
    minus,
    plus,
    spread_as,
    store,
    sum_of,
    trailing_zeros,
    weighted,
)
from lattice_eval.kernels.jit import kernel
from tests.support.kernels import needs_own_compiler
from tests.support.places import ROOT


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


def test_rows_and_builtins_behave_as_in_python():
    def mixed(narrow, floats, flags, place):
        narrow[place], flags[place] = max(narrow[0], place, -7), floats[place] > 1
        floats[place] = min(floats[0], narrow[-2]) + int(floats[place]) + int(flags[place])
        return max(floats[place], place)

    compiled = kernel(mixed)
    for place in range(-3, 3):
        ours, plain = ([np.array([-2, 5, 9], np.int32), np.array([7.5, -2.5, 1.5]), np.zeros(3, bool)] for _ in "ab")
        assert compiled(*ours, place) == mixed(*plain, place)
        assert all(map(np.array_equal, ours, plain))


def test_a_record_is_known_by_its_fields():
    records = np.zeros(2, np.dtype([("count", np.int32), ("total", np.float64)], align=True))
    assert example_of(describe(records)).dtype == records.dtype
    by_count, by_total = (lambda rows: rows[0]["count"]), (lambda rows: rows[0]["total"])
    assert fingerprint(by_count) != fingerprint(by_total)


def test_instructions():
    @kernel
    def combine(flat):
        return 100 * count_ones(as_matrix(flat, 2, 3)[1, 2]) + trailing_zeros(flat[0])

    assert combine(np.array([8, 0, 0, 0, 0, 0b1011, 0])) == 303


@needs_own_compiler
def test_a_kernel_that_needs_numbas_runtime_is_refused():
    @kernel
    def reshaped(flat):
        return flat.reshape(2, -1)[1, 0]

    with pytest.raises(TypeError, match="only numba has"):
        reshaped(np.zeros(4))


def test_private_parts_are_used_only_on_the_versions_that_are_tested(monkeypatch):
    monkeypatch.delenv("LATTICE_EVAL_COMPILER", raising=False)
    for tested, is_used in ((["{}.{}".format(*numba.version_info)], True), (["0.1"], False)):
        monkeypatch.setattr(variants, "TESTED_NUMBA", tested)
        assert variants.has_own_compiler.__wrapped__() == is_used


def test_sums_of_small_lanes_stop_at_the_ends():
    @kernel
    def combine(row, weights):
        store(row, 0, plus(load(row, 0), spread_as(row, 1e9)))
        store(row, 16, minus(load(row, 16), spread_as(row, 32767.0)))
        return sum_of(weighted(load(row, 0), weights, 0)) * any_above(load(row, 0), load(row, 16))

    row, weights = np.arange(-16, 16, dtype=np.int16)[::-1].copy(), np.arange(16.0)
    row[3] = -5
    assert combine(row, weights) == 32767 * weights.sum() - 15
    assert row[16:].tolist() == [-32768] * 16


@needs_own_compiler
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
        (numba.core.lowering.Lower, "lower_getitem lower_setitem _cast_var"),
        (numba.core.errors, "_termcolor_inst"),
    ]
    assert [name for owner, names in wanted for name in names.split() if not hasattr(owner, name)] == []


@needs_own_compiler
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
