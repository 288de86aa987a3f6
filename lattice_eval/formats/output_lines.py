"""Writing an output as lines of CTM, trn or an n-best list."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from lattice_eval.errors import InputError

if TYPE_CHECKING:
    from lattice_eval.spaces.output import Output


def ctm_lines(segment: object, output: "Output", confidences: Callable[[], Iterable[float]]) -> list[str]:
    times = output.times if output.words else ()
    if times is None:
        cause = (
            "the input has no word times, which a CTM needs; SLF, meshes, Kaldi's lattices and CTM files can have them"
        )
        raise InputError(cause, segment=str(segment))
    file, channel = output.recording or ("_".join(str(segment).split()), "1")
    return [
        f"{file} {channel} {_seconds(start)} {_seconds(end - start)} {word} {confidence:.4f}"
        for word, (start, end), confidence in zip(output.words, times, confidences(), strict=True)
    ]


def _seconds(value: float) -> str:
    return f"{max(value, 0.0):.3f}".removesuffix("0")


def list_line(segment: object, text: str, features: str, total: float) -> str:
    """An entry of an n-best list."""
    if "|||" in text:
        raise InputError("a text with ||| cannot be written in an n-best list; use --json", segment=str(segment))
    return f"{segment} ||| {' '.join(text.split())} ||| {features} ||| {total + 0.0:.12g}"


def trn_line(segment: object, text: str) -> str:
    return " ".join([*text.split(), f"({segment})"])
