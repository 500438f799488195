import re

import attrs
import numpy as np
import pytest
from scipy.optimize import least_squares

import asktell as at

VARIABLES = [at.Real("k", 0.01, 10, log=True), at.Real("gain", 0, 5)]
WIDE = """\
run,T,t,A,B
cold,1,0,2.02,
cold,1,1,1.18,0.80
cold,1,1,1.24,0.77
cold,1,2.5,0.55,1.45
hot,2,0.5,1.23,0.76
hot,2,2,NA,1.75
hot,2,3,0.11,1.88
"""
OPTIONS = {"time": "t", "outputs": ["A", "B"], "experiment": "run", "conditions": ["T"]}


def model(k, gain, T, t):
    return {"A": gain * np.exp(-k * T * t), "B": gain * (1 - np.exp(-k * T * t))}


def simulate(trial):
    return model(**trial.params, t=trial.times)


@pytest.fixture
def read(tmp_path):
    def read(text=WIDE, **options):
        (tmp_path / "runs.csv").write_text(text)
        return at.Measurements(tmp_path / "runs.csv", **OPTIONS | options)

    return read


def fitted(measurements, simulator=simulate, budget=90, gradients=False, **options):
    problem = at.Problem(VARIABLES, minimize=measurements, gradients=gradients)
    return at.optimize(simulator, problem, budget=budget, seed=1, **options)


def reference(measurements, weights=(1, 1), log=False, **options):
    scale = np.log if log else np.asarray

    def residuals(x):
        return np.concatenate(
            [
                (scale(model(*x, T, each["times"])[each["output"]]) - scale(each["values"]))
                * weights[each["output"] == "B"]
                for each in measurements.series()
                for T in measurements.experiments[each["experiment"]].values()
            ]
        )

    found = least_squares(residuals, [0.5, 2], xtol=1e-14, ftol=1e-14, **options)
    return found.x, np.sqrt(np.linalg.inv(found.jac.T @ found.jac).diagonal()), 2 * found.cost


def test_a_trial_has_its_experiment(read):
    problem = at.Problem(VARIABLES, minimize=read())
    cold, hot = at.Optimizer(problem, budget=9, x0=[1, 2]).ask(2)
    assert (cold.scenario, cold["T"], cold.times.tolist()) == ("cold", 1, [0, 1, 2.5])
    assert (hot.scenario, hot["T"], hot.times.tolist()) == ("hot", 2, [0.5, 2, 3])
    assert "12 measurements of A, B in 2 experiments" in repr(problem)


def test_without_sigmas_the_errors_are_scaled(read):
    best, errors, squares = reference(read())
    result = fitted(read())
    assert result.x == pytest.approx(best, rel=1e-5)
    assert list(result.fit.errors.values()) == pytest.approx(errors * np.sqrt(squares / 10), 1e-3)
    assert (result.fit.dof, result.fit.scaled, result.fit.notes) == (10, True, [])
    assert result.fit.model[0] == pytest.approx(best[1], rel=1e-5)


def test_with_sigmas_they_are_not(read):
    best, errors, squares = reference(read(), weights=(50, 25))
    fit = fitted(read(sigma={"A": 0.02, "B": 0.04})).fit
    assert list(fit.errors.values()) == pytest.approx(errors, 1e-3)
    assert fit.intervals["gain"][1] == pytest.approx(best[1] + 1.96 * errors[1], 1e-5)
    assert (fit.chi_square, fit.scaled) == (pytest.approx(squares), False)
    assert "sigmas are too small" in fitted(read(sigma=0.001)).fit.notes[0]


def test_one_sigma_of_two_leaves_both_outputs_a_say(read):
    fit = fitted(read(sigma={"A": 0.02})).fit
    assert list(fit.errors.values()) == pytest.approx(reference(read(), (50, 50))[1], rel=0.3)


def test_log_residuals(read):
    assert fitted(read(log=True)).x == pytest.approx(reference(read(), log=True)[0], rel=1e-5)


@pytest.mark.parametrize("loss", ["huber", "cauchy"])
def test_a_robust_loss_sets_an_outlier_aside(read, loss):
    measurements = read(WIDE.replace("0.55", "5.5"), loss=loss, loss_scale=0.05)
    result = fitted(measurements, budget=160)
    assert result.x == pytest.approx(reference(measurements, loss=loss, f_scale=0.05)[0], rel=1e-4)
    assert result.fit.errors["gain"] < 0.03
    assert abs(result.fit.residuals).max() == pytest.approx(4.93, abs=0.05)


def test_every_form_of_the_table_gives_the_same(read, tmp_path):
    pandas = pytest.importorskip("pandas")
    wide, frame = read(), pandas.read_csv(tmp_path / "runs.csv")
    long = frame.melt(["run", "T", "t"], var_name="species", value_name="c")
    frame.to_excel(tmp_path / "runs.xlsx", index=False)
    for table in frame, frame.set_index("t"), frame.to_dict("list"), long, tmp_path / "runs.xlsx":
        assert at.Measurements(table, **OPTIONS) == wide
    assert read(long.to_csv(index=False)) == wide
    with pytest.warns(UserWarning, match="names 'Bb', which is no output"):
        read(long.to_csv(index=False).replace("B,0.8", "Bb,0.8"))
    assert read(long.to_csv(), long=("species", "c")) == wide
    assert read("Tuesday's runs\n\n" + WIDE.replace(",", ";").replace(".", ",")) == wide
    assert read(WIDE.replace("cold,1,1,", "cold,,1,")) == wide  # A condition is written once.


