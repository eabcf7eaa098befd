import pyomo.environ as pyo
import pytest

import gridtweak as gt
from gridtweak.solve.highs import Ending, Program


def test_the_wrapper_agrees_with_pyomos_own_interface(rts):
    model = gt.models.response_model(rts, [11, 16, 17], gt.Devices(1))
    ours = Program(model).optimum()
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    assert ours == pytest.approx(pyo.value(model.served))


def test_a_mistyped_option_is_not_silent(rts):
    with pytest.raises(gt.SolverError, match="time_limt"):
        Program(gt.models.response_model(rts), time_limt=1)


def test_endings_without_an_answer(rts):
    model = gt.models.response_model(rts, [11, 16, 17], gt.Devices(2))
    stopped = Program(model).solve(0)
    assert stopped.ending is Ending.TIME_LIMIT and stopped.bound >= 28.02
    model.impossible = pyo.Constraint(expr=model.served >= 99)
    assert Program(model).solve()[:2] == (Ending.INFEASIBLE, None)
