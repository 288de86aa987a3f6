"""How high BLEU can be, given an output's length and one weighted sum of its match counts.

For a fixed length, and with the first z orders matching and the rest not, every variant of BLEU is
K x the product over n <= z of (c[n] + a[n])^p. The offsets a come from smoothing or from the rest of a corpus.
That is concave in the counts c. Under a cap on theta . c it peaks where the orders share one level
t = theta[n] x (c[n] + a[n]), as far as their ranges allow; so each question here is a bisection on t.
This is known as water-filling.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats
from lattice_eval.metrics.metric import Metric
from lattice_eval.text import Words

_HALVINGS = 48


class Envelope:
    """Arrays are [z - 1, length] or [z - 1, length, order]. `most_matches` is by order."""

    def __init__(self, metric: Metric, references: Sequence[Words], lengths: tuple[int, int], most_matches: Floats):
        assert metric.bleu_form is not None
        bleu, others = metric.bleu_form
        order, shortest, longest = bleu.order, *lengths
        self.by_length = bleu.length_statistics(np.arange(longest + 1), references)
        self._others = np.zeros(order) if others is None else others[:order]
        added = bleu.smoothing_constant * (bleu.smooth == "add-k") * (np.arange(order) > 0)
        self._offsets = self._others + added
        self._counted = np.tri(order, dtype=np.bool_)[:, None, :]
        guesses = self.by_length[:, :order]
        self._high = np.minimum(guesses, most_matches) * self._counted
        self._low = ((self._offsets == 0) & self._counted) * np.ones_like(self._high)
        # An order with an offset is counted whether it matches or not.
        self._possible = (self._high >= self._low).all(axis=2) & ((self._offsets == 0) | self._counted).all(axis=2)
        self._in_range = np.arange(longest + 1) >= shortest
        self._power = 1.0 / (order if others is not None else np.maximum((guesses + added > 0).sum(axis=1), 1))
        ones = self._counted * np.ones_like(self._high)
        sample = np.concatenate([ones, np.broadcast_to(self.by_length, (order, *self.by_length.shape))], axis=2)
        self._factor = self._possible * metric.sentence_score(sample) / self._product(ones)

    def slopes_at(self, matches: Floats, score: float) -> Floats:
        """The gradient of the score in the counts, kept away from 0 and infinity."""
        return max(score, 1.0) / (len(matches) * np.maximum(matches + self._offsets, 0.5))

    def _product(self, counts: Floats) -> Floats:
        return np.where(self._counted, counts + self._offsets, 1.0).prod(axis=2) ** self._power

    def _at(self, theta: Floats, level: Floats) -> tuple[Floats, Floats]:
        """The score and theta . c at a level."""
        counts = np.maximum(np.minimum(level[..., None] / theta - self._offsets, self._high), self._low)
        return self._factor * self._product(counts), counts @ theta

    def _bisect(self, theta: Floats, is_high: Callable[[Floats, Floats, Floats], Flags]) -> tuple[Floats, Floats]:
        """Two close levels, between which `is_high(level, score, sum)` turns true."""
        low = np.zeros_like(self._factor)
        high = (theta * (self._high + self._offsets + 1)).max(axis=2)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            above = is_high(middle, *self._at(theta, middle))
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        return low, high

    def least_sum(self, theta: Floats, target: float) -> Floats:
        """For each length, the least theta . c with which the score can reach the target; inf if it cannot."""
        low, high = self._bisect(theta, lambda level, score, total: score >= target)
        reaches = self._possible & (self._at(theta, high)[0] >= target)
        least = np.where(reaches, self._at(theta, low)[1], np.inf).min(axis=0) if target > 0 else 0.0
        return np.where(self._in_range, least, np.inf)

    def highest(self, theta: Floats, sums: Floats) -> float:
        """The best score possible if theta . c is at most `sums[length]` at each length."""
        high = self._bisect(theta, lambda level, score, total: total > sums)[1]
        fits = self._in_range & (self._low @ theta <= sums + 1e-12)
        return float((self._at(theta, high)[0] * fits).max())

    def excess(self, theta: Floats) -> Floats:
        """For each length, the most by which the score can pass theta . c."""
        low, high = self._bisect(theta, lambda level, score, total: self._power * score < level)
        most = np.where(self._possible, self._at(theta, high)[0] - self._at(theta, low)[1], 0.0).max(axis=0)
        return np.where(self._in_range, np.maximum(most, 0.0), -np.inf)
