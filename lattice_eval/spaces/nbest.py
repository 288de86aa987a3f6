"""Lists of candidates."""

import math
from collections.abc import Collection, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import repeat
from typing import ClassVar, Self

import numpy as np

from lattice_eval.errors import InputError
from lattice_eval.kernels.arrays import IMPOSSIBLE, Flags, Floats, Ints, offsets, softmax_within
from lattice_eval.limits import DEFAULT_LIMITS, Limits
from lattice_eval.spaces.graph.edges import LARGEST_SCORE
from lattice_eval.spaces.lattice import Lattice, with_spans
from lattice_eval.spaces.output import Output
from lattice_eval.spaces.space import LOG_OF_ZERO, Info, Space, check_beam, check_count, check_scale
from lattice_eval.spaces.timing import Speech, TimedWord
from lattice_eval.text import AS_IS, Normalizer, Words

_CACHED = ("texts", "words", "ranking", "distinct")


@dataclass(frozen=True, eq=False, repr=False, init=False)
class NBest(Space):
    """Candidates in order, with model scores (all 0 if none are given). Repeats are kept.

    Raw text gets each metric's customary tokeniser; with `tokenized` its tokens stand as they are.
    A score of -inf means probability 0: such a candidate can be chosen but is never evidence.
    """

    kind = "list"
    best_outranks_scores = False
    has_samples = False  # which weigh by how often they come, and not by their scores

    candidates: tuple[str, ...]
    scores: Floats
    tokenized: bool
    features: tuple[str, ...]  # each candidate's feature column, if the file has one
    normalizer: Normalizer
    _places: ClassVar[tuple[int, ...]] = ()  # a pruned list has its own: each entry's place in the input
    speech: ClassVar[tuple[Speech, ...]] = ()  # a timed list has its own, by place in the input

    def __init__(
        self,
        candidates: Iterable[str],
        scores: Iterable[float] | None = None,
        tokenized: bool = False,
        features: Iterable[str] = (),
        normalizer: Normalizer = AS_IS,
    ) -> None:
        texts = _checked_texts(candidates)
        values = np.zeros(len(texts)) if scores is None else _checked_scores(scores, len(texts))
        values.setflags(write=False)
        vars(self).update(
            candidates=texts, scores=values, tokenized=tokenized, features=tuple(features), normalizer=normalizer
        )

    @classmethod
    def of_checked(cls, candidates: tuple[str, ...]) -> Self:
        """A quicker way to make a list of raw text without scores, for a reader that has checked the texts."""
        listed, scores = object.__new__(cls), _no_scores(len(candidates))
        vars(listed).update(candidates=candidates[:], scores=scores, tokenized=False, features=(), normalizer=AS_IS)
        return listed

    def __len__(self) -> int:
        return len(self.candidates)

    def __repr__(self) -> str:
        return f"<NBest: {len(self)} candidates>"

    @cached_property
    def texts(self) -> list[str]:
        return [self.normalizer.clean(candidate) for candidate in self.candidates]

    @cached_property
    def words(self) -> list[Words]:
        splitter = self.normalizer.splitter
        split = {text: splitter(text) for text in dict.fromkeys(self.texts)}
        return [split[text] for text in self.texts]

    @property
    def vocabulary(self) -> Sequence[str]:
        return list(dict.fromkeys(word for words in self.words for word in words))

    @cached_property
    def ranking(self) -> Ints:
        """Indices by falling model score; ties keep their order."""
        return np.argsort(-self.scores, kind="stable")

    @cached_property
    def distinct(self) -> tuple[Ints, Ints]:
        """The best entry of each distinct word sequence, best first, and each entry's place among those."""
        places: dict[Words, int] = {}
        place, bests = [0] * len(self), list[int]()
        for entry in self.ranking.tolist():
            place[entry] = places.setdefault(self.words[entry], len(places))
            if place[entry] == len(bests):
                bests.append(entry)
        return np.array(bests), np.array(place)

    def output(self, index: int) -> Output:
        text = self.normalizer.clean(self.candidates[index])
        words, score = self.normalizer.split(text), self.scores.item(index)
        return Output(words, text, score, self.place_of(index), _speech=self.speech_of(index))

    def speech_of(self, index: int) -> Speech | None:
        own = self.speech[self.place_of(index)] if self.speech else None
        return own._replace(normalizer=self.normalizer) if own and own.timing else None

    def with_speech(self, speech: Iterable[Speech]) -> Self:
        return self._changed(speech=tuple(speech))

    @property
    def word_counts(self) -> Ints:
        """Of the candidates as they were read."""
        return np.array([len(text.split()) for text in self.candidates])

    def penalized(self, penalty: float) -> Self:
        return self._changed(scores=self.scores - penalty * self.word_counts)

    def place_of(self, index: int) -> int:
        """Where the input has this entry."""
        return self._places[index] if self._places else index

    def probabilities(self, scale: float = 1.0) -> Floats:
        """Each entry's probability."""
        check_scale(scale)
        return shares_of(offsets([len(self)]), self.scores, scale)

    @property
    def is_mixture(self) -> bool:
        """Whether `probabilities` and `best` follow from more than the scores."""
        return False

    @property
    def best_entry(self) -> int:
        return int(self.scores.argmax())

    @property
    def _path_scores(self) -> Floats:
        """Those that give a lattice of the entries their distribution."""
        if not self.has_samples:
            return self.scores
        shares = self.probabilities()
        return np.log(shares, out=np.full(len(self), LOG_OF_ZERO), where=shares > 0)

    def log_partition(self, scale: float = 1.0) -> float:
        check_scale(scale)
        scores = self._path_scores
        return float(np.logaddexp.reduce(scale * scores[scores != IMPOSSIBLE]))

    def peak(self, scale: float = 1.0) -> float | None:
        mass = np.bincount(self.distinct[1], self.probabilities(scale))
        return float(mass.max()) if len(mass) > 1 else None

    @property
    def text_size(self) -> int:
        return sum(map(len, self.candidates))

    def best(self) -> Output:
        return self.output(self.best_entry)

    def top(self, count: int) -> list[Output]:
        check_count(count)
        return [self.output(index) for index in self.distinct[0][:count].tolist()]

    def sample(self, count: int, scale: float = 1.0, seed: int = 0) -> list[Output]:
        check_count(count)
        drawn = np.random.default_rng(seed).choice(len(self), count, p=self.probabilities(scale))
        return [self.output(index) for index in drawn.tolist()]

    def within(self, beam: float) -> Flags:
        """Which entries `prune` keeps."""
        check_beam(beam)
        return self.scores >= self.scores.max() - beam

    def share_within(self, beam: float, scale: float) -> float:
        return min(float(self.probabilities(scale)[self.within(beam)].sum()), 1.0)

    def prune(self, beam: float) -> Self:
        return self.keeping(self.within(beam))

    def keeping(self, entries: Flags) -> Self:
        kept = np.flatnonzero(entries).tolist()
        return self._changed(
            candidates=tuple(self.candidates[index] for index in kept),
            scores=self.scores[kept],
            features=tuple(self.features[index] for index in kept if self.features),
            _places=tuple(self._places[index] for index in kept) if self._places else tuple(kept),
        )

    def normalized(self, normalizer: Normalizer) -> Self:
        return (
            self
            if normalizer is self.normalizer or normalizer == self.normalizer
            else self._changed(normalizer=normalizer)
        )

    def _changed(self, **fields: object) -> Self:
        """A copy that is not checked again, and has none of the cached values."""
        other = object.__new__(type(self))
        vars(other).update({name: value for name, value in vars(self).items() if name not in _CACHED}, **fields)
        return other

    def normalizer_for(self, customary_tokenizer: str) -> Normalizer:
        return self.normalizer if self.tokenized else self.normalizer.or_tokenizer(customary_tokenizer)

    def beams_and_words(self) -> tuple[Floats, Ints]:
        return self.scores.max() - self.scores, np.array([len(words) for words in self.words])

    def to_lattice(self, keep: Collection[Words] = ()) -> Lattice:
        """One arc a candidate. Those with a score of -inf are dropped, unless they are in `keep`."""
        scores = self._path_scores
        lowest, pairs = scores[scores != IMPOSSIBLE].min(), zip(self.words, scores.tolist(), strict=True)
        arcs = [(0, 1, " ".join(words), max(score, lowest) if words in keep else score) for words, score in pairs]
        return Lattice.from_arcs(arcs).made_from(self, np.array(self._places or range(len(self))))

    def with_timed_arcs(self) -> Space:
        if not (self.speech and all(own.timing for own in self.speech)):
            return self
        return _timed_chains([(self.output(n).timed_words or [], score) for n, score in enumerate(self._path_scores)])

    def as_lattice(self, limits: Limits = DEFAULT_LIMITS) -> Lattice:
        return self.to_lattice()

    def info(self, scale: float = 1.0) -> Info:
        shares, best = self.probabilities(scale), self.best()
        lengths = np.array([len(words) for words in self.words])
        return {
            "kind": "list",
            "candidates": len(self),
            "distinct": len(self.distinct[0]),
            "paths": len(self),
            "log10_paths": math.log10(len(self)),
            "density": int(lengths.sum()) / max(len(best.words), 1),
            "entropy": abs(float(shares[shares > 0] @ np.log(shares[shares > 0]))),
            "log_z": self.log_partition(scale),
            "expected_length": float(shares @ lengths),
            "best_score": best.model_score,
        }


