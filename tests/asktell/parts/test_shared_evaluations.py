"""What a part can read of the evaluations that others asked for."""

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, failing, solve


@attrs.define
class Reader(at.Operator):
    _seen: int = attrs.field(default=0, init=False)

    def apply(self, members, run):
        new = run.evaluated(self._seen)
        self._seen += len(new)
        run.record(ids=new.id.tolist(), failed=int(new.failed.sum()), pending=len(run.pending))
        assert run.evaluated().id[self._seen - len(new) :].tolist() == new.id.tolist()
        return members
        yield


READING = at.Builder.like("de", population=8).improve(Reader())


@pytest.mark.parametrize("order", [1, -1])
def test_it_reads_each_evaluation_once_in_an_order_of_its_own(order):
    optimizer = at.Optimizer(cube(2), READING.build(), budget=40, seed=1)
    optimizer.add([1, 2], at.Failure())
    while batch := optimizer.ask():
        for trial in batch[::order]:
            optimizer.tell(trial, failing(bowl, 4)(trial))
    result = optimizer.result()
    assert np.concatenate(result.records["ids"]).tolist() == list(range(41))
    assert sum(result.records["failed"]) == result.failures + 1 > 1


def test_an_asynchronous_part_sees_what_is_pending():
    optimizer = at.Optimizer(cube(2), READING.asynchronous().build(), budget=60, seed=1, workers=3)
    out = []
    while out := [*out, *optimizer.ask(3 - len(out))]:
        optimizer.tell(out[0], bowl(out.pop(0)))
    assert set(optimizer.result().records["pending"]) == {2}


def test_any_numeric_output_can_be_read(rig):
    def simulate(x):
        more = {"mass": 2 * x[0], "stages": int(x[0]), "curve": [x[0], 0], "note": "text"}
        return np.nan if x[0] == 3 else {"f": x[0], "g": [-x[0]], **(more if x[0] < 4 else {})}

    members = rig([[1], [2], [3], [4]], simulate, n_ineq=1, maximize=True).run.evaluated()
    nan = np.nan
    np.testing.assert_equal(members.output("f"), [1, 2, nan, 4])
    np.testing.assert_equal(members.output("g"), [[-1], [-2], [nan], [-4]])
    np.testing.assert_equal(members[::-1].output("mass"), [nan, nan, 4, 2])
    np.testing.assert_equal(members.output("stages"), [1, 2, nan, nan])
    np.testing.assert_equal(members.output("curve"), [[1, 0], [2, 0], [nan, nan], [nan, nan]])
    with pytest.raises(ValueError, match="Did you mean 'mass'"):
        members.output("mas")
    with pytest.raises(ValueError, match="'note' is not numbers"):
        members.output("note")


def test_distances_are_in_the_unit_box():
    variables = [at.Real("a", 1, 100, log=True), at.Categorical("c", [*"xyz"])]
    space = at.testing.Rig(None, at.Problem(variables, minimize="f")).run.space
    x = np.array([[0, 0.2], [np.log(10), -0.1], [0, 2]])
    assert space.distances(x[:1], x)[0] == pytest.approx([0, 0.5, 0.5])
    assert space.from_unit(space.to_unit(x)) == pytest.approx(x)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize("name", ["auto", "de", "eacop", "ga", "pso"])
def test_x0_shares_the_first_round(name, noisy):
    problem = at.Problem([at.Real(v, 0.1, 9, log=True) for v in "ab"], minimize="f", noisy=noisy)
    optimizer = at.Optimizer(problem, name, budget=300, seed=1, workers=8, x0=[1.3, 0.7])
    first = optimizer.ask()
    assert len(first) >= 8
    assert first.x[0].tolist() == [1.3, 0.7]
    assert not np.isclose(first.x[1:], [1.3, 0.7]).all(axis=1).any()


@attrs.define
class Meddler(at.Termination):
    def check(self, run):
        run.population = run.best


def test_a_termination_cannot_replace_the_population():
    with pytest.raises(at.PartError, match="population"):
        solve(bowl, cube(2), stop=Meddler())
