"""The options of `mbr` in the form that `calibrate` stores, and stored settings laid under those that are given."""

from collections.abc import Mapping, Sequence

from lattice_eval.analysis.confidence import check_map
from lattice_eval.corpus.inputs.arguments import is_path
from lattice_eval.corpus.runs.mbr_setup import metrics_of
from lattice_eval.errors import InputError, UsageError, quoted
from lattice_eval.formats.side_files.decision import Kind, read_decision
from lattice_eval.metrics.options import MetricOptions
from lattice_eval.metrics.registry import MetricLike, as_metric, knows, several
from lattice_eval.options import Declared, declared
from lattice_eval.settings.searching import MBROptions
from lattice_eval.streams import Source

_TABLES = ("metric_settings", "score_settings")


def _kind_of(field: Declared) -> Kind:
    kind: Kind
    kind, depth = field.plain_type
    for _ in range(depth):
        kind = [kind]
    return kind


def _stored_kinds() -> dict[object, Kind]:
    """What each setting's annotation says, but where one value of several is kept, or systems go by name."""
    of_metrics: dict[object, Kind] = {name: _kind_of(field) for name, field in declared(MetricOptions).items()}
    kinds: dict[object, Kind] = {name: _kind_of(one) for name, one in declared(MBROptions).items() if one.option.stored}
    return {
        **kinds,
        "scale": float,
        "metric": [str],
        "pool_weights": {...: float},
        **dict.fromkeys(_TABLES, of_metrics),
    }


def _name_of(metric: MetricLike) -> str:
    """A metric that is not given by name gets one with a colon, like a user's, so that no file can stand for it."""
    return metric if isinstance(metric, str) else f"python:{as_metric(metric).name}"


def _without_numpy(value: object) -> object:
    if isinstance(value, Mapping):
        return {name: _without_numpy(own) for name, own in value.items()}
    return value.tolist() if hasattr(value, "tolist") else value


def as_stored(options: MBROptions, systems: Sequence[str]) -> dict[str, object]:
    """Those that were given or fitted."""
    kept = {str(name): _without_numpy(options.given.get(str(name))) for name in _stored_kinds()}
    kept["metric"] = list(map(_name_of, metrics_of(options)))
    kept["score_with"] = options.score_with and _name_of(options.score_with)
    kept["rerank"] = options.rerank and _name_of(options.rerank)
    if options.pool_weights and not isinstance(options.pool_weights, Mapping):
        kept["pool_weights"] = dict(zip(systems, map(float, options.pool_weights), strict=True))
    if ignored := options.ignore:
        kept["ignore"] = [ignored] if isinstance(ignored, str) else sorted(ignored)
    return {name: value for name, value in kept.items() if value is not None and value != {}}


def with_stored(options: MBROptions) -> MBROptions:
    """With any `settings` under them, and with all the metrics' settings in `metric_settings`."""
    given = {name: value for name, value in options.given.items() if name not in declared(MetricOptions)}
    given["metric_settings"] = {**(options.metric_settings or {}), **options.settings_of_metrics}
    if options.metric is None:
        given.pop("metric", None)
    if options.settings is None:
        return MBROptions.of(**given)
    if is_path(options.settings):
        source = Source.open(options.settings, None, options.limits)
        return _over(_checked(read_decision(source, _stored_kinds()), source.name), MBROptions.of(**given), source.name)
    if not isinstance(stored := getattr(options.settings, "settings", None), Mapping):
        raise UsageError(
            f"settings must be a file or what `calibrate` returned, not a {type(options.settings).__name__}"
        )
    return _over(MBROptions.of((), **stored), MBROptions.of(**given), None)


def _checked(stored: Mapping[str, object], file: str) -> MBROptions:
    """A value out of range is the file's fault, and not the command line's."""
    try:
        options = MBROptions.of((), **stored)
        metrics_of(options)
        if options.confidence_map is not None:
            check_map(options.confidence_map)
    except UsageError as error:
        raise InputError(str(error), file) from None
    return options


def _beside_a_reranker(stored: MBROptions, options: MBROptions, keeps_metrics: bool) -> dict[str, object]:
    """The stored reranker shares the metrics' table of settings, and each of them takes its own along."""
    staying = [
        *(metrics_of(stored) if keeps_metrics else ()),
        *[stored.rerank] * (options.rerank in (None, stored.rerank)),
    ]
    settings = stored.metric_settings or {}
    return {
        name: settings[name]
        for name in settings
        if any(":" not in str(one) and knows(str(one), name) for one in staying)
    }


def _over(stored: MBROptions, options: MBROptions, file: str | None) -> MBROptions:
    """What is given overrides what is stored. Another metric or judge does not inherit the stored one's settings."""
    dropped: set[str] = set()
    if options.metric is not None and list(map(_name_of, several(options.metric))) != list(
        several(stored.metric or [""])
    ):
        dropped |= {"metric_weights", "metric_settings", *(() if stored.score_with else ["score_settings"])}
    if options.score_with not in (None, stored.score_with):
        dropped.add("score_settings")
    if options.recombine:
        dropped |= {"search", "consensus"}
    if options.given.get("recombine") is False:
        dropped.add("confidence_weight")
    if "scale" in options.given:
        dropped.add("confidence_map")
    kept = {name: value for name, value in stored.given.items() if name not in dropped}
    # A file may come from anyone, so it cannot make us import code.
    for name, flag in (("metric", "-m"), ("score_with", "--score-with"), ("rerank", "--rerank")):
        if getattr(options, name) is None and (own := [one for one in several(kept.get(name, "")) if ":" in str(one)]):
            raise InputError(
                f"the settings are for your own metric {quoted(str(own[0]))}: name it with {flag} too", file
            )
    if stored.rerank and ("metric_settings" in dropped or options.rerank not in (None, stored.rerank)):
        kept["metric_settings"] = _beside_a_reranker(stored, options, "metric_settings" not in dropped)
    tables = {name: {**kept.get(name, {}), **(getattr(options, name) or {})} for name in _TABLES}
    return MBROptions.of(**kept | options.given | tables)
