"""Guessing the layouts of a run's outputs and references together, since each is evidence about the other."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from lattice_eval.errors import InputError, LimitError
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.guessing import keys
from lattice_eval.formats.guessing.braces import braces_in
from lattice_eval.formats.guessing.doubts import doubt_about
from lattice_eval.formats.guessing.message import announce
from lattice_eval.formats.guessing.side import Guess, Side
from lattice_eval.formats.guessing.structure import as_plain, by_structure, first_record, structure_of
from lattice_eval.formats.names import RECORDING
from lattice_eval.formats.roster import Roster
from lattice_eval.formats.transcripts.keys import shared_count
from lattice_eval.formats.transcripts.layouts import read_as
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript
from lattice_eval.formats.transcripts.timed import as_conversations
from lattice_eval.reference_choices import has_optional_words

_PARTNERS = 2
_SHARED_LAYOUTS = ("lines", "keyed", "trn")  # --ref-format holds for a run's other files too if it is one of these


def side_for(file: TextFile, role: Role | None, ref_format: str | None, fields: Mapping[str, str]) -> Side:
    """A file of references, or another that --ref-format may speak for."""
    is_shared = ref_format == "lines" or (ref_format in _SHARED_LAYOUTS and not structure_of(file, fields))
    if (file.layout is None or (file.parts and ref_format == RECORDING)) and (role == "references" or is_shared):
        file = replace(file, layout=ref_format)
    return Side(file, role, "--hyp-format" if role == "text" else "--ref-format")


def could_be_more_than_text(start: TextFile, fields: Mapping[str, str]) -> bool:
    if structure_of(start, fields):
        return True
    found = (keys.possible_keys(start, layout, 200) for layout in keys.KEYED_LAYOUTS)
    return any(len(own) < 2 * len(set(own)) for own in found)


def lone_layout(file: TextFile, fields: Mapping[str, str]) -> str:
    """What a file seems to be with nothing beside it."""
    return structure_of(file, fields) or (keys.alone(Side(file, "text", ""), []) or Guess()).layout


def has_keys(references: TextFile, wanted: Sequence[str], fields: Mapping[str, str], least: int = 1) -> bool:
    """Whether so many of them are keys of the references, in any layout that those could have."""
    if layout := references.layout or structure_of(references, fields):
        try:
            return shared_count(read_as(references, layout, "references", fields)[0].keys or (), wanted) >= least
        except InputError:
            return False
    return any(shared_count(keys.distinct_keys(references, own), wanted) >= least for own in keys.KEYED_LAYOUTS)


def settle(sides: Sequence[Side], options: ReadOptions, roster: Callable[[], Roster] | None = None) -> None:
    """Reads every side that has no guess yet, and gives the messages. `roster` names the outputs' segments."""
    for side in sides:
        if side.guess is None and side.file.layout:
            side.read(Guess(side.file.layout), options.field)
    if guessed := [side for side in sides if not side.file.layout]:
        _Guessing(sides, options.field, roster).run()
    for side in guessed:
        if side.role == "text" and side.flag == "--hyp-format" and side.file.name == "<stdin>" and side.is_plain:
            _split_columns(side, [one for one in sides if one.role == "references"])
    for side in guessed:
        if side.guess and not side.guess.doubt and side.transcripts and side.role in ("text", "references"):
            doubt = side.other_format if side.is_plain else None
            doubt = doubt or doubt_about(side.transcripts[0], side.role == "references", options.normalizer.ignore)
            side.guess = side.guess._replace(doubt=doubt)
    announce([side for side in guessed if side.role])


def references_in(sides: Sequence[Side], optional_words: bool) -> list[Transcript]:
    """Of settled sides, with their choices marked."""
    references = [one for side in sides if side.role == "references" for one in side.transcripts]
    has_braces = any(one.allows_choices for one in references) and any(
        "{" in side.words for side in sides if side.role == "text"
    )
    if odd := next((one for one in references if one.has_alternations), None):
        raise InputError("a CTM with alternatives cannot be the reference; an STM can have them", odd.name)
    outputs = [one for side in sides if side.role == "text" for one in side.transcripts]
    if any(one.recordings for one in outputs):
        references = list(map(as_conversations, references))
    meets_choices = any(
        one.has_alternations or (optional_words and any(map(has_optional_words, one.texts))) for one in outputs
    )
    braces = (braces_in(one.texts, has_braces) if one.allows_choices else "words" for one in references)
    return [one.as_references(own, optional_words, meets_choices) for one, own in zip(references, braces, strict=True)]


