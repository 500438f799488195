import logging
import pickle
import subprocess
import sys

import numpy as np
import optuna
import pytest
from optuna.trial import TrialState

import asktell as at
from asktell_bridges.optuna import Sampler

optuna.logging.set_verbosity(optuna.logging.WARNING)


def studied(objective, trials, algorithm="auto", direction="minimize", seed=1, **options):
    sampler = Sampler(algorithm, budget=trials, seed=seed)
    study = optuna.create_study(sampler=sampler, direction=direction)
    study.optimize(objective, n_trials=trials, **options)
    return study


def bowl(trial):
    return sum((trial.suggest_float(name, -5, 5) - 1.3) ** 2 for name in "xyz")


def params(study):
    return [trial.params for trial in study.trials]


def test_every_kind_of_param_finds_its_optimum():
    def objective(trial):
        return (
            np.log10(trial.suggest_float("rate", 1e-6, 1, log=True) / 1e-3) ** 2
            + (trial.suggest_float("share", 0.1, 0.9, step=0.1) - 0.3) ** 2
            + (trial.suggest_int("f", 3, 21, step=3) - 12) ** 2
            + np.log(trial.suggest_int("width", 1, 512, log=True) / 40) ** 2
            + (trial.suggest_categorical("", ["a", None, 1, True]) is not None)
            + trial.suggest_float("fixed", 2, 2)
        )

    best = studied(objective, 200).best_params
    assert best.pop("") is None
    assert best.pop("width") == pytest.approx(40, abs=2)
    assert best == pytest.approx({"rate": 1e-3, "share": 0.3, "f": 12, "fixed": 2}, rel=1e-2)


def test_choices_that_are_equal_do_not_stall_it():
    study = studied(lambda t: bowl(t) + t.suggest_categorical("c", [1, True, 1.0]), 30)
    assert study.best_value == pytest.approx(1)


def test_a_seed_repeats_the_study_in_either_direction():
    down = studied(bowl, 30)
    assert down.best_value < 1e-6
    assert params(studied(lambda trial: -bowl(trial), 30, direction="maximize")) == params(down)
    assert params(studied(bowl, 3, seed=2)) != params(down)[:3]


def test_constraints_hold_with_no_tolerance_even_if_they_show_up_late():
    def objective(trial):
        x, y = trial.suggest_float("x", -5, 5), trial.suggest_float("y", -5, 5)
        trial.set_constraint("disc", x * x + y * y - 2)
        if trial.number >= 5:
            trial.set_constraint("wall", -0.2 - y)
        return x + y

    best = studied(objective, 100).best_trial
    assert max(best.constraints.values()) <= 0
    assert best.value == pytest.approx(-1.6, abs=1e-4)


@pytest.mark.parametrize("fault", [ArithmeticError, optuna.TrialPruned, np.nan, np.inf])
def test_it_steers_clear_of_trials_that_do_not_complete(fault):
    def objective(trial):
        value = bowl(trial)
        if trial.params["x"] > -1:
            return value
        if isinstance(fault, float):
            return fault
        trial.report(-100, 0)  # Optuna makes this the value of a pruned trial.
        raise fault

    study = studied(objective, 120, at.algorithm("de", population=10), catch=[ArithmeticError])
    left = [each["x"] <= -1 for each in params(study)]
    assert sum(left[:10]) >= 3
    assert sum(left[-40:]) <= 6  # Of 16 by chance.


def test_params_behind_a_choice_are_searched_and_no_design_is_repeated():
    def objective(trial):
        if trial.suggest_categorical("kind", ["plain", "tuned"]) == "plain":
            return 1 + trial.suggest_float("a", 0, 1)
        return (trial.suggest_float("b", -1, 1) - 0.3) ** 2

    study = studied(objective, 60)
    assert study.best_params == {"kind": "tuned", "b": pytest.approx(0.3, abs=1e-4)}
    assert len({str(each) for each in params(study)[10:]}) == 50


def test_a_range_may_depend_on_another_param():
    def objective(trial):
        x = trial.suggest_float("x", 1, 4)
        return (x - 2) ** 2 + (trial.suggest_float("y", 0, x) - 3) ** 2

    study = studied(objective, 120)
    assert all(each["y"] <= each["x"] for each in params(study))
    assert study.best_value == pytest.approx(0.5, abs=1e-2)


