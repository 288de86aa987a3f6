"""What the commands' records and summary lines share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from lattice_eval.errors import InputError

if TYPE_CHECKING:
    from lattice_eval.kernels.arrays import Floats
    from lattice_eval.metrics.grr.alignment import Alignment
    from lattice_eval.metrics.metric import Metric
    from lattice_eval.spaces.output import Output

Record: TypeAlias = dict[str, Any]


class Presenter(ABC):
    """Shows a segment's result. It runs on the worker, so what it asks of the result is worked out there."""

    keyed = False  # whether lines start with the segment's id
    width = 120
    format = "text"

    @abstractmethod
    def records(self, result: Any) -> list[Record]:
        """The result's records, for JSON."""

    @abstractmethod
    def lines(self, result: Any) -> list[str]:
        """The result's lines of text."""

    def marked_records(self, result: Any) -> list[Record]:
        records = self.records(result)
        return records if result.error is None else [record | {"error": result.error} for record in records]

    def line(self, segment: object, text: str) -> str:
        text = " ".join(text.splitlines())
        return f"{segment} {text}".rstrip() if self.keyed else text

    def lines_for(
        self, segment: object, output: "Output", confidences: Callable[[], Sequence[float]], failed: object
    ) -> list[str]:
        """In the format that was asked for."""
        if self.format == "ctm":
            return [] if failed else _ctm_lines(segment, output, confidences)
        return [
            " ".join([*output.text.split(), f"({segment})"])
            if self.format == "trn"
            else self.line(segment, output.text)
        ]

    def aligned(self, segment: object, score: float | None, alignment: "Alignment") -> str:
        from lattice_eval.report.aligned_text import aligned_block

        return aligned_block(f"segment {segment}", score, alignment, self.width)


def _ctm_lines(segment: object, output: "Output", confidences: Callable[[], Sequence[float]]) -> list[str]:
    from lattice_eval.analysis.confidence import as_written

    times = output.times if output.words else ()
    if times is None:
        cause = (
            "the input has no word times, which a CTM needs; SLF, meshes, Kaldi's lattices and CTM files can have them"
        )
        raise InputError(cause, segment=str(segment))
    file, channel = output.recording or ("_".join(str(segment).split()), "1")
    return [
        f"{file} {channel} {_seconds(start)} {_seconds(end - start)} {word} {confidence:.4f}"
        for word, (start, end), confidence in zip(output.words, times, as_written(confidences()), strict=True)
    ]


def _seconds(value: float) -> str:
    return f"{max(value, 0.0):.3f}".removesuffix("0")


def time_fields(output: "Output") -> Record:
    times = output.times
    return {} if times is None else {"times": times}


def list_line(segment: object, text: str, features: str, total: float) -> str:
    """An entry of an n-best list."""
    if "|||" in text:
        raise InputError("a text with ||| cannot be written in an n-best list; use --json", segment=str(segment))
    return f"{segment} ||| {' '.join(text.split())} ||| {features} ||| {total + 0.0:.12g}"


def piece_fields(output: "Output") -> Record:
    """For an output of a recombined list."""
    return {"novel": output.novel, "pieces": [{"text": text, "candidates": own} for text, own in output.pieces]}


def plain_number(value: float) -> int | float:
    """A count without a decimal point."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def count_of(segments: int) -> str:
    return f"{segments} segment{'' if segments == 1 else 's'}"


def score_line(label: str, metric: "Metric", statistics: "Floats") -> str:
    line, counts = f"{label:<9} {metric.name} {float(metric.score(statistics)):6.2f}", metric.counts(statistics)
    if not counts:
        return line
    count, total = (plain_number(round(one, 2)) for one in (counts.get("errors", counts["gain"]), counts["total"]))
    return f"{line}  ({count} / {total})"
