"""Local workers, as real processes."""

import atexit
import functools
import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import psutil
import pytest

import asktell as at
from asktell.system import _workers
from platforms import APART, CRASH, CRASHED, SLEEP, WINDOWS, kill_outright, only_posix, press_ctrl_c

pytestmark = pytest.mark.filterwarnings("ignore:Trial .* failed")


def causes(result):
    history = result.history
    return dict(zip(history.id[history.failed], history.cause[history.failed], strict=True))


class Stubborn(Exception):
    """It can be pickled, but not unpickled."""

    def __init__(self, code, text):
        super().__init__(f"{text} ({code})")


def test_a_closure_runs_in_parallel_and_visits_the_points_of_a_serial_run(box, calls, pids, until):
    def value(x):
        return float(np.round((x**2).sum(), 1))  # Ties show any dependence on the order.

    def fun(trial):
        calls.add(trial.id)
        pids.add(os.getpid())
        if trial.id == 0:  # It finishes after later trials, so they run beside it.
            until(lambda: 3 in calls.read())
        time.sleep(0.002 * (trial.id % 3))
        return value(trial.x)

    result = at.optimize(fun, box, "de", budget=90, seed=1, workers=2)
    serial = at.optimize(lambda trial: value(trial.x), box, "de", budget=90, seed=1)
    assert result.history.id[0] != 0
    np.testing.assert_array_equal(result.history.x[np.argsort(result.history.id)], serial.history.x)
    assert sorted(calls.read()) == list(range(90))
    assert len(set(pids.read()) - {os.getpid()}) == 2
    assert not pids.alive()


def test_a_crash_or_an_exit_fails_that_trial_alone(box, calls, until):
    def fun(trial):
        calls.add(trial.id)
        if trial.id == 0:  # It is running all through the others' misfortunes.
            until(lambda: 6 in calls.read())
        elif trial.id == 1:
            exec(CRASH)
        elif trial.id == 2:
            if not WINDOWS and not os.fork():  # The fork keeps the worker's connection open.
                time.sleep(600)
            os._exit(3)
        elif trial.id == 3:
            sys.exit("no convergence")
        elif trial.id == 4:
            raise Stubborn(7, "singular")
        return 1.0

    result = at.optimize(fun, box, "de", budget=7, seed=1, workers=2)
    assert sorted(calls.read()) == list(range(7))
    failed = causes(result)
    assert failed.pop(1).startswith(f"its worker died of {CRASHED}")
    assert failed == {
        2: "its worker exited with code 3",
        3: "SystemExit: no convergence",
        4: "Stubborn: singular (7)",
    }


def test_a_timeout_ends_one_evaluation_with_all_that_it_started(box, pids, calls, monkeypatch):
    monkeypatch.setattr(_workers, "GRACE_SECONDS", 0.3)

    def fun(trial):
        calls.add(trial.id)
        if trial.id == 1:
            pids.add(os.getpid())
            signal.signal(signal.SIGINT if WINDOWS else signal.SIGTERM, signal.SIG_IGN)
            pids.add(subprocess.Popen(SLEEP).pid)
            pids.add(subprocess.Popen(SLEEP, **APART).pid)
            time.sleep(600)
        return {"f": 1.0, "alive": len(pids.alive())}

    result = at.optimize(fun, box, budget=3, seed=1, timeout=2)
    assert causes(result) == {1: "timed out after 2 s"}
    assert (calls.read(), len(pids.read())) == ([0, 1, 2], 3)
    assert result.history[2].outputs["alive"] == 0


def test_a_timed_out_call_can_clean_up_and_be_retried(box, calls, monkeypatch):
    monkeypatch.setattr(_workers, "GRACE_SECONDS", 60)

    def fun(trial):
        if not calls.read():
            try:
                time.sleep(600)
            except Exception:
                return at.Failure("A solver's own handler must not catch it.")
            finally:
                calls.add(trial.id)
        return 1.0

    result = at.optimize(fun, box, budget=1, timeout=1, retries=1)
    assert (calls.read(), result.objective) == ([0], 1.0)


