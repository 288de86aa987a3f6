"""Whether several inputs are systems' outputs for the same segments, and so are pooled, or parts of one corpus."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Literal, TypeAlias

from lattice_eval.corpus.execution.notes import held_notes
from lattice_eval.corpus.pairing.companions import Companion
from lattice_eval.corpus.pairing.outputs import Outputs
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.format import stem_of
from lattice_eval.formats.transcripts.keys import shared_count
from lattice_eval.formats.transcripts.text_file import Transcript
from lattice_eval.settings.inputs import InputOptions
from lattice_eval.streams import Source

Readiness: TypeAlias = Literal["if evident", "if named", "eagerly"]
"""When files without keys are pooled: if references or words show it; also if each is named; also from a folder."""

_BETWEEN_NAMES = re.compile(r"([/\\._-])")
_ENDINGS = re.compile(r"(\.(txt|hyp|out|trn|jsonl|nbest))?(\.(gz|bz2|xz))?$", re.IGNORECASE)
_PIECE = r"[\u0e00-\u0eff\u3040-\u9fff]|\w+"  # a word, or a character of a script without spaces
_FILES_TO_COMPARE, _SEGMENTS_TO_COMPARE = 4, 10
_FEW_WORDS, _MOST_WORDS, _CLEAR_LEAD = 0.2, 0.5, 0.25  # shares of a segment's words
_log = logging.getLogger("lattice_eval")


def find_systems(
    whole: Outputs,
    paths: Sequence[Sequence[Source]],
    reference: Transcript | None,
    options: InputOptions,
    readiness: Readiness,
) -> tuple[list[Outputs], Sequence[float]]:
    """The systems and their weights; or the whole, and no weights. `paths` has the files of each input."""
    weights = options.pool_weights
    if options.concatenate and weights:
        raise UsageError("--concatenate does not go with weights for systems")
    is_one = len(whole.sources) < 2 or (len(paths) == 1 and whole.has_a_silent_file)
    if options.concatenate or (is_one and not weights):
        return [whole], ()
    files = [whole.only([source]) for source in whole.sources]
    by_folder = len(weights) == len(paths) != len(files) if weights else _are_folders_of_systems(whole, paths)
    systems = [whole.only(group, _share_names(paths)) for group in paths] if by_folder else files
    if isinstance(weights, Mapping):
        weights = _by_name(weights, system_names(systems))
    if weights and len(weights) != len(systems):
        raise UsageError(f"--pool-weights has {len(weights)} weights for {len(files)} files")
    if weights:
        return systems, tuple(map(float, weights))
    if not _are_systems(systems, len(paths) > 1, reference, readiness):
        return [whole], ()
    what = "folders" if by_folder or whole.sources[0].parts else "files"
    _log.info(
        "the %d %s are pooled as systems for the same segments; --concatenate reads them in turn", len(systems), what
    )
    if max(_shared_words(systems[0], other)[0] for other in systems[1:_FILES_TO_COMPARE]) < _FEW_WORDS:
        cause = "share few words, segment by segment; if they are parts of one corpus, give --concatenate"
        _log.warning("%s and %s %s", systems[0].sources[0].name, systems[1].sources[0].name, cause)
    return systems, (1.0,) * len(systems)


def _share_names(paths: Sequence[Sequence[Source]]) -> bool:
    names = [[stem_of(source).casefold() for source in group] for group in paths]
    are_distinct = all(len(set(own)) == len(own) for own in names)
    return are_distinct and all(2 * len(set(own) & set(names[0])) >= min(len(own), len(names[0])) for own in names)


def _are_folders_of_systems(whole: Outputs, paths: Sequence[Sequence[Source]]) -> bool:
    """Folders whose files have the same names, unless the files of one folder are themselves for the same segments."""
    if not 1 < len(paths) < len(whole.sources) or not _share_names(paths):
        return False
    one, other = (whole.only([source], True) for source in max(paths, key=len)[:2])
    if one.first.format.holds != "list" or one.first.chunk.whole_file:
        return True
    return not (_share_ids(one, other) if isinstance(one.first.chunk.id, str) else _are_evidently_alike(one, other))


def _share_ids(one: Outputs, other: Outputs) -> bool:
    return shared_count(*(list(map(str, own.roster.ids)) for own in (one, other))) > 0


def _are_systems(
    systems: Sequence[Outputs], are_named: bool, reference: Transcript | None, readiness: Readiness
) -> bool:
    """Systems' lists start with the same segment, or have it somewhere if they have keys. Parts of a corpus do not."""
    if any(one.first.format.holds != "list" for one in systems):
        return False
    with_keys = [one for one in systems if one.roster.are_keys or isinstance(one.first.chunk.id, str)]
    if len(with_keys) > 1:
        return _share_ids(*with_keys[:2])
    first, second, *_ = systems
    numbers = [one.first.id for one in systems if not one.roster.by_position]
    if len(set(numbers)) > 1:
        return len(numbers) == len(systems) and are_named and _share_ids(first, second)
    is_one_line = first.options.lines_per_segment == 1
    if len(numbers) > 1 or (readiness != "if evident" and are_named):
        return True
    if readiness == "eagerly" and (numbers or is_one_line):
        return True
    if reference:
        # Read in turn, files that each have an output for every reference would leave some outputs without one.
        count = len(first.roster.ids)
        may_lack_some = bool(reference.keys) and first.are_recordings
        return count == reference.filled or (may_lack_some and count < reference.filled)
    if are_named and _are_evidently_alike(first, second):
        return True
    if is_one_line or (are_named and len(first.roster.ids) == len(second.roster.ids)):
        level = logging.WARNING if are_named else logging.INFO
        remedy = "--pool-weights pools them as systems, and --concatenate ends this message"
        _log.log(level, "the %d inputs are read in turn, as parts of one corpus; %s", len(systems), remedy)
    return False


def _are_evidently_alike(one: Outputs, other: Outputs) -> bool:
    """As many segments, each far more like its counterpart than like the next."""
    beside, shifted = _shared_words(one, other)
    is_alike = beside >= _MOST_WORDS and beside - shifted >= _CLEAR_LEAD
    return is_alike and len(one.roster.ids) == len(other.roster.ids) > 1


def _shared_words(first: Outputs, second: Outputs) -> tuple[float, float]:
    """The share of the first segments' words that their counterparts have, and that the next segments have."""
    pairs = []
    with suppress(InputError), held_notes():
        first, second = (
            one.only([source.afresh() for source in one.sources], one.are_recordings) for one in (first, second)
        )
        companion = Companion(second, first)
        for pending in islice(first.look(), _SEGMENTS_TO_COMPARE):
            if other := companion.take(pending):
                texts = (" ".join(one.load(first.options).space.vocabulary) for one in (pending, other))
                pairs.append([set(re.findall(_PIECE, text.casefold())) for text in texts])
    mine, theirs = [one for one, _ in pairs], [other for _, other in pairs]
    return _share(mine, theirs), _share(mine, list(chain(theirs[1:], theirs[:1])))


def _share(segments: Sequence[set[str]], others: Sequence[set[str]]) -> float:
    pairs = list(zip(segments, others, strict=True))
    total = sum(min(len(one), len(other)) for one, other in pairs)
    return sum(len(one & other) for one, other in pairs) / total if total else 1.0


def system_names(systems: Sequence[Outputs]) -> list[str]:
    """The paths of the systems' files or folders, without the beginning and the end that all of them share."""
    names = [
        os.path.dirname(one.sources[0].name) if one.are_recordings or len(one.sources) > 1 else one.sources[0].name
        for one in systems
    ]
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
