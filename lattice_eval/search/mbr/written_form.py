"""The last step of a decision: from the words that were compared to the text that is written."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from lattice_eval.errors import InputError
from lattice_eval.search.mbr.own_spelling import in_own_spelling
from lattice_eval.search.mbr.parts import with_parts
from lattice_eval.search.mbr.result import MBRResult
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.spaces.answers import Answers
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space


def as_written(result: MBRResult, space: Space, settings: MBRSettings) -> MBRResult:
    """For `extract` and `keep_text`. The space has the normaliser that gave the result's words."""
    if isinstance(space, Answers):
        outputs = [_whole_candidate(entry.output, space, settings.scale) for entry in result.ranking]
        return _with_outputs(replace(result, answer=result.text or None), outputs)
    if not isinstance(space, NBest):
        raise InputError(f"--keep-text takes its spelling from the candidates of a list, and this is a {space.kind}")
    if result.parts:
        pairs = zip(result.parts, space.parts, strict=True)
        return with_parts(result, [as_written(part, own, settings) for part, own in pairs])
    respelled = [in_own_spelling(entry.output, space, settings.scale) for entry in result.ranking]
    confidences = partial(_lowest_confidences, result, respelled[0].sources)
    return _with_outputs(replace(result, _confidences=confidences), [one.output for one in respelled])


def _whole_candidate(answer: Output, answers: Answers, scale: float) -> Output:
    entry, whole = answers.commonest_like(answer.indices[0], scale), answers.whole
    answer = replace(answer, model_score=whole.scores.item(entry))
    return replace(answer, text=whole.normalizer.as_written(whole.candidates[entry]), _origin=whole.place_of(entry))


def _lowest_confidences(result: MBRResult, sources: Sequence[slice]) -> list[float]:
    return [min(result.confidences[own]) for own in sources]


def _with_outputs(result: MBRResult, outputs: Sequence[Output]) -> MBRResult:
    ranking = [entry._replace(output=output) for entry, output in zip(result.ranking, outputs, strict=True)]
    return replace(result, output=outputs[0], ranking=ranking)