class _Guessing:
    def __init__(self, sides: Sequence[Side], fields: Mapping[str, str], roster: Callable[[], Roster] | None) -> None:
        self._sides, self._fields, self._roster = sides, fields, roster
        self._outputs = [side for side in sides if side.role == "text"]
        self._references = [side for side in sides if side.role == "references"]

    def run(self) -> None:
        others = [side for side in self._sides if side.role not in ("text", "references")]
        open_sides = [side for side in (*self._outputs, *self._references, *others) if side.guess is None]
        for side in open_sides:
            if side.role and (guess := by_structure(side, self._partners(side), self._fields)):
                self._try(side, guess)
        for side in open_sides:
            self._follow_plain_json(side)
        without_structure = [side for side in open_sides if side.guess is None]
        for side in without_structure:
            side.read(self._by_keys(side) or Guess(), self._fields)
        # A file that came later may have shown what the keys are.
        for side in without_structure:
            if side.is_plain and (guess := self._beside_known_keys(side)):
                side.read(guess, self._fields)

    def _partners(self, side: Side) -> list[Side]:
        """The files on the other side."""
        if side.role == "text":
            return self._references[:1] or [one for one in self._outputs[: _PARTNERS + 1] if one is not side]
        return self._outputs[:_PARTNERS] if side.role == "references" else []

    def _try(self, side: Side, guess: Guess) -> None:
        """Plain text takes the place of a guess that does not hold, if plain text can be paired."""
        partners = self._partners(side)
        may_yield = guess.layout != "lines" and not guess.is_firm and not any(map(side.differs_in_length, partners))
        try:
            side.read(guess, self._fields)
        except InputError as error:
            if not may_yield or isinstance(error, LimitError):
                raise
        else:
            plain = [one for one in partners if one.file.is_whole and not structure_of(one.file, self._fields)]
            if not (may_yield and not guess.is_sure and plain and side.transcripts[0].filled != side.file.filled):
                return
        side.read(as_plain(guess.layout), self._fields)

    def _follow_plain_json(self, side: Side) -> None:
        """If the other side's JSON is its text, so is this side's."""
        is_open = side.guess and side.guess.layout == "json" and not side.guess.is_firm
        if is_open and any(not one.keys and _is_json_text(one) for one in self._partners(side)):
            side.read(as_plain("json"), self._fields)

    def _by_keys(self, side: Side) -> Guess | None:
        if not side.file.is_whole:
            return None
        partners, doubt = self._partners(side), None
        if guess := self._beside_known_keys(side):
            return guess
        for partner in partners:
            if partner.guess is None and partner.file.is_whole and (guess := keys.beside_another_guess(side, partner)):
                if not guess.doubt:
                    return guess
                doubt = guess
        if side.role != "text" and self._roster and not any(one.keys for one in self._outputs):
            guess = keys.beside_segments(side, self._roster(), partners)
        return doubt or guess or (keys.alone(side, partners) if side.role else None)

    def _beside_known_keys(self, side: Side) -> Guess | None:
        known = [one for one in (*self._references[:1], *self._outputs) if one.keys and not _is_first_word(one)]
        guesses = (
            keys.beside_known_keys(side, one.keys or (), one.file.layout == RECORDING and bool(one.file.parts))
            for one in known[:_PARTNERS]
            if side.file.is_whole
        )
        return next(filter(None, guesses), None)


def _is_first_word(side: Side) -> bool:
    """Whether a recording is named after the word that it starts with, which the other side then starts with too."""
    first = side.transcripts[0]
    pairs = zip(first.keys or (), first.texts, strict=False) if first.recordings else ()
    return any(key.casefold() == re.split(r"\W", text, maxsplit=1)[0].casefold() for key, text in pairs)


def _is_json_text(side: Side) -> bool:
    return side.is_plain and bool(first_record(side.file) or (side.guess and side.guess == as_plain("json")))


def _split_columns(side: Side, references: Sequence[Side]) -> None:
    """Plain text on standard input may have a column for each system, as `paste` writes and sacreBLEU reads."""
    rows = [text.split("\t") for text in side.file.lines]
    widths = {len(row) for row in rows if row != [""]}
    if len(widths) == 1 and widths != {1} and not any("\t" in text for text in references[0].transcripts[0].texts):
        count = widths.pop()
        side.guess = Guess(found=f"the {count} columns are read as systems")
        side.transcripts = [
            Transcript(side.file.name, [row[column % len(row)] for row in rows], stream=f"column {column + 1}")
            for column in range(count)
        ]
