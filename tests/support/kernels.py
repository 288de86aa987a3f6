from contextlib import contextmanager
from unittest.mock import patch

import pytest

from lattice_eval.kernels.jit import Kernel
from lattice_eval.kernels.variants import Variant, has_own_compiler

needs_own_compiler = pytest.mark.skipif(not has_own_compiler(), reason="numba's public compiler is in use")


@contextmanager
def watching_kernels():
    """Yields the variants that are called inside, in order of first use."""
    used, call = [], Kernel.__call__

    def watched(kernel, *arguments):
        if (listing := Variant(kernel.function, arguments).listing) not in used:
            used.append(listing)
        return call(kernel, *arguments)

    with patch.object(Kernel, "__call__", watched):
        yield used
