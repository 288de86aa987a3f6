"""Metrics by name."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias, TypeVar, cast

from lattice_eval.errors import UsageError, quoted
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.names import METRIC_NAMES
from lattice_eval.metrics.utility import Utility
from lattice_eval.metrics.weighted_sum import WeightedSum

MetricLike: TypeAlias = str | Metric | type[Metric] | Callable[..., object]
"""A metric, its name or its class; or a function for `Utility` to wrap."""
Given = TypeVar("Given", bound=MetricLike)


def make_metrics(names: Sequence[str], settings: Mapping[str, object]) -> list[Metric]:
    """Each metric takes the settings that it knows. A setting that none knows is an error."""
    unused = [key for key in settings if not any(knows(name, key) for name in names)]
    if unused:
        raise UsageError(
            f"the {min(unused).replace('_', ' ')} setting does not apply to {' or '.join(dict.fromkeys(names))}"
        )
    return [_factory(name)(**{key: value for key, value in settings.items() if knows(name, key)}) for name in names]


def all_with_settings(metrics: Sequence[MetricLike], settings: Mapping[str, object]) -> list[Metric]:
    """The settings go to those that are given by name."""
    names = [metric for metric in metrics if isinstance(metric, str)]
    if settings and not names:
        raise UsageError(f"{min(settings)} goes with a metric's name, and not with a metric that is already made")
    made = iter(make_metrics(names, settings))
    return [next(made) if isinstance(metric, str) else as_metric(metric) for metric in metrics]


def with_settings(metric: MetricLike, settings: Mapping[str, object]) -> Metric:
    return all_with_settings([metric], settings)[0] if settings else as_metric(metric)


def with_known_settings(metric: MetricLike, settings: Mapping[str, object]) -> Metric:
    """The others are for other metrics."""
    known = {key: value for key, value in settings.items() if isinstance(metric, str) and knows(metric, key)}
    return with_settings(metric, known)


def knows(name: str, setting: str) -> bool:
    return setting in inspect.signature(_factory(name)).parameters


def several(metric: Given | Sequence[Given]) -> Sequence[Given]:
    """One metric, or a list of them, as a list."""
    metrics = metric if isinstance(metric, list | tuple) else [cast(Given, metric)]
    if not metrics:
        raise UsageError("give at least one metric")
    return metrics


def metric_and_judge(
    metrics: Sequence[MetricLike],
    weights: Sequence[float] | None,
    judge: MetricLike | None,
    settings: Mapping[str, object],
    own: Mapping[str, object],
    reranker: MetricLike | None = None,
) -> tuple[Metric, Metric]:
    """What MBR searches by, which is a weighted sum if there are several metrics; and the metric that scores it.

    Each of `settings` goes to the named metrics that know it. The judge is by default the first metric. If it is
    another, it takes only the settings that they do not know. It takes its `own` in any case.
    """
    names = [metric for metric in (*metrics, reranker) if isinstance(metric, str)]
    first = metrics[0]
    judge = judge or getattr(_factory(first) if isinstance(first, str) else first, "default_judge", None) or first
    made = iter(make_metrics([*names, *([judge] if isinstance(judge, str) else [])], settings))
    parts = [next(made) if isinstance(metric, str) else as_metric(metric) for metric in metrics]
    is_sum = len(parts) > 1 or weights is not None
    metric = (
        WeightedSum(tuple(parts), tuple(map(float, [1] * len(parts) if weights is None else weights)))
        if is_sum
        else parts[0]
    )
    if not own and judge in metrics:
        return metric, parts[list(metrics).index(judge)]
    if not isinstance(judge, str):
        if own:
            raise UsageError("the judge's settings go with its name, not with a metric that is already made")
        return metric, as_metric(judge)
    shares = judge.lower() in map(str.lower, names)
    taken = {
        key: value
        for key, value in settings.items()
        if knows(judge, key) and (shares or not any(knows(name, key) for name in names))
    }
    return metric, make_metrics([judge], {**taken, **own})[0]


def _factory(name: str) -> Callable[..., Metric]:
    if ":" in name:
        return partial(Utility, name)
    if name.lower() not in METRIC_NAMES:
        raise UsageError(f"unknown metric {quoted(name)}; choose from {', '.join(METRIC_NAMES)}, or module:function")
    module, class_name = METRIC_NAMES[name.lower()]
    return getattr(importlib.import_module(f"lattice_eval.metrics.{module}"), class_name)


def as_metric(metric: MetricLike) -> Metric:
    if isinstance(metric, Metric):
        return metric
    if isinstance(metric, type) and issubclass(metric, Metric):
        return metric()
    if callable(metric):
        return Utility(metric)
    if not isinstance(metric, str):
        raise UsageError(f"expected a metric or its name, not a {type(metric).__name__}")
    return _factory(metric)()
