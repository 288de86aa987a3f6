"""Hill climbing over a network's paths, for metrics that have no exact search.

A move takes, between two words that the path shares with some candidate, that candidate's stretch. Each round
scores every move by the true expectation, then tries the gainful ones together, best first, as far as they do not
overlap. It ends at a path that no move improves.
"""

from collections.abc import Callable

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints
from lattice_eval.search.recombination.alignment import GAP

Judge = Callable[[Ints], Floats]
"""Gives the objective of each of some paths; -inf for one that it has not the calls left to score."""

Rule = Callable[[Ints], bool]

_MOST_ROUNDS = 30
_WORTH_A_MOVE = 1e-9


def moves_from(path: Ints, rows: Ints) -> Ints:
    """The distinct paths that one move makes of this one."""
    differs = rows != path
    stretch = np.cumsum(~differs & (path != GAP), axis=1) + np.arange(len(rows))[:, None] * (len(path) + 1)
    chosen = np.unique(stretch[differs])
    row = chosen // (len(path) + 1)
    paths = np.where(stretch[row] == chosen[:, None], rows[row], path)
    return paths[list({own.tobytes(): index for index, own in enumerate(paths)}.values())]


def climb(path: Ints, value: float, rows: Ints, judge: Judge, allows: Rule = lambda path: True) -> Ints:
    for _ in range(_MOST_ROUNDS):
        moves = moves_from(path, rows)
        values = judge(moves) if len(moves) else np.empty(0)
        gainful = np.argsort(-values, kind="stable")[: int((values > value + _WORTH_A_MOVE).sum())]
        combined = _combined(path, moves[gainful], allows)
        if not len(combined):
            break
        values = judge(combined)
        path, value = combined[values.argmax()], float(values.max())
    return path


def _combined(path: Ints, moves: Ints, allows: Rule) -> Ints:
    """The path after the first move, after the first two, and so on, but for those that clash or are not allowed."""
    touched, paths = np.zeros(len(path), np.bool_), [path]
    words = np.flatnonzero(path != GAP)
    for move in moves:
        changed = np.flatnonzero(move != path)
        # A move also needs the words on both sides of it to stay.
        before, after = words[words < changed[0]], words[words > changed[-1]]
        reach = slice(before[-1] if len(before) else 0, after[0] + 1 if len(after) else None)
        if not touched[reach].any() and allows(moved := np.where(move != path, move, paths[-1])):
            touched[changed[0] : changed[-1] + 1] = True
            paths.append(moved)
    return np.array(paths[1:])
