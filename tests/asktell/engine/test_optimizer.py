import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import attrs
import numpy as np
import pandas as pd
import pytest

import asktell as at
from helpers import bowl, cube, distinct, drive, solve

TANK = at.Problem(
    [at.Real("volume", 1, 5, unit="m3"), at.Categorical("packing", ["raschig", "pall"])],
    minimize="cost",
    constraints=[at.AtMost("level", 2, size=3)],
)


def started(problem, count=4, **options):
    optimizer = at.Optimizer(problem, "de", **{"budget": 50, "seed": 1, **options})
    return optimizer, optimizer.ask(count)


F, G, H = np.arange(4.0), np.arange(8.0).reshape(4, 2) - 3, np.zeros((4, 1))


@pytest.mark.parametrize(
    "outcomes",
    [
        (F, G, H),
        (F.tolist(), G.tolist(), H.ravel()),
        {"f": F, "g": G, "h": H},
        list(zip(F, G, H, strict=True)),
        [{"f": f, "g": g, "h": 0} for f, g in zip(F, G, strict=True)],
    ],
)
def test_a_batch_is_told_as_columns_or_as_a_list(outcomes):
    optimizer, batch = started(cube(2, n_ineq=2, n_eq=1))
    optimizer.tell(batch, outcomes)
    assert optimizer.history.objective.tolist() == [0, 1, 2, 3]
    assert optimizer.history.violation.tolist() == [0, 0, 3, 7]


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        ({"cost": 1}, "no value for 'level'"),
        ({"Cost": 1, "level": [1, 1, 1], "cots": 2}, "no value for 'cost'.*Did you mean"),
        ({"cost": 1, "level": [1, 1]}, r"'level' to be 3 numbers, but got shape \(2,\)"),
        ({"cost": "cheap", "level": [1, 1, 1]}, "'cost' to be 1 number, but got 'cheap'"),
        ({"cost": 1j, "level": [1, 1, 1]}, "'cost' to be 1 number"),
        (3.0, "Expected a mapping with 'cost', 'level', but got 3.0"),
        (None, "at.Failure"),
    ],
)
def test_a_malformed_outcome_is_refused_and_its_trial_stays_pending(outcome, message):
    optimizer, batch = started(TANK, 2)
    good = {"cost": 1, "level": [1, 1, 1]}
    with pytest.raises(ValueError, match=message):
        optimizer.tell(batch, [good, outcome])
    assert optimizer.pending == batch
    optimizer.tell(batch, [good, good])
    assert optimizer.result().evaluations == 2


def test_columns_of_a_data_frame_serve_as_ids_and_outcomes():
    optimizer, batch = started(cube(2))
    frame = pd.DataFrame({"id": batch.id, "cost": F})[::-1]
    optimizer.tell(frame["id"], frame["cost"])
    assert optimizer.history.id.tolist() == optimizer.history.objective.tolist() == [3, 2, 1, 0]


def test_numbers_that_numpy_keeps_as_objects_are_outcomes_too():
    optimizer, batch = started(cube(1, n_ineq=2), 1)
    with pytest.raises(ValueError, match="'g' to be 2 numbers"):
        optimizer.tell(batch[0], (1, [Decimal(2), "3"]))
    optimizer.tell(batch[0], (10**25, [Decimal(2), Fraction(1, 4)]))
    assert (optimizer.result().objective, optimizer.result().violation) == (1e25, 2.25)


