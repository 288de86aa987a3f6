"""Messages and progress on stderr. Users' text cannot steer the terminal."""

import logging
import shutil
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from lattice_eval.text import inert

_REDRAW_SECONDS = 0.1


def terminal_width() -> int:
    return shutil.get_terminal_size((120, 24)).columns


def say(text: str) -> None:
    print(inert(text), file=sys.stderr, flush=True)


class _Notes(logging.Handler):
    """Shows each distinct message once, though many segments may give it."""

    def __init__(self) -> None:
        super().__init__()
        self._shown: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._shown:
            self._shown.add(message)
            say(f"lattice-eval: {'warning' if record.levelno >= logging.WARNING else 'note'}: {message}")


@contextmanager
def show_log() -> Iterator[None]:
    log, handler = logging.getLogger("lattice_eval"), _Notes()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


@contextmanager
def progress(total: Callable[[], int | None], done: int, writes_stdout: bool) -> Iterator[Callable[..., None]]:
    """Yields a function to call with each number of finished segments, and any remark. It needs a terminal."""
    if not sys.stderr.isatty():
        yield lambda count, remark="": None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    columns = (BarColumn(), MofNCompleteColumn(), TimeElapsedColumn(), TimeRemainingColumn(), "{task.description}")
    # Results on the same terminal are printed above the bar.
    above = writes_stdout and sys.stdout.isatty()
    console = Console(stderr=True, soft_wrap=True)
    # Without a thread of its own to redraw it, the bar is safe when workers are forked.
    with Progress(*columns, console=console, transient=True, redirect_stdout=above, auto_refresh=False) as bar:
        task, drawn = bar.add_task("", total=total(), completed=done), 0.0

        def advance(count: int, remark: str = "") -> None:
            nonlocal drawn
            bar.update(task, advance=count, description=remark)
            if time.monotonic() > drawn + _REDRAW_SECONDS:
                bar.refresh()
                drawn = time.monotonic()

        yield advance


@contextmanager
def late_progress() -> Iterator[Callable[[int, int], None]]:
    """Yields a function to call with what is done and the total. Each count that starts again has a new bar."""
    with ExitStack() as stack:
        advance, shown = None, 0

        def show(done: int, total: int) -> None:
            nonlocal advance, shown
            if advance is None or done <= shown:
                stack.close()
                advance, shown = stack.enter_context(progress(lambda: total, 0, False)), 0
            advance(done - shown)
            shown = done
            if done == total:
                stack.close()

        yield show
