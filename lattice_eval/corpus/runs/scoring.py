"""`score_all`, and `score` and `stability` for one system."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lattice_eval.analysis.error_counts import alignments, edit_counts, own_cross_entropy
from lattice_eval.analysis.scoring import Corpus, Score
from lattice_eval.analysis.stability import Stability, stability_of
from lattice_eval.corpus.inputs.arguments import is_surely_a_path, reference_sets, warn_of_file_names
from lattice_eval.corpus.inputs.texts import LinedUp, line_up
from lattice_eval.corpus.runs.run import Run
from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.formats.format import SegmentId
from lattice_eval.metrics.grr.alignment import Alignment
from lattice_eval.metrics.grr.definition import TOTAL
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import MetricLike, all_with_settings, several, with_settings
from lattice_eval.options import argument_record, takes
from lattice_eval.settings.inputs import References, Texts
from lattice_eval.settings.scoring import ScoreOptions, ScoringOptions, SystemsOptions

_log = logging.getLogger("lattice_eval")


class Errors(NamedTuple):
    edits: Sequence[float]  # insertions, deletions and substitutions
    total: float
    score: float


@dataclass(frozen=True, eq=False)
class SystemScore:
    """One system under one metric."""

    system: str
    file: str
    score: Score
    by_level: Mapping[SegmentId, float] = field(default_factory=dict)  # of each sentence, document or speaker
    alignments: Sequence[Alignment] = field(default=(), repr=False)
    stability: Stability | None = None
    errors: Errors | None = None  # for a corpus score that counts word errors, as are the next two
    speakers: Mapping[str, Errors] = field(default_factory=dict)  # of an STM
    nce: float | None = None  # of a CTM's confidences


@dataclass(frozen=True, eq=False)
class ScoreRun(Run[SystemScore]):
    """The results go by system, and then by metric."""

    salient: Mapping[str, float] = field(default_factory=dict, repr=False)


@takes(ScoreOptions)
def score_all(options: ScoreOptions) -> ScoreRun:
    """The `score` command: every system under every metric. Strings are the names of files here.

    >>> run = score_all("examples/translation/systems", "examples/translation/ref.txt", "wer")
    >>> [(one.system, round(one.score.score, 2)) for one in run.results]
    [('baseline', 46.67), ('oracle', 6.67), ('tuned', 11.11)]
    """
    if options.salient and not options.systems:
        options = options.changed(systems=reference_sets(options.references)[:1])
    texts, metrics = open_systems(options)
    if options.salient:
        return ScoreRun([], len(texts.corpus), [], _salient(texts.corpus, options))
    if options.level == "speaker" and not texts.lineup.speakers:
        raise UsageError("that needs each segment's speaker: give references that are STM, or have keys")
    by_metric = [list(_scored(texts, metric, options)) for metric in metrics]
    results = [one for system in zip(*by_metric, strict=True) for one in system]
    return ScoreRun(results, len(texts.corpus), list(dict.fromkeys(texts.lineup.failed)))


def open_systems(
    options: SystemsOptions, groups: object = None, others: Sequence[object] = ()
) -> tuple[LinedUp, list[Metric]]:
    """For the three commands, with their warnings."""
    metrics = all_with_settings(several(options.metric or "bleu"), options.settings_of_metrics)
    texts = line_up(
        options.systems, reference_sets(options.references), options, metrics, groups, [*others, *options.own_files]
    )
    own = [metric.name for metric in metrics if metric.name in ("chrf", "chrf++", "ter")]
    for flag, names in (("lowercase", [name for name in own if name != "ter"]), ("tokenize", own)):
        if getattr(options, flag) not in (None, False, "none") and names:
            _log.info("--%s applies to %s too, which it does not in sacreBLEU", flag, " and ".join(names))
    for name, warning in zip(texts.names, texts.corpus.overlap_warnings(metrics[0]), strict=True):
        if warning:
            _log.warning("%s: %s", name, warning)
    return texts, metrics


def _scored(texts: LinedUp, metric: Metric, options: ScoreOptions) -> Iterator[SystemScore]:
    corpus, lineup = texts.corpus, texts.lineup
    spreads = stability_of(corpus, metric) if options.stability else None
    for index, found in enumerate(corpus.scores(metric)):
        result = SystemScore(
            texts.names[index], texts.files[index], found, stability=spreads[index] if spreads else None
        )
        if options.level == "sentence" or options.align:
            scores = dict(zip(lineup.ids, found.sentence_scores.tolist(), strict=True))
            yield replace(
                result, by_level=scores, alignments=alignments(corpus, index, metric) if options.align else ()
            )
        elif options.level != "corpus":
            groups = found.by_group(corpus.documents or () if options.level == "document" else lineup.speakers)
            yield replace(result, by_level=dict(groups.items()))
        else:
            yield _with_errors(result, texts, index) if metric.counts_word_errors else result


def _with_errors(result: SystemScore, texts: LinedUp, system: int) -> SystemScore:
    found, lineup = result.score, texts.lineup
    speakers = np.array(lineup.speakers if lineup.names_speakers else ())
    rows = np.column_stack([edit_counts(texts.corpus, system, found.metric), found.statistics[:, TOTAL]])

    def errors(own: np.ndarray, score: float) -> Errors:
        *edits, total = own.sum(axis=0).tolist()
        return Errors(edits, total, score)

    by_speaker = found.by_group(lineup.speakers) if lineup.names_speakers else {}
    return replace(
        result,
        errors=errors(rows, found.score),
        speakers={name: errors(rows[speakers == name], score) for name, score in by_speaker.items()},
        nce=own_cross_entropy(texts.corpus, system, lineup.speech[system], found.metric),
    )


def _salient(corpus: Corpus, options: ScoreOptions) -> dict[str, float]:
    from lattice_eval.metrics.wnm.definition import WNM
    from lattice_eval.metrics.wnm.salience import salience

    pairs = zip(corpus.documents or (), corpus.reference_words(WNM()), strict=True)
    scores, document = salience((name, words) for name, group in pairs for words in group), str(options.salient)
    if document not in scores:
        cause = f"there is no document {quoted(document)}; the first is {quoted(next(iter(scores)))}"
        raise InputError(cause, str(options.documents) if is_surely_a_path(options.documents) else None)
    return dict(sorted(scores[document].items(), key=lambda entry: (-round(entry[1], 9), entry[0])))


def texts_beside(
    systems: Mapping[str, object], references: object, options: ScoringOptions, groups: object = None
) -> LinedUp:
    """For the functions that take texts. Strings can name files there only beside outputs that are a `Path`."""
    if any(type(texts) is str for texts in systems.values()):
        raise InputError("the hypotheses must be lists of strings, or a pathlib.Path")
    if any(map(is_surely_a_path, systems.values())):
        return line_up(systems, reference_sets(references), options, groups=groups)
    items = _items(references)
    sets = [items] if all(isinstance(one, str) for one in items) else items
    return line_up(systems, sets, options, groups=groups)


def _items(references: object) -> list[object]:
    warn_of_file_names(references)
    is_one = isinstance(references, str | Mapping | Set) or not isinstance(references, Iterable)
    return [references] if is_one else list(references)  # type: ignore[call-overload]


@argument_record
class _OneSystem(ScoringOptions):
    """The arguments of `score` and `stability`."""

    hypotheses: Texts
    references: References
    metric: MetricLike = "bleu"


@takes(_OneSystem)
def score(options: _OneSystem) -> Score:
    """A corpus score. `references` is a list of texts, or one such list for each reference.

    A single string is scored as a sentence, against a string or a list of strings. A `pathlib.Path` is read.

    >>> score(["the cat sat", "we went"], ["the cat sat", "we went home"], "wer").score
    16.666666666666668
    """
    metric = with_settings(options.metric, options.settings_of_metrics)
    hypotheses = options.hypotheses
    references = options.references
    warn_of_file_names(hypotheses)
    if not isinstance(hypotheses, str):
        return texts_beside({"": hypotheses}, references, options).corpus.scores(metric)[0]
    sets = [one if is_surely_a_path(one) else [one] for one in _items(references)]
    found = line_up({"": [hypotheses]}, sets, options).corpus.scores(metric)[0]
    return replace(found, score=float(found.sentence_scores[0]))


@takes(_OneSystem)
def stability(options: _OneSystem) -> Stability:
    """The score against each reference alone, and the standard deviation of those.

    >>> stability(["a b c d"], [["a b c d"], ["a b x y"]], "wer")
    Stability(scores=(0.0, 50.0), deviation=35.35533905932738)
    """
    corpus = texts_beside({"": options.hypotheses}, options.references, options).corpus
    return stability_of(corpus, with_settings(options.metric, options.settings_of_metrics))[0]