class _WithDecodersBest(NBest):
    """A list whose decoder chose by more than the scores, as with a length penalty."""

    best_outranks_scores = True
    _decoders_best: int  # its place in the input

    @property
    def is_mixture(self) -> bool:
        return True

    @property
    def best_entry(self) -> int:
        return self._places.index(self._decoders_best) if self._places else self._decoders_best

    @cached_property
    def ranking(self) -> Ints:
        return np.lexsort((-self.scores, np.arange(len(self)) != self.best_entry))

    def penalized(self, penalty: float) -> NBest:  # type: ignore[override]
        """With other scores, the decoder's best no longer stands."""
        return (
            NBest(self.candidates, self.scores, self.tokenized, self.features).penalized(penalty) if penalty else self
        )

    def within(self, beam: float) -> Flags:
        return super().within(beam) | (np.arange(len(self)) == self.best_entry)


def with_decoders_best(listed: NBest, entry: int) -> NBest:
    """The list, with this entry as its best whatever the scores say."""
    if entry == listed.best_entry:
        return listed
    chosen = object.__new__(_WithDecodersBest)
    vars(chosen).update(vars(listed), _decoders_best=entry)
    return chosen


def shares_of(first: Ints, scores: Floats, scale: float) -> Floats:
    """The probability of each entry of several lists within its own."""
    if scale > 0:
        return softmax_within(first, scale * scores)
    possible = scores != IMPOSSIBLE
    return softmax_within(first, np.where(possible, scale * np.where(possible, scores, 0.0), IMPOSSIBLE))


