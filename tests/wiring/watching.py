"""Ways to see options that change no result. Each yields a list of what it has seen."""

import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from difflib import SequenceMatcher
from unittest import mock

import pytest

_call_sizes = []


def likeness(hypotheses, references, sources):
    """A utility that prefers the source to the reference, if it has one."""
    _call_sizes.append(len(hypotheses))
    wanted = [source or text for source, text in zip(sources or references, references, strict=True)]
    return [SequenceMatcher(None, *pair).ratio() for pair in zip(hypotheses, wanted, strict=True)]


@contextmanager
def utility_calls():
    _call_sizes.clear()
    yield _call_sizes


@contextmanager
def pool_sizes():
    sizes = []

    class Pool(ThreadPoolExecutor):
        def __init__(self, size):
            sizes.append(size)
            super().__init__(size)

    # With a second thread alive nothing is forked, so there is only one kind of pool to stand in for.
    with mock.patch("threading.active_count", lambda: 2), mock.patch("concurrent.futures.ThreadPoolExecutor", Pool):
        yield sizes


@contextmanager
def cluster_addresses():
    """No connection is made."""
    addresses = []

    def client(address, **_):
        addresses.append(address)
        return mock.MagicMock(nthreads=lambda: {"worker": 1}, get_executor=lambda **_: threads)

    with ThreadPoolExecutor(1) as threads, pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "distributed", mock.Mock(Client=client, KilledWorker=RuntimeError))
        yield addresses


@contextmanager
def compositions():
    pynini = pytest.importorskip("pynini")
    with mock.patch.object(pynini, "compose", wraps=pynini.compose) as compose:
        yield compose.call_args_list
