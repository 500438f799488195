"""The process models, against values that were computed apart from this code."""

import pickle

import attrs
import numpy as np
import pytest
from scipy.optimize import minimize

import asktell as at
from asktell_benchmarks.processes import activated_sludge as sludge
from asktell_simulators import DAE

NAMES = [
    "activated-sludge",
    "alpha-pinene",
    "bimodal-cstr",
    "catalyst-mixing",
    "park-ramirez",
    "slab-drying",
]


@pytest.fixture(scope="module")
def plant():
    return at.create("problem", "activated-sludge")


def design(*values):
    return dict(zip((each.name for each in sludge.PROBLEM.variables), values, strict=True))


def margins(outputs):
    return [outputs[each.name] / each.limit - 1 for each in sludge.PROBLEM.constraints]


def test_the_open_loop_plant_settles_at_the_steady_state_of_bsm1():
    volumes, kla = (1000, 1000, 1333, 1333, 1333), (0, 0, 240, 240, 84)
    open_loop = DAE(
        lambda v: {"c": sludge.balances(v.c, volumes, kla, 1500, 55338, 18446, 385)},
        states={"c": sludge.START},
        final_time=200,
        outputs=["c"],
        tolerance=1e-6,
    )
    tank = dict(zip(sludge.SPECIES, open_loop({})["c"][44:55], strict=True))
    steady = {"SS": 0.8895, "XH": 2559.3, "XA": 149.8, "SO": 0.4909, "SNO": 10.415, "SNH": 1.7333}
    assert {name: tank[name] for name in steady} == pytest.approx(steady, rel=2e-4)


def test_the_plant_at_its_test_point(plant):
    outputs = plant.simulate(design(2, 9000, 1500, 55338, 18446, 385, 150, 2, 25, 0.002))
    assert outputs["cost"] == pytest.approx(27511.46, abs=0.1)
    expected = [-0.33512, -0.24055, -0.54108, -0.50674, -0.73269]
    assert margins(outputs) == pytest.approx(expected, abs=5e-5)


def test_the_best_plant_is_held_back_by_three_limits(plant):
    best = design(*plant.solution)
    outputs = plant.simulate(best)
    assert outputs["cost"] == pytest.approx(plant.best, abs=0.1)
    assert margins(outputs)[:3] == pytest.approx([-0.001] * 3, abs=0.001)


def test_a_plant_that_does_not_integrate_is_a_quiet_failure(plant, capfd):
    # Which designs within the bounds fail depends on rounding, but a plant with no volume must.
    outcome = plant.simulate(design(2, 0, 1500, 55338, 18446, 385, 150, 2, 25, 0.002))
    assert outcome.cause.startswith("stopped before the final time: IDA_")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("air", "retention", "moisture"), [(60, 0.904462, 0.303495), (80, 0.721720, 0.132812)]
)
def test_the_slab_in_air_of_one_temperature(air, retention, moisture):
    outputs = at.create("problem", "slab-drying").simulate({"air_temperature": [air] * 40})
    assert outputs == pytest.approx({"retention": retention, "final_moisture": moisture}, abs=1e-6)


def test_the_slab_survives_the_greatest_jumps_of_the_air():
    outputs = at.create("problem", "slab-drying").simulate({"air_temperature": [40, 95] * 20})
    assert 0.132812 < outputs["final_moisture"] < 0.303495


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("alpha-pinene", 19.872167, 1e-6),
        ("bimodal-cstr", 0.137258, 1e-6),
        ("park-ramirez", 32.286646, 1e-5),
    ],
)
def test_the_value_at_the_known_optimum(name, value, error):
    model = at.create("problem", name)
    result = at.optimize(model.simulate, model.problem, "de", budget=1, x0=model.solution)
    assert result.objective == pytest.approx(value, abs=error)
    assert model.best == value


def climb(model, start):
    [control], sign = model.problem.variables, -1 if model.problem.maximize else 1

    def objective(x):
        [value] = model.simulate({control.name: x}).values()
        return sign * value / model.best

    bounds = [(control.lower, control.upper)] * control.size
    found = minimize(objective, start, method="SLSQP", bounds=bounds, tol=1e-10)
    return sign * found.fun * model.best


@pytest.mark.parametrize(
    ("name", "stages", "start"),
    [
        ("catalyst-mixing", 10, 0.3),
        ("catalyst-mixing", 20, 0.3),
        ("bimodal-cstr", 13, 3.5 * 0.6 ** np.arange(13)),
    ],
)
def test_a_gradient_method_ends_at_the_best_value(name, stages, start):
    model = at.create("problem", name, stages=stages)
    assert climb(model, np.full(stages, start)) == pytest.approx(model.best, abs=1e-6)


def test_the_cstr_has_its_second_optimum():
    assert climb(at.create("problem", "bimodal-cstr"), np.zeros(10)) == pytest.approx(
        0.244863, abs=1e-6
    )


def test_no_best_value_is_claimed_for_other_stages():
    assert at.create("problem", "park-ramirez", stages=7).best is None


@pytest.mark.parametrize("name", ["bimodal-cstr", "catalyst-mixing", "park-ramirez"])
def test_fixed_steps_agree_with_an_integrator_that_controls_its_error(name):
    model = at.create("problem", name)
    [control] = model.problem.variables
    careful = attrs.evolve(model.simulate, fixed_steps=None, tolerance=1e-10)
    for shares in np.random.default_rng(0).uniform(-0.5, 1.5, (5, control.size)).clip(0, 1):
        params = {control.name: shares * control.upper}
        assert model.simulate(params) == pytest.approx(careful(params), abs=2e-5 * model.best)


@pytest.mark.parametrize("name", NAMES)
def test_batches_and_pickled_copies_give_the_values_of_single_trials(name):
    model = at.create("problem", name)
    run = {"problem": model.problem, "algorithm": "de", "budget": 3, "seed": 1}
    singly = at.optimize(model.simulate, **run)
    together = at.optimize(pickle.loads(pickle.dumps(model.simulate)), **run, vectorized=True)
    assert singly.failures == 0
    assert together.history.objective == pytest.approx(singly.history.objective, rel=1e-12)
