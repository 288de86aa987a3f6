"""What a format provides: detection, cutting a file into segments, and parsing one.

Cutting is cheap and happens in order. Parsing is the costly part, and can happen on any worker.
"""

import dataclasses
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from lattice_eval.formats.options import FormatOptions
from lattice_eval.formats.side_files.weights import Weights
from lattice_eval.options import keyword_record
from lattice_eval.spaces.batches import Batch
from lattice_eval.spaces.lattice import Lattice
from lattice_eval.spaces.space import Kind, Space
from lattice_eval.streams import Source, decode, stem_and_ending
from lattice_eval.text import AS_IS

SegmentId: TypeAlias = int | str
ScoreType: TypeAlias = str  # logprob, cost or probability
SENTENCE_MARKERS = frozenset({"<s>", "</s>"})
_SUFFIXES = re.compile(r"(\.(gz|bz2|xz|txt|fst|fsa|att|k2|lat|slf|htk|json|mesh|sau|wcn|cn|hg))+$", re.IGNORECASE)


@dataclass(frozen=True)
class Segment:
    """One sentence or utterance. `references`, `source` and `audio` are there if its file has them."""

    id: SegmentId
    space: Space
    references: tuple[str, ...] = ()
    source: str | None = None
    document: str | None = None
    used_weights: frozenset[str] = dataclasses.field(default=frozenset(), repr=False)
    audio: str | None = dataclasses.field(default=None, repr=False)  # the path of its recording


@keyword_record
class ReadOptions(FormatOptions):
    """The options as readers get them, with the files that they name loaded."""

    symbols: Mapping[int, str] | None = None
    weights: Weights | None = None
    field: Mapping[str, str] = dataclasses.field(default_factory=dict)
    concatenate: bool = False  # several files are parts of one corpus
    keep_features: bool = False  # for tuning

    @cached_property
    def changes_spaces(self) -> bool:
        """Once they are parsed."""
        return self.word_penalty is not None or self.normalizer != AS_IS


class Chunk(NamedTuple):
    """The unparsed bytes of one segment. Without `content` it is the whole file, which is read on demand."""

    source: Source
    id: SegmentId | None  # None: numbered by position
    content: bytes | None = None
    line: int = 1
    whole_file: bool = False
    padding: bool = False  # a blank line at the end of a file, which may or may not be a segment
    alias: str | None = None  # another name under which a reference may be keyed
    context: Any = None  # what the format learnt from the rest of the file
    is_request: bool = False  # its id is that of a request in a batch, whose replies come in any order
    size: int = 0  # about how many bytes a segment that is given in memory would have in a file

    def data(self) -> bytes:
        return self.source.read() if self.content is None else self.content

    def numbered_lines(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank."""
        lines = enumerate(decode(self.data(), self.line).split("\n"), self.line)
        return ((number, line.removesuffix("\r")) for number, line in lines if line.strip())


class Parsed(NamedTuple):
    """A batch of segments, as columns. One that the file cannot hold is None."""

    spaces: Batch
    references: Sequence[tuple[str, ...]] | None = None
    sources: Sequence[str | None] | None = None
    documents: Sequence[str | None] | None = None
    used_weights: frozenset[str] = frozenset()
    audio: Sequence[str | None] | None = None


class Writer(NamedTuple):
    write: Callable[[Lattice, SegmentId], str]
    ending: str | None = None  # for a format that has a file for each lattice
    needs_symbols: bool = False
    write_probabilities: Callable[[Lattice, SegmentId], str] | None = None
    # For a format of frames and word ids, whose `write` takes a `frame_shift`: puts ids in what that wrote.
    numbered: Callable[[str, Callable[[str], int]], str] | None = None


@dataclass(frozen=True, eq=False)
class Format:
    name: str
    detect: Callable[[bytes], object]  # is given the start of the file, from its first line that is not blank
    split: Callable[[Source, ReadOptions], Iterator[Chunk]]
    parse: Callable[[Chunk, ReadOptions], Space | Segment]
    holds: Kind  # "forest" if it may hold forests
    raw_text: bool = False  # so it gets each metric's customary tokeniser
    may_hold_references: bool = False
    ids_are_keys: bool = False  # even those that look like numbers
    parse_batch: Callable[[Sequence[Chunk], ReadOptions], Parsed | None] | None = (
        None  # gives None if they must be parsed alone
    )
    writer: Writer | None = None
    # For a format that does not say what its scores are: those of one segment, as the file has them.
    raw_scores: Callable[[Chunk, ReadOptions], Sequence[float]] | None = None
    named_files: Callable[[Source], Iterable[str]] | None = None  # other files that it reads
    has_scales: bool = False  # its weights are an acoustic scale, an LM scale and a word penalty
    ranked_form: str | None = None  # the format that reads the same files as lists, by the ranks in their keys


def as_id(name: str) -> SegmentId:
    """A plain number is a segment's number. Any other name, `007` too, is a key."""
    return int(name) if re.fullmatch(r"0|[1-9][0-9]{0,17}", name) else name


def id_from_name(source: Source) -> SegmentId | None:
    if source.spool:
        return None
    name = os.path.basename(source.name)
    return as_id(_SUFFIXES.sub("", name) or name)


def stem_of(source: Source) -> str:
    """A file's name without its folder and ending."""
    return stem_and_ending(source.name)[0]


def one_per_file(source: Source, options: ReadOptions) -> Iterator[Chunk]:
    yield Chunk(source, id_from_name(source), whole_file=True)
