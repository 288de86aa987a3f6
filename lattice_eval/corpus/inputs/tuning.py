"""Reading what is to be tuned: lattices or forests, or the lists of several decoding runs."""

import logging
from collections.abc import Iterator, Sequence

import numpy as np

from lattice_eval.analysis.vocabulary import neighbours, overlap_tally, overlap_warning
from lattice_eval.corpus.inputs.inputs import Inputs, Task
from lattice_eval.errors import InputError, UsageError, located
from lattice_eval.formats.format import SegmentId
from lattice_eval.metrics.metric import Metric
from lattice_eval.reference_choices import has_choices
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.tuning.lists import Run, merge
from lattice_eval.tuning.problem import MergedLists, Problem, Target

_MIXED = "lists cannot be tuned together with lattices or forests"
_SEGMENTS_TO_SAMPLE = 60
_log = logging.getLogger("lattice_eval")


def tuning_problem(inputs: Inputs, metric: Metric) -> Problem:
    inputs = inputs.read_with(keep_features=True)
    inputs.require_references()
    return (_merged_lists if inputs.outputs.first.format.holds == "list" else _graphs)(inputs, metric)


def _with_targets(inputs: Inputs, metric: Metric, once_in_each_file: bool) -> Iterator[tuple[Task, Target]]:
    fitted = inputs.fitted(metric)
    for task in inputs.tasks(once_in_each_file):
        if has_choices([task.references]):
            cause = "the reference has choices or --optional-words, which tuning does not take"
            raise InputError(cause, task.pending.chunk.source.name, segment=task.id)
        yield task, Target(fitted.for_segment(task.source, task.document), task.references)


def _merged_lists(inputs: Inputs, metric: Metric) -> MergedLists:
    """Each file is a run. The totals are read as they stand, so that their fixed part can be found."""
    if inputs.reading.word_penalty is not None:
        raise UsageError("--word-penalty does not go with tuning on lists, whose features hold the decoder's own")
    weights, inputs = inputs.reading.weights, inputs.read_with(weights=None)
    runs: dict[str, dict[int, NBest]] = {}
    places: dict[SegmentId, int] = {}
    targets: list[Target] = []
    for task, target in _with_targets(inputs, metric, True):
        space, file = task.pending.load(inputs.reading).space, task.pending.chunk.source.name
        if not isinstance(space, NBest):
            raise InputError(_MIXED, file)
        if places.setdefault(task.id, len(places)) == len(targets):
            targets.append(target)
        runs.setdefault(file, {})[places[task.id]] = space
    return merge([Run(lists, file) for file, lists in runs.items()], targets, weights, inputs.reading.limits)


def _warn_of_overlap(spaces: Sequence[PackedSpace], targets: Sequence[Target]) -> None:
    words, texts = spaces[0].normalizer.words, [target.references[0] for target in targets]
    tallies = [
        overlap_tally(space.best().words, words(texts[place]), list(map(words, neighbours(texts, place))))
        for place, space in enumerate(spaces[:_SEGMENTS_TO_SAMPLE])
    ]
    if warning := overlap_warning(np.sum(tallies, axis=0)):
        _log.warning("%s", warning)


def _graphs(inputs: Inputs, metric: Metric) -> Problem:
    from lattice_eval.tuning.graphs import NO_FEATURES, GraphProblem
    from lattice_eval.tuning.weight_files import starting_weights

    options, spaces, targets = inputs.reading, list[PackedSpace](), []
    for task, target in _with_targets(inputs, metric, False):
        space, chunk = task.pending.load(options).space, task.pending.chunk
        if not isinstance(space, PackedSpace) or space.features is None:
            cause = NO_FEATURES if isinstance(space, PackedSpace) else _MIXED
            raise InputError(cause, chunk.source.name, chunk.line, task.id)
        spaces.append(space)
        targets.append(target)
    _warn_of_overlap(spaces, targets)
    first = inputs.outputs.first.chunk
    with located(first.source.name, first.line):
        problem = GraphProblem(spaces, targets, options.limits)
        if options.weights:
            # The readers have applied them, so this only checks that they are for these features.
            starting_weights(problem.named(problem.initial), problem.style, options.weights)
    return problem
