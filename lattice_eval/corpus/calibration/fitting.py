"""Searching a grid of settings for the MBR decision, with cross-validation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from lattice_eval.analysis.confidence import as_written, cross_entropy_of, fit_map, mapped
from lattice_eval.analysis.significance import LEVEL, interval, p_value, resampled_counts
from lattice_eval.corpus.calibration.passes import ConfidenceJob, Profile, ProfileJob, Trial, TrialJob
from lattice_eval.corpus.calibration.stored import as_stored
from lattice_eval.corpus.execution.runner import Sums
from lattice_eval.corpus.runs.mbr_setup import metric_and_judge_of, metrics_of, runner_for, scales_of, search_settings
from lattice_eval.corpus.runs.run import Standing
from lattice_eval.errors import InputError, UsageError
from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.side_files.decision import decision_text
from lattice_eval.kernels.arrays import Flags, Floats
from lattice_eval.metrics.registry import knows
from lattice_eval.settings.searching import MBROptions
from lattice_eval.streams import PathLike
from lattice_eval.tuning.grid import GridSearch, Point
from lattice_eval.tuning.mixture import best_mixture
from lattice_eval.writing import open_output

FOLDS = 5
_RESAMPLES = 2000
_SPREADS = (0.1, 0.3, 1, 3, 10, 30)  # what the scale makes of the usual spread of the ten best model scores
_MODEL_WEIGHTS = (0, 0.1, 0.3, 1, 3, 10)  # on scaled scores
_CONFIDENCE_WEIGHTS = (0, 0.3, 1, 3, 10, 30)
_ALPHAS = (0.5, 1, 1.5, 2, 3, 4)
_METRIC_WEIGHTS = (0, 0.3, 1, 3, 10)
_TRUSTS = (0, 0.25, 0.5, 0.75, 1)  # from equal weights for the systems to the fitted ones
_OVERWHELMING = 1e12


@dataclass(frozen=True)
class Calibration:
    """`score` and `baseline` (the 1-best, of the best system if there are several) are cross-validated.

    Intervals hold 95% and `p` is two-sided, by the paired bootstrap. If MBR is no better than the baseline,
    `falls_back` is true and the settings give the 1-best.
    """

    settings: Mapping[str, object]  # keywords of `mbr_all`
    fitted: Sequence[str]  # the names of those that were fitted
    score: float
    interval: Sequence[float]
    baseline: float
    baseline_interval: Sequence[float]
    delta_interval: Sequence[float]
    p: float
    helps: bool  # significantly
    falls_back: bool
    scored_with: str
    segments: int
    raw_nce: float | None  # the normalised cross entropy of the confidences as they are
    nce: float | None  # that with the fitted map, cross-validated
    failed: Sequence[SegmentId] = field(repr=False)
    systems: Mapping[str, float] = field(default_factory=dict)  # the score of each pooled system, on all the segments
    standing: Standing | None = None

    def as_toml(self) -> str:
        names = ("scored_with", "segments", "score", "baseline", "delta_interval", "falls_back", "fitted")
        return decision_text(self.settings, {name: getattr(self, name) for name in names})

    def save(self, path: PathLike) -> None:
        with open_output(path) as write:
            write(self.as_toml())


class _Axis(NamedTuple):
    values: Sequence[float]
    start: float


class Calibrator:
    def __init__(self, options: MBROptions) -> None:
        self._options, self._runner = options, runner_for(options, eagerly=True)
        self._runner.inputs.require_references()
        self._metric, self._judge = map(self._runner.inputs.fitted, metric_and_judge_of(options))
        profiles, self._sums = self._profile()
        self._fold = np.arange(len(profiles)) * FOLDS // len(profiles)  # in runs, as documents and speakers come
        self._folds = {one.id: fold for one, fold in zip(profiles, self._fold.tolist(), strict=True)}
        # Each fold is left out in turn, and then none.
        self._subsets: list[Flags] = [self._fold != fold for fold in range(FOLDS + 1)]
        count = max(len(one.bests) for one in profiles)
        if count > 1 and not self._runner.inputs.system_names:
            raise UsageError(
                "settings name the systems, so give each one's file, and not lists that are pooled already"
            )
        self._bests = np.array([np.broadcast_to(one.bests, (count, one.bests.shape[1])) for one in profiles])
        spreads = [one.spread for one in profiles if one.spread > 0]
        self._spread = float(np.median(spreads)) if spreads else None
        self._mixtures = self._fit_mixtures(profiles) if count > 1 and not options.pool_weights else None
        self._has_confidences = any(one.has_confidences for one in profiles)
        self._axes = self._free_axes()

    def _profile(self) -> tuple[list[Profile], Sums]:
        runner, sums, profiles = self._runner, Sums(), list[Profile]()
        job = ProfileJob(self._metric, self._judge, self._options.limits)
        runner.receiver.begin(runner.inputs, job)
        for outcome in runner.outcomes(job):
            sums.add(outcome)
            profiles += outcome.values
        runner.warn_of(sums)
        if len(profiles) < 2 * FOLDS:
            raise InputError(f"calibrating needs at least {2 * FOLDS} segments, and the input has {len(profiles)}")
        return profiles, sums

    def _fit_mixtures(self, profiles: Sequence[Profile]) -> Floats:
        size = self._bests.shape[1] + 1
        distances = np.array([np.zeros((size, size)) if one.distances is None else one.distances for one in profiles])
        return np.array([best_mixture(distances[subset].sum(axis=0)) for subset in self._subsets])

    def _free_axes(self) -> dict[str, _Axis]:
        """In the order that they are searched."""
        options, given, axes = self._options, self._options.given, {}
        if self._mixtures is not None:
            axes["pool_weights"] = _Axis(_TRUSTS, 0.5)
        if len(scales_of(options)) > 1:
            axes["scale"] = _Axis(sorted(scales_of(options)), scales_of(options)[0])
        elif "scale" not in given and self._spread:
            scales = [float(f"{spread / self._spread:.2g}") for spread in _SPREADS]
            axes["scale"] = _Axis(scales, scales[_SPREADS.index(3)])
        if len(metrics_of(options)) > 1 and given.get("metric_weights") is None:
            axes |= {
                f"metric_weights {place}": _Axis(_METRIC_WEIGHTS, 1) for place in range(1, len(metrics_of(options)))
            }
        if "alpha" not in given.get("metric_settings", {}) and any(map(_has_alpha, metrics_of(options))):
            axes["alpha"] = _Axis(_ALPHAS, 1)
        if "confidence_weight" not in given and options.recombine and self._has_confidences:
            axes["confidence_weight"] = _Axis(_CONFIDENCE_WEIGHTS, 0)
        if "model_weight" not in given and (self._spread or options.recombine):
            axes["model_weight"] = _Axis(_MODEL_WEIGHTS, 0)
        return axes

    def _options_at(self, point: Point) -> tuple[MBROptions, Floats | None]:
        """With the systems' weights for each subset."""
        options, weights = self._options, None
        at = {name: float(axis.values[place]) for (name, axis), place in zip(self._axes.items(), point, strict=True)}
        scale = at.get("scale", scales_of(options)[0])
        changes: dict[str, object] = {"scale": scale}
        if self._mixtures is not None:
            trust, count = at["pool_weights"], self._mixtures.shape[1]
            weights = (trust * self._mixtures + (1 - trust) / count).round(4)
        if "metric_weights 1" in at:
            changes["metric_weights"] = [1.0, *(value for name, value in at.items() if name.startswith("metric_w"))]
        if "alpha" in at:
            changes["metric_settings"] = {**(options.metric_settings or {}), "alpha": at["alpha"]}
            # A judge whose costs moved with the decision's would reward the move itself.
            if "alpha" in self._judge.settings() and isinstance(options.score_with or metrics_of(options)[0], str):
                changes["score_settings"] = {"alpha": 1.0, **(options.score_settings or {})}
        if "confidence_weight" in at:
            changes["confidence_weight"] = at["confidence_weight"]
        if "model_weight" in at:
            changes["model_weight"] = float(f"{at['model_weight'] * (1 if options.recombine else scale):.3g}")
        return options.changed(**changes), weights

    def _evaluate(self, points: list[Point]) -> Sequence[Floats]:
        trials = [self._trial(*self._options_at(point)) for point in points]
        return list(np.array(self._pass(TrialJob, trials)).swapaxes(0, 1))

    def _trial(self, options: MBROptions, weights: Floats | None) -> Trial:
        inputs = self._runner.inputs
        return Trial(inputs.fitted(metric_and_judge_of(options)[0]), search_settings(options, inputs), weights)

    def _pass(self, kind: type[TrialJob], trials: Sequence[Trial]) -> list[Any]:
        separate, limits = bool(self._options.evidence_file), self._options.limits
        job = kind(self._metric, self._judge, limits, trials, self._folds, separate)
        return [value for outcome in self._runner.outcomes(job, quietly=True) for value in outcome.values]

    def _with_confidences(self, variants: Sequence[MBROptions]) -> tuple[MBROptions, float | None, float | None]:
        """The one whose confidences can be made best, with their map; and their cross entropy without and with it."""
        were_fitted = self._mixtures is not None
        trials = [self._trial(one, np.array([one.pool_weights] * FOLDS) if were_fitted else None) for one in variants]
        fits = []
        for options, rows in zip(variants, zip(*self._pass(ConfidenceJob, trials), strict=True), strict=True):
            raw, right = map(np.concatenate, zip(*rows, strict=True))
            fold, held_out = np.repeat(self._fold, [len(own) for own, _ in rows]), np.empty(len(raw))
            for own in range(FOLDS):
                held_out[fold == own] = mapped(raw[fold == own], fit_map(raw[fold != own], right[fold != own]))
            before, after = (cross_entropy_of(as_written(own), right) for own in (raw, held_out))
            fits.append((options.changed(confidence_map=fit_map(raw, right)), before, after))
        return max(fits, key=lambda fit: fit[2] or 0.0)

    def run(self) -> Calibration:
        judge, axes = self._judge, self._axes.values()
        search = GridSearch([len(axis.values) for axis in axes], judge, self._evaluate)
        points = search.run(tuple(axis.values.index(axis.start) for axis in axes), self._subsets)
        systems = [
            int((judge.sign * judge.score(self._bests[subset].sum(axis=0))).argmax()) for subset in self._subsets
        ]
        held_out = [
            np.concatenate([rows[self._fold == fold] for fold, rows in enumerate(by_fold[:FOLDS])])
            for by_fold in ([search.statistics[point] for point in points], [self._bests[:, one] for one in systems])
        ]
        score, baseline = (float(judge.score(rows.sum(axis=0))) for rows in held_out)
        draws = resampled_counts(len(self._fold), _RESAMPLES, self._options.seed)
        own, base = np.concatenate([[judge.score(counts @ rows) for rows in held_out] for counts in draws], axis=1)
        falls_back, gains = judge.sign * (score - baseline) <= 0, interval(judge.sign * (own - base))
        p = p_value(own - base - (own - base).mean(), score - baseline)
        options, weights = self._options_at(points[-1])
        options = options if weights is None else options.changed(pool_weights=weights[-1].tolist())
        options, raw_nce, nce = self._with_confidences(self._one_best(systems[-1]) if falls_back else [options])
        self._runner.receiver.end()
        return Calibration(
            as_stored(options, self._runner.inputs.system_names),
            list(dict.fromkeys(name.split()[0] for name in self._axes)),
            score,
            interval(own),
            baseline,
            interval(base),
            interval(own - base),
            p,
            gains[0] > 0 and p < LEVEL,
            falls_back,
            judge.name,
            self._sums.segments,
            raw_nce,
            nce,
            self._sums.failed,
            by_system := self._runner.system_scores(self._sums, judge),
            Standing.of(by_system, score, judge),
        )

    def _one_best(self, system: int) -> list[MBROptions]:
        """Those that give the 1-best. Model scores outweigh any gain, so the scale is free to serve confidences.

        Where they cannot tell the 1-best, it is the only evidence.
        """
        count = self._bests.shape[1]
        changes: dict[str, object] = {"recombine": False, "consensus": False, "max_calls": None, "scale": 1.0}
        changes |= {"confidence_weight": 0.0} if self._options.confidence_weight else {}
        if count == 1 and self._spread:
            scales = self._axes["scale"].values if "scale" in self._axes else scales_of(self._options)
            changes |= {"model_weight": _OVERWHELMING, "search": "list"}
            return [self._options.changed(**changes | {"scale": scale}) for scale in scales]
        weights = [float(place == system) for place in range(count)] if count > 1 else None
        changes |= {"scale": _OVERWHELMING if self._spread else 1.0, "string_weight": "max"}
        return [self._options.changed(**changes, model_weight=0.0, evidence=1, pool_weights=weights)]


def _has_alpha(metric: object) -> bool:
    return isinstance(metric, str) and knows(metric, "alpha")
