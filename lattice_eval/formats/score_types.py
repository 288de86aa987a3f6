"""Scores whose sense the file does not state: turning them into logs, and noticing when they seem to be no logs."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk, Format, ReadOptions, ScoreType
from lattice_eval.kernels.arrays import Floats
from lattice_eval.spaces.space import LOG_OF_ZERO

_MOST_SEGMENTS, _MOST_BYTES = 20, 1 << 16
_ROUNDING = 0.01  # logs of probabilities are sometimes a hair above 0


def as_logs(scores: Sequence[float] | Floats, kind: ScoreType | None) -> Floats:
    values = np.asarray(scores, np.float64)
    if kind != "probability":
        return 0.0 - values if kind == "cost" else values
    if (values < 0).any():
        raise InputError(f"a probability is negative ({values.min():g}), so --score-type probability cannot be right")
    return np.log(values, out=np.full(values.shape, LOG_OF_ZERO), where=values != 0)


def impossible(kind: ScoreType | None) -> float:
    return math.inf if kind == "cost" else -math.inf


def first_scores(format_: Format, chunks: Iterator[Chunk], options: ReadOptions) -> list[Sequence[float]]:
    """Those of the first few segments, as the file has them."""
    found, size = [], 0
    # A bad segment is reported when it is worked on.
    with suppress(InputError):
        for _, chunk in zip(range(_MOST_SEGMENTS), chunks, strict=False):
            found.append(format_.raw_scores(chunk, options) if format_.raw_scores else ())
            size += len(chunk.content or b"") or chunk.size
            if size > _MOST_BYTES:
                break
    return found


def likely_type(segments: Sequence[Sequence[float]], in_order: bool) -> ScoreType | None:
    """None for logs. `in_order` says that the scores are those of lists, which mostly have their best entry first."""
    values = [value for own in segments for value in own]
    if not values or min(values) < 0 or max(values) <= _ROUNDING or (in_order and max(map(len, segments)) < 2):
        return None
    steps = [after - before for own in segments for before, after in pairwise(own) if after != before]
    rises = sum(step > 0 for step in steps)
    if in_order and steps and rises >= 0.9 * len(steps):
        return "cost"
    if max(values) <= 1 + _ROUNDING:
        return "probability" if steps or not in_order else None
    return None if in_order else "cost"
