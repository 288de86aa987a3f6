"""The search of `rows.py` on a lattice whose rows do not all fit in memory, by checkpointing."""

from itertools import pairwise

import numpy as np

from lattice_eval.kernels.arrays import FULL, Floats, Ints, capacities, owners
from lattice_eval.limits import Limits
from lattice_eval.search.oracle.grr.rows import Reference, Rows, fill_rows, new_rows, new_scratch, trace_rows
from lattice_eval.spaces.graph.binarized import END, Graph

_BLOCK_SHARE = 8
"""A block of rows takes this fraction of the table limit, which leaves room for its runs and the checkpoints."""


def rows_per_block(lengths: Ints, limits: Limits) -> Ints:
    """How many lattice states' rows fit in one block, for a reference of each of these lengths."""
    return np.maximum(limits.table_bytes // (_BLOCK_SHARE * 8 * (lengths.astype(np.int64) + 1)), 1)


def best_path(graph: Graph, weight: Floats, reference: Reference, limits: Limits) -> Ints:
    """The path with the best sum of arc weights and gain. Exact.

    Rows are filled from the end of the lattice. Between blocks only the rows that a later block reads are
    kept, and the traceback computes each block again from those, so the time at most doubles.
    """
    width = len(reference.words) + 1
    limits.check("cells", graph.node_count * width)
    block = int(rows_per_block(np.array(width - 1), limits))
    blocks = list(pairwise([*range(1, graph.node_count, block), graph.node_count]))
    slot_of = np.arange(graph.node_count, dtype=np.int32)
    checkpoints: list[tuple[Ints, Rows] | None] = [None]
    if len(blocks) > 1:
        last_reader = np.zeros(graph.node_count, np.int32)
        np.maximum.at(last_reader, graph.right, owners(graph.first_edge))
        live = [np.flatnonzero(last_reader[:end] >= end) for _, end in blocks[:-1]]
        limits.check("table_bytes", 8 * width * (block + sum(map(len, live))), "prune the lattice")
        for nodes, kept in zip(blocks, live, strict=False):
            rows = _fill_block(graph, weight, reference, nodes, checkpoints[-1], slot_of)
            checkpoints.append((kept, rows.take(slot_of[kept])))
            del rows
    cursor = np.array([graph.node_count - 1, 0, 0])
    path = np.empty(graph.node_count, np.int32)
    count = 0
    for nodes in reversed(blocks):
        rows = _fill_block(graph, weight, reference, nodes, checkpoints.pop(), slot_of)
        count += trace_rows(graph, weight, reference, nodes[0], slot_of, rows, cursor, path[count:])
        del rows
    return path[:count].copy()


def _fill_block(
    graph: Graph,
    weight: Floats,
    reference: Reference,
    nodes: tuple[int, int],
    checkpoint: tuple[Ints, Rows] | None,
    slot_of: Ints,
) -> Rows:
    """The rows of one block of states, placed after the checkpoint's rows from earlier blocks."""
    known = np.array([END]) if checkpoint is None else checkpoint[0]
    slots = len(known) + nodes[1] - nodes[0]
    slot_of[known] = np.arange(len(known))
    slot_of[nodes[0] : nodes[1]] = np.arange(len(known), slots)
    held = 0 if checkpoint is None else len(checkpoint[1].run_position)
    for entries in capacities(held + len(reference.words) + slots * (4 + len(reference.words) // 32)):
        rows = new_rows(reference, slots, entries)
        if checkpoint is not None:
            rows.put_first(checkpoint[1])
        if (
            fill_rows(
                graph, weight, reference, nodes, slot_of, rows, new_scratch(len(reference.words), reference.costs.order)
            )
            != FULL
        ):
            break
    return rows
