"""The parts and algorithms for several objectives."""

import json
import pickle

import moocore
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, distinct, drive, failing, solve

ARC = at.Problem.box([0] * 4, [1] * 4, n_obj=2)
WHOLE = 1.21 - np.pi / 4  # The hypervolume of the front of `arc`.


def arc(trial):
    """A concave front: the quarter circle."""
    angle, radius = trial.x[0] * np.pi / 2, 1 + np.square(trial.x[1:] - 0.3).sum()
    return [radius * np.cos(angle), radius * np.sin(angle)]


def share(result, units=1):
    return moocore.hypervolume(result.front.objectives / units, ref=1.1) / WHOLE


@pytest.mark.parametrize(
    ("algorithm", "budget", "least"),
    [
        ("auto", 80, 0.93),
        (at.algorithm("nsga2", population=20), 600, 0.93),
        (at.algorithm("sms-emoa", population=20), 600, 0.93),
        (at.algorithm("scalarized", algorithm="sqp"), 400, 0.88),
        (at.algorithm("scalarized", algorithm="cma-es"), 1500, 0.93),
        (at.algorithm("scalarized", algorithm="auto", problems=6), 300, 0.8),
    ],
    ids=lambda value: getattr(value, "name", None),
)
def test_it_finds_a_concave_front_in_any_units(algorithm, budget, least):
    units = np.array([1e-6, 1e8])
    result = solve(lambda trial: arc(trial) * units, ARC, algorithm, budget=budget)
    assert share(result, units) > least


def test_auto_with_every_kind_of_variable_a_known_constraint_and_failures():
    problem = at.Problem(
        [
            at.Real("size", 0.1, 10, log=True),
            at.Integer("count", 1, 9),
            at.Categorical("kind", ["a", "b", "c"]),
            at.Real("extra", 0, 1, when={"kind": "a"}),
        ],
        minimize="cost",
        maximize="output",
        constraints=[at.AtMost("heat", 8)],
        known=lambda params: params["count"] - 7,
    )

    def plant(trial):
        cost = trial["size"] + (trial["count"] - 4) ** 2 + (trial["kind"] != "b")
        return {"cost": cost, "output": np.sqrt(trial["size"]), "heat": trial["size"]}

    result = solve(failing(plant, 8), problem, "auto", budget=100)
    front = result.front.params
    assert np.mean((front["count"] == 4) & (front["kind"] == "b")) > 0.9
    assert len(front["size"]) > 25
    assert front["size"].min() < 0.15
    assert 7.5 < front["size"].max() <= 8 + 1e-6


def test_auto_finds_a_front_on_an_equality():
    problem = at.Problem.box([0] * 3, [1] * 3, n_obj=2, n_eq=1)
    result = solve(lambda t: (t.x[:2], [], t.x @ t.x - 1.25), problem, "auto", budget=120)
    assert moocore.hypervolume(result.front.objectives * 2, ref=1.1) > 0.85 * WHOLE


def test_auto_keeps_workers_busy_when_asynchronous():
    algorithm = at.algorithm("auto", asynchronous=True)
    optimizer = at.Optimizer(ARC, algorithm, budget=150, seed=1, workers=8)
    running, rng, busy = [], np.random.default_rng(0), []
    while not optimizer.done:
        running += optimizer.ask(8 - len(running))
        busy.append(len(running))
        trial = running.pop(rng.integers(len(running)))
        optimizer.tell(trial, arc(trial))
    assert np.mean(busy[:-8]) > 7.5
    assert share(optimizer.result()) > 0.96
    assert np.mean(optimizer.history.source == "fill-gaps") > 0.6


def test_auto_resumes_exactly(tmp_path):
    options = {"budget": 70, "seed": 1, "workers": 3}
    for count in 40, np.inf:
        with at.Optimizer(ARC, **options, store=tmp_path / "run.db") as optimizer:
            resumed = drive(optimizer, arc, count)
    assert np.array_equal(resumed.history.x, drive(at.Optimizer(ARC, **options), arc).history.x)


@pytest.mark.parametrize(
    "fun", [lambda t: [1, 1], lambda t: [t.x[0], t.x[0]], lambda t: (t.x[:2] - 0.5) * 1.7e308 * 2]
)
def test_auto_copes_with_objectives_that_are_flat_agree_or_are_huge(fun):
    with np.errstate(over="ignore"):
        result = solve(fun, ARC, "auto", budget=60)
    assert result.evaluations == 60
    assert distinct(result.history.x)


def test_a_hand_over_is_in_the_recipe_and_yields_to_a_later_change():
    mine = at.Builder.like("ess").fronts("nsga2").archive("front")
    algorithm = at.Algorithm.from_recipe(json.loads(json.dumps(mine.build().recipe())))
    assert algorithm == mine.build() == pickle.loads(pickle.dumps(algorithm))
    result = solve(arc, ARC, algorithm, budget=150)
    assert np.array_equal(result.history.x, solve(arc, ARC, "nsga2", budget=150).history.x)
    assert result.archives["front"].id.tolist() == result.front.id.tolist()
    assert np.array_equal(solve(bowl, cube(2), algorithm).x, solve(bowl, cube(2), "ess").x)
    with pytest.raises(at.Unsupported, match="'sqp'"):
        solve(arc, ARC, mine.vary("polynomial-mutation").build())


def test_the_archive_lists_an_even_spread_with_both_ends():
    algorithm = at.Builder.like("nsga2").archive(at.part("front", size=6)).build()
    result = solve(arc, ARC, algorithm, budget=1000)
    kept = result.archives["front"]
    assert len(kept) == 6
    assert kept.id[[0, -1]].tolist() == result.front.id[[0, -1]].tolist()
    assert np.hypot(*np.diff(kept.objectives, axis=0).T).min() > 0.1


def test_it_stops_when_the_front_stands_still():
    stop = at.part("front-stagnation", generations=5, tol=0.02)
    algorithm = at.Builder.like("nsga2", population=20).stop(stop).build()
    result = solve(arc, ARC, algorithm, budget=10_000)
    assert "the front has not moved" in result.reason
    assert result.evaluations < 2000
    assert share(result) > 0.85


def test_survival_by_hypervolume_drops_the_least_contributor_one_at_a_time():
    run = at.Optimizer(ARC, "nsga2", budget=1)._session.engine.scheduler.run
    f = [[0, 9], [4, 4.01], [4.01, 4], [8, 3], [9, 0], [9, 9], [-1, -1]]
    pool = at.Population(np.zeros((7, 4)), f, g=[0] * 6 + [1])
    chosen = set(at.part("hypervolume").select(pool, 3, run).tolist())
    assert chosen in ({0, 1, 4}, {0, 2, 4})
