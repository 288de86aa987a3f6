"""The `lattice-eval` command. Commands import their work only when they run, so `--help` stays quick."""

import _thread
import gc
import importlib
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NoReturn

import click

from lattice_eval.cli.terminal import say, show_log
from lattice_eval.errors import LatticeEvalError, UsageError
from lattice_eval.version import __version__

_BAD_DATA, _BAD_USAGE, _INTERRUPTED, _CLOSED_PIPE = 1, 2, 130, 141
_interrupted = threading.Event()


COMMANDS = {
    "generate": "Beams and samples from a model.",
    "oracle": "Best outputs against references.",
    "mbr": "Safest outputs under the model.",
    "calibrate": "Fit the settings of mbr on development data.",
    "best": "The model's best outputs, or samples; with -r, a sweep.",
    "info": "Sizes, path counts, density and entropy.",
    "convert": "Write OpenFst text, PLF, SLF, meshes or Kaldi archives.",
    "draw": "Draw one segment as SVG or DOT.",
    "report": "Write an HTML page of doubtful words, and with -r of scores.",
    "score": "Score outputs against references.",
    "compare": "Test whether systems differ.",
    "correlate": "Check metrics against human scores.",
    "tune": "Tune feature weights towards a metric.",
    "compile": "Compile the code of every usual job ahead of time.",
}


class _Commands(Mapping[str, click.Command]):
    """A command's options are built only when it is looked up."""

    def __getitem__(self, name: str) -> click.Command:
        if name not in COMMANDS:
            raise KeyError(name)
        command = importlib.import_module(f"lattice_eval.cli.commands.{name}").command
        command.short_help = COMMANDS[name]
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="lattice-eval")
def command_line() -> None:
    """Oracles and minimum-Bayes-risk decoding on n-best lists, lattices and forests."""


command_line.commands = _Commands()  # type: ignore[assignment]


def run(arguments: Sequence[str]) -> int:
    """Run a command and return its exit status. No expected failure shows a traceback."""
    try:
        with show_log(), command_line.make_context("lattice-eval", list(arguments)) as context:
            command_line.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as finished:
        return finished.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except LatticeEvalError as error:
        say(f"lattice-eval: error: {error}")
        return _BAD_USAGE if isinstance(error, UsageError) else _BAD_DATA
    except KeyboardInterrupt:
        say("lattice-eval: interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        return _CLOSED_PIPE
    except OSError as error:
        say(f"lattice-eval: error: {error.filename or 'the output'}: {str(error.strerror or error).lower()}")
        return _BAD_DATA
    except MemoryError:
        say("lattice-eval: error: out of memory; prune the input, or lower --jobs or --max-table-bytes")
        return _BAD_DATA
    except Exception:
        # An interrupt inside compiled or foreign code can come out as any error.
        if not _interrupted.is_set():
            raise
        say("lattice-eval: interrupted")
        return _INTERRUPTED
    return 0


def _handle_interrupts() -> None:
    def interrupt(*_: object) -> None:
        _interrupted.set()
        raise KeyboardInterrupt

    def retry_if_swallowed(event: "sys.UnraisableHookArgs") -> None:
        """The compiler's callbacks discard exceptions."""
        if event.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main).start()
        else:
            sys.__unraisablehook__(event)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    sys.unraisablehook = retry_if_swallowed


def main() -> NoReturn:
    # Segments are the unit of parallel work; BLAS threads would only compete with them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and batches make many objects and no cycles; collecting among them would be a tenth of a short run.
    gc.set_threshold(100_000)
    _handle_interrupts()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    status = run(sys.argv[1:])
    if status == 0:
        gc.freeze()
        sys.exit(0)
    # A worker thread inside a kernel cannot be stopped, and a broken stdout would fail again on exit.
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(status)
