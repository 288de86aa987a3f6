"""`compare_all`, and `compare` for two systems."""

from dataclasses import dataclass
from typing import NamedTuple

from lattice_eval.analysis.comparison import Comparison, compare_corpus
from lattice_eval.corpus.runs.run import Run
from lattice_eval.corpus.runs.scoring import open_systems, texts_beside
from lattice_eval.errors import UsageError
from lattice_eval.metrics.registry import MetricLike, with_settings
from lattice_eval.options import argument_record, takes
from lattice_eval.settings.inputs import References, Texts
from lattice_eval.settings.scoring import CompareOptions, ScoringOptions, TestOptions


class SystemComparison(NamedTuple):
    system: str
    file: str
    comparison: Comparison


@dataclass(frozen=True, eq=False)
class CompareRun(Run[SystemComparison]):
    """The results go by metric, and then by system."""

    baseline: str  # its name


@takes(CompareOptions)
def compare_all(options: CompareOptions) -> CompareRun:
    """The `compare` command: the first system is the baseline of the others. Strings are the names of files here.

    >>> run = compare_all("examples/translation/systems", "examples/translation/ref.txt", "wer")
    >>> run.baseline, [(one.system, round(one.comparison.delta, 2)) for one in run.results]
    ('baseline', [('oracle', -40.0), ('tuned', -35.56)])
    """
    texts, metrics = open_systems(options, options.groups)
    if len(texts.names) < 2:
        raise UsageError("give a baseline and at least one system")
    results: list[SystemComparison] = []
    for metric in metrics:
        found = compare_corpus(texts.corpus, metric, options.test, options.resamples, options.seed, texts.groups)
        results += map(SystemComparison, texts.names[1:], texts.files[1:], found)
    return CompareRun(results, len(texts.corpus), list(dict.fromkeys(texts.lineup.failed)), texts.names[0])


@argument_record
class _TwoSystems(TestOptions, ScoringOptions):
    """The arguments of `compare`."""

    baseline: Texts
    system: Texts
    references: References
    metric: MetricLike = "bleu"


@takes(_TwoSystems)
def compare(options: _TwoSystems) -> Comparison:
    """Test whether two systems differ, and look for the traps of corpus scores. Texts are given as for `score`.

    >>> found = compare(["a x"] * 8, ["a b"] * 8, ["a b"] * 8, "wer", test="sign")
    >>> found.delta, round(found.p, 4)
    (-50.0, 0.0078)
    """
    texts = texts_beside(
        {"baseline": options.baseline, "system": options.system}, options.references, options, options.groups
    )
    metric = with_settings(options.metric, options.settings_of_metrics)
    return compare_corpus(texts.corpus, metric, options.test, options.resamples, options.seed, texts.groups)[0]
