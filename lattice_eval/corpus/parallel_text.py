"""Lining up files of outputs and references that have a line for each segment."""

import os
import re
from collections.abc import Sequence

from lattice_eval.corpus.lookup import ByKey, ByLine, Lookup
from lattice_eval.errors import InputError, quoted
from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.transcripts.text_file import TextFile, shared_layout

_ENDINGS = re.compile(r"(\.(txt|hyp|out))?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def system_names(files: Sequence[TextFile]) -> list[str]:
    """File names without folder and ending, unless that makes two alike."""
    short = [_ENDINGS.sub("", os.path.basename(file.name), count=1) or file.name for file in files]
    return short if len(set(short)) == len({file.name for file in files}) else [file.name for file in files]


class Lineup:
    """The segments that all the files share: by key if the references and outputs have keys, else by line."""

    def __init__(self, references: Sequence[TextFile], systems: Sequence[TextFile], layout: str | None) -> None:
        self._first = references[0]
        self._layout = layout or shared_layout(self._first, systems[0])
        self.ids: Sequence[SegmentId]
        if self._layout == "lines":
            self._longest = max([*references, *systems], key=lambda file: file.filled)
            self.ids = range(self._longest.filled)
        else:
            self.ids = list(self._first.by_key(self._layout))
        if not self.ids:
            raise InputError("the corpus is empty", self._first.name)
        if len(references) == len(self.ids) > 1 and self._layout == "lines" and len(self._first.lines) < len(self.ids):
            raise InputError(
                f"there are {len(references)} reference files for {len(self.ids)} segments, so they look transposed: "
                "each file must have a line for every segment",
                self._first.name,
            )

    def texts(self, file: TextFile) -> list[str]:
        if self._layout == "lines":
            return self._take_all(ByLine(file, None), self._longest)
        return self._take_all(ByKey(file, self._layout), self._first)

    def side_texts(self, file: TextFile) -> list[str]:
        """Documents, groups or sources, which may lack keys and then follow the first reference's order."""
        if self._layout != "lines" and file.keys(self._layout)[:1] and file.keys(self._layout)[0] in self.ids:
            return self.texts(file)
        return self._take_all(ByLine(file, None), self._first)

    def _take_all(self, lookup: Lookup, other: TextFile) -> list[str]:
        """`other` is the file that the segments come from."""
        texts, file = list(map(lookup.take, self.ids, range(len(self.ids)))), lookup.file
        if None not in texts and not lookup.unused():
            return texts  # type: ignore[return-value]
        if not lookup.keyed:
            raise InputError(f"it has {len(file.lines)} lines but {other.name} has {len(self.ids)}", file.name)
        if None in texts:
            raise InputError(
                f"the key {quoted(str(self.ids[texts.index(None)]))} is in {other.name} but not in {file.name}",
                file.name,
            )
        raise InputError(f"the {lookup.unused()[0]} is in {file.name} but not in {other.name}", file.name)
