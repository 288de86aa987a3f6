"""A long recording that was transcribed in parts is decided part by part, and the decisions are joined."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from lattice_eval.search.mbr.result import MBRResult, Ranked
from lattice_eval.spaces.generated import joined_text
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.timing import Speech, Timing

_BY_PART = "each of {} parts of the recording was decided alone"


def joined(parts: Sequence[MBRResult], shares: Sequence[float]) -> MBRResult:
    """The expectation is the sum of the parts' own, each times its share."""

    def total(values: Sequence[float]) -> float:
        return math.fsum(share * value for share, value in zip(shares, values, strict=True))

    bounds = [part.bound for part in parts if part.bound is not None]
    notes = dict.fromkeys([_BY_PART.format(len(parts)), *filter(None, (part.approximation for part in parts))])
    is_exact = all(part.exact for part in parts)
    whole = replace(
        parts[0],
        expected=total([part.expected for part in parts]),
        exact=is_exact,
        ranking_exact=is_exact,
        bound=total(bounds) if len(bounds) == len(parts) else None,
        coverage=math.fsum(part.coverage for part in parts) / len(parts),
        approximation="; ".join(notes),
        proposal=None,
        span=None,
    )
    return with_parts(whole, parts)


def with_parts(whole: MBRResult, parts: Sequence[MBRResult]) -> MBRResult:
    """With the text, the times and the confidences of these."""
    outputs = [part.output for part in parts]
    output = Output(
        tuple(word for one in outputs for word in one.words),
        joined_text(one.text for one in outputs),
        math.fsum(one.model_score for one in outputs),
        pieces=tuple(piece for one in outputs for piece in one.pieces if piece.text),
        novel=any(one.novel for one in outputs) or not _share_a_candidate(outputs),
        _speech=Speech([word for one in outputs for word in one.timed_words or ()], timing=Timing.BY_CUE),
    )
    confidences = partial(_confidences, parts)
    return replace(
        whole, output=output, ranking=[Ranked(output, whole.expected)], _confidences=confidences, parts=parts
    )


def _share_a_candidate(outputs: Sequence[Output]) -> bool:
    """Only recombined outputs name their candidates."""
    holders = [set(piece.candidates) for one in outputs for piece in one.pieces if piece.text]
    return not holders or bool(set.intersection(*holders))


def _confidences(parts: Sequence[MBRResult]) -> list[float]:
    return [value for part in parts for value in part.confidences]
