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
    rb"WEBVTT|\d+\s+[\d:,]+ --> ": "a file of subtitles; save the texts, one a line",
}
_LINES_WITH_MARKUP = ("nbest", "jsonl", "fairseq", "plf", "moses-graph")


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
        return format_named(_of_lines(source, options))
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
    if layout != "lines":
        advice = f"it seems to be one system's transcripts ({layout}), which -n 1 reads"
    else:
        advice = "give --format, or -n for plain text with N candidates a segment"
    raise InputError(f"cannot tell the format from {quoted(head.splitlines()[0])}; {advice}", source.name)


def _layout_of(source: Source, options: ReadOptions) -> str:
    from lattice_eval.formats.transcripts.layouts import own_layout
    from lattice_eval.formats.transcripts.text_file import TextFile

    return own_layout(TextFile.start_of(source), dict(options.field))


def _of_lines(source: Source, options: ReadOptions) -> str:
    """With -n, lines are plain text unless they clearly have keys or scores."""
    from lattice_eval.formats.lists import ranked, scored
    from lattice_eval.formats.transcripts.layouts import warn_of_markup
    from lattice_eval.formats.transcripts.text_file import TextFile, Transcript

    start, head = TextFile.start_of(source), source.head().lstrip()
    if options.lines_per_segment == 1 and (layout := _layout_of(source, options)) != "lines":
        return layout
    if options.lines_per_segment != 1 and ranked.detect(head):
        return "ranked"
    if scored.has_scores(start.lines, surely=True):
        return "scored"
    if name := next((name for name in _LINES_WITH_MARKUP if format_named(name).detect(head)), None):
        source.warn(f"-n reads {source.name} as plain text, but it seems to be in the {name} format; leave out -n")
    elif scored.has_scores(start.lines, surely=False):
        source.warn(
            f"each line of {source.name} has a number, which is read as a word; --format scored reads it as a score"
        )
    elif source.is_new("markup"):
        warn_of_markup(Transcript(source.name, start.lines), options.normalizer.ignore, "--format")
    return "lines"


def _start_of(source: Source) -> bytes:
    size = 0
    for block in source.blocks(HEAD_BYTES):
        if head := block.lstrip():
            return head
        size += len(block)
        source.check("line_bytes", size)
    return b""
