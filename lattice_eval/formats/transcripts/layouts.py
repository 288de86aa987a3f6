"""Reading a file of outputs or references in a given layout."""

from collections.abc import Mapping

from lattice_eval.formats.names import RECORDING
from lattice_eval.formats.recordings.files import read_recordings
from lattice_eval.formats.transcripts import mlf, records, timed
from lattice_eval.formats.transcripts.keyed_lines import read_keyed
from lattice_eval.formats.transcripts.text_file import Role, TextFile, Transcript


def read_as(file: TextFile, layout: str, role: Role, fields: Mapping[str, str]) -> list[Transcript]:
    """Several if the file holds several references or systems."""
    if layout == RECORDING:
        return [read_recordings(file)]
    if file.keys is not None:
        lines = range(1, len(file.lines) + 1)
        return [
            Transcript(file.name, file.lines, file.keys, lines, has_order=file.has_order, is_folder=bool(file.parts))
        ]
    if layout == "xml":
        from lattice_eval.formats.transcripts.markup import read_markup

        return read_markup(file, role)
    if layout in ("table", "json"):
        return (records.read_table if layout == "table" else records.read_manifest)(file, role, fields)
    if reader := {"mlf": mlf.read_mlf, "ctm": timed.read_ctm, "stm": timed.read_stm}.get(layout):
        return [reader(file)]
    return [
        Transcript(file.name, file.lines, is_counted=file.is_counted) if layout == "lines" else read_keyed(file, layout)
    ]
