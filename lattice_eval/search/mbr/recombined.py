"""MBR over the lattice that is made from a list. The list stays the evidence, and its winner is the start."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Self

import numpy as np

from lattice_eval.kernels.arrays import Floats, Ints, offsets
from lattice_eval.metrics.chrf import ChrF
from lattice_eval.metrics.grr.costs import Costs
from lattice_eval.search.mbr.checks import Checks
from lattice_eval.search.mbr.evidence import Evidence
from lattice_eval.search.mbr.expectation import ranked
from lattice_eval.search.mbr.halving import halve
from lattice_eval.search.mbr.linear_bleu import linear_bleu
from lattice_eval.search.mbr.problem import Problem
from lattice_eval.search.mbr.rerank import search_all, search_words
from lattice_eval.search.mbr.result import MBRResult, Ranked
from lattice_eval.search.recombination.alignment import GAP
from lattice_eval.search.recombination.climbing import climb
from lattice_eval.search.recombination.lattice import as_list, graph_of, in_pieces, lattice_of
from lattice_eval.search.recombination.network import Network
from lattice_eval.sentences import Sentences, from_words
from lattice_eval.text import Words

_MOST_COLUMNS = 1200  # of a network that is searched whole
_COLUMNS_OF_A_PART = 120
_MOST_DONORS = 64  # the candidates that a climb takes stretches from

_CLIMBED = "stretches were swapped while that raised the expectation, which may stop short of the best path"
_IN_PARTS = "the text was searched in {} parts, cut where the candidates agree"
_FEW_CALLS = "; at most {:,} pairs were scored"


def decide(problem: Problem) -> MBRResult:
    search, factors = RecombinedSearch.of(problem), problem.metric.ngram_factors
    return search.run() if factors is None else linear_bleu(replace(problem, space=lattice_of(search.network)), factors)


def _as_evidence(network: Network) -> Evidence:
    weighs = network.weights > 0
    return Evidence(network.candidates.keeping(weighs), network.weights[weighs])


class RecombinedSearch:
    start: Ints  # once it has run: the best candidate
    best_path: Ints  # and the best that it found

    def __init__(self, problem: Problem, network: Network) -> None:
        self._problem, self.network = problem, network
        self._split = problem.space.normalizer.split
        self._has_same_words = network.normalizer == problem.space.normalizer
        self._calls_left = problem.settings.max_calls
        self._known: dict[bytes, float] = {}  # expectations, by the words of the path

    @classmethod
    def of(cls, problem: Problem) -> Self:
        settings, listed = problem.settings, in_pieces(as_list(problem.space), problem.metric)
        shares = listed.probabilities(settings.scale)
        network = Network.of(listed, shares, settings.limits)
        if settings.confidence_weight:
            network = network.with_confidences(listed, shares, settings.confidence_weight / settings.score_weight)
        if listed is problem.evidence_space and settings.evidence is None and settings.string_weight == "sum":
            problem = replace(problem, given=_as_evidence(network))
        return cls(problem, network)

    def run(self) -> MBRResult:
        problem, network = self._problem, self.network
        costs = problem.metric.automaton if self._has_same_words else None
        order, estimates = self._rank_candidates()
        start, gap, note = network.rows[order[0]], None, _CLIMBED
        parts = [slice(None)] if self._calls_left is not None else list(_cut(network))
        if len(network.rows) == 1:
            found, gap, note = start[None], 0.0, ""
        elif len(parts) > 1:
            found = np.concatenate([self._search_part(part, start[part]) for part in parts])[None]
            note = _IN_PARTS.format(len(parts))
        elif costs is not None:
            (found, gap), note = self._search_or_climb(costs, start), ""
        else:
            found = self._climb(start)[None]
        if problem.settings.max_calls is not None and note:
            note += _FEW_CALLS.format(problem.settings.max_calls)
        self.start, self.best_path = start, found[0]
        ranking = self._ranking(found, order[: problem.settings.top], estimates)
        bound = problem.best_conceivable if gap is None else ranking[0].expected + problem.metric.sign * gap
        result = problem.result(ranking, "full", gap == 0, bound, None, note or None)
        return replace(result, ranking_exact=result.exact and (problem.settings.top == 1 or len(network.rows) == 1))

    def checks(self, original: Ints) -> Checks:
        network = self.network
        return Checks(network.words_of(original), network.candidates.words(), network.weights.tolist())

    def climb_checked(self, start: Ints, check: Callable[[Checks, Words], bool]) -> Ints:
        """From a candidate, by changes that pass the check. They may come from the best path too."""
        parts, found = list(_cut(self.network)), []
        for part in parts:
            search = self if len(parts) == 1 else self._of_part(part)
            passes = partial(check, search.checks(start[part]))
            found.append(search._climb(start[part], self.best_path[part], passes))
        return np.concatenate(found)

    def _rank_candidates(self) -> tuple[Ints, Floats]:
        """The rows, best first, and their expectations. A limit on calls leaves a third of them for the climb."""
        problem, rows = self._problem, self.network.rows
        scores, pairs = self.network.scores(rows), len(rows) * len(problem.evidence.weights)
        if self._calls_left is None or pairs <= self._calls_left:
            expected = self._expected(rows)
            return ranked(offsets([len(rows)]), problem.objectives(expected, scores), scores), expected
        order, estimates, made = halve(problem, self._sentences(rows), scores, max(2 * self._calls_left // 3, 1))
        self._calls_left -= made
        return order, estimates

    def _sentences(self, paths: Ints) -> Sentences:
        """The paths in the metric's words, which are not the network's for text in an unspaced script."""
        if self._has_same_words:
            return self.network.sentences(paths)
        return from_words([[self._split(self.network.output(path).text) for path in paths]])[0]

    def _expected(self, paths: Ints, most: int | None = None) -> Floats:
        """Each string is scored once. It is NaN for those past the `most` new ones, or past the limit on calls."""
        words = self.network.sentences(paths)
        keys = list(map(np.ndarray.tobytes, words.groups.strings.split()))
        new = list({key: index for index, key in enumerate(keys) if key not in self._known}.values())[:most]
        if self._calls_left is not None:
            new = new[: self._calls_left // len(self._problem.evidence.weights)]
            self._calls_left -= len(new) * len(self._problem.evidence.weights)
        if new:
            is_whole = len(new) == len(paths) and self._has_same_words
            values = self._problem.expected(words if is_whole else self._sentences(paths[new])).tolist()
            self._known.update(zip(map(keys.__getitem__, new), values, strict=True))
        return np.array([self._known.get(key, np.nan) for key in keys])

    def _objectives(self, paths: Ints) -> Floats:
        """With a limit on calls, a free metric picks the few moves that the costly one gets to see."""
        if self._calls_left is None:
            expected = self._expected(paths)
        else:
            evidence, expected = self._problem.evidence, np.empty(len(paths))
            order = np.argsort(-self._stand_in.expected(self._sentences(paths), evidence), kind="stable")
            expected[order] = self._expected(paths[order], max(self._calls_left // (3 * len(evidence.weights)), 1))
        values = self._problem.objectives(expected, self.network.scores(paths))
        return np.where(np.isnan(values), -np.inf, values)

    @cached_property
    def _stand_in(self) -> Problem:
        return replace(self._problem, metric=ChrF())

    def _climb(self, start: Ints, donor: Ints | None = None, passes: Callable[[Words], bool] | None = None) -> Ints:
        [value] = self._objectives(start[None])
        donors = self.network.rows[np.argsort(-self.network.weights, kind="stable")[:_MOST_DONORS]]
        if donor is not None and passes is not None:
            donors, words_of = np.vstack([donor, donors]), self.network.words_of
            return climb(start, value, donors, self._objectives, lambda path: passes(words_of(path)))
        return start if value == -np.inf else climb(start, value, donors, self._objectives)

    def _search_or_climb(self, costs: Costs, start: Ints) -> tuple[Ints, float]:
        """The best paths found, and how much better another might be. A climb goes on where the budget ran out."""
        paths, gap = self._search_exactly(costs, start)
        if gap:
            climbed = self._climb(paths[0])
            before, after = self._objectives(np.array([paths[0], climbed])).tolist()
            if after > before:
                return climbed[None], max(gap - (after - before), 0.0)
        return paths, gap

    def _search_exactly(self, costs: Costs, start: Ints) -> tuple[Ints, float]:
        network, problem, evidence = self.network, self._problem, self._problem.evidence
        starts = list(map(network.words_of, (start, network.vote)))
        if problem.metric.counts_letters:
            lattice = lattice_of(network)
            derivations, gap = search_all(problem, lattice, evidence, costs, starts)
            return np.array([lattice.path_of(derivation) for derivation in derivations]), gap
        graph = graph_of(network)
        derivations, gap = search_words(problem, graph, network.vocabulary, evidence, costs, starts)
        return np.array([network.path_with(graph.origin[edges[:-1]]) for edges in derivations]), gap

    def _of_part(self, columns: slice) -> "RecombinedSearch":
        """For some columns, with the candidates' words there as the evidence."""
        network = self.network.part(columns)
        space = self._problem.space.normalized(network.normalizer)
        return RecombinedSearch(replace(self._problem, space=space, given=_as_evidence(network)), network)

    def _search_part(self, columns: slice, start: Ints) -> Ints:
        search, costs = self._of_part(columns), self._problem.metric.automaton
        if costs is None:
            return search._climb(start)
        paths = search._search_or_climb(costs, start)[0]
        return paths[search.network.scores(paths).argmax()]

    def _ranking(self, found: Ints, rows: Ints, estimates: Floats) -> list[Ranked]:
        """The paths that were found, and then the best candidates."""
        network, problem = self.network, self._problem
        paths, expected = (
            np.vstack([found, network.rows[rows]]),
            np.concatenate([self._expected(found), estimates[rows]]),
        )
        paths, expected = paths[~np.isnan(expected)], expected[~np.isnan(expected)]
        scores, by_words = network.scores(paths), dict[Words, Ranked]()
        for index in ranked(offsets([len(paths)]), problem.objectives(expected, scores), scores).tolist():
            output = network.output(paths[index])
            if not self._has_same_words:
                output = replace(output, words=self._split(output.text))
            by_words.setdefault(output.words, Ranked(output, float(expected[index])))
            if len(by_words) == problem.settings.top:
                break
        return list(by_words.values())


def _cut(network: Network) -> Iterator[slice]:
    """Parts of a long network. Each ends amid the columns where the candidates agree most."""
    start, width = 0, network.rows.shape[1]
    if width > _MOST_COLUMNS:
        agreement = ((network.rows == network.vote) & (network.vote != GAP)).mean(axis=0)
        around = np.convolve(agreement, [1, 2, 3, 4, 3, 2, 1], "same") + 16 * (agreement == 1)
        while width - start > 2 * _COLUMNS_OF_A_PART:
            earliest = start + _COLUMNS_OF_A_PART
            end = earliest + 1 + int(around[earliest : earliest + _COLUMNS_OF_A_PART].argmax())
            yield slice(start, end)
            start = end
    yield slice(start, width)
