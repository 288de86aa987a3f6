"""`tune_all` on files, and `tune` on spaces in memory."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import repeat

from lattice_eval.corpus.execution.workers import mapper_for
from lattice_eval.corpus.inputs.opening import open_inputs
from lattice_eval.corpus.inputs.tuning import tuning_problem
from lattice_eval.corpus.runs.scoring import texts_beside
from lattice_eval.errors import InputError
from lattice_eval.formats.side_files.weights import WeightsLike, load_weights, weight_lines
from lattice_eval.metrics.registry import MetricLike, as_metric, with_settings
from lattice_eval.options import Limited, argument_record, keyword, takes
from lattice_eval.settings.inputs import References, Texts
from lattice_eval.settings.scoring import ScoringOptions
from lattice_eval.settings.tuning import TuneOptions
from lattice_eval.spaces.nbest import NBest
from lattice_eval.spaces.packed import PackedSpace
from lattice_eval.spaces.space import Space
from lattice_eval.tuning.api import TuneResult, optimize
from lattice_eval.tuning.lists import Run, merge
from lattice_eval.tuning.problem import Target
from lattice_eval.tuning.settings import DEFAULT_METRICS, TuneSettings


@dataclass(frozen=True, kw_only=True)
class TuneRun(TuneResult):
    """`weights` are as `--weights` takes them, and `text` is their file."""

    metric: str
    segments: int
    entries: int  # the outputs that were scored
    signature: str
    held_out: tuple[float, float] | None  # the scores there, before and after
    scales: Mapping[str, float]  # for speech lattices, the reading options that equal the weights
    text: str = field(repr=False)


@takes(TuneOptions)
def tune_all(options: TuneOptions) -> TuneRun:
    """The `tune` command: the feature weights under which the segments' best outputs score best.

    >>> run = tune_all("examples/forest/0.json", "examples/forest/ref.txt", weights="examples/forest/weights.txt")
    >>> round(run.before, 2), round(run.after, 2)
    (21.57, 63.12)
    """
    metric = with_settings(options.metric or DEFAULT_METRICS[options.method], options.settings_of_metrics)
    inputs = open_inputs(options.inputs, options.references, options, None, options.own_files)
    problem, other, given = tuning_problem(inputs, metric), None, inputs.reading.weights
    if options.held_out is not None:
        own = options.changed(documents=options.held_out_docs, sources=None)
        other = tuning_problem(
            open_inputs(options.held_out, options.held_out_ref, own, None, options.own_files), metric
        )
    tuned, held_out = optimize(problem, metric, options, mapper_for([metric], options.jobs)), None
    if other:
        # On an edge, a feature that the written weights lack weighs 0.
        unlisted = dict.fromkeys(() if other.is_listed or given else other.names, 0.0)
        before = other.score_under(metric, problem.named(problem.initial))
        held_out = before, other.score_under(metric, {**unlisted, **tuned.weights})
    scales, written = problem.as_scales(tuned.weights), problem.as_weights(tuned.weights, given)
    if scales.get("lm_scale", 1.0) <= 0:
        logging.getLogger("lattice_eval").warning("the LM scale is not above 0, which suggests too few segments")
    as_moses = written.moses_form if options.weights_format is None else options.weights_format == "moses"
    always = {"restarts": options.restarts, "directions": str(options.directions)} if options.method == "mert" else {}
    return TuneRun(
        **vars(replace(tuned, weights=written.by_name or tuned.weights)),
        metric=metric.name,
        segments=problem.segments,
        entries=problem.entries,
        signature=inputs.signature(
            metric, options.part(TuneSettings, regularize=options.asked_strength or None), **always
        ),
        held_out=held_out,
        scales=scales,
        text="".join(f"{line}\n" for line in weight_lines(written, as_moses)),
    )


@argument_record
class _InMemory(TuneSettings, Limited):
    """The arguments of `tune`."""

    lists: Sequence[Space | Sequence[NBest]]
    references: References
    metric: MetricLike = "bleu"
    _: KW_ONLY
    weights: WeightsLike = keyword(None, "Where tuning starts, if not from the weights that are in the scores.")
    documents: Texts | None = keyword(None, "Each segment's document, for wnm.")
    sources: Texts | None = keyword(None, "Source sentences, for a metric that needs them.")


@takes(_InMemory)
def tune(options: _InMemory) -> TuneResult:
    """Weights under which the segments' best outputs score best.

    `lists` has a list, lattice or forest with features for each segment, or a sequence of lists for each decoding run.
    `references` are given as for `score`.

    >>> lists = [NBest(["we go", "we went"], [0, -1], features=["lm= 0 tm= -2", "lm= -1 tm= 0"])]
    >>> tuned = tune(lists, ["we went"], "wer", weights={"lm": 1, "tm": 0})
    >>> tuned.before, tuned.after
    (50.0, 0.0)
    """
    metric = as_metric(options.metric)
    limits = options.limits
    given = load_weights(options.weights, None, options.limits)
    are_spaces = all(isinstance(one, Space) for one in options.lists)
    runs: list[list[Space]] = [list(run) for run in ([options.lists] if are_spaces else options.lists)]  # type: ignore[arg-type]
    graphs = [one for one in runs[0] if isinstance(one, PackedSpace) and len(runs) == 1]
    listed = [[one for one in run if isinstance(one, NBest)] for run in runs]
    if sum(map(len, runs)) not in (len(graphs), sum(map(len, listed))):
        raise InputError("tuning needs n-best lists with features, or else lattices or forests")
    blanks = {f"run {place}": [""] * len(run) for place, run in enumerate(runs)}
    corpus = texts_beside(blanks, options.references, options.part(ScoringOptions)).corpus
    words, by_segment = runs[0][0].normalizer_for(metric.tokenizer).words, list(zip(*corpus.references, strict=True))
    fitted = metric.for_corpus([list(map(words, texts)) for texts in by_segment], corpus.documents)
    sides = (repeat(None) if side is None else side for side in (corpus.sources, corpus.documents))
    targets = [Target(fitted.for_segment(*own), texts) for texts, *own in zip(by_segment, *sides, strict=False)]
    if not graphs:
        return optimize(merge([Run(dict(enumerate(run))) for run in listed], targets, given, limits), metric, options)
    from lattice_eval.tuning.graphs import GraphProblem

    return optimize(GraphProblem(graphs, targets, limits, given), metric, options)
