"""What every run over a corpus gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from lattice_eval.formats.format import SegmentId

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Run(Generic[Result]):
    results: Sequence[Result] = field(repr=False)  # in input order; empty if they went to `on_result`
    segments: int
    failed: Sequence[SegmentId]  # those that count as empty outputs
