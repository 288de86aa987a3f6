"""Knowing a recording by its name."""

import os

MEDIA_TYPES = {
    **dict.fromkeys((".wav", ".wave"), "audio/wav"),
    **dict.fromkeys((".ogg", ".oga", ".opus"), "audio/ogg"),
    **dict.fromkeys((".m4a", ".mp4"), "audio/mp4"),
    ".flac": "audio/flac",
    ".mp3": "audio/mpeg",
    ".aac": "audio/aac",
    ".webm": "audio/webm",
}


def media_type(path: str) -> str | None:
    return MEDIA_TYPES.get(os.path.splitext(path)[1].lower())


def is_audio(path: str) -> bool:
    return media_type(path) is not None
