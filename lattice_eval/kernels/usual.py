"""The kernels that the usual jobs need. `python -m tests.kernels.record_usual` writes their list, `usual.json`."""

import functools
import json
import os
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lattice_eval.kernels.argument_types import Described

PATH = os.path.join(os.path.dirname(__file__), "usual.json")


class Usual(NamedTuple):
    variants: Sequence[tuple[str, Described]]
    jobs: Sequence[tuple[str, Sequence[int]]]  # each one's `Hints.command`, and its variants in order of first use


@functools.cache
def usual() -> Usual:
    with open(PATH, encoding="utf-8") as file:
        listed = json.load(file)
    return Usual([(path, types) for path, types in listed["variants"]], listed["jobs"])


def likely_next(used: Collection[tuple[str, Described]], command: str) -> list[int]:
    """The variants that at least half of the usual jobs need which are most like this one so far."""
    variants, jobs = usual()
    seen = {number for number, variant in enumerate(variants) if variant in used}
    related = [job for job in jobs if job[0].split()[:1] == command.split()[:1]]
    jobs = [job for job in related if job[0] == command] or related or jobs
    likeness = [len(seen.intersection(needs[: len(used) + 1])) + len(seen.intersection(needs)) for _, needs in jobs]
    alike = [needs for (_, needs), own in zip(jobs, likeness, strict=True) if own == max(likeness) > 0]
    counts = Counter(number for needs in alike for number in needs if number not in seen)
    return [number for number, count in counts.items() if 2 * count >= len(alike)]
