"""Word confidences for an output that MBR did not choose."""

from collections.abc import Sequence
from dataclasses import replace

from lattice_eval.search.mbr.evidence import Evidence, gather
from lattice_eval.search.mbr.expectation import Confidences
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.search.seeds import segment_seed
from lattice_eval.sentences import from_words
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space


def evidence_in(space: Space, settings: MBRSettings, segment: int | str) -> Evidence:
    return gather(space.at_scale(settings.scale), replace(settings, seed=segment_seed(settings.seed, segment)))


def own_confidences(space: Space, output: Output) -> Sequence[float] | None:
    if not (isinstance(space, NBest) and len(space) == 1):
        return None
    own = [word.confidence for word in output.timed_words or ()]
    return own if own and None not in own else None  # type: ignore[return-value]


def confidences_in(space: Space, output: Output, settings: MBRSettings, segment: int | str) -> Sequence[float]:
    """By the evidence that `mbr` would take. A lone transcript that has confidences of its own keeps those."""
    if own := own_confidences(space, output):
        return own
    evidence = evidence_in(space, settings, segment)
    return Confidences(*evidence.beside(from_words([[output.words]])[0]), evidence.weights).by_segment[0]
