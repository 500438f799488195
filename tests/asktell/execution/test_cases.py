"""A trial's scenario and seed reach the simulator, and do not confuse the blame for failures."""

import itertools

import numpy as np
import pytest

import asktell as at
from asktell.execution import _triage
from helpers import cube

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")


def corners(count, **more):
    return cube(2, scenarios={f"c{n}": {"k": n} for n in range(count)}, **more)


def echo(trials):
    f = np.square(trials.x).sum(axis=-1)
    return {"f": f, "k": trials["k"] * 1.0, "given": trials.seed * 1.0}


@pytest.mark.parametrize(
    "how",
    [
        {"vectorized": True},
        {"workers": 2},
        {"workers": 2, "vectorized": True},
    ],
    ids=str,
)
def test_each_trial_arrives_with_its_case(how):
    history = at.optimize(echo, corners(3, noisy=True), "de", budget=60, seed=1, **how).history
    assert [f"c{k:.0f}" for k in history.output("k")] == history.scenario.tolist()
    assert history.output("given").tolist() == history.seed.tolist()
    assert len(set(history.seed)) > 1


def test_a_scenario_that_always_fails_is_named_and_is_no_outage():
    def simulate(trial):
        return at.Failure("no mesh") if trial["k"] == 1 else 1.0

    with pytest.warns(UserWarning, match=r"Trial 1 in c1 failed: no mesh"):
        result = at.optimize(simulate, corners(3), "de", budget=600, seed=1)
    assert result.reason.startswith("gave up after 20 designs, as none succeeded in 'c1'")
    assert result.failures == 20


def test_a_design_that_fails_in_many_scenarios_counts_once():
    def simulate(trial):
        return at.Failure() if trial.x[0] == 1 else 1.0

    x0 = [[1, 0], [1, 1]]
    result = at.optimize(simulate, corners(15), "de", budget=90, seed=1, x0=x0)
    assert (result.failures, result.objective, result.reason) == (30, 1, "the budget is spent")


@pytest.mark.filterwarnings("ignore:A design that worked")
@pytest.mark.parametrize("start", [1, 20])
def test_an_outage_costs_no_scenario_or_replication(start, monkeypatch):
    monkeypatch.setattr(_triage, "_WAIT_SECONDS", (30, 30))
    calls = itertools.count()

    def simulate(trial):
        return at.Failure("no licence") if start <= next(calls) < start + 7 else echo(trial)

    result = at.optimize(simulate, corners(3, noisy=True), "de", budget=90, seed=1)
    assert (result.failures, result.confirmed) == (0, True)
    assert result.history.output("given").tolist() == result.history.seed.tolist()


def test_trials_of_no_run_have_a_case_too():
    problem = corners(2, noisy=True)
    batch = at.Batch.of(problem, np.zeros((2, 2)), [5, 6], scenario="c1")
    assert (batch["k"].tolist(), batch.seed.tolist(), batch.x.shape) == ([1, 1], [5, 6], (2, 2))
    outcomes = at.Outcomes(problem, batch.x, [3.0, 1.0])
    assert (outcomes.f.tolist(), outcomes.history().rank.tolist()) == ([3, 1], [1, 0])
    with pytest.raises(ValueError, match="Say which scenario"):
        at.Batch.of(problem, np.zeros((1, 2)))
