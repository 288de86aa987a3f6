"""Beams and samples for a batch of inputs, as one tree of prefixes.

A step runs the model once on each distinct prefix that a beam or a draw stands at. So its cost follows the number
of distinct prefixes, which for a sure model is far below the number of samples.
"""

from collections.abc import Sequence
from itertools import count, islice

import numpy as np
from torch import Tensor

from lattice_eval.errors import LatticeEvalError
from lattice_eval.generation.beams import Beams
from lattice_eval.generation.decoder import Decoder
from lattice_eval.generation.draws import Draws
from lattice_eval.generation.request import Found, Request, TokenRules
from lattice_eval.generation.settings import GenerationSettings


def search_tree(
    decoder: Decoder, requests: Sequence[Request], rules: TokenRules, settings: GenerationSettings
) -> list[Found]:
    searches = [Beams(row, settings.beams, one.max_tokens, settings.length_penalty) for row, one in enumerate(requests)]
    draws, logits = Draws(requests, settings), decoder.read([one.prompt for one in requests])
    vocabulary = logits.shape[1]
    for step in count():
        scores = _log_probabilities(logits, [*rules.banned, *(() if step else rules.banned_at_first)])
        _extend_beams(searches, scores, settings.beams, rules)
        tokens = draws.extend(scores, rules.ends)
        of_beams = [beam.row * vocabulary + beam.tokens[-1] for search in searches for beam in search.live]
        wanted = np.concatenate([np.array(of_beams, np.int64), draws.rows * vocabulary + tokens])
        if not len(wanted):
            break
        prefixes, place = np.unique(wanted, return_inverse=True)
        logits, row_of = decoder.advance(*np.divmod(prefixes, vocabulary))
        rows, draws.rows = iter(row_of[place].tolist()), row_of[place[len(of_beams) :]]
        for search in searches:
            search.live = [beam._replace(row=next(rows)) for beam in search.live]
    return [Found(search.finished, draws.of(place)) for place, search in enumerate(searches)]


def _log_probabilities(logits: Tensor, banned: Sequence[int]) -> Tensor:
    """A ban takes a token away, and leaves the scores of the others as the model gave them."""
    scores = logits.log_softmax(1)
    if scores[:, 0].isnan().any():
        raise LatticeEvalError("the model's probabilities are not numbers; try --dtype float32")
    if banned:
        scores[:, np.array(banned)] = -np.inf
    return scores


def _extend_beams(searches: Sequence[Beams], scores: Tensor, width: int, rules: TokenRules) -> None:
    rows = [beam.row for search in searches for beam in search.live]
    best = scores[rows].topk(min(width + len(rules.ends), scores.shape[1]))
    options = map(zip, best.indices.tolist(), best.values.tolist())
    for search in searches:
        if search.live:
            search.extend(list(islice(options, len(search.live))), rules)
