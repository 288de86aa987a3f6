"""Small pieces that the jobs share."""

import zlib
from typing import Any

from lattice_eval.corpus.execution.job import Summary
from lattice_eval.kernels.arrays import Floats
from lattice_eval.metrics.grr.definition import GAIN, GRR, TOTAL, WER
from lattice_eval.metrics.metric import Metric


def segment_seed(seed: int, segment: int | str) -> int:
    """Each segment has its own stream of random numbers, whatever else is in the run."""
    return seed << 32 | zlib.crc32(str(segment).encode("utf-8", "replace"))


def count_summary(segments: int) -> Summary:
    return Summary({"segments": segments}, [f"{segments} segment{'' if segments == 1 else 's'}"])


def list_line(record: dict[str, Any], features: str, total: float) -> str:
    """A record as an entry of an n-best list."""
    return f"{record['id']} ||| {' '.join(record['text'].split())} ||| {features} ||| {total + 0.0:.12g}"


def plain_number(value: float) -> int | float:
    """A count without a decimal point."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def score_line(label: str, metric: Metric, statistics: Floats) -> str:
    line = f"{label:<9} {metric.name} {float(metric.score(statistics)):6.2f}"
    if not isinstance(metric, GRR):
        return line
    gain, total = statistics[GAIN], statistics[TOTAL]
    count = total - gain if isinstance(metric, WER) else gain
    return f"{line}  ({plain_number(round(count, 2))} / {plain_number(round(total, 2))})"
