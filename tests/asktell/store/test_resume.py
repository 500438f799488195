"""What a store does for a run that is opened again, as it was or changed."""

import enum
import pickle

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, distinct, drive, solve

VOLUME, PACKING = at.Real("volume", 1, 5, unit="m3"), at.Categorical("packing", ["a", "b", "c"])
TANK = at.Problem([VOLUME, PACKING], minimize="cost", constraints=[at.AtLeast("purity", 2)])


def tank(trial):
    cost = trial["volume"] + ord(trial["packing"]) - ord("a")
    return {"cost": cost, "purity": trial["volume"], "heat": 6 - trial["volume"]}


@pytest.fixture
def store(ram_path):
    return ram_path / "run.db"


def run(store, problem=TANK, algorithm="de", *, fun=tank, budget=60, count=np.inf, **options):
    options = {"budget": budget, "seed": 1, "store": store, **options}
    with at.Optimizer(problem, algorithm, **options) as optimizer:
        return drive(optimizer, fun, count)


def never(trial):
    pytest.fail(f"{trial} was simulated again.")


def test_a_finished_run_is_not_run_again_and_a_larger_budget_goes_on(store):
    first = run(store)
    contents = store.read_bytes()
    assert str(run(store, fun=never)) == str(run(store, fun=never, seed=None)) == str(first)
    assert store.read_bytes() == contents
    assert run(store, fun=never, budget=10).evaluations == 60
    assert np.array_equal(run(store, budget=90).history.x, solve(tank, TANK, budget=90).history.x)
    assert [path.name for path in store.parent.iterdir()] == ["run.db"]


def test_a_budget_that_was_raised_on_the_way_is_replayed(store):
    paced = at.algorithm("de", constraints="epsilon")
    results = []
    for path in None, store:
        with at.Optimizer(TANK, paced, budget=30, seed=1, store=path) as optimizer:
            drive(optimizer, tank)
            optimizer.budget = 300
            results.append(drive(optimizer, tank, 70 if path else np.inf))
    assert np.array_equal(run(store, TANK, paced, budget=300).history.x, results[0].history.x)


def test_trials_in_flight_can_be_told_and_are_handed_out_again(store):
    with at.Optimizer(TANK, "de", budget=60, seed=1, store=store) as optimizer:
        out = pickle.loads(pickle.dumps(list(optimizer.ask(3))))
    with at.Optimizer(TANK, "de", budget=60, seed=1, store=store) as optimizer:
        assert optimizer.pending == out
        optimizer.tell(out[1], tank(out[1]))
        assert optimizer.ask(3).id.tolist() == [0, 2, 3]
        assert optimizer.ask(1).id.tolist() == [4]


def test_a_script_that_adds_old_results_adds_them_once(store):
    for _ in range(2):
        with at.Optimizer(cube(1), "de", budget=20, seed=1, store=store) as optimizer:
            optimizer.add([1], 0.5)
            optimizer.add([1], 0.5)
            result = drive(optimizer, bowl)
    assert result.history.source.tolist().count("added") == 2


def test_a_stop_by_hand_is_forgotten_and_a_termination_is_not(store):
    with at.Optimizer(TANK, "de", budget=60, seed=1, store=store) as optimizer:
        drive(optimizer, tank, 5)
        optimizer.stop("lunch")
    assert at.load(store).reason == "lunch"
    stop = at.part("generations", count=1)
    ended = run(store, stop=stop)
    assert ended.reason == run(store, stop=stop, fun=never).reason == at.load(store).reason
    assert ended.evaluations < run(store).evaluations == 60


