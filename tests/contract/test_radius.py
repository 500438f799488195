"""`radius` says how far from `x0` to look, and every start heeds it."""

import numpy as np
import pytest

import asktell as at
from helpers import ALGORITHMS, cube, solve

X0 = np.array([3.0, -2.0, 4.95])


def well(trial):
    """A bowl a hundredth as wide as the box, in a slope that leads away from it."""
    squares = np.square(trial.x - X0 + 0.02).sum()
    return squares - 100 if squares < 0.01 else trial.x.sum()


# LARES starts from the guess alone, and its moves have no length to set.
@pytest.mark.parametrize("algorithm", [name for name in ALGORITHMS if name != "lares"])
def test_the_first_points_lie_near_the_guess(algorithm):
    optimizer = at.Optimizer(cube(3), algorithm, budget=200, seed=1, x0=X0, radius=0.01)
    first = optimizer.ask()
    if len(first) == 1:
        optimizer.tell(first[0], 1.0)
        first = optimizer.ask()
    assert 0 < abs(first.x - X0).max() < 0.2


@pytest.mark.parametrize("algorithm", ["auto", "cma-es", "de", "es-1+1", "pso", "simpsa"])
def test_a_guess_in_a_small_well_is_bettered(algorithm):
    result = solve(well, cube(3), algorithm, budget=400, x0=X0, radius=0.005)
    assert result.objective < -100 + 4e-4  # A third of what the guess gives.


def test_a_restart_looks_everywhere():
    x = solve(well, cube(3), "cma-es", budget=1500, x0=X0, radius=0.005).history.x
    assert abs(x[:100] - X0).max() < 0.2 < 3 < abs(x - X0).max()


def test_each_guess_gets_its_share_and_categories_mostly_stay():
    problem = at.Problem([at.Real("r", 0, 1), at.Categorical("c", [*"abcde"])], minimize="f")
    guesses = [{"r": 0.2, "c": "b"}, {"r": 0.8, "c": "b"}]
    algorithm = at.algorithm("de", population=42)
    first = at.Optimizer(problem, algorithm, budget=99, seed=1, x0=guesses, radius=0.1).ask()
    assert np.histogram(first["r"], [0.1, 0.3, 0.7, 0.9])[0].tolist() == [21, 0, 21]
    assert 32 < np.sum(first["c"] == "b") < 42


def test_it_reaches_a_nested_start_and_stands_in_the_recipe():
    inner = at.Builder.like("de").stop(at.part("generations", count=2)).build()
    outer = at.Builder("outer").start(inner).improve("sqp").radius(0.01).build()
    again = at.Algorithm.from_recipe(outer.recipe())
    assert abs(at.Optimizer(cube(3), again, budget=99, x0=X0).ask().x - X0).max() <= 0.1


@pytest.mark.parametrize(
    ("options", "message"),
    [({"radius": 0.1}, "Give an x0"), ({"radius": 5, "x0": X0}, "share of each variable's range")],
)
def test_a_radius_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        at.Optimizer(cube(3), budget=9, **options)
