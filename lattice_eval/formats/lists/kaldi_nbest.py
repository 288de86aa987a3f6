"""The archives of Kaldi's `lattice-to-nbest`: a lattice of one path for each entry, with keys `utt-1`, `utt-2`."""

from collections.abc import Iterator
from itertools import groupby

from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import Chunk, Format, ReadOptions
from lattice_eval.formats.lattices import kaldi
from lattice_eval.formats.lists.entries import never
from lattice_eval.formats.transcripts.keys import key_and_rank
from lattice_eval.spaces.nbest import NBest, with_decoders_best
from lattice_eval.streams import Source


def _key_and_rank(chunk: Chunk) -> tuple[str, int]:
    pair = key_and_rank(str(chunk.id))
    if pair is None:
        raise InputError(f"the key {quoted(str(chunk.id))} does not end in a rank, such as -1", chunk.source.name)
    return pair


def split(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    for name, group in groupby(kaldi.split(source, options), lambda chunk: _key_and_rank(chunk)[0]):
        entries, size = [], 0
        for entry in group:
            entries.append(entry)
            size += len(entry.data())
            source.check("candidates", len(entries))
            source.check("segment_bytes", size)
        yield Chunk(source, name, b"", entries[0].line, context=sorted(entries, key=_key_and_rank), size=size)


def parse(chunk: Chunk, options: ReadOptions) -> NBest:
    """The first entry is the decoder's choice, unless the user gives scales to choose by."""
    entries: list[Chunk] = chunk.context
    batch = kaldi.parse_batch(entries, options)
    lattices = list(batch.spaces) if batch else [kaldi.parse(entry, options) for entry in entries]
    for entry, lattice in zip(entries, lattices, strict=True):
        if len(lattice.edges.label) > len(lattice.node_names):  # type: ignore[attr-defined]
            raise InputError(f"{quoted(str(entry.id))} has more than one path, so it is no entry of a list")
    outputs = batch.spaces.best() if batch else [lattice.best() for lattice in lattices]
    listed = NBest([one.text for one in outputs], [one.model_score for one in outputs], tokenized=True)
    return with_decoders_best(listed, 0) if options.acoustic_scale is options.lm_scale is None else listed


FORMAT = Format(
    "kaldi-nbest", never, split, parse, "list", ids_are_keys=True, named_files=kaldi.FORMAT.named_files, has_scales=True
)
