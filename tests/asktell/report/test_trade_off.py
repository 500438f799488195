"""The report of a front."""

import html
import re

import numpy as np
import pytest

import asktell as at
from asktell.report import landmarks

ROWS = [(10, 0.5), (20, 0.9), (40, 0.99), (30, 0.6)]


def told(rows, limits=(), names=("cost",)):
    problem = at.Problem(
        [at.Real("a", 0, 999)], minimize=names, maximize="purity", constraints=limits
    )
    optimizer = at.Optimizer(problem, "de", budget=1, seed=1)
    for index, row in enumerate(rows):
        optimizer.add([index], dict(zip(problem.objectives, row, strict=True)))
    return optimizer.result()


def words(result, folder):
    page = result.report(folder / "report.html").read_text(encoding="utf-8")
    assert "nan" not in re.findall(r"[a-z]+", page)
    assert "<b>x" not in page
    return html.unescape(re.sub(r"</?(bdi|strong|b)>", "", page))


def test_it_says_what_one_objective_costs_in_the_other(tmp_path):
    text = words(told(ROWS), tmp_path)
    assert "The front has 3 designs" in text
    assert "From the compromise, gaining the last 10 in cost costs 0.4 in purity." in text
    assert "Gaining the last 0.09 in purity costs 20 in cost." in text
    assert "for each 0.01" in text
    assert re.search("0.5 to 0.9</th><td>0.25<", text)
    assert "It has cost = 20 and purity = 0.9." in text


def test_landmarks_are_the_ends_the_compromise_and_what_lies_furthest_from_them():
    result = told([(a, a) for a in range(9)])
    assert landmarks(result, 5).tolist() == [0, 2, 4, 6, 8]


@pytest.mark.parametrize(
    ("rows", "options", "said"),
    [
        (ROWS, {"limits": [at.AtMost("cost", 1)]}, "so there is no front"),
        ([(1, 9), (2, 3)], {}, "One design is the best found in every objective"),
        ([(np.nan, 1)], {}, "There is none"),
        ([(-1e308, -1e308), (1e308, 1e308), (0, 1)], {}, "The front has 3 designs"),
        (np.random.default_rng(0).random((60, 3)), {"names": ["<b>x", "y"]}, "lowest <b>x"),
        (np.random.default_rng(0).random((60, 7)), {"names": [*"uvwxyz"]}, "hypervolume"),
    ],
)
def test_it_is_written_for_any_front(tmp_path, rows, options, said):
    result = told(rows, **options)
    assert said in words(result, tmp_path)
    assert result._repr_html_()