def test_the_way_of_killing_can_be_replaced(box, pids, calls, until):
    def fun(_):
        pids.add(os.getpid())
        until(lambda: calls.read() == [os.getpid()])
        calls.add(0)
        time.sleep(600)

    def kill(pid):
        calls.add(pid)
        until(lambda: 0 in calls.read())

    result = at.optimize(fun, box, budget=1, timeout=0.2, kill=kill)
    assert causes(result) == {0: "timed out after 0.2 s"}
    assert calls.read() == [*pids.read(), 0]
    assert not pids.alive()


def test_a_model_is_loaded_once_per_worker_outside_the_timeout(box, pids, calls):
    def load():
        pids.add(os.getpid())
        atexit.register(calls.add, os.getpid())
        time.sleep(1.5)
        return threading.Lock()

    result = at.optimize(
        lambda _, lock: float(lock.locked()), box, budget=20, workers=2, timeout=1, setup=load
    )
    assert (result.evaluations, result.failures) == (20, 0)
    assert len(pids.read()) == 2
    assert sorted(calls.read()) == sorted(pids.read())


@only_posix
def test_a_worker_that_is_taken_away_costs_no_trial(box, calls):
    def fun(trial):
        calls.add(trial.id)
        if len(calls.read()) == 1:
            os.kill(os.getpid(), signal.SIGTERM)
        return 1.0

    with pytest.warns(UserWarning, match="Trial 0 is run again, as its worker was sent SIGTERM"):
        result = at.optimize(fun, box, budget=2, workers=1)
    assert (calls.read(), result.failures) == ([0, 0, 1], 0)


def test_a_worker_that_dies_while_idle_costs_no_trial(box, pids, until):
    class Reaper(at.Termination):
        urgent = True

        def check(self, run):
            if len(pids.read()) == 1 and pids.alive():
                psutil.Process(pids.read()[0]).kill()
                until(lambda: not psutil.pid_exists(pids.read()[0]))

    def fun(_):
        pids.add(os.getpid())
        return 1.0

    result = at.optimize(fun, box, budget=2, workers=1, stop=Reaper())
    assert (len(set(pids.read())), result.failures) == (2, 0)


def test_a_replacement_that_cannot_load_ends_the_run_with_its_result(box, calls):
    def load():
        if calls.read():
            raise OSError("no licence")
        calls.add(0)

    with pytest.warns(UserWarning, match="Trial 1 failed|The run has stopped") as caught:
        result = at.optimize(
            lambda t, _: os._exit(1) if t.id else 1.0, box, budget=9, workers=1, setup=load
        )
    assert (result.objective, result.evaluations, len(caught)) == (1.0, 2, 2)
    assert "setup() failed with OSError: no licence" in result.reason


@pytest.mark.parametrize(("given", "limit"), [({}, "4"), ({"OMP_NUM_THREADS": "3"}, "3")])
def test_workers_share_the_cores(box, monkeypatch, given, limit):
    names = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"]
    others = {name: value for name, value in os.environ.items() if name not in names}
    monkeypatch.setattr(os, "environ", others | given)
    monkeypatch.setattr(at.system, "cores", lambda: 9)
    result = at.optimize(
        lambda _: {"f": 1.0, "limits": [os.environ[name] for name in names]},
        box,
        budget=1,
        workers=2,
    )
    assert result.outputs["limits"] == [limit] * 3
    assert os.environ == others | given


def test_workers_share_a_vectorized_batch(box, calls):
    def fun(batch):
        calls.add(len(batch))
        return (batch.x**2).sum(axis=1)

    de = at.algorithm("de", population=10)
    result = at.optimize(fun, box, de, budget=20, seed=1, workers=2, vectorized=True)
    assert calls.read() == [5] * 4
    np.testing.assert_array_equal(result.history.objective, (result.history.x**2).sum(axis=1))


def test_an_output_that_cannot_be_pickled_costs_no_result(box):
    outcomes = [
        lambda: {"f": 1.0, "lock": threading.Lock(), "error": Stubborn(7, "odd"), "kept": [2]},
        lambda: {"f": threading.Lock()},
        threading.Lock,
    ]
    result = at.optimize(lambda trial: outcomes[trial.id](), box, budget=3, workers=1)
    assert (result.objective, result.outputs["kept"]) == (1.0, [2])
    assert "cannot be pickled" in result.outputs["lock"]
    assert "odd (7)" in result.outputs["error"]
    assert ["pickled" in cause for cause in causes(result).values()] == [True, True]