@pytest.mark.parametrize(
    ("options", "news"),
    [
        ({"algorithm": "eacop"}, "the algorithm went from 'de' to 'eacop'"),
        ({"algorithm": at.algorithm("de", scale=0.3)}, "other parts or options"),
        ({"seed": 2}, "the seed went from 1 to 2"),
        ({"x0": [3.21, 0]}, "no longer follows the record"),
        ({"problem": attrs.evolve(TANK, variables=[PACKING, VOLUME])}, "another order"),
        (
            {"problem": attrs.evolve(TANK, variables=[VOLUME, at.Ordinal("packing", [*"dcba"])])},
            "'packing' is now ordinal",
        ),
    ],
)
def test_after_a_change_the_run_says_so_and_goes_on_from_all_that_is_stored(store, options, news):
    before = run(store).history
    with pytest.warns(UserWarning, match=f"{news}.*60 stored evaluations, as a warm start"):
        run(store, budget=200, count=20, **options)
    result = run(store, budget=200, **options)
    assert [row.params for row in result.history[:60]] == [row.params for row in before]
    assert len(set(result.history.id)) == result.evaluations == 200
    assert distinct(result.history.x)
    assert result.history.to_pandas().equals(at.load(store).history.to_pandas())


def test_points_outside_new_bounds_are_kept_but_are_not_the_best(store):
    with at.Optimizer(TANK, "de", budget=60, seed=1, store=store) as optimizer:
        drive(optimizer, tank, 40)
        out = optimizer.ask()
    narrow = attrs.evolve(TANK, variables=[at.Real("volume", 3, 5, log=True), PACKING])
    assert at.load(store, narrow).params["volume"] >= 3 > at.load(store).params["volume"]
    with pytest.warns(UserWarning, match="lower bound of 'volume' went from 1 to 3"):
        optimizer = at.Optimizer(narrow, "de", budget=200, seed=1, store=store)
    with optimizer:
        assert 0 < len(optimizer.pending) == sum(out["volume"] >= 3) < len(out)
        optimizer.tell(out, [tank(trial) for trial in out])
    result = run(store, narrow, budget=200)
    assert result.history.params["volume"][60:].min() >= 3
    assert result.objective == at.load(store).objective == pytest.approx(3, abs=0.1)


def test_a_recorded_output_can_become_a_constraint_and_the_other_way_round(store):
    run(store)
    cool = attrs.evolve(TANK, constraints=[at.AtMost("heat", 2)])
    with pytest.warns(UserWarning, match="'heat' is now at most 2; 'purity' is no longer"):
        result = run(store, cool, fun=never)
    history = result.history
    assert np.array_equal(history.feasible, history.params["volume"] >= 4)
    assert np.array_equal(history.outputs["purity"], history.params["volume"])
    typed = attrs.evolve(TANK, constraints=[at.AtMost("Heat", 2)])
    assert np.array_equal(at.load(store, typed).history.feasible, history.feasible)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variables": [VOLUME, at.Binary("pump")]}, "stored: 'packing'.*problem: 'pump'"),
        ({"variables": [at.Integer("volume", 1, 5), PACKING]}, "type of 'volume' was 'Real'"),
        ({"variables": [at.Real("volume", 1, 5, unit="l"), PACKING]}, "unit of 'volume' was 'm3'"),
        ({"variables": [VOLUME, at.Categorical("packing", [*"ab"])]}, "'c', which is no longer"),
        ({"minimize": "heat"}, "to minimize 'cost', not to minimize 'heat'"),
        ({"minimize": None, "maximize": "cost"}, "not to maximize 'cost'"),
        ({"constraints": [at.AtMost("noise", 1)]}, "no numbers for the new constraint 'noise'"),
    ],
)
def test_another_problem_is_refused_with_the_difference(store, changes, message):
    run(store)
    contents = store.read_bytes()
    with pytest.raises(ValueError, match=message):
        run(store, attrs.evolve(TANK, **changes))
    assert store.read_bytes() == contents
    assert run(store, fun=never).evaluations == 60


class Phase(enum.Enum):
    GAS = 1


def test_choices_and_outputs_of_any_type_are_stored(store):
    def problem():
        choices = [None, True, 1, (1, "a"), Phase.GAS, lambda: 1, never]
        variables = [at.Categorical("c", choices), at.Real("r", 0, 1, when={"c": [(1, "a"), 1]})]
        return at.Problem(variables, minimize="f")

    extras = {"n": 10**30, "text": "é\0\ud800", "z": 1j, "nested": {1: (b"a", [None, np.inf])}}
    told = {"f": 1.0, "grid": np.eye(2, dtype=np.float32), "phase": Phase.GAS, **extras}
    first = run(store, problem(), fun=lambda _: told, budget=20)
    assert np.array_equal(run(store, problem(), fun=never, budget=20).history.x, first.history.x)
    outputs = at.load(store).outputs
    grid = outputs.pop("grid")
    assert (grid.dtype, grid.tolist()) == (np.float32, [[1, 0], [0, 1]])
    assert outputs == {"f": 1.0, "phase": "<Phase.GAS: 1>", **extras}


