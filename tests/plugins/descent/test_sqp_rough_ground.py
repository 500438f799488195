"""SQP along kinks, and along the edge of a region that fails."""

import numpy as np
import pytest

import asktell as at
from asktell_descent.sqp._bundle import Bundle
from helpers import cube, solve

TIMES = np.linspace(0, 1, 51)


def test_the_best_line_through_a_parabola_in_the_maximum_norm():
    def worst_error(trial):
        return abs(trial.x[0] + trial.x[1] * TIMES - TIMES**2).max()

    result = solve(worst_error, cube(2), "multistart-sqp", budget=120)
    assert result.objective == pytest.approx(1 / 8)


@pytest.mark.parametrize("noise", [0, 1e-6])
def test_a_limit_on_a_peak_is_met_where_all_its_pieces_meet(noise):
    rng, ceilings = np.random.default_rng(0), np.arange(1.0, 7) / 2

    def outcome(trial):
        peak = (trial.x / ceilings).max() * (1 + noise * rng.standard_normal())
        return -trial.x.sum(), [peak - 1]

    result = solve(outcome, cube(6, n_ineq=1), "multistart-sqp", budget=300)
    assert result.feasible
    assert result.objective == pytest.approx(-10.5, rel=1e-3)


def test_a_curved_valley_is_not_taken_for_a_kink(rig, monkeypatch):
    monkeypatch.delattr(Bundle, "descend")
    made = rig([[-7, 9, 4]], lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (x[:-1] - 1) ** 2).sum())
    assert made.apply("sqp").f[0] < 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_an_optimum_on_the_edge_of_a_failing_region(seed):
    def outcome(trial):
        return at.Failure("runaway") if trial.x.sum() > 5 else ((trial.x - 3) ** 2).sum()

    result = solve(outcome, cube(5), "multistart-sqp", budget=200, seed=seed)
    assert result.objective == pytest.approx(20, rel=1e-3)


def test_a_step_that_fails_by_a_fluke_is_not_shortened(rig):
    def outcome(x):
        return np.nan if abs(x[0] + 7) < 1e-5 else x[0], [-7 - x[0]]

    found = rig([[9]], outcome, n_ineq=1).apply(at.part("sqp", iterations=1))
    assert found.x.item() == pytest.approx(-7, abs=1e-2)


def test_it_keeps_away_from_a_bound_that_fails(rig):
    made = rig([[9]], lambda x: np.nan if x[0] == -10 else x[0])
    made.apply(at.part("sqp", iterations=1))
    assert [batch.item() for batch in made.batches[2:4]] == pytest.approx([-10, -6.2])


def test_a_wide_integer_does_not_creep_when_a_kink_spoils_the_model(rig):
    def outcome(x):
        return abs(x[0] - 700) + 1e6 * abs(x[1] - 300)

    made = rig([[3, 300]], outcome, lower=0, upper=1000, integer=[True, False])
    assert made.apply(at.part("sqp", iterations=15)).x[0] == pytest.approx([700, 300])
