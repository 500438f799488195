"""What the report says where a design takes several trials."""

import numpy as np
import pytest

import asktell as at
from asktell.report import margins

NOISY = at.Problem(
    [at.Real("x", 0, 100)], minimize="f", constraints=[at.AtMost("g", 10)], noisy=True
)


def added(rows):
    optimizer = at.Optimizer(NOISY, "de", budget=1, seed=0)
    outcomes = [{"f": f, "g": g} for _, f, g in rows]
    optimizer.add_all([[row[0]] for row in rows], outcomes)
    return optimizer.result()


def test_it_says_which_scenario_limits_what(cases, read, users_markup):
    result = cases["corners"]
    said = read(result)
    assert f"winter decides cost; {users_markup} decides heat." in said["scenarios"]
    assert f"spring 1 {result.scenarios['spring']['cost']:.6g}" in said["scenarios"]
    assert "meets every constraint in every scenario" in said["design"]
    assert "Value in winter spare -1" in said["design"]
    assert f" of {len(result.designs)}" in said["progress"]
    assert "evaluation " not in said["progress"] + said["variables"]


def test_an_objective_that_is_constrained_has_the_margin_of_its_own_scenario(cases, users_markup):
    result = cases["corners"]
    cost = margins(result)[1]
    assert (cost.scenario, cost.value) == (users_markup, pytest.approx(result.objective - 4))


def test_failures_are_counted_in_trials_and_by_scenario(cases, read, users_markup):
    result = cases["corners"]
    said = read(result)["failures"]
    assert f"{result.failures} of 600 evaluations failed" in said
    assert f"{result.failures} of 200 in {users_markup}, and none in the others" in said
    assert "no design has succeeded in every scenario" in read(cases["half-a-design"])["design"]


def test_parts_are_credited_with_better_designs_not_with_easier_scenarios(cases):
    result = cases["corners"]
    rows, designs = result.contributions(), result.designs
    assert sum(row["evaluations"] for row in rows) == 600
    assert sum(row["improvements"] for row in rows) == designs.improved.sum()
    first = designs.objective[designs.feasible][0]
    assert sum(row["gain"] for row in rows) == pytest.approx(first - result.objective)


def test_a_confirmed_design_has_the_means_of_its_fresh_replications(cases, read):
    result = cases["noisy-corners"]
    assert f"confirmed on {result.replications} fresh replications in" in read(result)["design"]
    heat = margins(result)[0]
    assert (heat.value, heat.error) == (result.outputs["heat"], result.errors["heat"])


def test_a_narrow_margin_is_not_called_feasible(read):
    said = read(added([(50, 1, 9), (50, 2, 10.6), (50, 1, 9.6), (50, 2, 10)]))
    assert "No design is shown to be feasible. The one chosen has f = 1.5 ± 0.29" in said["design"]
    assert "It is not shown to keep g." in said["limits"]
    assert "9.8 ± 0.34 at most 10 0.2 not shown" in said["limits"]


def test_no_claim_rests_on_a_single_draw(read):
    best = [(50, 5 + n % 2, 8 + n % 2) for n in range(40)]
    lucky, replicated = [(51, 1, 10.01), (90, 5.51, 0)], [(10, 7, 1), (10, 8, 1)] * 2
    said = read(added(best + lucky + replicated))
    assert "admit" not in said["limits"]
    assert "rules out" not in said["limits"]
    assert "None is shown to be." in said["rivals"]
    assert "Best Trial 42 Mean f 5.5 ± 0.08 7.5 ± 0.29 Replications 40 4" in said["rivals"]
    assert "Good designs" not in said["variables"]


@pytest.mark.parametrize(
    ("slope", "strain", "verdict"),
    [(0, 0, "No gain shows"), (0.1, 0, "still get better"), (0.1, 1, "It is trading")],
)
def test_progress_is_judged_by_many_designs(read, slope, strain, verdict):
    noise = np.random.default_rng(1).normal(size=100)
    noise[-1] = -9  # A record, which is luck.
    rows = [(n, noise[n] - slope * n, strain * n) for n in range(100)]
    assert verdict in read(added(rows))["progress"]