@pytest.mark.parametrize("way", ["enqueued", "added", "in part"])
def test_it_learns_from_trials_that_it_did_not_choose(way):
    def needle(trial):
        return min(abs(trial.suggest_float("x", 0, 1) - 0.4321) * 100, 1) + trial.suggest_float(
            "y", 0, 1e-3
        )

    study = optuna.create_study(sampler=Sampler("hooke-jeeves", seed=1))
    study.optimize(needle, n_trials=1)
    study.enqueue_trial({"x": 0.432} if way == "in part" else {"x": 0.432, "y": 0})
    if way == "added":
        donor = optuna.create_study()
        donor.enqueue_trial({"x": 0.432, "y": 0})
        donor.optimize(needle, n_trials=1)
        study = optuna.create_study(sampler=study.sampler)
        study.add_trials(donor.trials)
    study.optimize(needle, n_trials=150)
    assert study.best_params["x"] == pytest.approx(0.4321, abs=5e-5)


def test_a_new_or_unpickled_sampler_goes_on_from_the_study():
    study = studied(bowl, 8)
    before = params(study)
    study = pickle.loads(pickle.dumps(study))
    study.optimize(bowl, n_trials=25)
    assert not any(each in before for each in params(study)[8:])
    assert study.best_value < 1e-6


def test_a_later_session_may_move_the_ranges():
    study = studied(bowl, 20)
    study.sampler = Sampler(seed=1)
    study.optimize(lambda t: sum((t.suggest_float(n, 7, 9) - 8) ** 2 for n in "xyz"), n_trials=30)
    assert min(trial.value for trial in study.trials[20:]) < 1e-6


def test_the_study_may_outlast_the_budget():
    study = optuna.create_study(sampler=Sampler("hooke-jeeves", budget=5, seed=1))
    study.optimize(bowl, n_trials=150)
    assert study.best_value < 1e-4


def test_open_trials_all_get_params_and_one_that_is_never_told_blocks_nothing():
    study = studied(bowl, 1, "hooke-jeeves")
    trials = [study.ask() for _ in range(8)]
    values = [bowl(trial) for trial in trials]
    assert len(set(values)) == 8
    for trial, value in list(zip(trials, values, strict=True))[:0:-1]:
        study.tell(trial, value)
    study.optimize(bowl, n_trials=170)
    assert study.best_value < 1e-4
    study.tell(trials[0], values[0])


@pytest.mark.parametrize(
    "algorithm",
    [
        "auto",
        at.Builder("simplex").start(at.part("uniform", size=1)).improve("nelder-mead").build(),
    ],
    ids=["auto", "bridged"],
)
def test_jobs_share_one_sampler(algorithm):
    study = studied(bowl, 60, algorithm, n_jobs=3)
    assert [trial.state for trial in study.trials] == [TrialState.COMPLETE] * 60
    assert study.best_value < study.trials[0].value


def test_a_used_up_space_is_said_once(caplog):
    logging.getLogger("optuna.asktell").addHandler(caplog.handler)
    try:
        study = studied(lambda trial: trial.suggest_int("n", 1, 5), 12)
    finally:
        logging.getLogger("optuna.asktell").removeHandler(caplog.handler)
    assert sorted(each["n"] for each in params(study)[:5]) == [1, 2, 3, 4, 5]
    assert len({id(record) for record in caplog.records if "used up" in record.message}) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [({"algorithm": "cmaes"}, "cma-es"), ({"budget": 0}, "budget"), ({"seed": -1}, "seed")],
)
def test_bad_arguments_are_refused_at_once(options, message):
    with pytest.raises(ValueError, match=message):
        Sampler(**options)


def test_without_optuna_the_error_gives_the_install_command():
    code = "import sys; sys.modules['optuna'] = None; import asktell_bridges.optuna"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'asktell[optuna]'" in done.stderr


def test_a_study_may_have_several_directions():
    def objective(trial):
        x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", -1, 1)
        trial.set_constraint("most", x - 0.8)
        return x - (y - 0.3) ** 2, x**2

    study = optuna.create_study(
        sampler=Sampler(budget=60, seed=1), directions=["maximize", "minimize"]
    )
    study.optimize(objective, n_trials=60)
    front = [trial.params for trial in study.best_trials]
    assert sum(abs(each["y"] - 0.3) < 0.05 for each in front) > 25
    assert 0.78 < max(each["x"] for each in front) <= 0.8
