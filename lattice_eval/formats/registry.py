"""The formats by name, and finding a file's format from its content."""

import functools
import importlib

from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.formats.format import Format, ReadOptions
from lattice_eval.formats.names import FORMAT_MODULES
from lattice_eval.formats.scanning.streams import HEAD_BYTES, Source

_NOT_SUPPORTED = {
    b"version 2": "SRILM's node format is not supported; write a mesh or SLF with lattice-tool",
    b"name ": "SRILM's PFSG format is not supported; write SLF with lattice-tool -write-htk",
}


@functools.cache
def format_named(name: str) -> Format:
    if name not in FORMAT_MODULES:
        raise UsageError(f"unknown format {quoted(name)}; choose from {', '.join(FORMAT_MODULES)}")
    module = importlib.import_module(f"lattice_eval.formats.{FORMAT_MODULES[name]}")
    return module.FORMATS[name] if hasattr(module, "FORMATS") else module.FORMAT


def format_of(source: Source, options: ReadOptions) -> Format:
    if options.format or options.lines_per_segment:
        return format_named(options.format or "lines")
    head = _start_of(source)
    if not head:
        raise InputError("the file is empty", source.name)
    for name in FORMAT_MODULES:
        if format_named(name).detect(head):
            return format_named(name)
    for start, advice in _NOT_SUPPORTED.items():
        if head.startswith(start):
            raise InputError(advice, source.name)
    raise InputError(
        f"cannot tell the format from {quoted(head.splitlines()[0])}; "
        "give --format, or -n for plain text with N candidates a segment",
        source.name,
    )


def _start_of(source: Source) -> bytes:
    size = 0
    for block in source.blocks(HEAD_BYTES):
        if head := block.lstrip():
            return head
        size += len(block)
        source.check("line_bytes", size)
    return b""
