"""Inputs whose format only the run's other files can tell: transcripts with odd keys, and ranks in keys."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import Format, ReadOptions
from lattice_eval.formats.registry import format_of
from lattice_eval.formats.transcripts import layouts
from lattice_eval.formats.transcripts.keys import are_ranked, key_and_rank, shared_count
from lattice_eval.formats.transcripts.text_file import Role, TextFile
from lattice_eval.streams import Source

_FIRST_ENTRIES = 12
_log = logging.getLogger("lattice_eval")


def with_formats(
    sources: Sequence[Source], references: Sequence[TextFile], options: ReadOptions, ref_format: str | None
) -> Sequence[Source]:
    """The sources, marked with their formats where those are not what each shows alone."""
    if options.format or not sources:
        return sources
    if options.lines_per_segment == 1:
        if ref_format == "lines":
            return [replace(source, format="lines") for source in sources]
        return _as_transcripts(sources, references, options, ref_format)
    # A bad file is reported when it is read.
    with suppress(InputError):
        found = format_of(sources[0], options)
        if found.ranked_form or found.name == "ranked":
            name = _ranked_or_not(sources[0], found, references, options, ref_format)
            return [replace(source, format=name) for source in sources] if name else sources
    return sources


def _as_transcripts(
    sources: Sequence[Source], references: Sequence[TextFile], options: ReadOptions, ref_format: str | None
) -> Sequence[Source]:
    doubtful = [
        format_of(source, options).name == "lines" and layouts.could_have_keys(TextFile.start_of(source))
        for source in sources
    ]
    if len(sources) + len(references) < 2 or not any(doubtful):
        return sources
    files: list[tuple[TextFile, Role]] = [
        (replace(one, layout=one.layout or ref_format), "references") for one in references
    ]
    files += [(TextFile.read(source), "text") for source in sources]
    found = layouts.layouts_of(files, dict(options.field))[len(references) :]
    return [
        replace(source, format=layout) if doubt and layout != "lines" else source
        for source, layout, doubt in zip(sources, found, doubtful, strict=True)
    ]


def _ranked_or_not(
    source: Source, found: Format, references: Sequence[TextFile], options: ReadOptions, ref_format: str | None
) -> str | None:
    """`utt-2` may be the second entry of a list or the second utterance of a speaker. References tell which."""
    chunks = list(islice(found.split(source, options), _FIRST_ENTRIES))
    ids = [str(chunk.id) for chunk in chunks]
    if found.name == "ranked":
        return "keyed" if references and _has_keys(references[0], [f"{ids[0]}-1"], options, ref_format) else None
    pairs = list(map(key_and_rank, ids))
    if None in pairs or (references and _has_keys(references[0], ids, options, ref_format)):
        return None
    if references and _has_keys(references[0], [pair[0] for pair in pairs if pair], options, ref_format):
        return found.ranked_form
    if are_ranked(ids) and all(found.parse(chunk, options).info()["paths"] == 1 for chunk in chunks):  # type: ignore[union-attr]
        _log.warning(
            "each entry of %s is one path, and its keys (%s) may end in ranks; --format %s groups them into lists",
            *(source.name, quoted(ids[0]), found.ranked_form),
        )
    return None


def _has_keys(file: TextFile, keys: Sequence[str], options: ReadOptions, told: str | None) -> bool:
    fields = dict(options.field)
    if layout := file.layout or told or layouts.marked_layout(file, fields):
        return shared_count(layouts.read_as(file, layout, "references", fields)[0].keys or (), keys) > 0
    return any(shared_count(layouts.possible_keys(file, own), keys) for own in ("trn", "keyed"))
