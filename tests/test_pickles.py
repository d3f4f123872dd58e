"""Results that the first release pickled still load, with the values that it gave for them."""

import json
import lzma
import pickle

import numpy as np
import pytest
from folders import ROOT

import mission

# Each name has a pickled result, its JSON and, for some, the joint values of its trajectory.
STORED = pickle.loads(lzma.decompress((ROOT / "tests/releases/34c435d.pickle.xz").read_bytes()))


def keep_keys(value, model):
    """Return nested plain values without the keys that `model` lacks."""
    if isinstance(model, dict):
        return {key: keep_keys(value[key], inner) for key, inner in model.items()}
    if isinstance(model, list):
        return [keep_keys(*pair) for pair in zip(value, model, strict=True)]
    return value


@pytest.mark.parametrize("name", STORED)
def test_an_old_result_loads_whole_and_can_be_pickled_again(name):
    pickled, text, q = STORED[name]
    result, expected = pickle.loads(pickle.dumps(pickle.loads(pickled))), json.loads(text)
    assert keep_keys(json.loads(json.dumps(result.to_dict())), expected) == expected
    if q is not None:
        assert result.trajectory().q == pytest.approx(np.array(q), abs=1e-6)


def test_an_old_arm_and_task_give_the_old_probability():
    old = pickle.loads(STORED["analysis"][0])
    probability = mission.analyze(old.arm, old.task).failure_probability
    assert probability == pytest.approx(old.failure_probability, rel=1e-9, abs=0)


def test_a_motion_that_cannot_be_repeated_is_refused_and_not_replaced_by_another():
    with pytest.raises(mission.MissionError, match="Compute the result again"):
        pickle.loads(STORED["steered"][0]).trajectory()
