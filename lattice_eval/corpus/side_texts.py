"""Reading the references, sources and documents of search spaces, and finding whether they pair by key."""

import logging

from lattice_eval.corpus.lookup import as_number
from lattice_eval.corpus.pairing import PairingOptions, Survey
from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.transcripts import layouts
from lattice_eval.formats.transcripts.keyed_lines import keys_of
from lattice_eval.formats.transcripts.keys import shared_count
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript

_log = logging.getLogger("lattice_eval")


def read_beside(
    survey: Survey, file: TextFile, role: Role | None, options: PairingOptions
) -> list[tuple[Transcript, bool]]:
    """The file's transcripts, each with whether it pairs by key. Documents have no role, and no markup."""
    fields, told = dict(survey.options.field), options.ref_format
    told = file.layout or (told if role == "references" or told in ("lines", "keyed", "trn") else None)
    marked = told or (layouts.marked_layout(file, fields) if role else None)
    by_ids = None if marked else _layout_by_ids(survey, file)
    layout = marked or by_ids or (layouts.own_layout(file, fields) if role else "lines")
    transcripts = layouts.read_as(file, layout, role or "text", fields)[: None if role == "references" else 1]
    first = transcripts[0]
    if not told and role == "references":
        layouts.say_what_was_found(transcripts, "--ref-format")
        layouts.warn_of_markup(first, survey.options.normalizer.ignore, "--ref-format")
    by_key = first.keys is not None and (
        (bool(told or by_ids) and not first.has_order) or _has_ids(survey, list(first.keys))
    )
    if not by_key and not (told and layout == "lines"):
        _check_order(survey, first)
    if any(stretch.text is None for stretch in first.stretches):
        _log.warning("the ignored stretches of %s count only in `score`; here a recording is scored whole", file.name)
    return [(one.as_references(options.optional_words) if role == "references" else one, by_key) for one in transcripts]


def _has_ids(survey: Survey, keys: list[str]) -> bool:
    first = survey.first
    if survey.by_position:
        # A number that is only a position is no key, unless the keys are just those numbers.
        return "0" in keys and 2 * shared_count(keys, list(map(str, survey.ids))) > min(len(keys), len(survey.ids))
    names = [str(first.id), *filter(None, [first.chunk.alias])]
    return not set(names).isdisjoint(keys) or shared_count(keys, [*names, *map(str, survey.ids)]) > 0


def _layout_by_ids(survey: Survey, file: TextFile) -> str | None:
    """`trn` or `keyed` if the file has the segments' ids there."""
    first = survey.first
    if (keys := keys_of(file, "trn")) and _has_ids(survey, keys):
        return "trn"
    if as_number(first.id) is not None and not (first.format.ids_are_keys or first.chunk.alias):
        return _layout_by_numbers(survey, file)
    keys = keys_of(file, "keyed")
    if as_number(first.id) is not None and not (first.format.ids_are_keys or first.chunk.alias in keys):
        return _layout_by_numbers(survey, file)
    return "keyed" if _has_ids(survey, keys) else None


def _layout_by_numbers(survey: Survey, file: TextFile) -> str | None:
    keys = layouts.possible_keys(file, "keyed")
    if not keys or any(as_number(key) is None for key in keys):
        return None
    ids = set(map(str, survey.ids))
    if 2 * len(ids.intersection(keys)) <= min(len(ids), len(keys)):
        return None
    if all(word.isdigit() for line in file.lines for word in line.split()):
        raise InputError(
            "the first number of each line could be a key or a word id; say --ref-format keyed or lines", file.name
        )
    return "keyed"


def _check_order(survey: Survey, file: Transcript) -> None:
    """For texts that pair by order or by number."""
    first = survey.first.id
    is_named = as_number(first) is None
    if file.keys and not file.has_order and is_named:
        raise InputError(
            f"its lines seem to start with keys ({quoted(file.keys[0])}), but none is a segment's id "
            f"({quoted(str(first))}); if they are words, --ref-format lines reads them as plain text",
            file.name,
        )
    if file.keys and file.filled > 1:
        level = logging.INFO if file.has_order and not is_named else logging.WARNING
        _log.log(level, "the segments lack the keys of %s, so they go with its texts in order", file.name)
    elif is_named and len(survey.ids) > 1:
        _log.warning("%s has no keys, so its lines go with the segments in input order", file.name)
