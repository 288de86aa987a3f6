"""Metrics by name."""

import importlib
import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

from lattice_eval.errors import UsageError, quoted
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.names import METRIC_NAMES
from lattice_eval.metrics.utility import Utility


def make_metrics(names: list[str], settings: dict[str, Any]) -> list[Metric]:
    """Each metric takes the settings that it knows. A setting that none knows is an error."""
    unused = set(settings)
    metrics = []
    for name in names:
        factory = _factory(name)
        own = {key: settings[key] for key in inspect.signature(factory).parameters if key in settings}
        unused -= set(own)
        metrics.append(factory(**own))
    if unused:
        raise UsageError(
            f"the {min(unused).replace('_', ' ')} setting does not apply to {' or '.join(dict.fromkeys(names))}"
        )
    return metrics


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
