"""The DAE simulator, on models that can be solved by hand."""

import math
import signal
import subprocess
import sys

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


def simulated(equations, states, final_time=1, **options):
    outputs = [*states, *options.get("algebraic", ())]
    return DAE(equations, states=states, final_time=final_time, **{"outputs": outputs} | options)(
        {}
    )


@pytest.mark.parametrize("guess", [None, 0, 0.5])
def test_robertsons_kinetics_over_twenty_decades(guess):
    def kinetics(v):
        slow, fast = 0.04 * v.a - 1e4 * v.b * v.c, 3e7 * v.b**2
        return {"a": -slow, "b": slow - fast, "c": fast if guess is None else v.a + v.b + v.c - 1}

    states = {"a": 1, "b": 0} | ({"c": 0} if guess is None else {})
    found = simulated(kinetics, states, 4e10, algebraic={} if guess is None else {"c": guess})
    # In the end b = 4e-6 a, and a' = -3e7 b**2.
    a = 1 / (3e7 * 16e-12 * 4e10)
    assert found == pytest.approx({"a": a, "b": 4e-6 * a, "c": 1}, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    ("rate", "start", "end"),
    [
        (lambda x: -5 * x, 1e-10, 1e-10 * math.exp(-5)),
        (lambda x: 5 * (1e-10 - x), 0, 1e-10 * (1 - math.exp(-5))),
        (lambda x: -23 * x, 1, math.exp(-23)),
        (lambda x: 27 * x * (1 - x), 1e-12, 1 / (1 + 1e12 * math.exp(-27))),
        (lambda x: -1e21 * x * x, 1e-20, 1e-20 / 11),
    ],
)
def test_a_trace_species_is_as_accurate_as_the_bulk(rate, start, end):
    found = simulated(lambda v: {"x": rate(v.x), "bulk": 1}, {"x": start, "bulk": 300})
    assert found == pytest.approx({"x": end, "bulk": 301}, rel=1e-5, abs=0)


def test_small_values_within_stages_and_windows():
    outputs = {"area": {"integral": "level", "to": 1.25}, "gauge": {"value": "gauge", "at": 1.33}}
    found = tank("linear", outputs=outputs)({"inflow": [0, 2e-12, 4e-12]})
    exact = {"area": 1e-12 * 1.25**3 / 3, "gauge": 1e-12 * (1.33**2 + 2.66)}
    assert found == pytest.approx(exact, rel=1e-5, abs=0)


def test_an_absolute_tolerance_that_is_given_is_kept():
    def error(tolerance):
        found = simulated(lambda v: {"x": -5 * v.x}, {"x": 1e-10}, absolute_tolerance=tolerance)
        return abs(found["x"] / (1e-10 * math.exp(-5)) - 1)

    assert error(1e-20) < 1e-5 < 0.1 < error(1e-8)


@pytest.mark.parametrize("algebraic", [False, True])
def test_a_tank_that_starts_empty_and_drains_by_a_root(algebraic):
    def equations(v):
        return {"x": 1 - (v.q if algebraic else v.x**0.5), "q": v.q - v.x**0.5}

    root = simulated(equations, {"x": 0}, algebraic={"q": 0})["q"]
    assert -2 * (root + math.log(1 - root)) == pytest.approx(1, abs=1e-5)  # The time it took.


@pytest.mark.parametrize(
    ("equations", "words"),
    [
        (lambda v: {"x": -2 * v.x**0.5 - 1e-9, "z": v.z}, ["the time 1.", "of 'x' gave NaN"]),
        (lambda v: {"x": 0, "z": v.z - 1 / (v.x - 1)}, ["of 'z' gave Inf"]),
        (lambda v: {"x": v.x**2, "z": v.z}, ["the time 1.", "without bound"]),
        (lambda v: {"x": 0, "z": v.z**2 + 1}, ["better guesses"]),
    ],
)
def test_a_failure_says_when_and_why(equations, words):
    cause = simulated(equations, {"x": 1}, 2, algebraic={"z": 1}).cause
    assert [each for each in words if each not in cause] == [], cause


@pytest.mark.parametrize(
    ("variable", "goal", "message"),
    [("inflw", "level", "Did you mean 'inflw'"), ("inflow", "levl", "Did you mean 'level'")],
)
def test_a_problem_that_does_not_fit_is_refused_before_the_first_trial(variable, goal, message):
    with pytest.raises(ValueError, match=message):
        at.optimize(tank(), at.Problem([at.Real(variable, 0, 1)], minimize=goal), budget=5)


def test_one_count_that_gives_no_model_does_not_refuse_the_problem():
    def equations(v):
        return {"x": 1 / v.n}

    model = DAE(equations, states={"x": 0}, final_time=1, outputs=["x"], structural="n")
    model.check_problem(at.Problem([at.Integer("n", 0, 3)], minimize="x"))
    with pytest.raises(ValueError, match="division by zero"):
        model.check_problem(at.Problem([at.Integer("n", 0, 0)], minimize="x"))


MODEL = """
import casadi
from asktell_simulators import DAE
RATE, TABLE = 2, casadi.DM([1, 2.00000001])
CURVE = casadi.interpolant("curve", "linear", [[0, 1]], [0, 0.25])
def loss(x): return RATE * casadi.exp(x) * CURVE(x)
def equations(v): return {"x": -loss(v.x) + TABLE[1]}
simulate = DAE(equations, states={"x": 1}, final_time=1, outputs=["x"])
"""


def test_the_version_follows_the_equations_their_data_and_the_options():
    def version(source):
        exec(source, scope := {"__name__": "model"})
        before = scope["simulate"].version
        scope["simulate"]({})
        assert scope["simulate"].version == before
        return before

    edits = [("= 2,", "= 3,"), ("exp", "sin"), ("01]", "02]"), ('x": 1', 'x": 2'), ("e=1", "e=2")]
    edits += [("0.25", "0.26")]
    assert len({version(MODEL), *(version(MODEL.replace(*edit)) for edit in edits)}) == 7
    script = [sys.executable, "-c", f"\n# Moved down.{MODEL}print(simulate.version)"]
    assert subprocess.check_output(script, text=True).strip() == version(MODEL)
