"""Reading a recording, at any rate and with any channels, as a stream of mono samples at 16 kHz."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import Floats
from lattice_eval.models.loading import neural_package

RATE = 16_000
# FFmpeg also knows playlists, which would make it open other files and addresses.
_CONTAINERS = "wav,w64,flac,mp3,ogg,aiff,mov,matroska,aac,nistsphere"


@contextmanager
def _opened(path: str) -> Iterator[Any]:
    av = neural_package("av")
    try:
        with open(path, "rb") as file:
            if not os.path.getsize(path):
                raise InputError("the file is empty", path)
            with av.open(file, "r", options={"format_whitelist": _CONTAINERS}, metadata_errors="ignore") as container:
                if not container.streams.audio:
                    raise InputError("the file has no sound", path)
                yield container
    except av.FFmpegError as error:
        cause = str(error.strerror).lower()
        raise InputError(f"it is damaged, or not WAV, FLAC, MP3, Ogg or MP4 audio ({cause})", path) from None
    except OSError as error:
        raise InputError(str(error.strerror).lower(), path) from None


def check_audio(path: str) -> None:
    """Reads only the start."""
    with _opened(path):
        pass


def blocks_of(path: str) -> Iterator[Floats]:
    """The channels are averaged."""
    with _opened(path) as container:
        for frame in _resampled(container.decode(audio=0)):
            block = frame.to_ndarray().reshape(frame.samples, -1).mean(axis=1)
            if not np.isfinite(block).all():
                raise InputError("some of its samples are not numbers", path)
            yield block


def _resampled(frames: Iterator[Any]) -> Iterator[Any]:
    """Files that were joined may change their rate or channels on the way."""
    av, resampler, form = neural_package("av"), None, None
    for frame in frames:
        if form != (form := (frame.format.name, frame.layout.name, frame.sample_rate)):
            yield from resampler.resample(None) if resampler else ()
            resampler = av.AudioResampler("flt", rate=RATE)
        yield from resampler.resample(frame)  # type: ignore[union-attr]
    yield from resampler.resample(None) if resampler else ()
