"""Noticing that Whisper has left out part of a piece, as it often does with one of two speakers."""

import statistics
from collections.abc import Sequence

from lattice_eval.formats.lists.generated import Listed

_FEWEST_RATES, _MOST_RATES = 5, 50
_SURELY_SPEECH = 0.35  # the highest probability of no speech
_SUSPECT = 0.8  # of the recording's usual rate
_GAIN, _FEWEST_LETTERS = 1.25, 6  # how much longer the halves' text must be, to show that something was left out


def _length(listed: Listed) -> float:
    """That of the best beam or of the typical sample, whichever is shorter."""
    typical = [statistics.median(len(one.text) for one in listed.samples)] if listed.samples else []
    return min([*typical, *(len(one.text) for one in listed.beams[:1])])


class SpeakingRates:
    """Of one recording's pieces so far, in letters a second."""

    def __init__(self) -> None:
        self._rates: list[float] = []

    def is_suspect(self, listed: Listed, seconds: float) -> bool:
        """Whether the next piece has little text for so much speech. The first few cannot be told, and so are."""
        if not (length := _length(listed)):
            return False
        rate, earlier = length / max(seconds, 0.1), self._rates[-_MOST_RATES:]
        self._rates = [*earlier, rate]
        return len(earlier) < _FEWEST_RATES or rate < _SUSPECT * statistics.median(earlier)


def says_more(halves: Sequence[Listed], whole: Listed) -> bool:
    """Both must be speech beyond doubt, since on a scrap of noise Whisper makes words up."""
    is_looping = any(one.cut_off for half in halves for one in half.beams[:1])
    is_speech = all(half.fields.get("no_speech", 1) <= _SURELY_SPEECH for half in halves)
    return is_speech and not is_looping and sum(map(_length, halves)) >= _GAIN * _length(whole) + _FEWEST_LETTERS
