"""Several objectives, from the problem to the result and the store."""

import attrs
import numpy as np
import pytest

import asktell as at

PLANT = at.Problem(
    [at.Real("a", 0, 9)], minimize="cost", maximize="purity", constraints=[at.AtMost("heat", 5)]
)
# Cost, purity and heat. The last three are beaten, infeasible and failed.
ROWS = [(10, 0.5, 1), (40, 0.99, 4), (20, 0.9, 2), (30, 0.95, 3), (25, 0.8, 0), (1, 1, 6)]
ROWS += [(1, np.inf, 0)]


def told(problem=PLANT, rows=ROWS, **options):
    with at.Optimizer(problem, "de", budget=9, seed=1, **options) as optimizer:
        for index, row in enumerate(rows):
            optimizer.add({"a": index}, dict(zip(["cost", "purity", "heat"], row, strict=True)))
        return optimizer.result()


def test_a_problem_lists_those_to_minimize_first():
    problem = at.Problem(PLANT.variables, maximize=["purity"], minimize=["cost", "heat"])
    assert (problem.objectives, problem.n_obj) == (("cost", "heat", "purity"), 3)
    assert problem.signs.tolist() == [1, 1, -1]
    assert str(problem).startswith("Minimize cost, heat and maximize purity\n")
    assert attrs.evolve(PLANT, minimize=["cost"]) == PLANT


@pytest.mark.parametrize(
    ("goals", "message"),
    [
        ({"minimize": []}, "Name one output"),
        ({"minimize": ["cost", 3]}, "Name one output"),
        ({"minimize": {"cost", "heat"}}, "Name one output"),
        ({"minimize": "cost", "maximize": "cost"}, "'cost' is named twice"),
        ({"minimize": ["cost", "a"]}, "'a' is used twice"),
    ],
)
def test_bad_objectives_are_refused(goals, message):
    with pytest.raises(ValueError, match=message):
        at.Problem(PLANT.variables, **goals)


def test_the_front_and_its_compromise():
    result = told()
    assert result.front.objectives.tolist() == [[10, 0.5], [20, 0.9], [30, 0.95], [40, 0.99]]
    assert (result.params, result.objectives.tolist()) == ({"a": 2}, [20, 0.9])
    assert result.history.rank.tolist() == [2, 3, 0, 1, 4, 5, 6]
    assert np.isnan(result.history.objectives[-1]).all()
    assert result.contributions()[0]["improvements"] == 4
    assert "A front of 4 designs" in str(result)


def test_the_compromise_does_not_depend_on_units_or_on_the_order_of_telling():
    rng = np.random.default_rng(0)
    rows = np.c_[rng.random((9, 2)), np.zeros(9)]
    chosen = told(rows=rows).objectives
    assert told(rows=rows[::-1] * [1e9, 1, 1]).objectives == pytest.approx(chosen * [1e9, 1])


def test_with_nothing_feasible_the_front_is_empty():
    result = told(rows=[(1, 1, 9), (5, 0, 7)])
    assert (len(result.front), result.feasible, result.params) == (0, False, {"a": 1})
    assert "No design is feasible" in str(result)


def test_the_front_of_one_objective_is_its_best():
    assert told(attrs.evolve(PLANT, maximize=None), ROWS[:-1]).front.id.tolist() == [0]


@pytest.mark.parametrize("outcome", [([1, 2],), [1, 2], (1, 2), np.array([1, 2]), {"f": (1, 2)}])
def test_a_box_takes_a_vector(outcome):
    optimizer = at.Optimizer(at.Problem.box([0], [1], n_obj=2), "de", budget=9)
    optimizer.tell(optimizer.ask(1)[0], outcome)
    assert optimizer.result().history.objectives.tolist() == [[1, 2]]
    with pytest.raises(ValueError, match="2 numbers"):
        optimizer.tell(optimizer.ask(1)[0], (1, 2, 3))


@pytest.mark.parametrize("rows", [1, 2, 3])
@pytest.mark.parametrize("form", [lambda f: f, lambda f: (f,), lambda f: tuple(f.T)])
def test_a_box_takes_columns(rows, form):
    optimizer = at.Optimizer(at.Problem.box([0], [1], n_obj=2), "de", budget=9)
    f = np.arange(2.0 * rows).reshape(rows, 2)
    optimizer.tell(optimizer.ask(rows), form(f))
    assert optimizer.result().history.objectives.tolist() == f.tolist()


