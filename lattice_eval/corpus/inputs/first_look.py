"""A look at the text of a run's first segments, to warn of what does not fit before the work is done."""

import logging

from lattice_eval.analysis.text_checks import case_warning, detokenised_warning, unspaced_warning, word_warnings
from lattice_eval.corpus.inputs.inputs import Inputs
from lattice_eval.metrics.metric import Metric

_MOST_REFERENCES = 12
_log = logging.getLogger("lattice_eval")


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
