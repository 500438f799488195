"""Designs that must work in several scenarios."""

import pickle

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import ALGORITHMS, cube, drive, solve

SEASONS = {"winter": {"ambient": -1}, "summer": {"ambient": 3}}


def plant(scenarios=SEASONS, **goal):
    return at.Problem(
        [at.Real("size", -5, 5), at.Real("flow", 0.1, 9, log=True)],
        constraints=[at.AtMost("heat", 4, unit="kW")],
        scenarios=scenarios,
        **(goal or {"minimize": "cost"}),
    )


def simulate(trial):
    size, flow, ambient = trial["size"], trial["flow"], trial["ambient"]
    cost = (size - ambient) ** 2 * (1 + (ambient < 0)) + (flow - 2) ** 2
    return {"cost": cost, "gain": -cost, "heat": flow + ambient, "twice": 2.0 * ambient}


# The worst costs cross where sqrt(2) (size + 1) = 3 - size, and summer holds the flow down to 1.
CROSSING = (3 - 2**0.5) / (1 + 2**0.5)
WORST = (3 - CROSSING) ** 2 + 1


@pytest.mark.parametrize(
    ("goal", "size", "objective"),
    [
        ({"minimize": "cost"}, CROSSING, WORST),
        ({"maximize": "gain"}, CROSSING, -WORST),
        ({"minimize": at.Mean("cost")}, 1 / 3, 16 / 3 + 1),
        ({"maximize": at.Mean("gain")}, 1 / 3, -16 / 3 - 1),
    ],
)
@pytest.mark.parametrize("asynchronous", [False, True])
def test_the_worst_or_the_mean_is_optimized_within_every_limit(goal, size, objective, asynchronous):
    auto = at.algorithm("auto", asynchronous=asynchronous)
    result = solve(simulate, plant(**goal), auto, budget=500, workers=2)
    assert result.feasible
    assert result.objective == pytest.approx(objective, abs=1e-2)
    assert result.params == pytest.approx({"size": size, "flow": 1}, abs=0.05)
    assert result.limiting["heat"] == "summer"
    assert result.scenarios["winter"]["heat"] == pytest.approx(0, abs=1e-2)
    assert result.scenarios["summer"]["twice"] == 6
    assert result.evaluations == len(result.history) == 500


