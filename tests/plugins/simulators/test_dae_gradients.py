import attrs
import numpy as np
import pytest

pytest.importorskip("casadi")
from asktell_simulators import DAE

RULES = {
    "last": {"last": "x"},
    "algebraic": {"last": "z"},
    "peak": {"greatest": "x"},
    "dip": {"least": "z", "from": 0.31, "to": 1.5},
    "mean": {"mean": "x"},
    "part": {"integral": "z", "from": 0.5, "to": 1.23},
    "sum": {"sum": "x", "from": 1},
    "values": {"value": "z", "at": [0, 0.37, 1, 2]},
}


def equations(v):
    return {"x": v.u - v.k * v.x * v.z, "z": v.z - 1 - v.x**2 * v.u}


@pytest.mark.parametrize(
    ("controls", "final_time", "start"),
    [({"u": "constant"}, 2, 0.5), ({"u": "linear"}, 2, 1e-5), ({"u": "linear"}, "end", 0.5)],
)
def test_the_gradient_of_each_rule_agrees_with_differences(controls, final_time, start):
    model = DAE(
        equations,
        states={"x": start},
        algebraic={"z": 1},
        controls=controls,
        final_time=final_time,
        outputs=RULES,
        tolerance=1e-10,
        samples=4,
    )

    def params(x):
        return {"k": x[0], "on": True, "u": x[2:6], "end": x[6]}

    x = np.array([0.8, 1, 1, 2, 0.3, 0.6, 2.1])
    found = attrs.evolve(model, gradients=True)(params(x))["gradients"]
    assert len(found) == (8 if final_time == 2 else 4)
    for column in 0, 2, 3, 5, 6:
        above, below = (model(params(x + step * np.eye(7)[column])) for step in (1e-4, -1e-4))
        for name, gradient in found.items():
            slope = (above[name] - below[name]) / 2e-4
            assert gradient[..., column] == pytest.approx(slope, abs=1e-4), name
    assert np.isnan(found["last"][1])
