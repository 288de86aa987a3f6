"""From the options of `mbr_all` to what a run needs. `calibrate` sets up its trials in the same way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.inputs.arguments import is_path, paths_among
from lattice_eval.corpus.inputs.opening import open_evidence
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import MetricLike, metric_and_judge, several
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.settings.searching import MBROptions


def metrics_of(options: MBROptions) -> Sequence[MetricLike]:
    return ["bleu+1" if options.consensus else "grr"] if options.metric is None else several(options.metric)


def metric_and_judge_of(options: MBROptions) -> tuple[Metric, Metric]:
    settings = options.metric_settings or {}, options.score_settings or {}
    return metric_and_judge(metrics_of(options), options.metric_weights, options.score_with, *settings)


def scales_of(options: MBROptions) -> tuple[float, ...]:
    return tuple(map(float, options.scale if isinstance(options.scale, Iterable) else [options.scale]))


def search_settings(options: MBROptions) -> MBRSettings:
    return options.part(MBRSettings, scale=scales_of(options)[0], model_weight=float(options.model_weight))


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
