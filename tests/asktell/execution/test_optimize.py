"""The loop in the calling process."""

import signal
import sys
import threading

import attrs
import numpy as np
import pytest

import asktell as at

quiet = pytest.mark.filterwarnings("ignore:Trial .* failed")


def sphere(trials):
    return (trials.x**2).sum(axis=-1)


def test_it_visits_the_points_of_a_hand_written_loop(box):
    optimizer = at.Optimizer(box, "de", budget=137, seed=1)
    while batch := optimizer.ask():
        optimizer.tell(batch, sphere(batch))
    for fun, vectorized in (sphere, False), (sphere, True), (lambda b: map(sphere, b), True):
        result = at.optimize(fun, box, "de", budget=137, seed=1, vectorized=vectorized)
        np.testing.assert_array_equal(result.history.x, optimizer.history.x)
        assert result.reason == "the budget is spent"


def test_failures_keep_their_causes_and_only_the_first_warns(box):
    def fun(trial):
        if trial.id == 1:
            raise RuntimeError("diverged")
        if trial.id == 2:
            sys.exit(3)
        return {3: "text", 4: np.nan, 5: at.Failure("dry")}.get(trial.id, 1.0)

    with pytest.warns(UserWarning, match="Trial 1 failed: RuntimeError: diverged") as caught:
        result = at.optimize(fun, box, budget=8, seed=1)
    (warning,) = caught
    assert warning.filename == __file__
    assert 'raise RuntimeError("diverged")' in str(warning.message)
    causes = result.history.cause
    assert (result.evaluations, result.failures) == (8, 5)
    assert (causes[2], causes[4], causes[5]) == ("SystemExit: 3", "f is NaN", "dry")
    assert causes[3].startswith("Malformed outcome")


@quiet
@pytest.mark.parametrize(("patience", "evaluations"), [(5, 5), (None, 40)])
def test_it_gives_up_on_nothing_but_failures(box, patience, evaluations):
    result = at.optimize(lambda _: 1 / 0, box, budget=40, seed=1, give_up_after=patience)
    assert (result.evaluations, result.x) == (evaluations, None)
    assert "all evaluations failed, the first with: ZeroDivisionError" in result.reason


@quiet
def test_one_success_is_enough_to_go_on(box):
    result = at.optimize(lambda t: np.nan if t.x.any() else 1.0, box, budget=40, x0=[0, 0], seed=1)
    assert (result.evaluations, result.failures) == (40, len(result.history) - 1)
    assert result.failures >= 35  # The rest went on making sure that the simulator still works.


def test_it_gives_up_on_endless_withdrawals(box):
    result = at.optimize(lambda _: at.Failure("no licence", retry=True), box, budget=9, seed=1)
    assert result.evaluations == 0
    assert "20 withdrawals in a row" in result.reason
    assert "no licence" in result.reason


@quiet
def test_retries_repeat_exceptions_but_not_verdicts(box):
    seen = []

    def fun(trial):
        seen.append(trial.id)
        if trial.id == 0 or (trial.id == 1 and seen.count(1) == 1):
            raise OSError("flaky")
        return at.Failure("dry") if trial.id == 2 else 1.0

    result = at.optimize(fun, box, budget=4, seed=1, retries=2)
    assert seen == [0, 0, 0, 1, 1, 2, 3]
    assert result.history.failed.tolist() == [True, False, True, False]


def test_setup_runs_once_and_its_failure_is_no_trials(box):
    loads = []
    result = at.optimize(lambda _, model: model, box, budget=5, setup=lambda: loads.append(1) or 7)
    assert (loads, result.objective) == ([1], 7)
    with pytest.raises(ValueError, match=r"setup\(\) failed with ZeroDivisionError"):
        at.optimize(lambda _, model: model, box, budget=5, setup=lambda: 1 / 0)


def swallow_ctrl_c():
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        return -1.0  # From half a trajectory.


def disguise_ctrl_c():
    swallow_ctrl_c()
    raise RuntimeError("the integrator stopped")


def raise_ctrl_c():
    raise KeyboardInterrupt


@pytest.fixture
def keyboard():
    """A test run that was started in the background ignores SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.usefixtures("keyboard")
@pytest.mark.parametrize("press", [swallow_ctrl_c, disguise_ctrl_c, raise_ctrl_c])
def test_what_ctrl_c_cuts_short_does_not_count(box, press):
    result = at.optimize(lambda t: press() if t.id == 3 else 1.0, box, budget=9, seed=1)
    assert (result.reason, result.evaluations, result.failures) == ("interrupted", 3, 0)


@pytest.mark.usefixtures("keyboard")
def test_ctrl_c_waits_until_an_outcome_is_recorded(box):
    @attrs.define
    class Slow:
        def __deepcopy__(self, _):  # Called while the outcome is being told.
            signal.raise_signal(signal.SIGINT)

    result = at.optimize(lambda _: {"f": 1.0, "extra": Slow()}, box, budget=9, seed=1)
    assert (result.reason, result.evaluations) == ("interrupted", 1)


def test_it_runs_outside_the_main_thread(box):
    results = []
    thread = threading.Thread(target=lambda: results.append(at.optimize(sphere, box, budget=5)))
    thread.start()
    thread.join()
    assert results[0].evaluations == 5


@pytest.mark.parametrize(
    "option",
    [
        {"workers": 0},
        {"workers": 2.5},
        {"timeout": 0},
        {"timeout": "1h"},
        {"retries": -1},
        {"executor": 4},
        {"setup": "model.fmu"},
        {"kill": 9},
        {"give_up_after": 0},
    ],
)
def test_a_bad_option_is_refused_by_name(box, option):
    with pytest.raises(ValueError, match=f"^{next(iter(option))} must be"):
        at.optimize(sphere, box, budget=5, **option)


def test_a_run_without_workers_imports_nothing_for_them(script):
    process = script("""
        import sys, asktell as at
        at.optimize(lambda trial: 1.0, at.Problem.box([0], [1]), "de", budget=3)
        print(*{"cloudpickle", "psutil", "distributed", "multiprocessing", "tqdm"} & {*sys.modules})
    """)
    assert process.communicate() == ("\n", "")


def test_a_function_of_the_variables_is_refused_before_a_store_is_made(box, tmp_path):
    with pytest.raises(ValueError, match=r"yours takes \(a, b\).*\*\*trial.params"):
        at.optimize(lambda a, b: a + b, box, budget=5, store=tmp_path / "run.db")
    with pytest.raises(ValueError, match=r"fun\(trial, model\)"):
        at.optimize(sphere, box, budget=5, setup=dict)
    assert not list(tmp_path.iterdir())


def test_a_function_of_an_array_is_told_where_to_find_one(box):
    with pytest.warns(UserWarning, match=r"the array trial\.x"):
        at.optimize(lambda x: sum(x**2), box, "de", budget=1)
