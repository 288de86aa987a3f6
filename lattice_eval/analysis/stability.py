"""How much a score depends on which reference is used (Babych 2004, Table 4)."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.scoring import Corpus
from lattice_eval.errors import UsageError
from lattice_eval.metrics.metric import Metric


class Stability(NamedTuple):
    scores: tuple[float, ...]  # against each reference alone
    deviation: float  # their sample standard deviation


def stability_of(corpus: Corpus, metric: Metric) -> list[Stability]:
    if len(corpus.references) < 2:
        raise UsageError("stability needs at least two references")
    alone = (replace(corpus, references=[reference]).scores(metric) for reference in corpus.references)
    table = np.array([[one.score for one in scores] for scores in alone]).T
    return [Stability(tuple(row.tolist()), float(row.std(ddof=1))) for row in table]
