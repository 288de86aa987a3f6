"""Guessing how the files of search spaces are read, together with their references."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

from lattice_eval.errors import InputError
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.guessing import lists
from lattice_eval.formats.guessing.recordings import Gathering, Given
from lattice_eval.formats.guessing.side import Guess, Side
from lattice_eval.formats.guessing.texts import could_be_more_than_text, settle
from lattice_eval.formats.names import LAYOUTS, RECORDING
from lattice_eval.formats.registry import format_of
from lattice_eval.formats.roster import Roster
from lattice_eval.formats.transcripts.text_file import TextFile, Transcript
from lattice_eval.streams import Source


class Glimpse(Protocol):
    """What the segments show of themselves before their references are read."""

    @property
    def roster(self) -> Roster: ...

    def sample(self) -> list[str]:
        """The texts of a few outputs, or a lattice's words."""


class Guessed(NamedTuple):
    sources: list[Source]  # with their formats, where those are not what each shows alone
    transcripts: dict[str, list[Transcript]]  # of the sources that have one text for each segment, by name
    sides: list[Side]


def guess_inputs(
    sources: Sequence[Source],
    options: ReadOptions,
    texts: Sequence[Side] = (),
    ref_format: str | None = None,
    glimpse: Callable[[Sequence[Source]], Glimpse] | None = None,
    has_recordings: bool = False,
) -> Guessed:
    """`texts` are the references, and any sources and documents. They are settled too."""
    if has_recordings:
        outputs = [_whole(source, source.format) for source in sources if _is_text(source, options)]
    else:
        outputs = _sides_of(sources, [side for side in texts if side.role == "references"], options, ref_format)
    seen = glimpse(_marked(sources, outputs)) if glimpse and any(not side.file.layout for side in texts) else None
    sides = [*outputs, *texts]
    if seen and not (has_recordings or any(side.file.lines for side in outputs)):
        sides.insert(0, Side(TextFile("", seen.sample(), "lines", is_whole=False), "text", "", Guess()))
    settle(sides, options, (lambda: seen.roster) if seen else None)
    layouts = LAYOUTS if has_recordings else LAYOUTS[1:]
    held = {side.file.name: side.transcripts for side in outputs if side.guess and side.guess.layout in layouts}
    return Guessed(_marked(sources, outputs), held, sides)


def gathering_for(options: ReadOptions, ref_format: str | None = None) -> Gathering:
    """For inputs that are search spaces."""
    is_plain = (options.lines_per_segment or 1) > 1 or (options.lines_per_segment == 1 and ref_format == "lines")
    layout = (
        RECORDING if str(options.format).startswith(RECORDING) else options.format or ("lines" if is_plain else None)
    )
    return Gathering(options.field, layout, options.lines_per_segment == 1)


def guess_alone(inputs: Sequence[Given], options: ReadOptions) -> Guessed:
    """For inputs that have no references, and are never pooled."""
    found = replace(gathering_for(options), wish="parts").of(inputs)
    sources = [source for one in found or inputs for source in one.sources]
    return Guessed(sources, {}, []) if found and all(one.parts for one in sources) else guess_inputs(sources, options)


def _is_text(source: Source, options: ReadOptions) -> bool:
    """Beside recordings, a file that shows no format of search spaces is a transcript."""
    if source.format or options.lines_per_segment or Given(source.name, [source]).shows_recordings(options.field):
        return True
    with suppress(InputError):
        return format_of(source, options).name in LAYOUTS
    return True


def _marked(sources: Sequence[Source], sides: Sequence[Side]) -> list[Source]:
    marked = {source.name: source for source in sources}
    for side in sides:
        if side.guess:
            advice = side.advice if side.guess.layout in ("ranked", "scored") else ""
            marked[side.file.name] = replace(marked[side.file.name], format=side.guess.layout, advice=advice)
    return [marked[source.name] for source in sources]


def _sides_of(
    sources: Sequence[Source], references: Sequence[Side], options: ReadOptions, ref_format: str | None
) -> list[Side]:
    """One for each source that is text. Those whose lines make lists have their guess already."""
    if options.format:
        return [_whole(source, options.format) for source in sources] if options.format in LAYOUTS[1:] else []
    if not sources or sources[0].format:
        return []
    if options.lines_per_segment:
        return [_of_lines(source, references, options, ref_format) for source in sources]
    # A bad file is reported when it is read.
    with suppress(InputError):
        found = format_of(sources[0], options)
        if found.name == "ctm":
            return [_whole(source) for source in sources if format_of(source, options) is found]
        if (found.ranked_form or found.name == "ranked") and (
            guess := lists.ranked_or_not(sources[0], found, references, options)
        ):
            if guess.layout == "keyed":
                return [_whole(source, "keyed") for source in sources]
            return [Side(TextFile(source.name, [], is_whole=False), "text", "--format", guess) for source in sources]
    return []


def _whole(source: Source, layout: str | None = None) -> Side:
    return Side(replace(TextFile.read(source), layout=layout), "text", "--format")


def _of_lines(source: Source, references: Sequence[Side], options: ReadOptions, ref_format: str | None) -> Side:
    start, count = TextFile.start_of(source), options.lines_per_segment or 1
    if count == 1 and ref_format == "lines":
        return Side(replace(start, layout="lines"), "text", "--format")
    guess = (
        lists.by_rows(source, options) or lists.by_ranks(source, count, references, options.field)
        if count > 1
        else None
    )
    guess = guess or lists.by_scores(start, references, options.field)
    if count == 1 and not guess and could_be_more_than_text(start, options.field):
        side = _whole(source)
    else:
        side = Side(start, "text", "--format", guess)
        if side.is_plain:
            side.read(guess or Guess(), options.field)
    side.other_format = lists.other_format(source)
    return side
