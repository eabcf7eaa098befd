import inspect
import pickle

import pytest

import gridtweak as gt
from gridtweak.solve.highs import solve

ARGUMENTS = {"grid": gt.load_case("six"), "threat": gt.Threat(1, 1), "devices": gt.Devices(1), "out": [1]}
ARGUMENTS["scenarios"] = [((1,), ())]


@pytest.mark.parametrize("name", [name for name in gt.models.__all__ if name.endswith("_model")])
def test_a_model_survives_pickling(name):
    build = getattr(gt.models, name)
    model = build(**{key: ARGUMENTS[key] for key in inspect.signature(build).parameters if key in ARGUMENTS})
    copy = pickle.loads(pickle.dumps(model))
    assert (copy.nvariables(), copy.nconstraints()) == (model.nvariables(), model.nconstraints())
    if model.nobjectives():
        assert solve(copy) == pytest.approx(solve(model))
