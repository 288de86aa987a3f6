"""Cutting a long recording at its pauses, into pieces that follow each other without a gap."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.signal import butter, sosfilt

from lattice_eval.generation.audio import RATE
from lattice_eval.kernels.arrays import Flags, Floats

_FRAME = RATE // 100  # samples; the lengths below are in these frames of 10 ms
_LONGEST = 3000  # all that Whisper hears at once
_SHORTEST = 200
_CONTEXT = 300  # on each side of a pause, for the level of the speech there
_MARGIN = 50  # of a long pause, stays with the speech beside it
_BREATH = 25
_DEPTH = 21  # decibels by which a pause lies below the speech around it
_STEADY = 6  # decibels that noise may vary by; speech varies far more
_INAUDIBLE = -90
_TOO_SHORT = 12  # to hold a word
_SPEECH_BAND = butter(4, (250, 3000), "bandpass", fs=RATE, output="sos")


def loudness(samples: Floats, smoothing: int = 5) -> Floats:
    """In decibels, for each frame, in the band where speech stands out most from hum and hiss."""
    frames = sosfilt(_SPEECH_BAND, samples)[: len(samples) // _FRAME * _FRAME].reshape(-1, _FRAME)
    power = uniform_filter1d(np.square(frames).mean(axis=1), smoothing)
    return 10 * np.log10(np.maximum(power, 10 ** (_INAUDIBLE / 10)))


def is_silent(samples: Floats) -> bool:
    """Whether it has nothing but a steady sound, if that."""
    return len(samples) < _TOO_SHORT * _FRAME or bool(np.ptp(loudness(samples, 10)[_TOO_SHORT // 2 :]) < _STEADY / 2)


def _amid_speech(levels: Floats) -> Floats:
    """For each frame, the lower of the peaks before and after it."""
    return np.minimum(np.maximum.accumulate(levels), np.maximum.accumulate(levels[::-1])[::-1])


def seconds_of_speech(samples: Floats) -> float:
    """Without the quiet at both ends. A speaker who is far softer than another counts, being the one that gets lost."""
    levels = loudness(samples)
    floor = max(levels.max() - 2 * _DEPTH, min(np.percentile(levels, 10) + _DEPTH, levels.max() - _DEPTH))
    return float((_amid_speech(levels) > floor).sum()) * _FRAME / RATE


def deepest_breath(samples: Floats) -> int | None:
    """The best place to cut a piece in two, if it is long enough and has one."""
    levels = loudness(samples)
    depths = (_amid_speech(levels) - uniform_filter1d(levels, 2 * _BREATH))[_SHORTEST // 2 : -_SHORTEST // 2]
    return (int(depths.argmax()) + _SHORTEST // 2) * _FRAME if len(depths) and depths.max() > _STEADY else None


def pieces_of(blocks: Iterable[Floats], pause: float) -> Iterator[Floats]:
    """A recording of up to 30 s stays whole. Little more than that is held at a time."""
    held, size, is_cut = [np.empty(0, np.float32)], 0, False
    for block in blocks:
        held.append(block)
        size += len(block)
        while size > (_LONGEST + _CONTEXT) * _FRAME:
            samples = np.concatenate(held)
            end, is_cut = _first_cut(samples[: (_LONGEST + _CONTEXT) * _FRAME], pause), True
            yield samples[:end].copy()
            held, size = [samples[end:]], size - end
    samples = np.concatenate(held)
    while (is_cut or len(samples) > _LONGEST * _FRAME) and (end := _first_cut(samples, pause)) < len(samples):
        yield samples[:end]
        samples, is_cut = samples[end:], True
    yield samples


def _first_cut(samples: Floats, pause: float) -> int:
    """In the first pause that leaves enough on both sides; failing that, at the quietest breath of the second half."""
    if len(samples) < 2 * _SHORTEST * _FRAME:
        return len(samples)
    levels, length = loudness(samples), round(100 * pause)
    latest = min(_LONGEST, len(levels) - _SHORTEST)
    edges = np.flatnonzero(np.diff(_in_a_pause(levels, length), prepend=False, append=False))
    for start, end in edges.reshape(-1, 2).tolist():
        inset = min((end - start) // 2, _MARGIN)
        places = [(start + end) // 2] if end - start < _SHORTEST + 2 * _MARGIN else [start + inset, end - inset]
        for place in places:
            if _SHORTEST <= place <= latest:
                return place * _FRAME
    if len(samples) <= _LONGEST * _FRAME:
        return len(samples)
    breaths = maximum_filter1d(levels, _BREATH)[_LONGEST // 2 : latest]
    return (latest - 1 - int(breaths[::-1].argmin())) * _FRAME


def _in_a_pause(levels: Floats, length: int) -> Flags:
    """A pause is so many frames that lie well below the speech on both sides, or that hold only a steady sound."""
    peaks, half = maximum_filter1d(levels, length), _CONTEXT // 2
    before = maximum_filter1d(levels, _CONTEXT + 1, origin=half)
    after = maximum_filter1d(levels, _CONTEXT + 1, origin=-half)
    span = max(length, _SHORTEST)
    is_steady = maximum_filter1d(levels, span) - minimum_filter1d(levels, span) < _STEADY
    return maximum_filter1d(peaks < np.minimum(before, after) - _DEPTH, length) | maximum_filter1d(is_steady, span)