def test_the_first_warning_shows_the_line_that_raised_in_the_worker(box):
    def fun(_):
        raise RuntimeError("diverged")

    with pytest.warns(UserWarning, match=r'test_processes.py", line \d+, in fun\n +raise Runtime'):
        at.optimize(fun, box, budget=1, workers=1)


def test_choices_keep_their_identity():
    problem = at.Problem([at.Categorical("law", [lambda: 1.0, lambda: 2.0])], minimize="f")
    laws = list(problem.variables[0].choices)
    result = at.optimize(lambda trial: laws.index(trial["law"]), problem, budget=2, workers=1)
    assert result.params["law"] is laws[0]
    assert result.failures == 0


@pytest.mark.parametrize(
    ("baggage", "message"),
    [
        (threading.Lock(), "cannot be sent to a worker .*_thread.lock.* setup="),
        (Stubborn(7, "odd"), "cannot load the function .*TypeError.* setup="),
    ],
)
def test_a_function_that_cannot_travel_fails_before_any_evaluation(box, calls, baggage, message):
    fun = functools.partial(lambda _, trial: calls.add(trial.id), baggage)
    with pytest.raises(ValueError, match=message):
        at.optimize(fun, box, budget=5, workers=1)
    assert not calls.read()


def test_a_crash_while_loading_is_no_trials_failure(box):
    with pytest.raises(ValueError, match="could not be loaded: its worker exited with code 5"):
        at.optimize(lambda *_: 1.0, box, budget=5, workers=1, setup=lambda: os._exit(5))


def test_a_script_needs_no_main_guard(script, tmp_path):
    (tmp_path / "plant.py").write_text("GAIN = 2.0")
    process = script("""
        import functools
        import asktell as at
        import plant

        print("top")

        @functools.cache
        def model():
            print("load")
            return plant.GAIN

        result = at.optimize(lambda t: model(), at.Problem.box([0], [1]), budget=5, workers=1)
        print(result.objective)
    """)
    assert process.communicate() == ("top\nload\n2.0\n", "")


HANGING = f"""
    import ctypes, os, signal, subprocess
    import asktell as at

    signal.signal(signal.SIGINT, signal.default_int_handler)

    def fun(trial):
        if trial.id >= 3:
            solver = subprocess.Popen({SLEEP!r}, **{APART!r} if trial.id == 3 else {{}})
            while trial.id == 4 and not os.path.getsize("pids"):
                pass
            with open("pids", "a") as file:
                print(os.getpid(), solver.pid, file=file)
            while os.name == "nt":  # With the interpreter's lock held.
                ctypes.PyDLL("kernel32").Sleep(600_000)
            while trial.id == 3:
                ctypes.PyDLL(None).sleep(600)
            ctypes.PyDLL(None).system(b"trap '' TERM; sleep 600")
        return 1.0

    result = at.optimize(fun, at.Problem.box([0], [1]), "de", budget=9, workers=2)
    print(result.reason, result.evaluations, result.failures)
"""


def test_nothing_outlives_a_run_that_is_killed(script, pids, until):
    process = script(HANGING)
    until(lambda: len(pids.read()) == 4)
    kill_outright(process)
    process.communicate(timeout=60)  # Whatever the run started holds these pipes open.
    assert not pids.alive()


def test_ctrl_c_returns_the_result_so_far(script, pids, until):
    process = script(HANGING)
    until(lambda: len(pids.read()) == 4)
    press_ctrl_c(process)
    assert process.stdout.readline() == "interrupted 3 0\n"
    assert not pids.alive()
    assert process.communicate(timeout=60) == ("", "")


def test_a_second_ctrl_c_does_not_cost_the_result(script):
    process = script("""
        import signal, time
        import asktell as at

        signal.signal(signal.SIGINT, signal.default_int_handler)

        def fun(trial):
            if trial.id:
                print(flush=True)
                time.sleep(600)
            return 1.0

        def kill(_):
            signal.raise_signal(signal.SIGINT)

        result = at.optimize(fun, at.Problem.box([0], [1]), budget=9, kill=kill)
        print(result.reason, result.evaluations)
    """)
    process.stdout.readline()
    press_ctrl_c(process)
    assert process.communicate(timeout=60) == ("interrupted 1\n", "")
