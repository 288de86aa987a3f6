"""Metrics by name."""

import importlib
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from lattice_eval.errors import UsageError, quoted
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.names import METRIC_NAMES
from lattice_eval.metrics.utility import Utility


def make_metrics(names: Sequence[str], settings: Mapping[str, Any]) -> list[Metric]:
    """Each metric takes the settings that it knows. A setting that none knows is an error."""
    unused = [key for key in settings if not any(knows(name, key) for name in names)]
    if unused:
        raise UsageError(
            f"the {min(unused).replace('_', ' ')} setting does not apply to {' or '.join(dict.fromkeys(names))}"
        )
    return [_factory(name)(**{key: value for key, value in settings.items() if knows(name, key)}) for name in names]


def knows(name: str, setting: str) -> bool:
    return setting in inspect.signature(_factory(name)).parameters


def metric_and_judge(
    name: str, judge: str | None, settings: Mapping[str, Any], own: Mapping[str, Any]
) -> tuple[Metric, Metric]:
    """A metric to decide by, and one to score with. Another metric as the judge has its `own` settings, and only
    those of `settings` that the first does not know."""
    judge = judge or getattr(_factory(name), "default_judge", None) or name
    metric = make_metrics([name, judge], settings)[0]
    if judge.lower() == name.lower():
        return metric, make_metrics([judge], {**settings, **own})[0] if own else metric
    return metric, make_metrics(
        [judge], {**{key: value for key, value in settings.items() if not knows(name, key)}, **own}
    )[0]


def _factory(name: str) -> Callable[..., Metric]:
    if ":" in name:
        return partial(Utility, name)
    if name.lower() not in METRIC_NAMES:
        raise UsageError(f"unknown metric {quoted(name)}; choose from {', '.join(METRIC_NAMES)}, or module:function")
    module, class_name = METRIC_NAMES[name.lower()]
    return getattr(importlib.import_module(f"lattice_eval.metrics.{module}"), class_name)


def as_metric(metric: str | Metric | Callable[..., Any]) -> Metric:
    if isinstance(metric, Metric):
        return metric
    if isinstance(metric, type) and issubclass(metric, Metric):
        return metric()
    if callable(metric):
        return Utility(metric)
    if not isinstance(metric, str):
        raise UsageError(f"expected a metric or its name, not a {type(metric).__name__}")
    return _factory(metric)()