def _timed_chains(paths: Sequence[tuple[Sequence[TimedWord], float]]) -> Lattice:
    """A chain for each path, with its score."""
    arcs, spans = list[tuple[Hashable, Hashable, str, float]](), list[tuple[float, float]]()
    for number, (words, score) in enumerate(paths):
        arcs.append((0, (number, 0), "", score))
        arcs += [((number, place), (number, place + 1), one.word, 0.0) for place, one in enumerate(words)]
        spans += [(0.0, 0.0), *((one.start, one.end - one.start) for one in words)]
    return with_spans(Lattice.from_arcs(arcs), spans)


@lru_cache(maxsize=256)
def _no_scores(count: int) -> Floats:
    scores = np.zeros(count)
    scores.setflags(write=False)
    return scores


def _checked_texts(candidates: Iterable[str]) -> tuple[str, ...]:
    texts = tuple(candidates)
    if isinstance(candidates, str) or not all(map(isinstance, texts, repeat(str))):
        raise InputError("the candidates must be a list of strings")
    if not texts:
        raise InputError("the list has no candidates")
    return texts


def _checked_scores(scores: Iterable[float], count: int) -> Floats:
    try:
        values = np.array(list(scores), np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("the scores must be a list of numbers") from error
    if values.shape != (count,):
        raise InputError(f"there are {count} candidates but {values.size} scores")
    if sum(map(abs, values.tolist())) <= LARGEST_SCORE:
        return values
    bad = np.flatnonzero(~(np.abs(values) <= LARGEST_SCORE) & (values != IMPOSSIBLE))
    if len(bad):
        score = values[bad[0]]
        raise InputError(f"the score of candidate {bad[0] + 1} is {'NaN' if math.isnan(score) else score}")
    if (values == IMPOSSIBLE).all():
        raise InputError("every candidate has a score of -inf")
    return values
