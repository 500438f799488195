import html
import re

import numpy as np
import pytest

import asktell as at

T = np.linspace(0, 4, 30)
DATA = 3 * np.exp(-0.7 * T) + np.random.default_rng(0).normal(0, 0.02, len(T))
GAIN, RATE = at.Real("gain", 0, 10, unit="V"), at.Real("rate", 0.01, 10)


def said(tmp_path, model, variables=(GAIN, RATE), goal=None, algorithm="auto", **options):
    table = {"t": T, "<y>": DATA, "run": ["early"] * 5 + ["late"] * 25}
    goal = goal or at.Measurements(
        table, **{"time": "t", "experiment": "run"} | options, outputs="<y>"
    )
    problem, x0 = at.Problem(variables, minimize=goal), np.ones(len(variables))
    result = at.optimize(model, problem, algorithm, budget=300, seed=1, x0=x0)
    page = result.report(tmp_path / "fit.html").read_text(encoding="utf-8")
    assert "<y>" not in page
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def decay(trial):
    return trial["gain"] * np.exp(-trial["rate"] * trial.times)


def test_a_good_fit_has_intervals_and_no_other_ranges(tmp_path):
    text = said(tmp_path, decay, algorithm="profile-likelihood")
    assert "They determine every parameter." in text
    assert "Nothing in the residuals speaks against it." in text
    assert re.search(r"gain [23]\.[09]\d* V 0\.0\d+( 2\.9\d* to 3\.0\d*){2}", text)
    assert "<y> in early" in text
    assert "Good designs" not in text


def test_no_trend_is_claimed_against_the_minimum_of_a_fit(tmp_path):
    problem = at.Problem([GAIN], minimize=at.SumOfSquares("r", len(T)))
    shape = np.exp(-0.7 * T)
    best = shape @ DATA / (shape @ shape)
    gains = np.append(best + 1e-3 * np.arange(-3, 4), np.linspace(2.8, 10, 20))
    optimizer = at.Optimizer(problem, budget=1)
    optimizer.add_all(gains[:, None], list(gains[:, None] * shape - DATA))
    result = optimizer.result()
    assert result.fit.converged
    assert "rises with" not in result.report(tmp_path / "fit.html").read_text(encoding="utf-8")


def test_a_wrong_model_is_said_to_miss(tmp_path):
    text = said(tmp_path, lambda trial: trial["gain"] - trial["rate"] * trial.times)
    assert "It misses systematically. " in text
    assert "The residuals of <y> in late keep their sign" in text


def test_sigmas_that_are_too_small_are_remarked_on(tmp_path):
    assert "It misses by more than the sigmas allow." in said(tmp_path, decay, sigma=0.002)


def test_what_the_data_do_not_fix_gets_no_advice_to_widen_its_bounds(tmp_path):
    text = said(
        tmp_path,
        lambda t: t["gain"] * np.exp(-t["rate"] * T) + 1e-5 * t["faint"] * T**4 - DATA,
        [GAIN, RATE, at.Real("faint", 0, 1)],
        at.SumOfSquares("misfit", len(T)),
    )
    assert "They do not determine faint" in text
    assert "wider bounds would not help" in text
    assert "widen them" not in text


@pytest.mark.parametrize("log", [False, True])
def test_without_a_time_the_model_is_drawn_against_the_data(tmp_path, log):
    goal = at.Measurements({"s": T[:6], "y": DATA[:6]}, outputs="y", conditions="s", log=log)
    assert "y as measured" in said(tmp_path, lambda t: t["gain"] - t["rate"] * t["s"], goal=goal)
