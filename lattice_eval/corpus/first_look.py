"""A look at the text of a run's first segments, to warn of what does not fit before the work is done."""

import logging
import os
from contextlib import suppress
from itertools import islice

from lattice_eval.analysis.text_checks import detokenised_warning, unspaced_warning, word_warnings
from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.corpus.inputs import Inputs
from lattice_eval.errors import InputError
from lattice_eval.formats.reading import load_batch
from lattice_eval.metrics.metric import Metric
from lattice_eval.spaces.nbest import NBest

_MOST_SEGMENTS, _MOST_BYTES, _LARGEST_SEGMENT = 12, 1 << 15, 1 << 20
_CANDIDATES_OF_EACH = 4
_log = logging.getLogger("lattice_eval")


def _sample(inputs: Inputs) -> tuple[list[str], list[str]]:
    """Some candidates, or a lattice's words; and some references."""
    outputs, references, size = list[str](), inputs.first_references(_MOST_SEGMENTS), 0
    # A bad segment is reported when it is worked on, and so are its notes.
    with suppress(InputError, OSError), held_notes():
        for pending in islice(inputs.survey.look(), _MOST_SEGMENTS):
            chunk = pending.chunk
            own = os.path.getsize(chunk.source.path) if chunk.content is None else len(chunk.content) or chunk.size
            if size > _MOST_BYTES or own > _LARGEST_SEGMENT:
                break
            parsed, size = (
                load_batch([pending._replace(chunk=chunk._replace(source=chunk.source.afresh()))], inputs.options),
                size + own,
            )
            space = parsed.spaces[0]
            outputs += (
                space.normalizer.clean_all(space.candidates[:_CANDIDATES_OF_EACH])
                if isinstance(space, NBest)
                else space.vocabulary
            )
            references += parsed.references[0][:1] if parsed.references and not inputs.references else ()
    return outputs, references


def warn_of_text(inputs: Inputs, metric: Metric | None) -> None:
    (outputs, references), format_ = _sample(inputs), inputs.survey.first.format
    normalizer = inputs.options.normalizer if metric is None else inputs.normalizer_for(metric)
    warnings: list[str | None] = list(word_warnings(outputs, references, normalizer))
    if metric is not None and ":" not in metric.name:
        sides = [(outputs, "candidates")] * (format_.holds == "list") + [(references, "references")]
        checks = [unspaced_warning] + [detokenised_warning] * (not format_.raw_text)
        found = (check(metric, normalizer, *side) for check in checks for side in sides)
        warnings.append(next(filter(None, found), None))
    for warning in filter(None, warnings):
        _log.warning("%s", warning)
