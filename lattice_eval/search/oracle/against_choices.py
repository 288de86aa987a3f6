"""The oracle of a list or lattice against a reference with choices: the fewest errors over both sides."""

from collections.abc import Sequence

import numpy as np

from lattice_eval.errors import UsageError
from lattice_eval.kernels.arrays import Floats, offsets
from lattice_eval.metrics.grr.characters import after_a_space
from lattice_eval.metrics.grr.definition import GAIN, TOTAL, WER, error_counts
from lattice_eval.metrics.metric import Metric
from lattice_eval.reference_choices import Choices
from lattice_eval.search.closest_reading import Reference
from lattice_eval.search.letters import derivations_spelled
from lattice_eval.search.oracle.goal import TIE, winners
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.search.oracle.settings import OracleSettings
from lattice_eval.sentences import from_words
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import Space


def best_with_choices(
    space: Space, text: Choices, metric: Metric, settings: OracleSettings
) -> tuple[OracleResult, Floats]:
    """The result, and the statistics of the model's best. The objective is the model's part less the errors."""
    if settings.engine != "fused" or (settings.fear and space.kind != "list"):
        raise UsageError("references with choices go neither with the openfst engine, nor with --fear on a lattice")
    reference = Reference(text.parts, space.normalizer, metric, settings.limits)
    outputs = [space.best(), *_contenders(space, reference, metric, settings)]
    readings = [reference.reading_beside(output.words, text) for output in outputs]
    pairs = from_words([[one.output] for one in readings], [[one.reference] for one in readings])
    rows, scores = WER().batch_statistics(*pairs), np.array([output.model_score for output in outputs])
    objective = (rows[:, TOTAL] - rows[:, GAIN]) * (1.0 if settings.fear else -1.0)
    objective += (
        np.where(np.isfinite(scores), settings.model_weight * scores, -np.inf) if settings.model_weight else 0.0
    )
    lengths = np.where(objective >= objective.max() - TIE, rows[:, TOTAL] * (-1.0 if settings.fear else 1.0), -np.inf)
    best = int(winners(offsets([len(outputs)]), lengths, scores)[0])
    score, edits = float(metric.sentence_score(rows[best])), error_counts(*pairs)[best].tolist()
    result = OracleResult(
        outputs[best],
        score,
        True,
        score,
        float(objective[best]),
        metric,
        rows[best],
        (readings[best].reference,),
        edits if metric.counts_word_errors else None,
        readings[best].output,
    )
    return result, rows[0]


def _contenders(space: Space, reference: Reference, metric: Metric, settings: OracleSettings) -> Sequence[Output]:
    if isinstance(space, NBest):
        return space.top(len(space))
    lattice: Lattice = space.as_lattice(settings.limits)
    searched = lattice.respelled(after_a_space) if metric.counts_letters else lattice
    # In letters, the search charges the empty reading for a first space, so that one is tried apart.
    references = [
        reference,
        *[Reference([], space.normalizer, metric, settings.limits)] * metric.counts_letters,
    ]
    edges = (own.best_pair(searched.graph, searched.vocabulary, settings.model_weight)[:, 0] for own in references)
    found = [own[own >= 0] for own in edges]
    return lattice.outputs(derivations_spelled(lattice, searched, found) if metric.counts_letters else found)
