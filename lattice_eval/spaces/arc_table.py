"""What the input says of each arc or edge besides its words and score, found by its place in the input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lattice_eval.kernels.arrays import Flags, Floats, Ints, offsets
from lattice_eval.spaces.features import Features
from lattice_eval.spaces.labels import Labels

ACOUSTIC, LANGUAGE, WORDS = "acoustic", "language", "words"
"""The parts of a score that can be weighed anew. They are unscaled: two logs, and a count."""


class ArcTimes(NamedTuple):
    """Columns with the meanings that `timing.along_path` gives them."""

    words: Ints  # an array of objects: each arc's words as they were read
    start: Floats
    length: Floats
    continues: Flags

    @classmethod
    def of(
        cls, labels: Labels, label: Ints, start: Floats, length: Floats, finals: int, continues: bool = False
    ) -> "ArcTimes":
        """For some arcs, and then so many final states."""
        words = labels.with_blank().columns[1][np.append(label, np.full(finals, len(labels)))]
        return cls(
            words,
            np.append(start, np.full(finals, np.nan)),
            np.append(length, np.zeros(finals)),
            np.full(len(words), continues),
        )

    def take(self, rows: Ints | slice) -> "ArcTimes":
        return ArcTimes(self.words[rows], self.start[rows], self.length[rows], self.continues[rows])


@dataclass(frozen=True, eq=False)
class ArcTable:
    """A row for each place. Lattices that lie side by side have their rows end to end."""

    parts: Mapping[str, Floats] = field(default_factory=dict)
    scales: Mapping[str, float] = field(default_factory=dict)  # with which each part is in the scores
    times: ArcTimes | None = None
    first_node: Ints | None = None  # by lattice
    first_row: Ints = field(default_factory=lambda: np.zeros(1, np.int32))
    features: Features | None = None  # only of a lattice or forest that stands alone

    @property
    def size(self) -> int:
        return len(self.times.start) if self.times else len(next(iter(self.parts.values()), ()))

    def rows(self, heads: Ints, places: Ints) -> Ints:
        """Those of the edges with these heads and places."""
        owner = 0 if self.first_node is None else np.searchsorted(self.first_node, heads, side="right") - 1
        return self.first_row[owner] + places

    def take(self, rows: Ints) -> "ArcTable":
        parts = {name: column[rows] for name, column in self.parts.items()}
        return replace(self, parts=parts, times=self.times and self.times.take(rows))

    def of_lattice(self, index: int) -> "ArcTable":
        return replace(self, first_node=None, first_row=self.first_row[index : index + 1])


def end_to_end(tables: Sequence[ArcTable | None], first_node: Ints | None) -> ArcTable | None:
    """With the columns that all of them have."""
    present = [table for table in tables if table is not None]
    if len(present) < len(tables):
        return None
    names = [
        name for name in present[0].parts if all(table.scales.get(name) == present[0].scales[name] for table in present)
    ]
    parts = {name: np.concatenate([table.parts[name] for table in present]) for name in names}
    timed = [table.times for table in present if table.times]
    times = ArcTimes(*map(np.concatenate, zip(*timed, strict=True))) if len(timed) == len(present) else None
    first_row = offsets(table.size for table in present)[:-1] + [table.first_row[0] for table in present]
    return ArcTable(parts, {name: present[0].scales[name] for name in names}, times, first_node, first_row)