def test_a_sum_of_squares_may_be_one_of_them(tmp_path):
    problem = at.Problem(PLANT.variables, minimize=[at.SumOfSquares("cost", 2), "heat"])
    told(problem, [([3, 4], 0, 7)], store=tmp_path / "run.db")
    assert at.load(tmp_path / "run.db").objectives.tolist() == [25, 7]


def test_a_store_goes_on_exactly(tmp_path):
    problem = at.Problem.box([0, 0], [1, 1], n_obj=3, n_ineq=1, maximize=True)

    def run(count, **options):
        with at.Optimizer(problem, "de", budget=150, seed=1, **options) as optimizer:
            while optimizer.evaluations < count:
                (trial,) = optimizer.ask(1)
                optimizer.tell(trial, ([*trial.x, -trial.x.sum()], trial.x[0] - 0.8))
            return optimizer.result()

    run(70, store=tmp_path / "run.db")
    resumed, whole = run(150, store=tmp_path / "run.db"), run(150)
    assert resumed.history.x.tolist() == whole.history.x.tolist()
    loaded = at.load(tmp_path / "run.db")
    assert (loaded.problem, loaded.front.id.tolist()) == (problem, whole.front.id.tolist())
    assert loaded.params == whole.params


@pytest.mark.parametrize(
    ("changes", "front"),
    [
        ({"maximize": None, "constraints": [at.AtLeast("purity", 0.92), *PLANT.constraints]}, [3]),
        ({"minimize": ["cost", "heat"], "constraints": []}, [5, 0, 2, 4, 3, 1]),
    ],
)
def test_objectives_and_constraints_change_places_at_no_cost(tmp_path, changes, front):
    told(rows=ROWS[:-1], store=(store := tmp_path / "run.db"))
    with pytest.warns(UserWarning, match="the aim was to minimize cost and maximize purity"):
        assert told(attrs.evolve(PLANT, **changes), [], store=store).front.id.tolist() == front
    with pytest.warns(UserWarning, match="is now to minimize cost and maximize purity"):
        assert told(rows=[], store=store).front.id.tolist() == [0, 2, 3, 1]


def test_a_recorded_output_becomes_an_objective(tmp_path):
    told(attrs.evolve(PLANT, maximize=None), store=(store := tmp_path / "run.db"))
    assert at.load(store, PLANT).front.id.tolist() == [0, 2, 3, 1]
    with pytest.raises(ValueError, match="no numbers for the new objective 'noise'"):
        at.load(store, attrs.evolve(PLANT, maximize="noise"))


@pytest.mark.parametrize(
    ("limits", "aims", "trial"),
    [
        ([], {}, 2),
        ([at.AtLeast("purity", 0.92)], {}, 3),
        ([at.AtMost("cost", 26)], {}, 2),
        ([at.AtMost("cost", 30), at.AtLeast("purity", 0.6)], {"minimize": "heat"}, 4),
        ([at.AtMost("a", 1)], {"maximize": "purity"}, 1),
        ([at.AtMost("heat", 6)], {}, 5),
    ],
)
def test_the_best_under_new_limits(limits, aims, trial):
    assert told().best_under(*limits, **aims).id == trial


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        (at.AtMost("cost", 5), "No design has 'cost' at most 5 .* from 10 to 40"),
        (at.AtMost("cots", 5), "Did you mean 'cost'"),
        (("cost", 5), "Expected limits such as"),
    ],
)
def test_a_limit_that_cannot_be_met_is_refused(limit, message):
    with pytest.raises(ValueError, match=message):
        told().best_under(limit)


def test_a_front_over_scenarios_and_a_new_limit_that_holds_in_each(tmp_path):
    scenarios = {"cold": {"ambient": 0}, "hot": {"ambient": 2}}
    problem = attrs.evolve(PLANT, constraints=[], scenarios=scenarios)

    def plant(trial):
        heat = trial["a"] + trial["ambient"]
        return {"cost": heat, "purity": trial["a"] - trial["ambient"], "heat": heat}

    result = at.optimize(plant, problem, budget=80, seed=1)
    assert len(result.front) > 10
    assert np.diff(result.front.objectives).ravel() == pytest.approx(-4)
    assert 2.3 < result.best_under(at.AtMost("heat", 5), maximize="purity").params["a"] <= 3
    assert "The front has" in result.report(tmp_path / "report.html").read_text(encoding="utf-8")
