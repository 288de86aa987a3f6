"""The features in Moses's extended search graph: `scores="core=(1,2) sparse=3"` on each arc.

The core features have no names there, and their order need not be that of moses.ini.
"""

import logging
import re

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.formats.format import Chunk
from lattice_eval.formats.scanning.fields import scan_table
from lattice_eval.formats.side_files.weights import Weights, component_names
from lattice_eval.spaces.features import Features

CORE = "core"
_SCORES = re.compile(rb'^[^\n]*? covered=\S+ scores="core=\(([^)\n]*)\)([^\n]*?)" out="|^[^\n]*$', re.MULTILINE)
_log = logging.getLogger("lattice_eval")


def arc_features(chunk: Chunk, text: bytes, arc_count: int, weights: Weights | None) -> Features | None:
    """None if they are in an older form."""
    # A row for each line, so that errors name the right one.
    rows = _SCORES.findall(text)
    core = scan_table(b"\n".join(own for own, _ in rows).replace(b",", b" "), chunk.line)
    if not len(core):
        return None
    width = int(core.width[0])
    core.require(core.width == width, f"{width} core features, as on the first arc")
    if len(core) != arc_count:
        raise InputError("some arcs have `scores=` and some have none", line=chunk.line)
    sparse = scan_table(b"\n".join(own for _, own in rows), chunk.line)
    names, values, has_value = sparse.fields.partition(b"=", last=True)
    sparse.fields.require(has_value, "`name=value`")
    distinct, column = names.distinct()
    with_sparse = np.flatnonzero([bool(more.strip()) for own, more in rows if own])
    all_names = [*component_names(CORE, width), *distinct.strings()]
    return Features(
        all_names,
        np.concatenate([np.arange(arc_count).repeat(width), with_sparse.repeat(sparse.width)]),
        np.concatenate([np.tile(np.arange(width), arc_count), column + width]),
        np.concatenate([core.fields.floats(), values.floats()]),
        None if weights is None else _weights_of(all_names, width, weights),
        "core",
    )


def _weights_of(names: list[str], width: int, weights: Weights) -> np.ndarray | None:
    core = weights.vector or [weights.by_name[name] for name in weights.by_name if name.partition("_")[0] == CORE]
    if not core:
        _log.info("the graph's own scores stand, since its features have no names; `core= W1 W2 ...` would weigh them")
        return None
    if len(core) != width:
        raise InputError(f"an arc has {width} core features, but {weights.origin or '--weights'} gives {len(core)}")
    return np.array([*core, *(weights.by_name.get(name, 0.0) for name in names[width:])])
