"""Writing an output as lines of CTM, trn or an n-best list."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from lattice_eval.errors import InputError

if TYPE_CHECKING:
    from lattice_eval.spaces.output import Output

SUBTITLES = ("srt", "vtt")


def ctm_lines(segment: object, output: "Output", confidences: Callable[[], Iterable[float]]) -> list[str]:
    times = output.times if output.words else ()
    if times is None:
        raise _no_times(segment, "a CTM needs")
    name, channel = output.recording or (str(segment), "1")
    file = "_".join(name.split())
    return [
        f"{file} {channel} {_seconds(start)} {_seconds(end - start)} {word} {confidence:.4f}"
        for word, (start, end), confidence in zip(output.words, times, confidences(), strict=True)
    ]


def subtitles_of(segment: object, output: "Output", kind: str) -> list[str]:
    from lattice_eval.formats.recordings.subtitle_writer import subtitle_lines

    if output.words and output.timed_words is None:
        raise _no_times(segment, "subtitles need")
    return subtitle_lines(output.text, output.spoken_words, kind)


def _no_times(segment: object, purpose: str) -> InputError:
    timed = "recordings, CTM files, SLF, meshes and Kaldi's lattices can have them"
    return InputError(f"the input has no word times, which {purpose}; {timed}", segment=str(segment))


def _seconds(value: float) -> str:
    return f"{max(value, 0.0):.3f}".removesuffix("0")


def list_line(segment: object, text: str, features: str, total: float) -> str:
    """An entry of an n-best list."""
    if "|||" in text:
        raise InputError("a text with ||| cannot be written in an n-best list; use --json", segment=str(segment))
    return f"{segment} ||| {' '.join(text.split())} ||| {features} ||| {total + 0.0:.12g}"


def trn_line(segment: object, text: str) -> str:
    return " ".join([*text.split(), f"({segment})"])
