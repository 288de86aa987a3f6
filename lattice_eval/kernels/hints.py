"""What the command line knows of a job that helps to compile for it. This imports nothing heavy."""

import os
from collections.abc import Sequence
from dataclasses import dataclass


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Hints:
    command: str = ""  # and after it the metrics, if any are named
    cores: int | None = None  # if the user has limited them

    def note(self, command: str, metrics: str | Sequence[str] | None, cores: int | None) -> None:
        self.command = " ".join([command, *([metrics] if isinstance(metrics, str) else metrics or ())])
        self.cores = cores


HINTS = Hints()
