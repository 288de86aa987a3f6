"""A fixed choice among words that the model cannot tell apart, such as homophones. Draws would choose by chance."""

import numpy as np

from lattice_eval.kernels.strings import strings_of
from lattice_eval.search.mbr.evidence import MOST_DRAWS
from lattice_eval.search.mbr.problem import Problem
from lattice_eval.spaces.graph.parsing import parse_strings
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.packed import PackedSpace

_SAME_SCORE = 1e-9


def first_twin(problem: Problem, output: Output) -> Output | None:
    """The output with each such word changed for the first in spelling, unless the evidence clearly minds."""
    space = problem.space
    if not isinstance(space, PackedSpace) or not space.graph.is_lattice:
        return None
    graph, vocabulary, ids = space.graph, space.vocabulary, space.labels.word_ids
    own = [ids[word] for word in output.words]
    [path], twin = parse_strings(graph, strings_of([own])).derivations(), []
    path = path[graph.left[path] < 0]
    for edge, state in zip(path.tolist(), (np.searchsorted(graph.first_edge, path, "right") - 1).tolist(), strict=True):
        rivals = slice(graph.first_edge[state], graph.first_edge[state + 1])
        alike = (graph.left[rivals] < 0) & (np.abs(graph.score[rivals] - graph.score[edge]) <= _SAME_SCORE)
        twin.append(min((~graph.left[rivals][alike]).tolist(), key=vocabulary.__getitem__))
    if twin == own:
        return None
    parses = parse_strings(graph, strings_of([twin]))
    if not abs(parses.best_scores[0] - output.model_score) <= _SAME_SCORE * (1 + abs(output.model_score)):
        return None
    [other], evidence = space.outputs(parses.derivations()), problem.evidence.wider or problem.evidence
    values = np.concatenate(list(problem.metric.pairwise([output.words, other.words], evidence.strings)))
    losses = problem.metric.sign * (values[0] - values[1])
    within_noise = (losses * evidence.weights).sum() <= 2 * np.sqrt((losses**2 * evidence.weights).sum() / MOST_DRAWS)
    return other if within_noise else None
