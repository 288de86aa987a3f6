"""Inputs that are several systems' outputs for the same segments, and so are pooled."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, islice, pairwise

from lattice_eval.corpus.companions import Companion
from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.corpus.inputs import Inputs
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.format import ReadOptions
from lattice_eval.formats.reading import find_segments
from lattice_eval.formats.transcripts.keys import shared_count
from lattice_eval.streams import Source

_BETWEEN_NAMES = re.compile(r"([/\\._-])")
_ENDINGS = re.compile(r"(\.(txt|hyp|out|trn|jsonl|nbest))?(\.(gz|bz2|xz))?$", re.IGNORECASE)
_PIECE = r"[\u0e00-\u0eff\u3040-\u9fff]|\w+"  # a word, or a character of a script without spaces
_FILES_TO_COMPARE, _SEGMENTS_TO_COMPARE, _LEAST_SHARE = 4, 10, 0.2
_log = logging.getLogger("lattice_eval")


def pooled(inputs: Inputs, weights: Sequence[float] | Mapping[str, float] | None, eagerly: bool) -> Inputs:
    """The inputs, with every file but the first as a companion if they are systems' outputs.

    `eagerly`, a folder of plain files may hold systems too.
    """
    if inputs.options.concatenate:
        if weights:
            raise UsageError("--concatenate does not go with weights for systems")
        return inputs
    count, groups = len(inputs.sources), [[source] for source in inputs.sources]
    if weights and len(weights) == len(inputs.path_sizes) != count:
        # Each system has a folder.
        ends = list(accumulate(inputs.path_sizes, initial=0))
        groups = [list(inputs.sources[start:end]) for start, end in pairwise(ends)]
    if isinstance(weights, Mapping):
        weights = _by_name(weights, _names(groups))
    if weights and len(weights) != len(groups):
        raise UsageError(f"--pool-weights has {len(weights)} weights for {count} files")
    if not weights and not (count > 1 and _are_systems(inputs, eagerly)):
        if count > 1 and inputs.options.lines_per_segment == 1:
            _log.info("the %d files are read one after another; to pool them as systems, name each", count)
        return inputs
    if not weights:
        _log.info(
            "the %d files are pooled as lists for the same segments; --concatenate reads one after another", count
        )
        _warn_if_unrelated(inputs)
    return replace(
        inputs,
        sources=groups[0],
        companions=[(group, inputs.options) for group in groups[1:]],
        pool_weights=tuple(map(float, weights or [1] * count)),
    )


def _are_systems(inputs: Inputs, eagerly: bool) -> bool:
    """Systems' lists start with the same segment, or have it somewhere if they have keys. Parts of a corpus do not."""
    options = inputs.options
    firsts = [own for source in inputs.sources for own in islice(find_segments([source], options), 1)]
    if any(own.format.holds != "list" for own in firsts):
        return False
    with_keys = [own.chunk.source for own in firsts if own.format.ids_are_keys or isinstance(own.chunk.id, str)]
    if len(with_keys) > 1:
        one, other = ([str(own.id) for own in find_segments([source], options)] for source in with_keys[:2])
        if shared_count(one, other):
            return True
    has_ids_or_one_line = firsts[0].chunk.id is not None or options.lines_per_segment == 1
    if not (len(inputs.path_sizes) > 1 or (eagerly and has_ids_or_one_line)) or len(with_keys) > 1:
        return False
    return len({own.id for own in firsts if own.chunk.id is not None}) < 2


def _warn_if_unrelated(inputs: Inputs) -> None:
    """Systems share many of their words on a segment, though one may be very poor. Parts of a corpus share few."""
    first, *others = inputs.sources[:_FILES_TO_COMPARE]
    share = 1.0
    with suppress(InputError), held_notes():
        share = max(_shared_words(first.afresh(), other.afresh(), inputs.options) for other in others)
    if share < _LEAST_SHARE:
        _log.warning(
            "%s and %s share few words, segment by segment; if they are parts of one corpus, give --concatenate",
            *(first.name, others[0].name),
        )


def _shared_words(first: Source, second: Source, options: ReadOptions) -> float:
    other, shared, total = Companion([second], options), 0, 0
    for pending in islice(find_segments([first], options), _SEGMENTS_TO_COMPARE):
        one, two = (_pieces(own.load(options).space.vocabulary) for own in (pending, other.take(pending)))
        shared, total = shared + len(one & two), total + min(len(one), len(two))
    return shared / total if total else 1.0


def _pieces(words: Sequence[str]) -> set[str]:
    return set(re.findall(_PIECE, " ".join(words).casefold()))


def system_names(inputs: Inputs) -> list[str]:
    return _names([inputs.sources, *(own for own, _ in inputs.companions[: len(inputs.pool_weights) - 1])])


def _names(systems: Sequence[Sequence[Source]]) -> list[str]:
    """The paths of the systems' files or folders, without the beginning and the end that all of them share."""
    names = [own[0].name if len(own) == 1 else os.path.dirname(own[0].name) for own in systems]
    paths = [_ENDINGS.sub("", name, count=1) for name in names]
    if len(set(paths)) < max(len(paths), 2):
        return list(map(os.path.basename, names))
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
