"""Word confidences: their cross entropy, and the map that `calibrate` fits."""

import math
import random

import pytest

import lattice_eval as le


def overconfident(seed):
    """Lists whose first word is right less often than its score says."""
    rng, lists, references = random.Random(seed), [], []
    for _ in range(300):
        sure, chance = rng.choice([(0.999, 0.8), (0.95, 0.55)])
        lists.append(le.NBest(["a", "b"], [math.log(sure), math.log(1 - sure)]))
        references.append("a" if rng.random() < chance else "c")
    return lists, references


def test_cross_entropy_by_its_definition():
    lists = [le.NBest(["a", "b"], [math.log(p), math.log(1 - p)]) for p in (0.9, 0.6)]
    run = le.mbr_all(lists, "wer", references=["a", "b"], confidences=True)
    assert run.nce == pytest.approx(1 + (math.log2(0.9) + math.log2(0.4)) / 2)
    assert le.oracle_all(lists, ["a", "b"], "wer", confidences=True).results[1].confidences == pytest.approx([0.4])


def test_a_map_is_interpolated_and_checked():
    lists = [le.NBest(["a", "b"], [math.log(0.75), math.log(0.25)])]
    assert le.mbr_all(lists, "wer", confidence_map=[(0.5, 0.2), (1, 0.4)]).results[0].confidences == pytest.approx(
        [0.3]
    )
    with pytest.raises(le.UsageError, match="never fall"):
        le.mbr_all(lists, "wer", confidence_map=[(0, 0.5), (1, 0.4)])


def test_calibrated_confidences_are_better_on_other_data(write):
    fitted = le.calibrate(*overconfident(0), "wer")
    fitted.save(write("fit.toml", ""))
    lists, references = overconfident(1)
    before, after = (
        le.mbr_all(lists, "wer", references=references, confidences=True, settings=own) for own in (None, "fit.toml")
    )
    assert before.nce < 0 < after.nce
