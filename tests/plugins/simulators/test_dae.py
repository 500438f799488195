"""The DAE simulator, on models that can be solved by hand."""

import math
import signal

import numpy as np
import pytest

import asktell as at
from asktell_simulators import DAE


def tank(shape="constant", **options):
    """The level is the integral of the inflow, and the gauge is algebraic."""
    defaults = {
        "states": {"level": 0},
        "algebraic": {"gauge": 7},
        "controls": {"inflow": shape},
        "final_time": 2,
        "outputs": ["level"],
    }
    return DAE(
        lambda v: {"level": v.inflow, "gauge": v.gauge - v.level - v.inflow}, **defaults | options
    )


def test_constant_stages_with_an_algebraic_state_that_jumps():
    rules = {kind: {kind: "gauge"} for kind in ("last", "least", "greatest", "integral", "all")}
    found = tank(outputs=rules, samples=2)({"inflow": [2, -1]})
    assert found.pop("all") == pytest.approx([2, 3, 4, 1, 0.5, 0], abs=1e-6)
    assert found == pytest.approx({"last": 0, "least": 0, "greatest": 4, "integral": 3.5}, abs=1e-6)


def test_linear_stages_with_a_peak_between_their_ends():
    outputs = {"level": {"last": "level"}, "peak": {"greatest": "level"}}
    found = tank("linear", outputs=outputs)({"inflow": [0, 2, -2]})
    assert found == pytest.approx({"level": 1, "peak": 1.5}, abs=1e-6)


def test_a_path_constraint_holds_the_optimum_back():
    problem = at.Problem(
        [at.Real("inflow", -1, 2, size=2)], maximize="held", constraints=[at.AtMost("peak", 1)]
    )
    simulate = tank(outputs={"held": {"integral": "level"}, "peak": {"greatest": "level"}})
    result = at.optimize(simulate, problem, "multistart-sqp", budget=60, seed=1)
    assert result.params["inflow"] == pytest.approx([1, 0], abs=1e-4)


@pytest.mark.parametrize("fixed_steps", [None, 100])
def test_variables_set_the_rates_the_start_the_end_and_the_form(fixed_steps):
    decay = DAE(
        lambda v: {"x": -v.rates * v.x, "clock": v.t if v.mode == "on" else 0},
        states=lambda v: {"x": [v.start, 1], "clock": 0},
        final_time="end",
        outputs={"x": {"last": "x"}, "area": {"integral": "x"}, "clock": {"last": "clock"}},
        fixed_steps=fixed_steps,
    )
    for mode, clock in ("on", 2), ("off", 0):
        found = decay({"rates": np.array([1, 0.5]), "start": 3, "end": 2, "mode": mode})
        assert found["x"] == pytest.approx([3 / math.e**2, 1 / math.e], rel=1e-6)
        assert found["area"] == pytest.approx([3 - 3 / math.e**2, 2 - 2 / math.e], rel=1e-6)
        assert found["clock"] == pytest.approx(clock, abs=1e-6)


@pytest.mark.parametrize(
    ("fixed_steps", "cause"),
    [(None, "stopped before the final time: IDA_"), (100, "the final state is not finite")],
)
def test_a_blow_up_is_a_quiet_failure_and_the_next_trial_is_unharmed(fixed_steps, cause, capfd):
    growth = DAE(
        lambda v: {"x": v.k * v.x**2},
        states={"x": 1},
        final_time=2,
        outputs={"x": {"least": "x"}},
        fixed_steps=fixed_steps,
    )
    assert growth({"k": 1}).cause.startswith(cause)
    assert growth({"k": -1})["x"] == pytest.approx(1 / 3, abs=1e-6)
    assert capfd.readouterr() == ("", "")


def test_a_number_of_tanks_shapes_the_model_or_is_refused():
    def cascade(v):
        flows = np.eye(v.x.numel(), k=-1) - np.eye(v.x.numel())
        return {"x": flows @ v.x, "out": v.x[-1]}

    model = {"states": lambda v: {"x": [1] * v.n}, "final_time": 1, "outputs": ["out"]}
    simulate = DAE(cascade, structural="n", **model)
    for n, share in (1, 1), (3, 2.5), (2, 2):
        assert simulate({"n": n})["out"] == pytest.approx(share / math.e, rel=1e-6)
    with pytest.raises(ValueError, match="'n' sets the number of states"):
        DAE(cascade, **model)({"n": 2})


def test_a_returned_quantity_is_not_hidden_by_a_variable_of_its_name():
    model = DAE(lambda v: {"x": 0, "k": 5 * v.k}, states={"x": 0}, final_time=1, outputs=["k"])
    assert model({"k": 2.0}) == {"k": 10}


def test_a_binary_can_be_a_control():
    assert tank()({"inflow": True}) == pytest.approx({"level": 2})


def test_ctrl_c_is_not_blamed_on_the_design():
    spring = DAE(
        lambda v: {"x": v.w * v.y, "y": -v.w * v.x},
        states={"x": 1, "y": 0},
        final_time=1,
        outputs=["x"],
        max_steps=10**7,
    )
    spring({"w": 1})
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.05)
    try:
        with pytest.raises(KeyboardInterrupt):
            spring({"w": 1e5})
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controls": {"inflow": "liner"}}, "Did you mean 'linear'"),
        ({"controls": {"inflw": "linear"}}, "Did you mean 'inflow'"),
        ({"controls": {"inflow": "linear", "other": "constant"}}, "same number of stages"),
        ({"outputs": {"f": {"max": "level"}}}, "no rule 'max'"),
        ({"outputs": ["levl"]}, "Did you mean 'level'"),
        ({"states": {"level": 0, "heat": 0}}, "for the state 'heat'"),
        ({"states": {"level": 0, "other": 0}}, "'other' is used twice"),
        ({"final_time": -1}, "final_time must be above 0"),
        ({"final_time": None}, "final_time"),
        ({"final_time": "other"}, "'other' must be one number from 0"),
        ({"states": {}}, "states is empty"),
        ({"states": {"level": "other"}}, "'level' must be a number, a symbol"),
        ({"states": lambda v: {"level": math.exp(v.other[0])}}, "start value has a NaN"),
        ({"structural": "othr"}, "Did you mean 'other'"),
        ({"fixed_steps": 10}, "cannot solve for algebraic"),
    ],
)
def test_a_mistake_in_the_model_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        tank(**options)({"inflow": [1, 2], "other": [1, 2]})


def test_a_misspelt_quantity_is_named():
    with pytest.raises(AttributeError, match="Did you mean 'level'"):
        DAE(lambda v: {"level": v.levl}, states={"level": 0}, final_time=1, outputs=["level"])({})


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        (lambda v: {"x": v.x * math.exp(v.z), "z": v.z}, "has a NaN.*casadi.exp"),
        (lambda v: {"x": max(v.x, 1), "z": v.z}, "neither true nor false.*casadi.fmax"),
        (lambda v: {"x": sum(range(v.t)), "z": v.z}, "no number.*structural"),
        (lambda v: {"x": {0.5: 1}[v.t], "z": v.z}, "no number.*structural"),
        (lambda v: {"x": v.z, "z": v.x - v.t}, "index is above 1"),
    ],
)
def test_equations_that_no_trial_could_solve_are_refused(equations, message):
    with pytest.raises(ValueError, match=message):
        DAE(equations, states={"x": 0}, algebraic={"z": 0}, final_time=1, outputs=["x"])({})
