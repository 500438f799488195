import numpy as np
import pytest

import asktell as at
from asktell.report._columns import columns_of
from asktell.report._region import region

COLUMNS = columns_of(
    at.Problem([at.Real("x", 0, 1, size=9), at.Categorical("c", list("abc"))], minimize="f")
)


def sample(seed, count=400):
    rng = np.random.default_rng(seed)
    return np.column_stack([rng.random((count, 9)), rng.integers(3, size=count)]), rng.random(count)


@pytest.mark.parametrize(
    ("fails", "expected"),
    [
        (lambda x: x[2] > 0.8, {"x[2]": (0.8, np.inf)}),
        (lambda x: abs(x[2] - 0.5) < 0.1, {"x[2]": (0.4, 0.6)}),
        (lambda x: (x[0] < 0.3) & (x[9] == 1), {"x[0]": (-np.inf, 0.3), "c": (1, 1)}),
    ],
)
def test_a_region_is_found_among_scattered_failures(fails, expected):
    x, luck = sample(0, 1000)
    rules = region(COLUMNS, x, fails(x.T) | (luck < 0.02))
    assert {rule.column.name for rule in rules} == set(expected)
    for rule in rules:
        assert (rule.least, rule.most) == pytest.approx(expected[rule.column.name], abs=0.03)


@pytest.mark.parametrize("rate", [0.01, 0.3, 0.95])
def test_chance_gives_no_region(rate):
    assert not any(region(COLUMNS, x, luck < rate) for x, luck in map(sample, range(40)))
