"""The formats by name, and finding a file's format from its content."""

import functools
import importlib
import re

from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.formats.format import Format, ReadOptions
from lattice_eval.formats.names import FORMAT_MODULES
from lattice_eval.streams import HEAD_BYTES, Source

_NOT_READ = {
    rb"version 2\b": "in SRILM's node format; write a mesh or SLF with lattice-tool",
    rb"name .*\s+nodes \d": "one of SRILM's PFSG files; write SLF with lattice-tool -write-htk",
    rb"(?s).{0,200}\bk=\d+\s+W=": "a Cambridge confusion network (.scf); write a mesh or SLF",
    rb"(#.*\n)*+\s*Frames \d": "in Sphinx's own lattice format; decode with -outlatfmt htk",
    rb"\\data\\": "an ARPA language model, which holds no outputs",
    rb"\S+ \0B": "a Kaldi archive of matrices or vectors, and not of lattices",
}


@functools.cache
def format_named(name: str) -> Format:
    if name not in FORMAT_MODULES:
        raise UsageError(f"unknown format {quoted(name)}; choose from {', '.join(FORMAT_MODULES)}")
    module = importlib.import_module(f"lattice_eval.formats.{FORMAT_MODULES[name]}")
    return module.FORMATS[name] if hasattr(module, "FORMATS") else module.FORMAT


def format_of(source: Source, options: ReadOptions) -> Format:
    if name := options.format or source.format:
        return format_named(name)
    if options.lines_per_segment:
        return format_named("lines")
    head = _start_of(source)
    if not head:
        raise InputError("the file is empty", source.name)
    for pattern, what in _NOT_READ.items():
        if re.match(pattern, head):
            raise InputError(f"this is {what}", source.name)
    # A CTM's first lines can look like much else.
    for name in FORMAT_MODULES if not re.search(r"\.ctm(\.\w+)?$", source.name) else ():
        if format_named(name).detect(head):
            return format_named(name)
    if (layout := _layout_of(source, options)) == "ctm":
        return format_named(layout)
    if has_rows_of_samples(source, options):
        return format_named("rows")
    if layout != "lines":
        advice = f"it seems to be one system's transcripts ({layout}), which -n 1 reads"
    else:
        advice = "give --format, or -n for plain text with N candidates a segment"
    raise InputError(f"cannot tell the format from {quoted(head.splitlines()[0])}; {advice}", source.name)


def has_rows_of_samples(source: Source, options: ReadOptions) -> bool:
    from lattice_eval.formats.lists.table_rows import has_rows

    return has_rows(source, options)


def _layout_of(source: Source, options: ReadOptions) -> str:
    from lattice_eval.formats.guessing.texts import lone_layout
    from lattice_eval.formats.transcripts.text_file import TextFile

    return lone_layout(TextFile.start_of(source), options.field)


def _start_of(source: Source) -> bytes:
    size = 0
    for block in source.blocks(HEAD_BYTES):
        if head := block.lstrip():
            return head
        size += len(block)
        source.check("line_bytes", size)
    return b""
