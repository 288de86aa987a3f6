"""Inputs that are several systems' outputs for the same segments, and so are pooled."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice

from lattice_eval.corpus.inputs import Inputs
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.reading import find_segments
from lattice_eval.formats.transcripts.text_file import TextFile, shared_layout

_BETWEEN_NAMES = re.compile(r"([/\\._-])")
_ENDINGS = re.compile(r"(\.(txt|hyp|out|trn|jsonl|nbest))?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def pooled(inputs: Inputs, weights: Sequence[float] | Mapping[str, float] | None, eagerly: bool) -> Inputs:
    """The inputs, with every file but the first as a companion if they are systems' outputs.

    `eagerly`, a folder may hold systems too, and files with a line for each segment may have keys.
    """
    if eagerly or inputs.references:
        inputs = _with_keys(inputs, eagerly)
    count = len(inputs.sources)
    if isinstance(weights, Mapping):
        weights = _by_name(weights, system_names(inputs))
    if weights and len(weights) != count:
        raise UsageError(f"--pool-weights has {len(weights)} weights for {count} files")
    if not weights and not (count > 1 and _are_systems(inputs, eagerly)):
        return inputs
    return replace(
        inputs,
        sources=inputs.sources[:1],
        companions=[([source], inputs.options) for source in inputs.sources[1:]],
        pool_weights=tuple(map(float, weights or [1] * count)),
    )


def _with_keys(inputs: Inputs, eagerly: bool) -> Inputs:
    options, sources = inputs.options, inputs.sources
    if options.format or options.lines_per_segment != 1 or not sources or inputs.pairing_options.ref_format == "lines":
        return inputs
    witnesses = [*map(TextFile.read, sources[1:2] if eagerly else ()), *inputs.references[:1]]
    layouts = (shared_layout(TextFile.read(sources[0]), witness) for witness in witnesses)
    layout = next((layout for layout in layouts if layout != "lines"), None)
    return inputs if layout is None else replace(inputs, options=replace(options, format=layout))


def _are_systems(inputs: Inputs, eagerly: bool) -> bool:
    """Systems' lists start with the same segment, or have it somewhere if they are keyed. Parts of a corpus do not."""
    first, options = inputs.survey.first, inputs.options
    has_ids_or_one_line = first.chunk.id is not None or options.lines_per_segment == 1
    if first.format.holds != "list" or not (inputs.path_count > 1 or (eagerly and has_ids_or_one_line)):
        return False
    if options.format in ("keyed", "trn"):
        one, other = ({pending.id for pending in find_segments([source], options)} for source in inputs.sources[:2])
        return not one.isdisjoint(other)
    firsts = (own for source in inputs.sources for own in islice(find_segments([source], options), 1))
    return all(own.format.holds == "list" and own.id == first.id for own in firsts)


def system_names(inputs: Inputs) -> list[str]:
    """The files' paths, without the beginning and the end that all of them share."""
    sources = [*inputs.sources, *(own[0] for own, _ in inputs.companions[: max(len(inputs.pool_weights) - 1, 0)])]
    paths = [_ENDINGS.sub("", source.name, count=1) for source in sources]
    if len(set(paths)) < max(len(paths), 2):
        return [os.path.basename(source.name) for source in sources]
    parts = [_BETWEEN_NAMES.split(os.path.abspath(path)) for path in paths]
    for end in (0, -1):
        while all(len(own) > 1 and own[end] == parts[0][end] for own in parts):
            for own in parts:
                del own[end]
    return list(map("".join, parts))


def _by_name(weights: Mapping[str, float], names: Sequence[str]) -> list[float]:
    if sorted(weights) != sorted(names):
        raise InputError(
            f"the settings are for the systems {', '.join(weights)}, but the inputs are "
            f"{', '.join(names) or 'not files'}; name the files alike, or give --pool-weights"
        )
    return [weights[name] for name in names]
