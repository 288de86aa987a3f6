"""Guessing that each line has a key: before a space or a comma, or in brackets at its end."""

import functools
import re
from collections.abc import Sequence

from lattice_eval.errors import InputError
from lattice_eval.formats.guessing.side import MANY, Doubt, Guess, Side
from lattice_eval.formats.roster import Roster, as_number
from lattice_eval.formats.transcripts.keyed_lines import keys_of
from lattice_eval.formats.transcripts.keys import folded, looks_like_key, mostly_keys, shared_count, stand_out
from lattice_eval.formats.transcripts.records import separator_after_keys
from lattice_eval.formats.transcripts.text_file import TextFile

KEYED_LAYOUTS = ("table", "trn", "keyed")
_SAMPLE = 200
_ONLY_IN_KEYS = re.compile(r"_|(?<![\d.])0\d|(\d\D*){5}|\d\.[a-z]\w{2,3}$|/")


def possible_keys(file: TextFile, layout: str, most: int | None = None) -> list[str]:
    """The keys that the file would have in this layout, if every line has one. They may repeat."""
    if layout != "table":
        return keys_of(file, layout, most)
    mark = separator_after_keys(file)
    return [line.partition(mark)[0].strip('"') for _, line in file.numbered[:most] if line.strip(mark)] if mark else []


def distinct_keys(file: TextFile, layout: str) -> list[str]:
    """The same, if none repeats. Prose is given up on after its first lines."""
    for most in (_SAMPLE, None):
        keys = possible_keys(file, layout, most)
        if len(set(keys)) < len(keys):
            return []
    return keys


def are_unmistakable(keys: Sequence[str]) -> bool:
    """Like `utt1` and `utt2`, or `61-70968-0000`; unlike `Q3`, `COVID-19` or `SPEAKER_00:`, which start sentences."""
    if len(set(keys)) >= MANY:
        return mostly_keys(keys)
    if not keys or not all(looks_like_key(key) and key[-1] not in ":." for key in keys):
        return False
    is_series = len({re.sub(r"\d+", "0", key) for key in keys}) == 1 and keys[0][0].islower()
    return is_series or all(map(_ONLY_IN_KEYS.search, keys))


def _all_could_be_keys(keys: Sequence[str], numbers_count: bool) -> bool:
    return are_unmistakable(keys) or all(looks_like_key(key) or (numbers_count and key.isdecimal()) for key in keys)


def _are_reordered(keys: Sequence[str], others: Sequence[str]) -> bool:
    mine, theirs = list(map(folded, keys[:_SAMPLE])), list(map(folded, others[:_SAMPLE]))
    return list(filter(set(theirs).__contains__, mine)) != list(filter(set(mine).__contains__, theirs))


def beside_known_keys(side: Side, known: Sequence[str], are_files: bool) -> Guess | None:
    """Another file of the run is read with these keys. The names of a folder's files can be any words."""
    for layout in KEYED_LAYOUTS:
        keys = distinct_keys(side.file, layout)
        shared, sizes = shared_count(keys, known) if keys else 0, (len(keys), len(known))
        if 2 * shared > (min(sizes) if are_files or _all_could_be_keys(keys, True) else max(sizes)):
            are_counts = all(map(str.isdecimal, keys)) and not are_unmistakable(keys)
            return Guess(layout, is_sure=not are_counts or len(keys) >= MANY or _are_reordered(keys, known))
    return None


def beside_another_guess(side: Side, partner: Side) -> Guess | None:
    """Neither file is known to have keys. Sharing them is not enough, as outputs often start as references do."""
    of_partner = functools.cache(functools.partial(distinct_keys, partner.file))
    for layout in KEYED_LAYOUTS:
        keys = distinct_keys(side.file, layout)
        for other_layout in KEYED_LAYOUTS if keys else ():
            others = of_partner(other_layout)
            shared, longer = shared_count(keys, others), max(len(keys), len(others))
            if 2 * shared <= min(len(keys), len(others)) or not shared:
                continue
            if are_unmistakable(keys) and are_unmistakable(others):
                return Guess(layout)
            if layout != other_layout and longer > 1:
                return Guess(layout)
            is_reordered = shared == longer and _are_reordered(keys, others)
            if is_reordered and (layout == "trn" or mostly_keys(keys)):
                return Guess(layout)
            agree = _all_could_be_keys(keys, longer > 2) and _all_could_be_keys(others, longer > 2)
            lines_differ = side.differs_in_length(partner)
            if partner.role == side.role and not (is_reordered or lines_differ):
                # Systems' lines go together in either reading, and only this one loses no word of the output.
                return Guess(doubt=Doubt("keys", layout, keys[0])) if agree else None
            if (agree and shared == longer) or (lines_differ and (agree or layout == "trn")):
                return Guess(layout, is_sure=is_reordered)
            if is_reordered or (shared == longer >= MANY):
                return None if _start_sentences(keys) else Guess(doubt=Doubt("keys", layout, keys[0]))
    return None


def _start_sentences(words: Sequence[str]) -> bool:
    return any(word[:1].isupper() and word[1:].rstrip(",.:;!?").islower() for word in words)


def beside_segments(side: Side, roster: Roster, partners: Sequence[Side]) -> Guess | None:
    """The file has the ids of the segments."""
    for layout in KEYED_LAYOUTS:
        keys = possible_keys(side.file, layout)
        if layout == "keyed" and roster.is_numbered and not (roster.are_keys or roster.alias in keys):
            return _with_numbers(side, roster, partners)
        if keys and roster.is_among(keys):
            return Guess(layout)
    return None


def _with_numbers(side: Side, roster: Roster, partners: Sequence[Side]) -> Guess | None:
    keys = distinct_keys(side.file, "keyed")
    if not keys or any(as_number(key) is None for key in keys):
        return None
    ids = set(map(str, roster.ids))
    if 2 * len(ids.intersection(keys)) <= min(len(ids), len(keys)) or (roster.by_position and "0" not in keys):
        return None
    if all(word.isdigit() for line in side.file.lines for word in line.split()):
        if roster.is_transcript:
            return None
        cause = "the first number of each line could be a key or a word id; say --ref-format keyed or lines"
        raise InputError(cause, side.file.name)
    is_said = any(2 * len(one.words.intersection(keys[:MANY])) > len(keys[:MANY]) for one in partners)
    return None if is_said and len(keys) < MANY else Guess("keyed", is_sure=len(keys) >= MANY or not roster.by_position)


def alone(side: Side, partners: Sequence[Side]) -> Guess | None:
    """No other file has these keys. They must be unmistakable, and none of the other side's words."""
    lines = side.file.lines[:_SAMPLE]
    for layout in KEYED_LAYOUTS:
        keys = possible_keys(side.file, layout, _SAMPLE)
        if not (1 < len(keys) < 2 * len(set(keys)) and are_unmistakable(keys)):
            continue
        if layout != "table" and not stand_out(keys, lines):
            continue
        is_many, lines_differ = len(keys) >= MANY, any(map(side.differs_in_length, partners))
        lines_agree = len(set(keys)) == len(keys) and len(side.file.numbered) == side.file.filled
        is_said = any(not one.words.isdisjoint(keys) and not _has_own_keys(one) for one in partners)
        if is_many or lines_differ or (lines_agree and not is_said):
            return Guess(layout, is_sure=is_many)
    return None


def _has_own_keys(side: Side) -> bool:
    return bool(side.keys) or (
        side.guess is None and any(are_unmistakable(distinct_keys(side.file, layout)) for layout in KEYED_LAYOUTS)
    )