def test_only_a_pending_trial_of_this_run_can_be_told():
    optimizer, batch = started(cube(2))
    optimizer.tell(batch[0].id, 1.0)
    refusals = [
        (batch[0], 2.0, "told twice"),
        ([batch[1], batch[1]], [2.0, 2.0], "told twice"),
        (started(cube(2))[1][1], 2.0, "from another run"),
        (10, 2.0, "not handed out"),
        (-1, 2.0, "not handed out"),
        (batch[1].params, 2.0, "use add"),
        (batch[1:], [1.0, 2.0], "Expected 3 outcomes.*has 2"),
    ]
    for trial, outcome, message in refusals:
        with pytest.raises(ValueError, match=message):
            optimizer.tell(trial, outcome)
    assert optimizer.pending == batch[1:]
    assert optimizer.history.objective.tolist() == [1.0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget": 0}, "budget must be a whole number of at least 1, not 0"),
        ({"seed": 1.5}, "seed must be a whole number"),
        ({"workers": 0}, "workers must be"),
        ({"x0": [9, 9]}, "Bad x0.*from -5 to 5, not 9"),
        ({"x0": [1, 2, 3]}, "Bad x0.*2 numbers"),
        ({"x0": {"x0": 1}}, "no value for 'x1'"),
        ({"stop": "elite"}, "belongs in .archive"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        started(cube(2), **options)


def test_a_trial_can_be_told_after_a_trip_through_pickle():
    optimizer, batch = started(TANK)
    trial = pickle.loads(pickle.dumps(batch[0]))
    optimizer.tell(trial, {"cost": trial["volume"], "level": [0, 0, 0]})
    assert optimizer.result().params == batch[0].params


def test_nan_and_an_infinite_objective_are_failures_and_an_infinite_constraint_is_not():
    optimizer, batch = started(cube(1, n_ineq=1))
    optimizer.tell(batch, [(np.nan, [0]), (-np.inf, [0]), (1, [np.nan]), (1, [np.inf])])
    causes = ["f is NaN", "the objective is infinite", "g is NaN", None]
    assert optimizer.history.cause.tolist() == causes


def test_undeclared_outputs_are_kept_as_they_were_when_told():
    optimizer, batch = started(cube(1), 2)
    profile = np.zeros(2)
    optimizer.tell(batch[0], {"f": 1, "profile": profile, "seconds": 0.5})
    optimizer.tell(batch[1], {"f": 2, "note": "slow"})
    profile += 1
    assert optimizer.result().outputs["profile"].tolist() == [0, 0]
    assert optimizer.history.outputs["note"].tolist() == [None, "slow"]
    assert optimizer.history.outputs["seconds"][0] == 0.5


def test_a_budget_can_be_raised_to_go_on():
    optimizer = at.Optimizer(cube(2), "de", budget=30, seed=1)
    assert drive(optimizer, bowl).reason == "the budget is spent"
    with pytest.raises(ValueError, match="at least 30"):
        optimizer.budget = 29
    optimizer.budget = 100
    assert optimizer.result().reason is None
    assert np.array_equal(drive(optimizer, bowl).history.x, solve(bowl, cube(2)).history.x)


def test_the_reported_seed_repeats_the_run():
    first = solve(bowl, cube(2), seed=None)
    assert np.array_equal(first.history.x, solve(bowl, cube(2), seed=first.seed).history.x)


def test_a_result_does_not_change_as_the_run_goes_on():
    optimizer = at.Optimizer(cube(2), "de", budget=100, seed=1)
    early = drive(optimizer, bowl, 10)
    drive(optimizer, bowl)
    assert len(early.history.x) == early.evaluations == 10


def test_an_added_point_joins_the_search_at_the_next_generation():
    optimizer = at.Optimizer(cube(5), at.algorithm("de", strategy="best/1"), budget=300, seed=1)
    drive(optimizer, bowl, 60)
    optimizer.add([4] * 5, -1.0)
    late = drive(optimizer, bowl).history.x[-100:]
    assert np.median(late) > 3


def test_threads_share_an_optimizer():
    optimizer = at.Optimizer(cube(3), "de", budget=600, seed=1)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            list(pool.map(lambda _: drive(optimizer, bowl), range(4)))
    finally:
        sys.setswitchinterval(interval)
    history = optimizer.history
    alone = solve(bowl, cube(3), budget=600).history
    assert np.array_equal(history.x[np.argsort(history.id)], alone.x)


def test_the_history_names_its_sources_and_becomes_a_data_frame():
    optimizer = at.Optimizer(TANK, "de", budget=30, seed=1, x0={"volume": 2, "packing": "pall"})
    optimizer.add(pd.Series({"volume": 3, "packing": "pall"}), at.Failure("dry"))
    result = drive(optimizer, lambda t: {"cost": t["volume"], "level": [1, 2, t["volume"]]})
    frame = result.history.to_pandas()
    assert frame.source.unique().tolist() == ["added", "x0", "uniform", "binomial-crossover"]
    assert frame.loc[1, ["volume", "packing", "level[2]", "feasible"]].tolist() == [
        2,
        "pall",
        2,
        True,
    ]
    assert frame.cause[0] == "dry"


def test_printing():
    optimizer, (trial,) = started(TANK, 1, x0={"volume": 2.5, "packing": "pall"})
    assert str(trial) == "Trial 0: volume=2.5, packing='pall'"
    assert str(optimizer.result()).startswith("No evaluation has succeeded.")
    optimizer.tell(trial, {"cost": 7, "level": [1, 2, 3]})
    assert str(optimizer.result()).splitlines() == [
        "Best cost: 7 (INFEASIBLE by 1)",
        "  volume   2.5 m3",
        "  packing  'pall'",
        "Constraints",
        "  level  [1, 2, 3]  at most 2  BROKEN",
        "1 evaluation, 0 failed, seed 1",
        "Still running",
    ]


@attrs.define
class Faulty(at.Variation):
    def vary(self, members, run):
        return members.x + 1 / (1 - run.generation)


def test_an_error_inside_a_part_names_it_and_loses_nothing():
    algorithm = at.Builder.like("de", population=5).vary(Faulty()).archive("elite").build()
    optimizer = at.Optimizer(cube(2), algorithm, budget=100, seed=1)
    with pytest.raises(at.PartError, match="'Faulty' failed with ZeroDivisionError") as caught:
        drive(optimizer, bowl)
    assert optimizer.done
    for result in optimizer.result(), caught.value.result:
        assert result.evaluations == len(result.archives["elite"]) > 5
        assert "Faulty" in result.reason


@attrs.define
class Stuck(at.Variation):
    def vary(self, members, run):
        return members.x


@attrs.define
class Endless(at.Operator):
    def apply(self, members, run):
        while True:
            yield from run.evaluate(members.x)


def test_a_collapsed_population_is_restarted():
    algorithm = at.Builder().start("uniform").vary(Stuck()).survive("best").build()
    with pytest.warns(UserWarning, match="no new point has come from 'Stuck'"):
        result = solve(bowl, cube(2), algorithm)
    assert result.evaluations == 100
    assert distinct(result.history.x)


def test_a_part_that_asks_only_for_repeats_ends_the_run_with_a_reason():
    result = solve(bowl, cube(1), at.Builder().start("uniform").improve(Endless()).build())
    assert "'Endless' keeps asking" in result.reason


def test_with_every_variable_fixed_there_is_one_evaluation():
    result = solve(bowl, at.Problem.box([2], [2]), "auto")
    assert (result.evaluations, result.reason) == (1, "the search space is used up")


@attrs.define
class Forgetful(at.Archive):
    kept: list = attrs.field(init=False)

    def add(self, members, run):
        run.record(offered=len(members))

    def members(self):
        return self.kept[0]


def test_a_faulty_archive_is_left_out_and_looking_records_nothing():
    algorithm = at.Builder.like("de", population=8).archive(Forgetful(), "elite").build()
    optimizer = at.Optimizer(cube(2), algorithm, budget=20, seed=1)
    for _ in range(2):
        with pytest.warns(UserWarning, match="'Forgetful' failed.*left out"):
            result = drive(optimizer, bowl)
        assert (list(result.archives), result.records) == (["elite"], {"offered": [16]})


def test_an_error_in_the_known_function_loses_nothing():
    problem = at.Problem.box([0], [1], known=lambda params: 1 / params["x0"] - 1e9)
    with pytest.raises(ValueError, match="known function raised ZeroDivisionError") as caught:
        solve(lambda trial: trial.x[0], problem, "hooke-jeeves")
    assert caught.value.result.evaluations > 1


@pytest.mark.parametrize(("name", "variables"), [("multistart-sqp", 4), ("steady-de", 7)])
def test_a_method_of_few_points_a_generation_finds_its_way_into_known_constraints(name, variables):
    problem = at.Problem.box(
        [0] * variables, [1] * variables, known=lambda p: sum(p.values()) - 0.8
    )
    assert solve(bowl, problem, name, budget=50).evaluations == 50


def test_a_small_conditional_space_is_known_to_be_used_up():
    variables = [
        at.Binary("a"),
        at.Binary("b", when={"a": True}),
        at.Integer("n", 1, 3, when={"b": True}),
    ]
    result = solve(bowl, at.Problem(variables, minimize="f"))
    assert (result.evaluations, result.reason) == (5, "the search space is used up")


@pytest.mark.parametrize("pascals", [1, 1e5])
@pytest.mark.parametrize("offset", [0, 1], ids=["limits", "limits of 0"])
def test_units_do_not_decide_which_infeasible_design_is_best(pascals, offset):
    limits = [at.AtMost("p", 10 * pascals * (1 - offset)), at.AtMost("leak", 0.01 * (1 - offset))]
    problem = at.Problem([at.Real("x", 0, 9)], minimize="f", constraints=limits)
    optimizer = at.Optimizer(problem, budget=1)
    bars, leaks = np.array([[10.1, 0.01], [10, 0.5], [15, 0.02], [18, 0.03]]).T
    outcomes = {"f": [1] * 4, "p": pascals * (bars - 10 * offset), "leak": leaks - 0.01 * offset}
    assert len(optimizer.add_all([[0], [1], [2], [3]], outcomes)) == 4
    result = optimizer.result()
    assert (result.x[0], result.feasible) == (0, False)
    assert result.history.rank[:2].tolist() == [0, 3]
