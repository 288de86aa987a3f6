"""What the command line knows of a job that helps to compile for it. This imports nothing heavy."""

import os
from dataclasses import dataclass


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass
class Hints:
    command: str | None = None
    cores: int | None = None  # if the user has limited them


HINTS = Hints()
