"""Defaults for the transcripts that `generate` makes. Their words matter, and not their case or punctuation."""

from collections.abc import Mapping
from typing import Any

from lattice_eval.metrics.options import MetricOptions
from lattice_eval.options import declared
from lattice_eval.spaces.space import Space
from lattice_eval.text import AS_IS, is_unspaced

_CHOICES = {"metric", "keep_text", "extract", "consensus", "rerank", "settings", "score_with", "metric_settings"}


def defaults_for(space: Space, given: Mapping[str, object]) -> dict[str, Any]:
    """Empty for any other space, and for a user who has said anything about the metric or the words."""
    chosen = (given.get(name) for name in (*_CHOICES, *declared(MetricOptions)))
    if space.span is None or space.normalizer != AS_IS or any(one is not None and one is not False for one in chosen):
        return {}
    return {"metric": "cer" if is_unspaced(space.best().text) else "wer", "clean": "basic", "keep_text": True}
