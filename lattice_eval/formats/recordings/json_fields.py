"""The texts, times and words in a recogniser's JSON, under the names that their makers give them."""

import math
from collections.abc import Sequence
from operator import itemgetter
from typing import Any, TypeAlias

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.scanning.json_values import Json, check_texts
from lattice_eval.formats.scanning.numbers import maybe_float
from lattice_eval.spaces.timing import TimedWord

Fields: TypeAlias = dict[str, Json]

_SPELLINGS = ("punctuated_word", "word", "content", "text")
_STARTS = ("start", "startTime", "start_time", "startOffset", "start_offset")
_ENDS = ("end", "endTime", "end_time", "endOffset", "end_offset")
_CONFIDENCES = ("probability", "score", "confidence", "conf")
_SPEAKERS = ("speaker", "speaker_label", "speakerLabel", "speakerTag", "speaker_tag")


def objects(value: Json, name: str) -> list[Fields]:
    """A list of them, which may be absent."""
    if value is not None and not (isinstance(value, list) and set(map(type, value)) <= {dict}):
        raise InputError(f"`{name}` must be a list of objects")
    return value or []  # type: ignore[return-value]


def text_in(fields: Fields, name: str) -> str:
    return check_texts([fields.get(name)], name)[0]


def first_of(fields: Fields, names: Sequence[str]) -> Json:
    for name in names:
        if (value := fields.get(name)) is not None:
            return value
    return None


def number(value: Json) -> float | None:
    """Services write `1.5`, `"1.5"`, `"1.5s"` or `{"seconds": 1, "nanos": 500000000}`. NaN stands for none."""
    if type(value) is float or value is None:
        return value if value is not None and math.isfinite(value) else None
    if isinstance(value, dict):
        return (number(value.get("seconds")) or 0.0) + (number(value.get("nanos")) or 0.0) / 1e9
    found = maybe_float(str(value).removesuffix("s"))
    if found is None:
        raise InputError(f"expected a time or a confidence, found {quoted(str(value))}")
    return number(found)


def speaker_of(fields: Fields) -> str | None:
    speaker = first_of(fields, _SPEAKERS)
    return None if speaker in (None, "") else str(speaker)


def span_of(fields: Fields) -> tuple[float | None, float | None]:
    return number(first_of(fields, _STARTS)), number(first_of(fields, _ENDS))


def _usual_words(items: Sequence[Fields]) -> list[TimedWord]:
    """The quick way, for Whisper's own: all the same four fields, with sound numbers."""
    name = next((name for name in _CONFIDENCES if items and name in items[0]), "")
    try:
        rows: list[Any] = list(map(itemgetter("word", "start", "end", name), items))
        is_usual = sum(map(len, items)) == 4 * len(items) and all(
            type(word) is str and 0 <= start <= end < 1e9 and 0 <= share <= 1 for word, start, end, share in rows
        )
    except (KeyError, TypeError):
        return []
    return [TimedWord(*row) for row in rows] if is_usual else []


def timed_words(items: Sequence[Fields], start: float | None = None) -> list[TimedWord]:
    """A word without times, as WhisperX leaves a numeral, is put at the end of the one before. None has any: []."""
    if usual := _usual_words(items):
        return usual
    words, now, is_timed = [], start or 0.0, False
    for item in items:
        first, last = span_of(item)
        is_timed = is_timed or last is not None
        first = now if first is None else first
        now, confidence = max(first, last or 0.0), number(first_of(item, _CONFIDENCES))
        words.append(TimedWord(str(first_of(item, _SPELLINGS) or ""), first, now, confidence, speaker_of(item)))
    return words if is_timed else []