@pytest.mark.parametrize(
    ("old", "new", "options", "message"),
    [
        ("1.18", "1.l8", {}, "Expected a number"),
        ("1.18", "<0.01", {}, "Expected a number"),
        ("cold,1,2.5", "cold,3,2.5", {}, "holds for a whole experiment"),
        ("cold,1,2.5", "Cold,1,2.5", {}, "differ only in case"),
        ("cold,1,2.5", "cold.,1,2.5", {}, "differ only in case or punctuation"),
        ("hot,2,3", "Total,9,9", {}, "looks like a summary"),
        ("cold,1,2.5", ",1,2.5", {}, "Name the experiment"),
        ("cold,1,2.5", "cold,1,", {}, "Expected a number"),
        ("hot,2,", "hot,high,", {}, "as other experiments have"),
        ("0.11", "0", {"log": "A"}, "above 0"),
        ("", "", {"sigma": "t"}, "standard deviation must be a number above 0"),
        ("", "", {"sigma": {"a": 1}}, "which is not measured"),
        ("", "", {"outputs": ["A", "C"]}, "no column 'C'"),
        ("", "", {"loss": "huber"}, "Give sigma"),
    ],
)
def test_what_is_in_doubt_is_refused(read, old, new, options, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(WIDE.replace(old, new), **options)


def test_a_simulator_may_keep_its_own_times(read):
    def dense(trial, end=3):
        return model(**trial.params, t=np.linspace(0, end, 3001)) | {"t": np.linspace(0, end, 3001)}

    assert fitted(read(), dense).x == pytest.approx(reference(read())[0], rel=1e-4)
    optimizer = at.Optimizer(at.Problem(VARIABLES, minimize=read()), budget=9)
    first, second = optimizer.ask(2)
    optimizer.tell(first, dense(first, end=2))
    assert "A does not span the measurements" in optimizer.history[0].cause
    with pytest.raises(ValueError, match=r"3 numbers, one for each of trial\.times, but got 2"):
        optimizer.tell(second, {"A": [1, 2], "B": [1, 2]})


def test_without_a_time_the_conditions_tell_the_experiments_apart():
    table = {"load": [1, 1, 2, 3], "y": [2.9, 3.1, 5, 7]}
    measurements = at.Measurements(table, outputs="y", conditions="load")
    assert list(measurements.experiments) == ["load=1", "load=2", "load=3"]
    for vectorized in False, True:
        result = fitted(
            measurements, lambda t: t["k"] + t["gain"] * t["load"], vectorized=vectorized
        )
        assert result.x == pytest.approx([1, 2], rel=1e-4)


def test_corrected_values_cost_no_simulation_and_new_times_only_their_experiment(read, tmp_path):
    store, calls = tmp_path / "run.db", []
    first = fitted(read(), store=store)
    assert at.load(store).fit.errors == first.fit.errors
    corrected = read(WIDE.replace("1.88", "1.91").replace("cold,1,0,2.02,\n", ""))
    judged = at.load(store, attrs.evolve(first.problem, minimize=corrected))
    assert "the measurements have changed" in judged.changes[0]
    assert len(judged.designs) == len(first.designs)
    misses = [
        model(*judged.x, 1 + (each["experiment"] == "hot"), each["times"])[each["output"]]
        - each["values"]
        for each in corrected.series()
    ]
    assert judged.objective == pytest.approx(np.square(np.concatenate(misses)).sum())

    more = read(WIDE + "hot,2,4,0.03,1.99\n")
    with pytest.warns(UserWarning, match="the measurements have changed"):
        result = fitted(more, lambda t: calls.append(t) or simulate(t), budget=170, store=store)
    assert result.x == pytest.approx(reference(more)[0], rel=1e-4)
    assert not result.failures
    assert calls[0].scenario == "hot"
    old = {x.tobytes() for x in first.history.x}
    assert not any(each.scenario == "cold" and each.x.tobytes() in old for each in calls)


@pytest.mark.parametrize("gradients", [False, True])
def test_a_dae_is_sampled_at_the_times(read, gradients):
    pytest.importorskip("casadi")
    from asktell_simulators import DAE

    dae = DAE(
        lambda v: {"A": -v.k * v.T * v.A, "B": v.k * v.T * v.A},
        states=lambda v: {"A": v.gain, "B": 0},
        final_time=3,
        outputs=["A", "B"],
        gradients=gradients,
    )
    measurements = read(log="A", loss="huber", loss_scale=0.02)
    expected = fitted(measurements, budget=160)
    result = fitted(measurements, dae, 50 if gradients else 160, gradients, x0=[1, 1])
    assert result.x == pytest.approx(expected.x, rel=1e-4)
    assert result.fit.errors == pytest.approx(expected.fit.errors, rel=0.01)
    with pytest.raises(ValueError, match="to 3, but the simulation from 0 to 2"):
        fitted(measurements, attrs.evolve(dae, final_time=2))
