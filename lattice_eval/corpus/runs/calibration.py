"""`calibrate`: fitting the MBR decision on development data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Unpack

import numpy as np

from lattice_eval.analysis.confidence import as_written, cross_entropy_of, fit_map, mapped
from lattice_eval.analysis.significance import LEVEL, interval, p_value, resampled_counts
from lattice_eval.corpus.execution.runner import Sums
from lattice_eval.corpus.keywords import MBRKeywords
from lattice_eval.corpus.runs.mbr_plan import Plan, stored_name
from lattice_eval.corpus.runs.trials import ConfidenceJob, Sighting, SightingJob, Trial, TrialJob
from lattice_eval.corpus.systems import system_names
from lattice_eval.errors import InputError
from lattice_eval.formats.format import SegmentId
from lattice_eval.formats.side_files.decision import STORED, decision_text
from lattice_eval.kernels.arrays import Flags, Floats
from lattice_eval.metrics.registry import knows
from lattice_eval.streams import PathLike
from lattice_eval.tuning.grid import GridSearch, Point
from lattice_eval.tuning.mixture import best_mixture

FOLDS = 5
_RESAMPLES = 2000
_SPREADS = (0.1, 0.3, 1, 3, 10, 30)  # what the scale makes of the usual spread of the ten best model scores
_MODEL_WEIGHTS = (0, 0.1, 0.3, 1, 3, 10)  # on scaled scores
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

    settings: Mapping[str, Any]  # keywords of `mbr_all`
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

    def as_toml(self) -> str:
        names = ("scored_with", "segments", "score", "baseline", "delta_interval", "falls_back", "fitted")
        return decision_text(self.settings, {name: getattr(self, name) for name in names})

    def save(self, path: PathLike) -> None:
        with open(path, "w", encoding="utf-8") as file:
            file.write(self.as_toml())


class _Axis(NamedTuple):
    values: Sequence[float]
    start: float


def calibrate(inputs: Any, references: Any = None, metric: Any = None, **options: Unpack[MBRKeywords]) -> Calibration:
    """The `calibrate` command. The arguments are those of `mbr_all`; a setting that is given is not fitted.

    `alpha` is fitted for a metric that is given by name. Several scales are the ones to choose among.
    """
    return _Calibrator(Plan.of(metric, options), inputs, references).run()


class _Calibrator:
    def __init__(self, plan: Plan, inputs: Any, references: Any) -> None:
        self._plan, self._runner = plan, plan.runner(inputs, references, eagerly=True)
        self._runner.inputs.require_references()
        self._metric, self._judge = map(self._runner.fitted, plan.metric_and_judge)
        sightings, self._sums = self._sight()
        self._fold = np.arange(len(sightings)) * FOLDS // len(sightings)  # in runs, as documents and speakers come
        self._folds = {one.id: fold for one, fold in zip(sightings, self._fold.tolist(), strict=True)}
        # Each fold is left out in turn, and then none.
        self._subsets: list[Flags] = [self._fold != fold for fold in range(FOLDS + 1)]
        count = max(len(one.bests) for one in sightings)
        self._bests = np.array([np.broadcast_to(one.bests, (count, one.bests.shape[1])) for one in sightings])
        spreads = [one.spread for one in sightings if one.spread > 0]
        self._spread = float(np.median(spreads)) if spreads else None
        self._mixtures = self._fit_mixtures(sightings) if count > 1 and not plan.keywords.get("pool_weights") else None
        self._axes = self._free_axes()

    def _sight(self) -> tuple[list[Sighting], Sums]:
        runner, sums, sightings = self._runner, Sums(), list[Sighting]()
        runner.receiver.begin(runner.inputs)
        for outcome in runner.outcomes(SightingJob(self._metric, self._judge, self._plan.settings.limits)):
            sums.add(outcome)
            sightings += outcome.values
        runner.warn_of(sums)
        if len(sightings) < 2 * FOLDS:
            raise InputError(f"calibrating needs at least {2 * FOLDS} segments, and the input has {len(sightings)}")
        return sightings, sums

    def _fit_mixtures(self, sightings: Sequence[Sighting]) -> Floats:
        size = self._bests.shape[1] + 1
        distances = np.array([np.zeros((size, size)) if one.distances is None else one.distances for one in sightings])
        return np.array([best_mixture(distances[subset].sum(axis=0)) for subset in self._subsets])

    def _free_axes(self) -> dict[str, _Axis]:
        """In the order that they are searched."""
        plan, given, axes = self._plan, self._plan.keywords, {}
        if self._mixtures is not None:
            axes["pool_weights"] = _Axis(_TRUSTS, 0.5)
        if len(plan.scales) > 1:
            axes["scale"] = _Axis(sorted(plan.scales), plan.scales[0])
        elif "scale" not in given and self._spread:
            scales = [float(f"{spread / self._spread:.2g}") for spread in _SPREADS]
            axes["scale"] = _Axis(scales, scales[_SPREADS.index(3)])
        if len(plan.metrics) > 1 and given.get("metric_weights") is None:
            axes |= {f"metric_weights {place}": _Axis(_METRIC_WEIGHTS, 1) for place in range(1, len(plan.metrics))}
        if "alpha" not in given.get("metric_settings", {}) and any(map(_has_alpha, plan.metrics)):
            axes["alpha"] = _Axis(_ALPHAS, 1)
        if "model_weight" not in given and (self._spread or plan.settings.recombine):
            axes["model_weight"] = _Axis(_MODEL_WEIGHTS, 0)
        return axes

    def _plan_at(self, point: Point) -> tuple[Plan, Floats | None]:
        """With the systems' weights for each subset."""
        plan, weights = self._plan, None
        at = {name: float(axis.values[place]) for (name, axis), place in zip(self._axes.items(), point, strict=True)}
        changes: dict[str, Any] = {"scale": at.get("scale", plan.scales[0])}
        if self._mixtures is not None:
            weights = (at["pool_weights"] * self._mixtures + (1 - at["pool_weights"]) / self._mixtures.shape[1]).round(
                4
            )
        if "metric_weights 1" in at:
            changes["metric_weights"] = [1.0, *(value for name, value in at.items() if name.startswith("metric_w"))]
        if "alpha" in at:
            changes["metric_settings"] = {**plan.keywords.get("metric_settings", {}), "alpha": at["alpha"]}
            # A judge whose costs moved with the decision's would reward the move itself.
            if "alpha" in self._judge.settings() and isinstance(
                plan.keywords.get("score_with") or plan.metrics[0], str
            ):
                changes["score_settings"] = {"alpha": 1.0, **plan.keywords.get("score_settings", {})}
        if "model_weight" in at:
            changes["model_weight"] = float(
                f"{at['model_weight'] * (1 if plan.settings.recombine else changes['scale']):.3g}"
            )
        return plan.changed(**changes), weights

    def _evaluate(self, points: list[Point]) -> Sequence[Floats]:
        trials = [
            Trial(self._runner.fitted(plan.metric_and_judge[0]), plan.settings, weights)
            for plan, weights in map(self._plan_at, points)
        ]
        return list(np.array(self._pass(TrialJob, trials)).swapaxes(0, 1))

    def _pass(self, kind: type[TrialJob], trials: Sequence[Trial]) -> list[Any]:
        separate, limits = bool(self._plan.keywords.get("evidence_file")), self._plan.settings.limits
        job = kind(self._metric, self._judge, limits, trials, self._folds, separate)
        return [value for outcome in self._runner.outcomes(job, quietly=True) for value in outcome.values]

    def _with_confidences(self, plans: Sequence[Plan]) -> tuple[Plan, float | None, float | None]:
        """The plan whose confidences can be made best, with their map; and their cross entropy without and with it."""
        trials = []
        for plan in plans:
            weights = plan.keywords.get("pool_weights") if self._mixtures is not None else None
            trials.append(
                Trial(
                    self._runner.fitted(plan.metric_and_judge[0]),
                    plan.settings,
                    weights and np.array([weights] * FOLDS),
                )
            )
        fits = []
        for plan, rows in zip(plans, zip(*self._pass(ConfidenceJob, trials), strict=True), strict=True):
            raw, right = map(np.concatenate, zip(*rows, strict=True))
            fold, held_out = np.repeat(self._fold, [len(own) for own, _ in rows]), np.empty(len(raw))
            for own in range(FOLDS):
                held_out[fold == own] = mapped(raw[fold == own], fit_map(raw[fold != own], right[fold != own]))
            fits.append(
                (
                    plan.changed(confidence_map=fit_map(raw, right)),
                    cross_entropy_of(as_written(raw), right),
                    cross_entropy_of(as_written(held_out), right),
                )
            )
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
        draws = resampled_counts(len(self._fold), _RESAMPLES, self._plan.settings.seed)
        own, base = np.concatenate([[judge.score(counts @ rows) for rows in held_out] for counts in draws], axis=1)
        falls_back, gains = judge.sign * (score - baseline) <= 0, interval(judge.sign * (own - base))
        p = p_value(own - base - (own - base).mean(), score - baseline)
        plan, weights = self._plan_at(points[-1])
        plan = plan if weights is None else plan.changed(pool_weights=weights[-1].tolist())
        plan, raw_nce, nce = self._with_confidences(self._one_best(systems[-1]) if falls_back else [plan])
        self._runner.receiver.end()
        return Calibration(
            self._stored(plan),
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
        )

    def _one_best(self, system: int) -> list[Plan]:
        """Plans that give the 1-best. Model scores outweigh any gain, which leaves the scale free to serve confidences.

        Where they cannot tell the 1-best, it is the only evidence.
        """
        count = self._bests.shape[1]
        changes: dict[str, Any] = {"recombine": False, "consensus": False, "max_calls": None, "scale": 1.0}
        if count == 1 and self._spread:
            scales = self._axes["scale"].values if "scale" in self._axes else self._plan.scales
            changes |= {"model_weight": _OVERWHELMING, "search": "list"}
            return [self._plan.changed(**changes | {"scale": scale}) for scale in scales]
        weights = [float(place == system) for place in range(count)] if count > 1 else None
        changes |= {"scale": _OVERWHELMING if self._spread else 1.0, "string_weight": "max"}
        return [self._plan.changed(**changes, model_weight=0.0, evidence=1, pool_weights=weights)]

    def _stored(self, plan: Plan) -> dict[str, Any]:
        kept = {name: plan.keywords.get(name) for name in STORED} | {"metric": list(map(stored_name, plan.metrics))}
        if judge := kept["score_with"]:
            kept["score_with"] = stored_name(judge)
        if (weights := kept["pool_weights"]) and not isinstance(weights, Mapping):
            kept["pool_weights"] = dict(zip(system_names(self._runner.inputs), map(float, weights), strict=True))
        if ignored := kept["ignore"]:
            kept["ignore"] = [ignored] if isinstance(ignored, str) else sorted(ignored)
        return {name: value for name, value in kept.items() if value is not None and value != {}}


def _has_alpha(metric: Any) -> bool:
    return isinstance(metric, str) and knows(metric, "alpha")
