"""The oracle of a recombined list whose pieces are not the metric's words, as for Chinese under chrF."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.search.oracle.goal import Goal
from lattice_eval.search.oracle.result import OracleResult
from lattice_eval.search.recombination.climbing import climb
from lattice_eval.search.recombination.lattice import lattice_of
from lattice_eval.search.recombination.network import Network
from lattice_eval.spaces.output import Output
from lattice_eval.text import Normalizer

_MOST_LISTED = 1000


def best_respaced(network: Network, normalizer: Normalizer, goal: Goal) -> OracleResult:
    """Each path is scored as the text that it spells. Exact if all can be listed; else the best candidate climbs."""

    def as_scored(outputs: Sequence[Output]) -> list[Output]:
        return [replace(output, words=normalizer.split(output.text)) for output in outputs]

    def objectives(paths: Ints) -> Floats:
        return goal.objectives_of(as_scored(list(map(network.output, paths))))

    listed = lattice_of(network).top(_MOST_LISTED + 1)
    if len(listed) <= _MOST_LISTED:
        return goal.choose(as_scored(listed))
    values = objectives(network.rows)
    path = climb(network.rows[values.argmax()], float(values.max()), network.rows, objectives)
    return goal.bounded(goal.choose(as_scored([network.output(path), *listed])), np.inf)
