"""What the commands' records and summary lines share."""

import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Generic, TypeAlias, TypeVar

from lattice_eval.formats.output_lines import SUBTITLES, ctm_lines, subtitles_of, trn_line

if TYPE_CHECKING:
    from lattice_eval.corpus.execution.job import Job
    from lattice_eval.corpus.runs.run import Standing
    from lattice_eval.kernels.arrays import Floats
    from lattice_eval.metrics.grr.alignment import Alignment
    from lattice_eval.metrics.metric import Metric
    from lattice_eval.spaces.output import Output

Fields: TypeAlias = dict[str, object]
"""A JSON object."""

EDITS = ("insertions", "deletions", "substitutions")
Result = TypeVar("Result")
_log = logging.getLogger("lattice_eval")


class Presenter(ABC, Generic[Result]):
    """Shows a segment's result. It runs on the worker, so what it asks of the result is worked out there."""

    keyed = False  # whether lines start with the segment's id
    width = 120
    format = "text"

    def prepare(self, job: "Job") -> Fields:
        """Is shown the job before any result. Returns what a journal must record of it besides the options."""
        return {}

    @abstractmethod
    def records(self, result: Result) -> list[Fields]:
        """The result's records, for JSON."""

    @abstractmethod
    def lines(self, result: Result) -> list[str]:
        """The result's lines of text."""

    def marked_records(self, result: Result) -> list[Fields]:
        records, error = self.records(result), getattr(result, "error", None)
        return records if error is None else [record | {"error": error} for record in records]

    def line(self, segment: object, text: str) -> str:
        return text_line(segment, text, self.keyed)

    def lines_for(
        self, segment: object, output: "Output", confidences: Callable[[], Sequence[float]], failed: object
    ) -> list[str]:
        """In the format that was asked for."""
        if self.format == "ctm":
            from lattice_eval.analysis.confidence import as_written

            return [] if failed else ctm_lines(segment, output, lambda: as_written(confidences()))
        if self.format in SUBTITLES:
            return subtitles_of(segment, output, self.format)
        return [trn_line(segment, output.text) if self.format == "trn" else self.line(segment, output.text)]

    def aligned(self, segment: object, score: float | None, alignment: "Alignment") -> str:
        from lattice_eval.report.aligned_text import aligned_block

        return aligned_block(f"segment {segment}", score, alignment, self.width)


def text_line(segment: object, text: str, keyed: bool) -> str:
    text = " ".join(text.splitlines())
    if keyed and isinstance(segment, str) and " " in segment:
        _log.warning("some ids have spaces, so these lines cannot be read back by their keys; `mbr --json` can be")
    return f"{segment} {text}".rstrip() if keyed else text


def time_fields(output: "Output") -> Fields:
    if (times := output.times) is None:
        return {}
    speakers = (
        [word.speaker for word in output.timed_words or ()] if any(w.speaker for w in output.spoken_words) else []
    )
    return {"times": times} | ({"speakers": speakers} if speakers else {})


def piece_fields(output: "Output") -> Fields:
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


def count_fields(metric: "Metric", statistics: "Floats", edits: Sequence[float] | None = None) -> Fields:
    counts = [*metric.counts(statistics).items(), *zip(EDITS, edits or (), strict=False)]
    return {name: plain_number(count) for name, count in counts}


def kaldi_line(metric: "Metric", statistics: "Floats", edits: Sequence[float]) -> str:
    from lattice_eval.metrics.grr import definition

    return definition.kaldi_line(edits, metric.counts(statistics)["total"], metric.name)


def system_fields(systems: Mapping[str, float], standing: "Standing | None" = None) -> Fields:
    fields: Fields = {"systems": [{"name": name, "score": score} for name, score in systems.items()]} if systems else {}
    return fields | ({"best_system": standing.best_system, "beats_best_system": standing.lead > 0} if standing else {})


def system_lines(
    metric: str, systems: Mapping[str, float], standing: "Standing | None" = None, what: str = "combining"
) -> list[str]:
    lines = [f"system    {metric} {score:6.2f}  {name}" for name, score in systems.items()]
    if standing is None:
        return lines
    best, lead = standing
    verdict = "beat" if lead > 0 else "lost to" if lead < 0 else "only drew level with"
    margin = f", by {abs(lead):.2f}" if lead else ""
    return [*lines, f"{what} {verdict} the best system, {best}{margin}"]
