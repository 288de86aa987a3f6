"""Opening what a corpus function is given: listing the files, guessing their layouts, and finding the systems."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, islice

from lattice_eval.corpus.inputs.arguments import is_path, paths_among, paths_or_segments, reference_sets, text_file
from lattice_eval.corpus.inputs.inputs import Inputs
from lattice_eval.corpus.pairing.by_time import as_stretches, has_a_text_for_each_stretch
from lattice_eval.corpus.pairing.outputs import Outputs
from lattice_eval.corpus.pairing.systems import Readiness, find_systems
from lattice_eval.corpus.pairing.transcripts import in_order_of, prepared, without_bare_rows, without_unscored
from lattice_eval.errors import UsageError
from lattice_eval.formats.folders import list_sources
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.guessing.inputs import gathering_for, guess_alone, guess_inputs
from lattice_eval.formats.guessing.recordings import Given, Wish
from lattice_eval.formats.guessing.side import Side
from lattice_eval.formats.guessing.texts import references_in, side_for
from lattice_eval.formats.reading import loaded
from lattice_eval.formats.recordings.alternatives import AS_LATTICE, BY_CUE, WHOLE, form_for
from lattice_eval.formats.transcripts.text_file import DOCUMENT_COLUMN, Role, name_column
from lattice_eval.settings.inputs import InputOptions
from lattice_eval.streams import PathLike, Source


def open_inputs(
    inputs: object,
    references: object,
    options: InputOptions,
    readiness: Readiness | None,
    others: Iterable[PathLike] = (),
) -> Inputs:
    """Without `readiness`, nothing is pooled. `others` are more files in use, which no folder's listing holds."""
    (paths, in_memory), sets = paths_or_segments(inputs), reference_sets(references)
    texts: list[tuple[object, Role | None, str]] = [(one, "references", "references") for one in sets]
    texts += [(options.sources, "source", "sources"), (options.documents, None, "documents")]
    beside_sets = [options.symbols, options.sources, options.documents]
    side_files = paths_among(list(filter(is_path, sets)), options.weights, list(filter(is_path, beside_sets)))
    if [*paths, *side_files, *(others := list(others))].count("-") > 1:
        raise UsageError("standard input (-) can be read only once")
    reading = loaded(options)
    sides = [
        side_for(text_file(given, what, reading), role, options.ref_format, reading.field)
        for given, role, what in texts
        if given is not None
    ]
    given = [Given(os.fspath(path), list_sources([path], reading, [*side_files, *others])) for path in paths]
    gathered = _gathered(given, sides, reading, options, readiness)
    groups = [one.sources for one in gathered or given]
    sources = list(chain.from_iterable(groups))
    glimpses: list[Outputs] = []

    def glimpse(marked: Sequence[Source]) -> Outputs:
        glimpses.append(Outputs(marked, reading, in_memory=in_memory))
        return glimpses[0]

    guessed = guess_inputs(sources, reading, sides, options.ref_format, glimpse, bool(gathered))
    held = list(chain.from_iterable(guessed.transcripts.values()))
    held, wanted = prepared(held, references_in(guessed.sides, options.optional_words))
    first = next(iter(wanted), None)
    is_mixed = len(guessed.transcripts) < len(sources) or not all(one.keys for one in held)
    ready = (in_order_of(first, one) if is_mixed else one for one in held)
    transcripts = {name: list(islice(ready, len(own))) for name, own in guessed.transcripts.items()}
    if gathered:
        is_whole = len(sources) > 1 or options.recombine or bool(options.format)
        form = form_for(held, WHOLE if is_whole else AS_LATTICE if wanted else BY_CUE)
        forms = {name: form for name, own in transcripts.items() if own[0].recordings or not own[0].line_numbers}
        guessed = guessed._replace(
            sources=[replace(one, format=forms.get(one.name, one.format)) for one in guessed.sources]
        )
    whole = Outputs(guessed.sources, reading, transcripts, in_memory)
    # What has been read of the first segments is not read again.
    whole = glimpses[0] if glimpses and not transcripts and glimpses[0].sources == guessed.sources else whole
    marked = iter(guessed.sources)
    by_path = [list(islice(marked, len(group))) for group in groups]
    (main, *systems), weights = find_systems(whole, by_path, first, options, readiness) if readiness else ([whole], ())
    wanted = [without_bare_rows(one, len(main.roster.ids)) if one.bare_rows else one for one in wanted]
    if first and has_a_text_for_each_stretch(main.roster, first):
        wanted = as_stretches(wanted)
    beside = {side.role: without_unscored(side.transcripts[0], first) for side in sides}
    documents = beside.get(None)
    if documents and is_path(options.documents):
        documents = replace(documents, texts=name_column(documents.texts, DOCUMENT_COLUMN))
    return Inputs(main, options, wanted, beside.get("source"), documents, systems, weights, side_files=side_files)


def _gathered(
    inputs: Sequence[Given], sides: Sequence[Side], reading: ReadOptions, options: InputOptions, ready: Readiness | None
) -> list[Given] | None:
    references = [side for side in sides if side.role == "references"]
    wish: Wish = "systems" if options.pool_weights else "rather systems" if ready in ("if named", "eagerly") else None
    found = replace(
        gathering_for(reading, options.ref_format),
        reference=references[0].file if references else None,
        wish="parts" if options.concatenate or ready is None else wish,
        skips_bad=options.on_error == "empty",
    ).of(inputs)
    for side in references if found else ():
        side.join_files()
    return found


def open_evidence(path: PathLike, reading: ReadOptions, lines_per_segment: int | None) -> Outputs:
    own = replace(reading, format=None, lines_per_segment=lines_per_segment or reading.lines_per_segment)
    guessed = guess_alone([Given(os.fspath(path), list_sources([path], own))], own)
    return Outputs(guessed.sources, own, guessed.transcripts)
