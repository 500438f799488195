import numpy as np
import pytest

import asktell as at

STARTS = ["uniform", "latin-hypercube", "sobol"]


def fill(bench, name, **options):
    return bench.apply(at.part(name, **options), bench.run.population[:0])


@pytest.mark.parametrize("name", STARTS)
class TestEveryStart:
    @pytest.mark.parametrize(("variables", "size"), [(1, 10), (4, 40), (11, 100)])
    def test_default_size(self, rig, name, variables, size):
        assert len(fill(rig([0] * variables), name)) == size

    def test_keeps_known_members_and_asks_for_the_rest_at_once(self, rig, name):
        bench = rig([[1], [2]])
        members = bench.apply(at.part(name, size=5), bench.run.population)
        assert members.x[:2, 0].tolist() == [1, 2]
        assert [len(batch) for batch in bench.batches] == [3]

    def test_keeps_the_best_of_too_many(self, rig, name):
        bench = rig([[3], [1], [2]])
        assert bench.apply(at.part(name, size=2), bench.run.population).x[:, 0].tolist() == [1, 2]

    def test_gives_each_integer_an_equal_share(self, rig, name):
        bench = rig([0], lower=0, upper=2, integer=[True])
        values = bench.run.space.round(fill(bench, name, size=3000).x)
        assert np.bincount(values[:, 0].astype(int)) == pytest.approx([1000] * 3, abs=90)


@pytest.mark.parametrize("name", ["latin-hypercube", "sobol"])
def test_each_slice_of_each_variable_is_taken_once(rig, name):
    slices = fill(rig([9] * 3, lower=8, upper=24), name, size=16).x.astype(int)
    assert np.sort(slices, axis=0).T.tolist() == [list(range(8, 24))] * 3
    assert not np.array_equal(slices[:, 0], slices[:, 1])


def test_sobol_puts_one_point_in_each_square(rig):
    squares = fill(rig([0, 0], lower=0, upper=4), "sobol", size=16).x.astype(int)
    assert len(np.unique(squares, axis=0)) == 16
