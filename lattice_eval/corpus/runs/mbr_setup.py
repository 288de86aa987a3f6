"""From the options of `mbr_all` to what a run needs. `calibrate` sets up its trials in the same way."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.inputs.arguments import is_path, paths_among
from lattice_eval.corpus.inputs.first_look import first_generated
from lattice_eval.corpus.inputs.inputs import Inputs
from lattice_eval.corpus.inputs.opening import open_evidence
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import MetricLike, metric_and_judge, several, with_known_settings
from lattice_eval.search.mbr.settings import MBRSettings, default_metric
from lattice_eval.search.mbr.transcripts import defaults_for
from lattice_eval.settings.searching import MBROptions

_log = logging.getLogger("lattice_eval")


def metrics_of(options: MBROptions) -> Sequence[MetricLike]:
    if options.metric is not None:
        return several(options.metric)
    return [default_metric(options)]


def metric_and_judge_of(options: MBROptions) -> tuple[Metric, Metric]:
    settings = options.metric_settings or {}, options.score_settings or {}
    return metric_and_judge(metrics_of(options), options.metric_weights, options.score_with, *settings, options.rerank)


def scales_of(options: MBROptions) -> tuple[float, ...]:
    return tuple(map(float, options.scale if isinstance(options.scale, Iterable) else [options.scale]))


def search_settings(options: MBROptions, inputs: Inputs) -> MBRSettings:
    settings = options.part(MBRSettings, scale=scales_of(options)[0], model_weight=float(options.model_weight))
    return settings.with_reranker(lambda name: inputs.fitted(with_known_settings(name, options.metric_settings or {})))


def transcript_defaults(runner: Runner, given: Mapping[str, object]) -> dict[str, Any]:
    """The options that apply unasked if the input is transcripts from `generate`. The runner then reads by them."""
    space = first_generated(runner.inputs)
    defaults = {} if space is None else defaults_for(space, given)
    if defaults:
        runner.inputs = runner.inputs.read_with(clean=defaults["clean"])
        _log.info("these are transcripts, so -m %s --clean basic --keep-text is the default", defaults["metric"])
    return defaults


def runner_for(options: MBROptions, eagerly: bool = False) -> Runner:
    """Settings are for several systems more often than not, so with those a folder is taken for systems."""
    settings_file = paths_among(options.settings)
    is_eager = eagerly or bool(settings_file) or isinstance(options.pool_weights, Mapping)
    others = [*settings_file, *paths_among(options.evidence_file)]
    runner = Runner(options.inputs, options.references, options, "eagerly" if is_eager else "if named", others)
    inputs = runner.inputs
    path = options.evidence_file
    evidence = open_evidence(path, inputs.reading, options.evidence_n) if is_path(path) else None
    runner.inputs = replace(inputs, evidence=evidence, side_files=[*inputs.side_files, *settings_file])
    return runner
