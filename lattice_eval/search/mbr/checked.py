"""`--rerank`: the search proposes new texts, and another metric decides among those and the candidates.

A proposal takes part only if it passes the cheap `Checks`. It must then beat the best candidate by a margin: its lead,
summed over its words, has to make up for the metric's `strangeness` of its oddest word. So one broken joint is not
paid for by a slight gain, though it may be by many better words in a long text.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from lattice_eval.search.mbr.checks import Checks
from lattice_eval.search.mbr.halving import ranked_by_halving
from lattice_eval.search.mbr.problem import Problem, distinct
from lattice_eval.search.mbr.recombined import RecombinedSearch
from lattice_eval.search.mbr.rerank import FEW_CALLS
from lattice_eval.search.mbr.result import MBRResult, Proposal, Ranked
from lattice_eval.spaces.output import Output

_PATHS_PROPOSED = 8  # from a lattice or forest
_MOST_PROPOSALS = 4  # from a recombined list
_FEWEST_WITNESSES = 8  # that each candidate meets, before any calls go to proposals
_NOT_ALL_TRIED = "{} chose among {} listed strings and {} proposed by {}"


def decide(problem: Problem, deciding: Problem, search: Callable[[Problem], MBRResult]) -> MBRResult:
    """`deciding` is the same problem under the reranker. `search` solves one that is not recombined."""
    problem = replace(problem, settings=replace(problem.settings, max_calls=None, top=_PATHS_PROPOSED))
    contest = _Contest(deciding)
    if problem.settings.recombine:
        found, is_complete = _from_pieces(RecombinedSearch.of(problem), contest)
    else:
        # A lattice's words are the same for every metric.
        found, is_complete = _from_paths(search(replace(problem, given=deciding.evidence)), deciding, contest)
    notes = [] if is_complete else [_NOT_ALL_TRIED.format(deciding.metric.name, *contest.sizes, problem.metric.name)]
    notes += [FEW_CALLS.format(contest.calls, contest.pairs)] if contest.calls < contest.pairs else []
    result = deciding.result(
        contest.ranking, problem.settings.search, not notes, deciding.best_conceivable, None, "; ".join(notes) or None
    )
    proposal = Proposal(found.text, found.expected, found.exact, found.bound)
    return replace(result, proposal=proposal, ranking_exact=result.exact)


def _from_pieces(search: RecombinedSearch, contest: "_Contest") -> tuple[MBRResult, bool]:
    """Returns the search's own result, and whether the candidates are all that there is.

    Each metric's favourite candidate is changed as far as the checks allow. Only a reranker that reads words in their
    context could notice a bolder change going wrong, so any other is given cautious ones alone.
    """
    found, network, problem = search.run(), search.network, contest.problem
    contest.enter_candidates(list(map(network.as_whole, problem.listed[0])))
    rival = network.rows[network.row_of(contest.ranking[0].output.text)]
    if problem.metric.reads_context:
        paths = [search.best_path] if search.checks(search.start).is_sound(network.words_of(search.best_path)) else []
        paths += [search.climb_checked(start, Checks.is_sound) for start in (search.start, rival)]
    else:
        paths = [search.climb_checked(search.start, Checks.is_cautious)]
    outputs = map(network.output, [*paths, search.climb_checked(rival, Checks.is_cautious)])
    split = problem.space.normalizer.split
    contest.enter_proposals([replace(one, words=split(one.text)) for one in outputs if one.novel])
    return found, len(network.rows) == 1


def _from_paths(found: MBRResult, problem: Problem, contest: "_Contest") -> tuple[MBRResult, bool]:
    listed, is_complete = problem.listed
    contest.enter_candidates(listed)
    checks = Checks(contest.ranking[0].output.words, problem.evidence.strings, problem.evidence.weights.tolist())
    contest.enter_proposals([entry.output for entry in found.ranking if checks.is_sound(entry.output.words)])
    return found, is_complete or problem.settings.search == "list"


class _Contest:
    """Outputs ranked by the reranker. A limit on its calls keeps up to half of them for the proposals."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.ranking = problem, list[Ranked]()
        self.calls, self.pairs, self.sizes = 0, 0, [0, 0]
        self._witnesses, self._limit = len(problem.evidence.weights), problem.settings.max_calls

    def enter_candidates(self, outputs: Sequence[Output]) -> None:
        spare = min(
            (self._limit or 0) // 2, (self._limit or 0) - len(outputs) * min(self._witnesses, _FEWEST_WITNESSES)
        )
        kept_back = min(max(spare, 0) // self._witnesses, _MOST_PROPOSALS) * self._witnesses
        self._candidates = {output.words for output in outputs}
        self.ranking, self.sizes[0] = self._ranked(outputs, self._limit and self._limit - kept_back), len(outputs)

    def enter_proposals(self, outputs: Sequence[Output]) -> None:
        """Each meets all the evidence. One that leads by less than its margin is left out."""
        new = [output for output in distinct(outputs) if output.words not in self._candidates]
        new = new if self._limit is None else new[: (self._limit - self.calls) // self._witnesses]
        if not new:
            return
        problem, best, self.sizes[1] = self.problem, self.ranking[0], len(new)
        entries = self._ranked(new, None)
        strangeness = problem.metric.strangeness([entry.output.words for entry in entries], problem.evidence.strings)
        winners = [
            entry
            for entry, oddest in zip(entries, strangeness.tolist(), strict=True)
            if problem.gap(entry, best) * max(len(entry.output.words), 1) > oddest + 1e-9
        ]
        behind = [entry for entry in entries if problem.gap(entry, best) <= 0]
        others = sorted([*self.ranking[1:], *behind], key=lambda entry: problem.gap(best, entry))
        self.ranking = [*winners, best, *others]

    def _ranked(self, outputs: Sequence[Output], calls: int | None) -> list[Ranked]:
        problem, pairs = self.problem, len(outputs) * self._witnesses
        self.pairs += pairs
        if calls is None or pairs <= calls:
            self.calls += pairs
            return problem.rank(outputs, problem.expected(outputs))
        ranking, made = ranked_by_halving(problem, outputs, calls)
        self.calls += made
        return ranking
