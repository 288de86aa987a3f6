"""The options that say what a run's inputs are, and how they pair."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeAlias

from lattice_eval.formats.names import LAYOUTS
from lattice_eval.formats.options import File, Files, FormatOptions
from lattice_eval.options import Record, keyword_record, option
from lattice_eval.search.options import SpaceOptions

if TYPE_CHECKING:
    from lattice_eval.formats.format import Segment
    from lattice_eval.spaces.interchange import SpaceLike

Spaces: TypeAlias = "Files | Iterable[Segment | SpaceLike] | Mapping[str, SpaceLike] | Mapping[int, SpaceLike]"
"""Files, or segments in memory, which may be given by id."""
Texts: TypeAlias = File | Sequence[str] | Mapping[str, str] | Mapping[int, str]
"""A file, a text for each segment, or texts by id."""
References: TypeAlias = Texts | Sequence[Texts] | None
"""One set of references, or several."""


class FileName(str):
    """A string that names a file. Even with a slip in it, it is never taken for a text."""


def references_option() -> References:
    return option(None, "References. Repeat for several.", "-r", "--ref", metavar="FILE", repeats=True, signed="never")


@keyword_record
class PairingOptions(Record):
    """How outputs meet their references."""

    section = "References"

    ref_format: str | None = option(None, "Their layout. By default, found from the content.", choices=LAYOUTS)
    partial: bool = option(False, "Leave out the references that have no output.")
    on_error: str = option(
        "stop", "With `empty`, a bad or missing output is named, and counts as empty.", choices=("stop", "empty")
    )
    first_id: int | None = option(None, "The segment's number for the first line.", metavar="N", within=(0, 10**18))
    optional_words: bool = option(False, "A reference's (word) may be left out at no cost.")
    documents: Texts | None = option(
        None, "Each segment's document (in a table, the second column).", "--docs", metavar="FILE", signed="never"
    )
    sources: Texts | None = option(
        None, "Source sentences, for a module:function metric.", "--source", metavar="FILE", signed="if present"
    )


@keyword_record
class InputOptions(PairingOptions, SpaceOptions, FormatOptions):
    """All that makes segments of a run's inputs."""

    section = "Several systems"

    pool_weights: Sequence[float] | Mapping[str, float] | None = option(
        None, "Pool the inputs as systems, with these weights.", metavar="W,..", signed="never", stored=True
    )
    concatenate: bool = option(False, "Several files are parts of one corpus, and are never pooled.", signed="never")
