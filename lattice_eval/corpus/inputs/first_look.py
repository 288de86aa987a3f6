"""A look at the text of a run's first segments, to warn of what does not fit before the work is done."""

import logging
from contextlib import suppress
from itertools import islice

from lattice_eval.analysis.text_checks import case_warning, detokenised_warning, unspaced_warning, word_warnings
from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.corpus.inputs.inputs import Inputs
from lattice_eval.errors import InputError
from lattice_eval.metrics.metric import Metric
from lattice_eval.spaces.generated import Generated
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.space import Space

_MOST_REFERENCES = 12
_MOST_SILENT_LISTS = 100
_log = logging.getLogger("lattice_eval")


def note_weighted_samples(inputs: Inputs) -> None:
    """A list with scores is one of samples if its service says so, or if a text comes again with the same score."""
    lists = [parsed.spaces[0] for parsed in inputs.outputs.first_few]
    plain = [one for one in lists if isinstance(one, NBest) and not (one.tokenized or one.has_samples)]
    scored = [one for one in plain if len(set(one.scores)) > 1]
    repeats = any(len(set(zip(one.candidates, one.scores.tolist(), strict=True))) < len(one) for one in scored)
    if scored and (repeats or getattr(inputs.outputs.first.chunk.context, "are_samples", False)):
        _log.info(
            "these samples are weighted by their scores, which counts their probability twice, since they already "
            "come as often as they are likely; --scale 0 weighs them alike"
        )


def first_generated(inputs: Inputs) -> Space | None:
    """The first list that has words, if every input is what `generate` made."""
    found = None
    contexts = (one.first.chunk.context for one in (inputs.outputs, *inputs.other_systems))
    if all(getattr(one, "generated", None) or isinstance(getattr(one, "space", None), Generated) for one in contexts):
        with suppress(InputError), held_notes():
            for pending in islice(inputs.outputs.look(), _MOST_SILENT_LISTS):
                if (found := pending.load(inputs.reading).space).best().text:
                    break
    return found


def warn_of_text(inputs: Inputs, metric: Metric | None) -> None:
    outputs, format_ = inputs.outputs.sample(), inputs.outputs.first.format
    references = [text for parsed in inputs.outputs.first_few if parsed.references for text in parsed.references[0][:1]]
    references = list(inputs.references[0].texts[:_MOST_REFERENCES]) if inputs.references else references
    normalizer = inputs.reading.normalizer if metric is None else inputs.normalizer_for(metric)
    warnings: list[str | None] = list(word_warnings(outputs, references, normalizer))
    if inputs.other_systems and not (normalizer.lowercase or normalizer.cleaning):
        samples = [outputs, *(system.sample() for system in inputs.other_systems)]
        warnings.append(case_warning(dict(zip(inputs.system_names, samples, strict=True))))
    if metric is not None and ":" not in metric.name:
        sides = [(outputs, "candidates")] * (format_.holds == "list") + [(references, "references")]
        checks = [unspaced_warning] + [detokenised_warning] * (not format_.raw_text)
        found = (check(metric, normalizer, *side) for check in checks for side in sides)
        warnings.append(next(filter(None, found), None))
    for warning in filter(None, warnings):
        _log.warning("%s", warning)