@pytest.mark.parametrize("name", ALGORITHMS)
def test_every_algorithm_sees_designs(name):
    result = solve(simulate, plant(), name, budget=120)
    history, designs = result.history, result.designs
    assert history.scenario.tolist() == ["winter", "summer"] * (len(history) // 2)
    assert (history.x[::2] == history.x[1::2]).all()
    assert designs.objective.tolist() == history.objective.reshape(-1, 2).max(axis=1).tolist()
    assert designs.feasible.tolist() == history.feasible.reshape(-1, 2).all(axis=1).tolist()
    assert result.objective == designs.objective[designs.feasible].min()


def test_a_trial_has_its_scenario():
    batch = at.Optimizer(plant(), budget=9, x0={"size": 0, "flow": 1}).ask(2)
    assert batch.scenario.tolist() == ["winter", "summer"]
    assert batch["ambient"].tolist() == [-1, 3]
    trial = pickle.loads(pickle.dumps(batch[1]))
    assert (trial.scenario, trial.seed, trial.x.tolist()) == ("summer", None, [0, 1])
    assert trial.params == {"size": 0, "flow": 1, "ambient": 3}


def test_a_design_counts_only_when_it_has_succeeded_in_every_scenario():
    optimizer = at.Optimizer(plant(), "de", budget=9)
    trials = optimizer.ask(4)
    optimizer.tell(trials[::2], [{"cost": 1, "heat": 0}] * 2)
    optimizer.tell(trials[1], at.Failure("boiled"))
    assert optimizer.result().x is None
    optimizer.tell(trials[3], {"cost": 5, "heat": 4.5})
    result = optimizer.result()
    assert result.designs.cause.tolist() == ["in summer: boiled", None]
    assert (result.objective, result.feasible, result.violations) == (5, False, {"heat": 0.5})
    assert "4.5 kW in summer" in str(result)


def test_added_evaluations_name_or_show_their_scenario():
    optimizer = at.Optimizer(plant(), "de", budget=9)
    design = {"size": 0, "flow": 1}
    optimizer.add(design, {"cost": 1, "heat": 0}, scenario="winter")
    optimizer.add(design | {"ambient": 3}, {"cost": 2, "heat": 0})
    assert optimizer.result().objective == 2
    for point, options, message in [
        (design, {}, "Say which scenario"),
        (design, {"scenario": "sumer"}, "Did you mean 'summer'"),
        (design | {"ambient": 9}, {}, "not those of any scenario"),
        (design, {"scenario": "summer", "seed": 3}, "noisy=True"),
    ]:
        with pytest.raises(ValueError, match=message):
            optimizer.add(point, {"cost": 1, "heat": 0}, **options)


def run(problem, store, budget, algorithm="de"):
    with at.Optimizer(problem, algorithm, budget=budget, seed=1, store=store) as optimizer:
        return drive(optimizer, simulate)


@pytest.mark.parametrize("algorithm", ["de", at.algorithm("auto", asynchronous=True)], ids=str)
def test_a_run_resumes_in_the_middle_of_a_design(algorithm, ram_path):
    with at.Optimizer(plant(), algorithm, budget=90, seed=1, store=ram_path / "a.db") as optimizer:
        drive(optimizer, simulate, 51)
    resumed, whole = (run(plant(), each, 90, algorithm) for each in (ram_path / "a.db", None))
    for result in resumed, at.load(ram_path / "a.db"):
        assert result.history.to_pandas().equals(whole.history.to_pandas())
        assert str(result) == str(whole)


def test_a_new_scenario_costs_only_the_missing_simulations(ram_path):
    old = run(plant(), store := ram_path / "run.db", 100)
    more = plant({"spring": {"ambient": 1}, **SEASONS})
    assert at.load(store, more).x is None
    with pytest.warns(UserWarning, match="'spring' is new"):
        result = run(more, store, 105)
    assert set(result.history.scenario[100:]) == {"spring"}
    assert (result.x.tolist(), len(result.designs)) == (old.x.tolist(), 5)


def test_a_scenario_is_known_by_its_values(ram_path):
    old = run(plant(), store := ram_path / "run.db", 40)
    renamed = at.load(store, plant({"hot": SEASONS["summer"], "winter": SEASONS["winter"]}))
    assert renamed.scenarios["hot"] == old.scenarios["summer"]
    hotter = plant(SEASONS | {"summer": {"ambient": 3.5}})
    with pytest.warns(UserWarning, match="'summer' is changed"):
        result = run(hotter, store, 80)
    assert result.history.superseded.tolist() == [False, True] * 20 + [False] * 40
    assert result.scenarios["summer"]["twice"] == 7
    with pytest.raises(ValueError, match="trials are of the scenarios"):
        at.load(store, attrs.evolve(plant(), scenarios=None))


def test_a_front_is_one_of_designs():
    result = solve(simulate, plant(minimize=[at.Mean("cost"), "twice", "heat"]), "de", budget=200)
    costs = result.front.objectives
    assert (costs[:, 1] == 6).all()
    assert (np.diff(costs[:, 2]) <= 0).all()
    assert costs[:, 2] == pytest.approx(result.front.params["flow"] + 3)


@pytest.mark.parametrize(
    ("scenarios", "message"),
    [
        (["winter"], "mapping of mappings"),
        ({"a": {"t": 1}, "b": {}}, "'b' has no value for 't'"),
        ({"a": {"size": 1}}, "'size' is a variable"),
    ],
)
def test_bad_scenarios_are_refused(scenarios, message):
    with pytest.raises(ValueError, match=message):
        plant(scenarios)


def test_a_worst_case_is_no_kink_to_auto():
    def distance(x, corner):
        return np.square(x - 3 * np.eye(4)[corner]).sum()

    problem = cube(4, scenarios={f"corner {k}": {"k": k} for k in range(4)})
    result = solve(lambda t: distance(t.x, t["k"]), problem, "auto", budget=4 * 50)
    assert result.objective == pytest.approx(6.75, rel=1e-5)
