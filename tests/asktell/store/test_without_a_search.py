"""`at.Store`, and what `load` tells of a run's state."""

import threading

import attrs
import numpy as np
import pytest

import asktell as at
from helpers import bowl, cube, drive


def opened(store, problem=None):
    return at.Optimizer(problem or cube(2), "de", budget=80, seed=1, store=store)


@pytest.fixture
def path(ram_path):
    with opened(file := ram_path / "run.db") as optimizer:
        optimizer.ask(6)
    return file


def test_what_a_store_is_told_resumes_exactly(path):
    with at.Store(path, cube(2)) as store:
        trials = store.out
        assert (store.budget, trials) == (80, store.result().pending)
        store.tell(trials[:2], [bowl(trials[0]), at.Failure("no licence", retry=True)])
        store.tell([2, 3], [bowl(trial) for trial in trials[2:4]])
        assert store.result().pending.id.tolist() == [4, 5]
        with pytest.raises(ValueError, match="told twice"):
            store.tell([4, 0], [1.0, 1.0])
    with opened(path) as optimizer:
        optimizer.tell(left := at.load(path).pending, [bowl(trial) for trial in left])
        resumed = drive(optimizer, bowl)
    assert resumed.x.tolist() == drive(opened(None), bowl).x.tolist()


def test_failures_are_taken_back_and_an_optimizer_can_go_on_with_the_open_store(path):
    with at.Store(path, cube(2)) as store:
        store.tell(range(6), [1.0, at.Failure("disk full"), at.Failure("diverged"), 2.0, 3.0, 4.0])
        assert store.retry(cause="disk") == [1]
        assert (store.result().evaluations, store.result().failures) == (5, 1)
        with opened(store) as optimizer:
            assert optimizer.ask(1)[0].id == 1
            assert store.result().pending.id.tolist() == [1]
            with pytest.raises(ValueError, match="was given to an optimizer"):
                store.tell([1], [0.0])
        at.Store(path, cube(2)).close()  # The optimizer has ended its turn too.


def test_outcomes_are_stored_as_a_changed_problem_lays_them_out(path):
    limited = attrs.evolve(cube(2), constraints=[at.AtMost("mass", 1)])
    assert at.load(path, limited).changes == ["'mass' is now at most 1"]
    with at.Store(path, limited) as store, pytest.warns(UserWarning, match="'mass' is now"):
        store.tell([0, 1], {"f": np.array([1.0, 2.0]), "mass": np.array([3.0, 0.5])})
    result = at.load(path)
    assert (result.objective, result.changes, result.budget) == (2, [], 80)


def test_a_trial_that_narrower_bounds_rule_out_can_still_be_told(path):
    narrow = at.Problem.box([4.9, 4.9], [5, 5])
    with at.Store(path, narrow) as store, pytest.warns(UserWarning, match="lower bound"):  # noqa: PT031
        assert (len(store.result().pending), len(store.out)) == (0, 6)
        store.tell([0], [1.0])
    assert at.load(path).history.ruled_out.tolist() == [True]
    with pytest.warns(UserWarning, match="lower bound.*warm start"):
        opened(path, narrow).close()


def test_writers_take_turns(path):
    def tell(trial_id):
        with at.Store(path, cube(2)) as store:
            store.tell([trial_id], [float(trial_id)])

    threads = [threading.Thread(target=tell, args=[each]) for each in range(6)]
    for step in threading.Thread.start, threading.Thread.join:
        for thread in threads:
            step(thread)
    assert sorted(at.load(path).history.objective) == list(range(6))


def test_another_problem_is_refused_with_the_difference(path):
    with at.Store(path, cube(3)) as store, pytest.raises(at.Mismatch) as refusal:
        store.result()
    assert refusal.value.difference.startswith("its variables differ")


def test_a_store_that_is_not_there_yet_can_be_read_as_empty(ram_path):
    result = at.load(ram_path / "new.db", cube(2), missing_ok=True)
    assert (len(result.history), result.reason, result.budget) == (0, None, 0)
    assert not any(ram_path.iterdir())
