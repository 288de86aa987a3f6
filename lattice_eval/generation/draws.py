"""Ancestral sampling with an epsilon cut-off (Hewitt, Manning and Liang 2022), for all the inputs of a batch.

Draws that stand at one prefix share its distribution. Each turns a uniform number of its own into a token, so a
prefix's count is split multinomially, and the draws are exactly independent. An input's numbers follow from its
seed alone.
"""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from lattice_eval.generation.request import Request, Written
from lattice_eval.generation.settings import GenerationSettings
from lattice_eval.kernels.arrays import Floats, Ints

_ROWS_AT_ONCE = 8  # so that the passes over a vocabulary stay in the processor's cache


def allowed_tokens(log_probabilities: Tensor, temperature: float, epsilon: float) -> tuple[Ints, Ints, Floats]:
    """The rows, tokens and weights of all that may be drawn. A row's likeliest token always may."""
    shares = (log_probabilities if temperature == 1 else log_probabilities / temperature).softmax(1)
    floors = shares.amax(1, keepdim=True).clamp(max=max(epsilon, 1e-30))
    rows, tokens = np.divmod(np.flatnonzero((shares >= floors).cpu().numpy()), shares.shape[1])
    return rows, tokens, shares[rows, tokens].cpu().numpy().astype(np.float64)


def by_inverse_distribution(rows: Ints, weights: Floats, wanted: Ints, uniform: Floats) -> Ints:
    """For each wanted row, the place of one of its weights. `rows` is sorted."""
    sums = np.concatenate([[0.0], np.cumsum(weights)])
    first, end = np.searchsorted(rows, wanted), np.searchsorted(rows, wanted, side="right")
    points = sums[first] + uniform * (sums[end] - sums[first])
    return np.minimum(np.searchsorted(sums, points, side="right"), end) - 1


class Draws:
    def __init__(self, requests: Sequence[Request], settings: GenerationSettings) -> None:
        self._settings, self._streams = settings, [np.random.default_rng(one.seed) for one in requests]
        self._max_tokens = np.repeat([one.max_tokens for one in requests], settings.samples)
        self._tokens: list[list[int]] = [[] for _ in self._max_tokens]
        self._scores, self._cut_off = np.zeros(len(self._tokens)), np.zeros(len(self._tokens), np.bool_)
        self._live = np.arange(len(self._tokens))
        self.rows = self._live // max(settings.samples, 1)  # of the live draws' prefixes

    def extend(self, log_probabilities: Tensor, ends: Sequence[int]) -> Ints:
        """Returns the new tokens of the draws that go on."""
        if not len(self._live):
            return self._live
        uniform = np.concatenate([stream.random(self._settings.samples) for stream in self._streams])[self._live]
        tokens = self._drawn(log_probabilities, uniform)
        self._scores[self._live] += log_probabilities[self.rows, tokens].cpu().numpy()
        for draw, token in zip(self._live.tolist(), tokens.tolist(), strict=True):
            self._tokens[draw].append(token)
        is_open, has_room = ~np.isin(tokens, ends), self._max_tokens[self._live] > len(self._tokens[self._live[0]])
        self._cut_off[self._live] = is_open & ~has_room
        goes_on = is_open & has_room
        self._live, self.rows = self._live[goes_on], self.rows[goes_on]
        return tokens[goes_on]

    def _drawn(self, log_probabilities: Tensor, uniform: Floats) -> Ints:
        distinct, place = np.unique(self.rows, return_inverse=True)
        drawn, settings = np.empty_like(place), self._settings
        step = _ROWS_AT_ONCE if log_probabilities.is_cpu else len(distinct)
        for first in range(0, len(distinct), step):
            block, own = log_probabilities[distinct[first : first + step]], (first <= place) & (place < first + step)
            rows, tokens, weights = allowed_tokens(block, settings.temperature, settings.epsilon)
            drawn[own] = tokens[by_inverse_distribution(rows, weights, place[own] - first, uniform[own])]
        return drawn

    def of(self, place: int) -> list[Written]:
        """An input's finished draws."""
        own = range(place * self._settings.samples, (place + 1) * self._settings.samples)
        return [Written(tuple(self._tokens[n]), self._scores.item(n), self._cut_off.item(n)) for n in own]
