"""From the keywords of `mbr_all`, and any stored settings under them, to what a run needs."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from lattice_eval.analysis.confidence import check_map
from lattice_eval.corpus.execution.runner import Runner
from lattice_eval.corpus.in_memory import is_path
from lattice_eval.corpus.keywords import DecisionKeywords
from lattice_eval.corpus.systems import pooled
from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.formats.folders import list_sources
from lattice_eval.limits import DEFAULT_LIMITS
from lattice_eval.metrics.metric import Metric
from lattice_eval.metrics.registry import as_metric, metric_and_judge, several
from lattice_eval.search.mbr.settings import MBRSettings
from lattice_eval.streams import Source
from lattice_eval.text import Normalizer


@dataclass(frozen=True)
class Plan:
    """`keywords` are those of `mbr_all`, with `metric` as a list."""

    keywords: Mapping[str, Any]
    settings_file: str | None = None

    @classmethod
    def of(cls, metric: Any, given: Mapping[str, Any], settings: Any = None) -> "Plan":
        """`settings` is a file, or what `calibrate` returned."""
        keywords = {**given, **({} if metric is None else {"metric": several(metric)})}
        if is_path(settings):
            from lattice_eval.formats.side_files.decision import read_decision

            source = Source.open(settings, None, given.get("limits", DEFAULT_LIMITS))
            return cls(_over(_usable(read_decision(source), source.name), keywords, source.name), source.name)
        if settings is not None and not isinstance(getattr(settings, "settings", None), Mapping):
            raise UsageError(f"settings must be a file or what `calibrate` returned, not a {type(settings).__name__}")
        return cls(keywords if settings is None else _over(settings.settings, keywords, None))

    def changed(self, **keywords: Any) -> "Plan":
        return replace(self, keywords={**self.keywords, **keywords})

    @property
    def metrics(self) -> Sequence[Any]:
        return self.keywords.get("metric", ["bleu+1" if self.keywords.get("consensus") else "grr"])

    @cached_property
    def metric_and_judge(self) -> tuple[Metric, Metric]:
        get = self.keywords.get
        return metric_and_judge(
            self.metrics,
            get("metric_weights"),
            get("score_with"),
            get("metric_settings", {}),
            get("score_settings", {}),
        )

    @cached_property
    def scales(self) -> tuple[float, ...]:
        scale = self.keywords.get("scale", 1.0)
        return tuple(map(float, scale if isinstance(scale, Iterable) else [scale]))

    @cached_property
    def settings(self) -> MBRSettings:
        names = {field.name for field in dataclasses.fields(MBRSettings)} & self.keywords.keys()
        numbers: dict[str, Any] = {
            "scale": self.scales[0],
            "model_weight": float(self.keywords.get("model_weight", 0.0)),
        }
        return MBRSettings(**{name: self.keywords[name] for name in names} | numbers)

    def runner(self, inputs: Any, references: Any, eagerly: bool = False) -> Runner:
        """Its inputs are pooled if they are systems' outputs, and the last companion is any separate evidence."""
        get, others = self.keywords.get, {*DecisionKeywords.__optional_keys__, "metric", "recombine", "pool_weights"}
        keywords: Any = {name: value for name, value in self.keywords.items() if name not in others}
        runner = Runner(inputs, references, keywords, filter(None, [get("evidence_file"), self.settings_file]))
        eagerly = (
            eagerly
            or self.settings.recombine
            or self.settings_file is not None
            or isinstance(get("pool_weights"), Mapping)
        )
        opened = pooled(runner.inputs, get("pool_weights"), eagerly)
        if get("evidence_file"):
            own = replace(
                opened.options, format=None, lines_per_segment=get("evidence_n") or opened.options.lines_per_segment
            )
            opened = replace(
                opened, companions=[*opened.companions, (list_sources([self.keywords["evidence_file"]], own), own)]
            )
        runner.inputs = replace(opened, side_files=[*opened.side_files, *filter(None, [self.settings_file])])
        return runner


def stored_name(metric: Any) -> str:
    """A metric that is not given by name gets one with a colon, like a user's, so that no file can stand for it."""
    return metric if isinstance(metric, str) else f"python:{as_metric(metric).name}"


def _usable(stored: dict[str, Any], file: str) -> dict[str, Any]:
    """A value out of range is the file's fault, and not the command line's."""
    try:
        Normalizer(tokenize=stored.get("tokenize"), cleaning=stored.get("clean"))
        several(list(stored.get("metric", ["grr"])))
        _ = Plan(stored).settings
        if "confidence_map" in stored:
            check_map(stored["confidence_map"])
    except UsageError as error:
        raise InputError(str(error), file) from None
    return stored


def _over(stored: Mapping[str, Any], given: Mapping[str, Any], file: str | None) -> dict[str, Any]:
    """What is given overrides what is stored. Another metric or judge does not inherit the stored one's settings."""
    stored, names = dict(stored), list(stored.get("metric", ()))
    if "metric" in given and list(map(stored_name, given["metric"])) != names:
        for key in ("metric_weights", "metric_settings", *(() if "score_with" in stored else ("score_settings",))):
            stored.pop(key, None)
    if given.get("recombine"):
        stored = {key: value for key, value in stored.items() if key not in ("search", "consensus")}
    if given.get("score_with") not in (None, stored.get("score_with")):
        stored.pop("score_settings", None)
    # A file may come from anyone, so it cannot make us import code.
    for key, flag in (("metric", "-m"), ("score_with", "--score-with")):
        if key not in given and (own := [name for name in several(stored.get(key, "")) if ":" in name]):
            raise InputError(f"the settings are for your own metric {quoted(own[0])}: name it with {flag} too", file)
    if "scale" in given and "confidence_map" not in given:
        stored.pop("confidence_map", None)
    tables = {key: {**stored.get(key, {}), **given.get(key, {})} for key in ("metric_settings", "score_settings")}
    return {**stored, **given, **tables}
