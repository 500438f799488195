import numpy as np
import pytest

import asktell as at


def taken(rig, name, count=4000, own=None, **options):
    """Which of five numbers each child takes from its mutant."""
    bench = rig(np.zeros((1, 5)))
    mutants = bench.mates(np.zeros(count, dtype=int)).with_x(np.ones((count, 5)))
    if own is not None:
        mutants = mutants.with_traits(de_rate=own)
    return bench.apply(at.part(f"{name}-crossover", **options), mutants).x


@pytest.mark.parametrize("name", ["binomial", "exponential"])
class TestBoth:
    @pytest.mark.parametrize(("rate", "numbers"), [(0, 1), (1, 5)])
    def test_the_extreme_rates(self, rig, name, rate, numbers):
        assert set(taken(rig, name, rate=rate).sum(axis=1)) == {numbers}

    def test_a_members_own_rate_overrides_the_option(self, rig, name):
        assert taken(rig, name, 3, [0, 1, np.nan], rate=1).sum(axis=1).tolist() == [1, 5, 5]


def test_binomial_takes_one_number_and_each_other_by_chance(rig):
    assert taken(rig, "binomial", rate=0.5).mean(axis=0) == pytest.approx([0.6] * 5, abs=0.03)


def test_exponential_takes_one_stretch_of_geometric_length(rig):
    children = taken(rig, "exponential", rate=0.5)
    lengths = np.bincount(children.sum(axis=1).astype(int)) / len(children)
    assert lengths == pytest.approx([0, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 16], abs=0.025)
    assert (children > np.roll(children, 1, axis=1)).sum(axis=1).max() == 1
    assert children.mean(axis=0) == pytest.approx([31 / 80] * 5, abs=0.03)
