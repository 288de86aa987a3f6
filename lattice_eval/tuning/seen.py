"""The derivations that tuning has met, each scored once."""

from collections.abc import Sequence

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, offsets, owners
from lattice_eval.kernels.hashing import scrambled
from lattice_eval.kernels.strings import Groups, Strings, concatenated
from lattice_eval.limits import Limits
from lattice_eval.metrics.metric import present
from lattice_eval.sentences import Sentences, from_words
from lattice_eval.text import Normalizer, Words
from lattice_eval.tuning.problem import Target


class Seen:
    """Each has its place in `segments`, `edges`, `words` and `statistics`."""

    def __init__(
        self, targets: Sequence[Target], normalizers: Sequence[Normalizer], word_ids: dict[str, int], limits: Limits
    ) -> None:
        self._targets, self._limits = targets, limits
        pairs = zip(targets, normalizers, strict=True)
        self._wanted = [present(list(map(own.words, target.references))) for target, own in pairs]
        self.references = from_words(self._wanted)[0].in_vocabulary(word_ids)
        self._places: dict[int, int] = {}  # by a hash of the edges
        self._by_words: dict[tuple[int, Words], Floats] = {}
        self._batches: list[tuple[Ints, Strings, Strings]] = []
        self.statistics: Floats = np.empty(0)

    def add(self, segments: Ints, edges: Strings, words: Strings) -> Ints:
        """Returns their places. The segments must not fall."""
        known = len(self._places)
        places = np.array([self._places.setdefault(key, len(self._places)) for key in _hashes(edges).tolist()])
        distinct, first = np.unique(places, return_index=True)
        if len(new := first[distinct >= known]):
            self._batches.append((segments[new], edges.take(new), words.take(new)))
            rows = self._score(*self.sentences(segments[new], self._batches[-1][2]), segments[new])
            self.statistics = np.concatenate([self.statistics, rows]) if known else rows
        return places

    @property
    def segments(self) -> Ints:
        return np.concatenate([segments for segments, _, _ in self._batches])

    @property
    def edges(self) -> Strings:
        return concatenated([edges for _, edges, _ in self._batches])

    @property
    def words(self) -> Strings:
        return concatenated([words for _, _, words in self._batches])

    def sentences(self, segments: Ints, words: Strings) -> tuple[Sentences, Sentences]:
        """Some strings, and their segments' references."""
        distinct, counts = np.unique(segments, return_counts=True)
        return self.references._replace(groups=Groups(offsets(counts), *words)), self.references.of_segments(distinct)

    def _score(self, outputs: Sentences, references: Sentences, segments: Ints) -> Floats:
        self._limits.check("cells", (outputs.groups.longest * references.groups.longest).max())
        if self._targets[0].metric.batched:
            return self._targets[0].metric.batch_statistics(outputs, references)
        rows: list[Floats] = []
        for segment, own in zip(np.unique(segments).tolist(), outputs.words_by_segment(), strict=True):
            if new := [words for words in dict.fromkeys(own) if (segment, words) not in self._by_words]:
                found = self._targets[segment].metric.statistics(new, self._wanted[segment])
                self._by_words.update(((segment, words), row) for words, row in zip(new, found, strict=True))
            rows += [self._by_words[segment, words] for words in own]
        return np.array(rows)


def _hashes(edges: Strings) -> Ints:
    rank = np.arange(len(edges.symbols)) - edges.starts[owners(edges.starts)]
    return np.add.reduceat(scrambled(edges.symbols + (rank << 32)), edges.starts[:-1])
