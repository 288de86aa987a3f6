"""Reading the lists of several decoding runs for tuning."""

from dataclasses import replace

from lattice_eval.choices import has_choices
from lattice_eval.corpus.inputs import Inputs
from lattice_eval.errors import InputError
from lattice_eval.formats.format import SegmentId
from lattice_eval.metrics.metric import Metric
from lattice_eval.spaces.nbest import NBest
from lattice_eval.tuning.lists import MergedLists, Run, Target, merge


def merged_lists(inputs: Inputs, metric: Metric) -> MergedLists:
    """Each file is a run. The totals are read as they stand, so that their fixed part can be found."""
    inputs.require_references()
    weights, inputs = inputs.options.weights, replace(inputs, options=replace(inputs.options, weights=None))
    fitted = inputs.fitted(metric)
    runs: dict[str, dict[int, NBest]] = {}
    places: dict[SegmentId, int] = {}
    targets: list[Target] = []
    for task in inputs.tasks(once_in_each_file=True):
        space, file = task.pending.load(inputs.options).space, task.pending.chunk.source.name
        if not isinstance(space, NBest):
            raise InputError("tuning needs n-best lists with features", file)
        if has_choices([task.references]):
            raise InputError(
                "the reference has choices or --optional-words, which tuning does not take", file, segment=task.id
            )
        if places.setdefault(task.id, len(places)) == len(targets):
            targets.append(Target(fitted.for_segment(task.source, task.document), task.references))
        runs.setdefault(file, {})[places[task.id]] = space
    return merge([Run(lists, file) for file, lists in runs.items()], targets, weights, inputs.options.limits)
