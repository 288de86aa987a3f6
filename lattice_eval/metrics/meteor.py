"""METEOR (Banerjee and Lavie 2005), for English, matching words as NLTK does.

There are three stages: equal words, equal Porter stems, and stems that are synonyms in WordNet. In each, the
hypothesis's free words, from the last, take the reference's last free word that fits. Cost: the product of the lengths.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from lattice_eval.errors import UsageError, require
from lattice_eval.kernels.arrays import Flags, Floats, Ints, offsets
from lattice_eval.kernels.jit import inline, kernel
from lattice_eval.kernels.strings import Strings, encode, pair_indices, string_at, strings_of
from lattice_eval.metrics.metric import PERCENT, BatchedMetric
from lattice_eval.metrics.wordnet import ALL_FILES, synonyms, wordnet_digest, wordnet_folder
from lattice_eval.sentences import Sentences

_EXACT, _STEM, _SYNONYM = range(3)
_FREE = -1


@dataclass(frozen=True)
class Meteor(BatchedMetric):
    """P R / (alpha P + (1 - alpha) R) x (1 - gamma (chunks / matches)^beta), against the best reference.

    `meteor_parameters` are alpha, beta and gamma. A corpus score is the mean over segments.
    """

    meteor_parameters: Sequence[float] = (0.9, 3.0, 0.5)
    wordnet: str | None = None

    decomposable: ClassVar[bool] = True
    costly: ClassVar[bool] = True
    score_range: ClassVar[tuple[float, float]] = PERCENT

    def __post_init__(self) -> None:
        given = () if isinstance(self.meteor_parameters, str) else tuple(map(float, self.meteor_parameters))
        if len(given) != 3 or not (0 <= given[0] <= 1 and 0 <= given[1] <= 100 and 0 <= given[2] <= 1):
            raise UsageError("meteor takes three parameters: alpha from 0 to 1, beta from 0 to 100, gamma from 0 to 1")
        _stemmer()
        object.__setattr__(self, "meteor_parameters", given)
        object.__setattr__(self, "wordnet", wordnet_folder(self.wordnet, self.name, ALL_FILES))

    @property
    def name(self) -> str:
        return "meteor"

    def settings(self) -> dict[str, object]:
        return {"parameters": self.meteor_parameters, "wordnet": wordnet_digest(str(self.wordnet), ALL_FILES)}

    def batch_statistics(self, hypotheses: Sentences, references: Sentences) -> Floats:
        first_pair = offsets(references.groups.counts[hypotheses.segment])[:-1]
        best = np.maximum.reduceat(self.batch_pairwise(hypotheses, references), first_pair)
        return np.column_stack([best, np.ones(len(best))])

    def batch_pairwise(self, candidates: Sentences, evidence: Sentences) -> Floats:
        rows, columns = pair_indices(candidates.groups, evidence.groups)
        (alpha, beta, gamma), counts = self.meteor_parameters, np.zeros((len(rows), 2), np.int32)
        room = _Room(np.empty(candidates.lengths.max(), np.int32), np.empty(evidence.lengths.max(), np.bool_))
        forms = _forms(candidates, evidence, str(self.wordnet))
        _match_all(candidates.groups.strings, evidence.groups.strings, rows, columns, forms, room, counts)
        matches, chunks = counts.T
        length = alpha * evidence.lengths[columns] + (1 - alpha) * candidates.lengths[rows]
        return 100 * matches / np.where(matches, length, 1) * (1 - gamma * (chunks / np.maximum(matches, 1)) ** beta)

    def score(self, statistics: Floats) -> Floats:
        return statistics[..., 0] / statistics[..., 1]


@functools.cache
def _stemmer() -> Callable[[str], str]:
    porter = require("nltk.stem.porter", "meteor", 'in the project\'s folder, run pip install ".[meteor]"')
    return functools.lru_cache(maxsize=1 << 17)(porter.PorterStemmer().stem)


class _Forms(NamedTuple):
    key: Ints  # [stage, word]: the number of its lower case, and of its stem
    synonyms: Strings  # by stem


class _Room(NamedTuple):
    partner: Ints  # by word of the hypothesis
    taken: Flags  # by word of the reference


def _forms(hypotheses: Sentences, references: Sentences, folder: str) -> _Forms:
    used = np.union1d(hypotheses.groups.symbols, references.groups.symbols).tolist()
    lower = [hypotheses.vocabulary[word].lower() for word in used]
    stems: dict[str, int] = {}
    key = np.zeros((2, len(hypotheses.vocabulary)), np.int32)
    key[_EXACT, used], key[_STEM, used] = (
        encode([lower], {}).symbols,
        encode([list(map(_stemmer(), lower))], stems).symbols,
    )
    return _Forms(key, strings_of([[stems[one] for one in synonyms(stem, folder) if one in stems] for stem in stems]))


@inline
def _fits(forms: _Forms, stage: int, word: int, other: int) -> bool:
    if stage != _SYNONYM:
        return forms.key[stage, word] == forms.key[stage, other]
    found = False
    for stem in string_at(forms.synonyms, forms.key[_STEM, word]):
        found |= stem == forms.key[_STEM, other]
    return found


@inline
def _match(hypothesis: Ints, reference: Ints, forms: _Forms, room: _Room) -> None:
    for place in range(len(hypothesis)):
        room.partner[place] = _FREE
    for other in range(len(reference)):
        room.taken[other] = False
    for stage in range(_SYNONYM + 1):
        for place in range(len(hypothesis) - 1, -1, -1):
            other = len(reference) - 1
            while room.partner[place] == _FREE and other >= 0:
                if not room.taken[other] and _fits(forms, stage, hypothesis[place], reference[other]):
                    room.partner[place], room.taken[other] = other, True
                other -= 1


@kernel
def _match_all(
    hypotheses: Strings, references: Strings, rows: Ints, columns: Ints, forms: _Forms, room: _Room, counts: Ints
) -> None:
    """For each pair: its matches, and the runs of them that are neighbours on both sides."""
    for pair in range(len(rows)):
        hypothesis, before = string_at(hypotheses, rows[pair]), _FREE
        _match(hypothesis, string_at(references, columns[pair]), forms, room)
        for partner in room.partner[: len(hypothesis)]:
            counts[pair, 0] += partner != _FREE
            counts[pair, 1] += partner != _FREE and (before == _FREE or partner != before + 1)
            before = partner + 0
