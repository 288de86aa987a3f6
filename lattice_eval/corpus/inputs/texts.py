"""Opening the systems' texts and the references of `score`, `compare` and `correlate`."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from lattice_eval.analysis.scoring import Corpus
from lattice_eval.corpus.execution.workers import mapper_for
from lattice_eval.corpus.inputs.arguments import as_files, is_path, text_file
from lattice_eval.corpus.pairing.lineup import Lineup
from lattice_eval.errors import UsageError
from lattice_eval.formats.folders import folder_as_file, list_sources
from lattice_eval.formats.format import ReadOptions, stem_of
from lattice_eval.formats.guessing.recordings import Gathering, Given
from lattice_eval.formats.guessing.side import Side
from lattice_eval.formats.guessing.structure import structure_of
from lattice_eval.formats.guessing.texts import has_keys, references_in, settle, side_for
from lattice_eval.formats.names import RECORDING
from lattice_eval.formats.reading import loaded
from lattice_eval.formats.roster import Roster
from lattice_eval.formats.transcripts.text_file import (
    DOCUMENT_COLUMN,
    GROUP_COLUMN,
    Role,
    TextFile,
    Transcript,
    name_column,
)
from lattice_eval.metrics.metric import Metric
from lattice_eval.settings.scoring import ScoringOptions
from lattice_eval.signature import deciding

_ENDINGS = re.compile(r"(\.(txt|hyp|out))?(\.(gz|bz2|xz))?$", re.IGNORECASE)
_log = logging.getLogger("lattice_eval")


class LinedUp(NamedTuple):
    corpus: Corpus
    names: list[str]  # of the systems
    files: list[str]
    groups: list[str] | None
    lineup: Lineup


def line_up(
    systems: object,
    references: Sequence[object],
    options: ScoringOptions,
    metrics: Sequence[Metric] = (),
    groups: object = None,
    others: Sequence[object] = (),
) -> LinedUp:
    """`systems` is some files and folders, or texts by name. `others` are more files in use, and no systems."""
    if not references:
        raise UsageError("give a file of references with -r")
    reading, in_use = loaded(options), [*references, options.documents, options.sources, groups]
    if [*as_files(systems), *filter(is_path, in_use)].count("-") > 1:
        raise UsageError("standard input (-) can be read only once")

    def side(given: object, role: Role | None, what: str) -> Side:
        file = given if isinstance(given, TextFile) else text_file(given, what, reading, is_counted=True)
        file = replace(file, layout=options.hyp_format) if role == "text" and not file.layout else file
        return side_for(file, role, options.ref_format if role in ("text", "references") else None, reading.field)

    wanted = [side(one, "references", "references") for one in references]
    if isinstance(systems, Mapping):
        outputs = [side(texts, "text", "hypotheses") for texts in systems.values()]
        folders = [Given(one.file.name, list_sources([one.file.name], reading)) for one in outputs if one.file.parts]
        has_recordings = any(one.file.layout == RECORDING for one in (*outputs, *wanted))
        if has_recordings or (folders and _gathering(wanted, reading, options).of(folders)):
            for one in (*outputs, *wanted):
                one.join_files()
    else:
        paths = [os.fspath(one) for one in (*in_use, *others) if is_path(one)]
        given = [Given(path, list_sources([path], reading, paths)) for path in as_files(systems)]
        outputs = [side(file, "text", "") for file in _systems(given, wanted, reading, options)]
    if not outputs:
        raise UsageError("give the outputs of at least one system")
    roles: dict[str, tuple[object, Role | None]] = {"documents": (options.documents, None), "groups": (groups, None)}
    roles["sources"] = options.sources, "source"
    beside = {what: side(given, role, what) for what, (given, role) in roles.items() if given is not None}
    sides = [*outputs, *wanted, *beside.values()]
    settle(sides, reading, lambda: Roster.of(outputs[0].transcripts[0]))
    transcripts = [one for own in outputs for one in own.transcripts]
    _warn_of_one_column(wanted[0], transcripts)
    marked = next((one.name for one in transcripts if one.has_alternations), None)
    if marked and (options.clean or options.tokenize not in (None, "none")):
        raise UsageError(f"{marked} has alternatives (<ALT>), which do not go with --clean or --tokenize")
    lineup = Lineup(transcripts, references_in(sides, options.optional_words), options)

    def texts(what: str, column: int | None = None) -> list[str] | None:
        if what not in beside:
            return None
        found = lineup.beside(beside[what].transcripts[0])
        return name_column(found, column) if column is not None and is_path(roles[what][0]) else found

    corpus = Corpus(
        lineup.outputs,
        lineup.references,
        reading.normalizer,
        texts("documents", DOCUMENT_COLUMN),
        texts("sources"),
        reading.limits,
        mapper_for(metrics, options.jobs),
        deciding(options.part(ScoringOptions, seed=0, sources=None, field=reading.field)),
        options.progress,
    )
    names = list(systems) if isinstance(systems, Mapping) and len(systems) == len(transcripts) else _names(transcripts)
    return LinedUp(corpus, names, [one.name for one in transcripts], texts("groups", GROUP_COLUMN), lineup)


def _gathering(references: Sequence[Side], reading: ReadOptions, options: ScoringOptions) -> Gathering:
    layout = options.hyp_format or ("lines" if options.ref_format == "lines" else None)
    return Gathering(reading.field, layout, True, references[0].file, None, options.on_error == "empty")


def _systems(
    inputs: Sequence[Given], references: Sequence[Side], reading: ReadOptions, options: ScoringOptions
) -> list[TextFile]:
    found = _gathering(references, reading, options).of(inputs)
    for side in references if found else ():
        side.join_files()
    return [file for one in found or inputs for file in _files(one, references[0].file, reading)]


def _files(given: Given, reference: TextFile, reading: ReadOptions) -> list[TextFile]:
    """A folder has a file for each system, unless only all its files together have a text for each reference."""
    files = list(map(TextFile.read, given.sources))
    if not given.is_folder or files[0].parts or structure_of(files[0], reading.field):
        return files
    counts, names = [max(one.filled, 1) for one in files], list(map(stem_of, given.sources))
    is_named = max(counts) == 1 and has_keys(reference, names, reading.field, len(files))
    fits_only_whole = sum(counts) == reference.filled > max(one.filled for one in files)
    is_one = os.path.isdir(reference.name) or is_named or fits_only_whole
    return [folder_as_file(given.path, reading, given.sources)] if is_one else files


def _warn_of_one_column(references: Side, systems: Sequence[Transcript]) -> None:
    first = references.transcripts[0]
    has_columns = references.guess and references.guess.layout in ("table", "json")
    if has_columns and any((one.name, one.found) == (first.name, first.found) for one in systems):
        remedy = "name the two sides with --field text= and references="
        _log.warning("%s is scored against its own texts; %s", first.name, remedy)


def _names(files: Sequence[Transcript]) -> list[str]:
    """File names without folder and ending, unless that makes two alike. Systems that share a file have their own."""
    short = [_ENDINGS.sub("", os.path.basename(os.path.normpath(file.name)), count=1) or file.name for file in files]
    names = short if len(set(short)) == len({file.name for file in files}) else [file.name for file in files]
    return [
        file.stream if names.count(name) > 1 and file.stream else name for file, name in zip(files, names, strict=True)
    ]
