"""Finding a model, placing it on a device, and saying what to do when either fails."""

import ctypes
import hashlib
import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

from lattice_eval.errors import LatticeEvalError, MissingDependencyError, UsageError, one_of, quoted, require

if TYPE_CHECKING:
    import torch

DTYPES = ("float32", "bfloat16", "float16")
_SIGNS_OF_NO_MEMORY = ("out of memory", "can't allocate memory", "not enough memory", "bad_alloc")
NAME_OR_FOLDER = "a name on the Hugging Face hub or a folder, with safetensors weights and no code of its own"
SHOWN_DIGITS = 12
_log = logging.getLogger("lattice_eval")


def neural_package(name: str) -> ModuleType:
    return require(name, "a neural model", 'install the extra: pip install ".[neural]" in the clone')


class Placement(NamedTuple):
    device: "torch.device"
    dtype: "torch.dtype"


def placement(device: str | None, dtype: str) -> Placement:
    """By default, on a CUDA device if there is one."""
    torch = neural_package("torch")
    name = device or ("cuda" if torch.cuda.is_available() else "cpu")
    try:
        place = Placement(torch.device(name), getattr(torch, one_of("dtype", dtype, DTYPES)))
        torch.zeros(1, device=place.device).tolist()
    except (RuntimeError, AssertionError, ImportError) as error:
        cause = _first_line(error)
        raise UsageError(f"the device {quoted(name)} cannot be used ({cause}); give --device cpu") from None
    if place.device.type == "cpu" and dtype != "float32" and not _has_instructions_for(dtype):
        _log.info("this processor has no %s instructions, so --dtype %s will not help, and may be slower", dtype, dtype)
    return place


def _has_instructions_for(dtype: str) -> bool:
    """True if that is not known."""
    flags = {"bfloat16": {"avx512_bf16", "amx_bf16", "bf16"}, "float16": {"avx512_fp16", "amx_fp16", "asimdhp"}}
    path = Path("/proc/cpuinfo")
    return not path.exists() or not flags[dtype].isdisjoint(path.read_text("utf-8").split())


def revision_of(name: str) -> str:
    """The start of the hub's commit; or for a folder, of a SHA-256 digest of its weights."""
    if not os.path.isdir(name):
        with loading(name):
            path = neural_package("transformers.utils").cached_file(name, "config.json")
        return Path(path).parent.name[:SHOWN_DIGITS]
    return digest_of(sorted(Path(name).rglob("*.safetensors")))


def digest_of(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:SHOWN_DIGITS]


@contextmanager
def loading(name: str, advice: str = f"--metric-model takes {NAME_OR_FOLDER}") -> Iterator[None]:
    """Without the library's reports on the layers that are left out, and with a short error."""
    reports = neural_package("transformers").logging
    level, had_bars = reports.get_verbosity(), reports.is_progress_bar_enabled()
    reports.set_verbosity_error()
    if not sys.stderr.isatty():
        reports.disable_progress_bar()
    try:
        with within_memory():
            yield
    except LatticeEvalError:
        raise
    except Exception as error:
        # The libraries have many kinds of error for a bad name or file, and no common base.
        raise MissingDependencyError(
            f"cannot load the model {quoted(name, 100)} ({_first_line(error)}); {advice}"
        ) from error
    finally:
        reports.set_verbosity(level)
        if had_bars:
            reports.enable_progress_bar()


@contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and not any(sign in str(error).lower() for sign in _SIGNS_OF_NO_MEMORY):
            raise
        remedy = "lower --batch-size, or give --dtype bfloat16 or a smaller model"
        raise LatticeEvalError(f"the model ran out of memory; {remedy}") from None


def return_freed_memory() -> None:
    """glibc keeps the holes that small tensors leave between larger ones, and a long run would grow without end."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)


def _first_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].split(". ")[0][:160]
