"""`optimize` with a store."""

import numpy as np
import pytest

import asktell as at
from asktell.execution import _triage
from platforms import only_posix


def sphere(trial):
    return float((trial.x**2).sum())


def interrupted_at(trial_id, fun=sphere):
    def interrupting(trial):
        if trial.id == trial_id:
            raise KeyboardInterrupt
        return fun(trial)

    return interrupting


@pytest.fixture
def run(box, tmp_path):
    def go(fun, **options):
        return at.optimize(fun, box, "de", budget=30, seed=1, store=tmp_path / "run.db", **options)

    return go


def test_the_trial_that_ctrl_c_cut_short_runs_again(run, box):
    seen = []
    assert run(interrupted_at(25)).evaluations == 25
    result = run(lambda trial: seen.append(trial.id) or sphere(trial))
    assert seen == [25, 26, 27, 28, 29]
    assert (result.reason, result.failures) == ("the budget is spent", 0)
    undisturbed = at.optimize(sphere, box, "de", budget=30, seed=1)
    np.testing.assert_array_equal(result.history.x, undisturbed.history.x)


def test_a_run_that_gave_up_goes_on_once_the_simulator_is_mended(run):
    for first in 0, 5:
        with (
            pytest.warns(UserWarning, match="holds only failures.*retry"),
            pytest.warns(UserWarning, match=f"Trial {first} failed"),
        ):
            assert run(lambda _: 1 / 0, give_up_after=5).evaluations == first + 5
    result = run(sphere, give_up_after=5)  # Old failures give no new warning.
    assert (result.evaluations, result.failures) == (30, 10)


@only_posix
def test_a_full_disk_is_waited_for(script):
    process = script("""
        import resource, signal, warnings
        import asktell as at

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        room = resource.getrlimit(resource.RLIMIT_FSIZE)

        def fun(trial):
            print(trial.id)
            if trial.id == 2:
                resource.setrlimit(resource.RLIMIT_FSIZE, (0, room[1]))
            return 1.0

        def make_room(message, *_):
            print(str(message).splitlines()[-1][:12])
            resource.setrlimit(resource.RLIMIT_FSIZE, room)

        warnings.showwarning = make_room
        at.optimize(fun, at.Problem.box([0], [1]), budget=4, store="run.db")
        print(at.load("run.db").evaluations)
    """)
    assert process.communicate(timeout=60) == ("0\n1\n2\nTrying again\n3\n4\n", "")


def test_a_disk_that_stays_full_is_an_error(run, monkeypatch):
    def full(*_):
        raise at.StoreError("The disk is full.")

    monkeypatch.setattr(_triage, "_WAIT_SECONDS", (0.2, 0.2))
    monkeypatch.setattr(at.Optimizer, "tell", full)
    with pytest.warns(UserWarning, match="Trying again"), pytest.raises(at.StoreError):
        run(sphere)


def test_a_killed_run_repeats_only_what_was_in_flight(script, run, calls, until):
    process = script("""
        import time
        import asktell as at

        def fun(trial):
            with open("calls", "a") as file:
                print(trial.id, file=file)
            time.sleep(600 * (trial.id in (3, 9)))
            return float((trial.x**2).sum())

        box = at.Problem.box([-1, -1], [1, 1])
        at.optimize(fun, box, "de", budget=30, seed=1, workers=2, store="run.db")
    """)
    until(lambda: 9 in calls.read())
    process.kill()
    process.wait()
    result = run(lambda trial: calls.add(trial.id) or sphere(trial), workers=2)
    assert sorted(calls.read()) == sorted([*range(30), 3, 9])
    assert (result.evaluations, result.failures) == (30, 0)