def test_load_reads_a_live_run_and_keeps_archives_and_the_verdicts_of_known(store):
    problem = cube(1, known=lambda params: params["x0"] - 1)
    algorithm = at.Builder.like("de").archive("elite").build()
    with at.Optimizer(problem, algorithm, budget=30, seed=1, store=store) as optimizer:
        optimizer.add([1.3], -1.0)
        for count in 10, 20:
            live = drive(optimizer, bowl, count)
            assert str(at.load(store)) == str(live)
        assert live.x[0] <= 1
        assert np.array_equal(at.load(store).archives["elite"].x, live.archives["elite"].x)


def test_choices_that_read_alike_are_refused(store):
    problem = at.Problem([at.Categorical("model", [object(), object()])], minimize="f")
    with pytest.raises(ValueError, match="cannot tell the choices of 'model' apart"):
        run(store, problem)
    assert not store.exists()


def test_trials_left_in_flight_neither_hold_up_a_stop_nor_repeat_an_added_point(store):
    with at.Optimizer(TANK, "de", budget=60, seed=1, store=store) as optimizer:
        out = optimizer.ask(3)
    with at.Optimizer(TANK, "de", budget=60, seed=1, store=store) as optimizer:
        optimizer.add(out[0].params, tank(out[0]))
        assert optimizer.pending == out[1:]
        optimizer.stop()
        assert optimizer.done
        optimizer.tell(out[1], tank(out[1]))
    assert distinct(run(store).history.x)


def test_a_warm_start_does_not_simulate_a_noisy_guess_again(store):
    noisy = attrs.evolve(TANK, noisy=True)
    run(store, noisy, x0=[3, 0], count=5)
    with pytest.warns(UserWarning, match="warm start"):
        assert run(store, noisy, x0=[3, 0], seed=2).history.source.tolist().count("x0") == 1


def test_a_missing_output_is_a_failure_only_while_it_is_constrained(store):
    def patchy(trial):
        return tank(trial) | ({"purity": np.nan, "heat": None} if trial.id % 3 == 0 else {})

    assert run(store, fun=patchy).failures == 20
    assert at.load(store, attrs.evolve(TANK, constraints=[])).failures == 0
    with pytest.warns(UserWarning, match="'heat' is missing from 20, which now count as failed"):
        run(store, attrs.evolve(TANK, constraints=[at.AtMost("heat", 2)]), fun=never)


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("out", [0, 5, 20])
def test_what_follows_a_stop_by_hand_is_replayed_too(store, out, asynchronous):
    de, histories = at.algorithm("de", asynchronous=asynchronous), []
    for path in None, store:
        with at.Optimizer(TANK, de, budget=60, seed=1, store=path) as optimizer:
            batch = optimizer.ask(out) if out else []
            if path:
                optimizer.stop()
                assert not optimizer.ask()
            optimizer.tell(batch, [tank(trial) for trial in batch])
            optimizer.add([2, 0], {"cost": 2, "purity": 2})
            histories.append(drive(optimizer, tank).history)
    assert len(histories[1]) == out + 1
    assert np.array_equal(run(store, TANK, de).history.x, histories[0].x)


def test_a_resumed_run_sets_its_parts_up_once_and_they_can_still_refuse(store):
    budgets = []

    @attrs.define
    class Picky(at.Termination):
        def setup(self, run):
            budgets.append(run.budget)
            if run.problem.noisy:
                raise at.Unsupported("it is noisy.")

        def check(self, run):
            return None

    for _ in range(2):
        run(store, stop=Picky(), count=5)
    assert budgets == [60, 60]
    with pytest.raises(at.Unsupported, match="it is noisy"):
        run(store, attrs.evolve(TANK, noisy=True), stop=Picky())
    assert run(store, stop=Picky()).evaluations == 60
