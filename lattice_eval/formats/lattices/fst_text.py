"""What the text forms of OpenFst, k2 and Kaldi share: lines for arcs and lines for final states."""

from collections.abc import Callable

from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.scanning.fields import Table
from lattice_eval.formats.side_files.symbols import spell_labels
from lattice_eval.kernels.arrays import Flags, Floats, Ints
from lattice_eval.spaces.arc_table import ArcTable
from lattice_eval.spaces.labels import Labels
from lattice_eval.spaces.lattice import ArcArrays, Lattice

STATE = "a state number"


def lattice_from_lines(
    table: Table,
    is_arc: Flags,
    word_column: int | Ints,
    scores: Floats,
    options: ReadOptions,
    tabulate: Callable[[tuple[Labels, Ints]], ArcTable] | None = None,
) -> Lattice:
    """`scores` has one entry for each line. The first line's first state is the start.

    `tabulate` is given the labels and each arc's.
    """
    states = table.column(0).naturals(STATE)
    arcs = table[is_arc]
    words, label = arcs.column(word_column).distinct()
    labels = spell_labels(words.strings(), options.symbols, words.line_of)
    arrays = ArcArrays(
        source=states[is_arc],
        target=arcs.column(1).naturals(STATE),
        label=label,
        score=scores[is_arc],
        start=int(states[0]) if len(states) else 0,
        final_state=states[~is_arc],
        final_score=scores[~is_arc],
        table=tabulate((labels, label)) if tabulate else None,
    )
    return Lattice.from_arrays(arrays, labels)
