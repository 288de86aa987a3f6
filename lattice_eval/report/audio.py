"""Finding the recordings of a report's segments, and the addresses by which its page plays them."""

import base64
import logging
import os
from collections.abc import Sequence
from pathlib import Path, PurePath
from urllib.parse import quote

from lattice_eval.errors import InputError
from lattice_eval.formats.audio_names import is_audio, media_type
from lattice_eval.report.review import Review

_MOST_EMBEDDED_BYTES = 256 << 20
_log = logging.getLogger("lattice_eval")


def recordings_in(folder: str) -> dict[str, str]:
    """By their names without the ending."""
    try:
        names = sorted(filter(is_audio, os.listdir(folder)))
    except OSError as error:
        raise InputError(str(error.strerror).lower(), folder) from None
    return {os.path.splitext(name)[0]: os.path.join(folder, name) for name in names}


def find_recordings(
    reviews: Sequence[Review], by_id: dict[str, str] | None, folders: Sequence[str]
) -> list[str | None]:
    """`folders` are those of the inputs, with which the recordings may have been moved."""
    found, missing = list[str | None](), []
    for review in reviews:
        found.append((by_id or {}).get(str(review.id)) or (review.audio and _existing(review.audio, folders)) or None)
        if found[-1] is None and (review.audio or by_id is not None):
            missing.append(review.audio or str(review.id))
    if missing:
        advice = "--audio FOLDER finds them by the segments' ids"
        _log.warning(
            "%d recordings cannot be played, as they were not found, such as %s; %s", len(missing), missing[0], advice
        )
    return found


def _existing(path: str, folders: Sequence[str]) -> str | None:
    parts = PurePath(path).parts
    moved = (os.path.join(folder, *parts[start:]) for start in range(len(parts)) for folder in folders)
    return next((one for one in (path, *moved) if is_audio(one) and os.path.isfile(one)), None)


def addresses(paths: Sequence[str], page: str | None, embedded: bool) -> list[str]:
    """A link is relative to the page, if its place is known, so that the two can be moved together."""
    if embedded:
        if sum(map(os.path.getsize, paths)) > _MOST_EMBEDDED_BYTES:
            raise InputError(f"a page holds at most {_MOST_EMBEDDED_BYTES >> 20} MB of audio; leave out --embed-audio")
        return [
            f"data:{media_type(path)};base64,{base64.b64encode(Path(path).read_bytes()).decode()}" for path in paths
        ]
    if page is None:
        return [Path(path).absolute().as_uri() for path in paths]
    folder = os.path.dirname(os.path.abspath(page))
    return [quote(os.fsencode(PurePath(os.path.relpath(path, folder)).as_posix())) for path in paths]
