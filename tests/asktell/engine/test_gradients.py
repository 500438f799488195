import attrs
import numpy as np
import pytest
from scipy.optimize import LinearConstraint, rosen, rosen_der

import asktell as at
from asktell.testing import Rig

N = 30
WEIGHTS = np.linspace(1, 5, N)
BEST = 25 / (1 / WEIGHTS).sum()
PROBLEM = at.Problem(
    [at.Real("u", -2, 2, size=N)],
    minimize="f",
    constraints=[at.AtLeast("total", 5)],
    gradients=True,
)


def simulator(spoil=lambda gradient: gradient, noise=0):
    def simulate(trial):
        gradients = {"f": spoil(2 * WEIGHTS * trial.x), "total": np.ones(N)}
        f = WEIGHTS @ trial.x**2 + noise * np.sin(1e7 * trial.x.sum())
        return {"f": f, "total": trial.x.sum(), "gradients": gradients}

    return simulate


def solve(simulate, budget, **options):
    return at.optimize(simulate, PROBLEM, budget=budget, seed=1, x0=np.ones(N), **options)


def test_a_descent_takes_fewer_simulations_than_one_gradient_would(tmp_path):
    solve(simulator(), 10, store=tmp_path / "run.db")
    result = solve(simulator(), 25, store=tmp_path / "run.db")
    assert result.objective == pytest.approx(BEST, rel=1e-5)
    stored = at.load(tmp_path / "run.db")
    assert stored.problem.gradients
    assert stored.outputs["gradients"]["f"] == pytest.approx(2 * WEIGHTS * result.x)


def test_what_is_missing_is_found_by_differences():
    result = solve(simulator(lambda g: np.where(np.arange(N) < 2, np.nan, g)), 70)
    assert result.objective == pytest.approx(BEST, rel=1e-5)


@pytest.mark.parametrize(
    "spoil", [np.negative, np.flip, lambda g: 2 * g, lambda g: g + np.eye(N)[3]]
)
def test_wrong_gradients_are_dropped_with_a_warning(spoil):
    with pytest.warns(UserWarning, match="gradients disagree with its values"):
        assert solve(simulator(spoil), 450).objective == pytest.approx(BEST, rel=1e-4)
    rows = at.check_gradients(simulator(spoil), PROBLEM, np.ones(N), most=N)
    wrong = [(row["output"], row["variable"]) for row in rows if not row["agrees"]]
    assert ("f", "u[3]") in wrong
    assert {name for name, _ in wrong} == {"f"}


def test_noise_does_not_make_right_gradients_wrong():
    assert solve(simulator(noise=1e-4), 60).objective == pytest.approx(BEST, rel=1e-3)
    assert all(
        row["agrees"] for row in at.check_gradients(simulator(noise=1e-4), PROBLEM, np.ones(N))
    )


def test_parts_get_them_in_their_own_coordinates():
    problem = at.Problem(
        [at.Real("k", 1, 100, log=True), at.Integer("n", 1, 3), at.Real("w", 0, 1, size=2)],
        maximize="f",
        constraints=[at.AtLeast("g", 0)],
        known="sum(w) = 1",
        gradients=True,
    )
    rig = Rig(lambda t: {"f": 0, "g": 0, "gradients": {"f": [2, 9, 5, 1]}}, problem)
    members = rig.populate([[np.log(10), 2, 0.5]])
    expected = [[-20, np.nan, -4], [np.nan] * 3]
    assert rig.run.gradients(members)[0] == pytest.approx(np.array(expected), nan_ok=True)


@pytest.mark.parametrize("goal", ["f", at.Mean("f")])
def test_each_scenario_has_its_own(goal):
    def simulate(trial):
        outcome, load = simulator()(trial), trial["load"]
        gradients = {"f": outcome["gradients"]["f"] * load, "total": np.ones(N) / load}
        return {"f": outcome["f"] * load, "total": outcome["total"] / load, "gradients": gradients}

    problem = attrs.evolve(PROBLEM, minimize=goal, scenarios={"a": {"load": 0.5}, "b": {"load": 1}})
    result = at.optimize(simulate, problem, budget=60, seed=1, x0=np.ones(N))
    assert result.objective == pytest.approx(BEST * (1 if goal == "f" else 0.75), rel=1e-4)
    assert all(row["agrees"] for row in at.check_gradients(simulate, problem, np.ones(N), most=2))


def test_a_view_has_those_of_its_own_objective():
    problem = at.Problem([at.Real("a", 0, 4, size=2)], minimize="f", maximize="g", gradients=True)
    rig = Rig(lambda t: {"f": 2, "g": 3, "gradients": {"f": [1, 0], "g": [4, 5]}}, problem)
    members = rig.populate([[1, 1]])
    view = at.View(rig.run, lambda m: (m.objectives.prod(axis=1), m.x[:, 1] ** 2))
    assert view.gradients(view.show(members))[0] == pytest.approx(np.array([[-11, -10], [0, 2]]))


def test_a_batch_has_a_row_of_gradients_for_each_trial():
    def simulate(batch):
        gradients = {"f": 2 * WEIGHTS * batch.x, "total": np.ones_like(batch.x)}
        return {"f": batch.x**2 @ WEIGHTS, "total": batch.x.sum(axis=1), "gradients": gradients}

    assert solve(simulate, 25, vectorized=True).objective == pytest.approx(BEST, rel=1e-5)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (np.ones(N), "must be a mapping"),
        ({"totl": np.ones(N)}, "Did you mean 'total'"),
        ({"f": np.ones(3)}, r"the shape \(3,\), not \(30,\)"),
        ({"f": "steep"}, "must be numbers"),
    ],
)
def test_malformed_gradients_are_refused(given, message):
    optimizer = at.Optimizer(PROBLEM, budget=5)
    with pytest.raises(ValueError, match=message):
        optimizer.tell(optimizer.ask(1)[0], {"f": 0, "total": 0, "gradients": given})


def test_a_fit_takes_its_jacobian_from_them():
    matrix = np.random.default_rng(0).normal(size=(80, N))
    data = matrix.sum(axis=1) + np.sin(np.arange(80)) / 10
    problem = at.Problem(PROBLEM.variables, minimize=at.SumOfSquares("r", 80), gradients=True)
    result = at.optimize(
        lambda t: {"r": matrix @ t.x - data, "gradients": {"r": matrix}}, problem, budget=20, seed=1
    )
    errors = np.sqrt(np.linalg.inv(matrix.T @ matrix).diagonal() * result.objective / 50)
    assert result.fit.errors["u"] == pytest.approx(errors)
    assert result.fit.converged


@pytest.mark.parametrize(
    ("fun", "jac"), [(rosen, rosen_der), (lambda x: (rosen(x), rosen_der(x)), True)]
)
def test_minimize_takes_jac(fun, jac):
    constraints = [
        LinearConstraint(np.ones(6), -20, 20),
        {"type": "ineq", "fun": lambda x: 20 - x @ x, "jac": lambda x: -2 * x},
    ]
    result = at.minimize(fun, np.zeros(6), jac=jac, constraints=constraints, budget=90, seed=1)
    assert result.fun < 1e-6


def test_minimize_takes_scipys_other_forms():
    with pytest.warns(UserWarning, match="does not use: strategy"):
        assert at.minimize(rosen, [(0, 2)] * 2, (), "best1bin", 1, 3).nfev == 12
    states = []
    at.minimize(rosen, [0, 0], budget=5, callback=lambda xk, state: states.append(state.fun))
    assert states[0] == 1
