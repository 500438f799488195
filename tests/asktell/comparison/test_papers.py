"""The account of parts, LaTeX, and the critical difference."""

import attrs
import pytest

import asktell as at
from asktell.comparison import Comparison, Table, compare
from asktell.comparison._ranks_plot import undecided
from asktell.comparison._statistics import critical_difference


@pytest.fixture(scope="module")
def comparison():
    hybrid = at.Builder.like("de", population=10).improve("sqp").build()
    algorithms = {
        "de & sqp": hybrid,
        "pso": "pso",
        "foreign": lambda task: task.f(task.rng.random(2)),
    }
    return compare(algorithms, ["booth", "matyas"], seeds=3, budget=100, jobs=1)


def test_a_comparison_tells_what_each_part_spent(comparison):
    assert all(
        sum(p["evaluations"] for p in r.parts) == r.spent for r in comparison.runs if r.parts
    )
    rows = [row for row in comparison.parts() if row["problem"] == "booth"]
    hybrid = {row["part"]: row for row in rows if row["algorithm"] == "de & sqp"}
    assert (hybrid["uniform"]["first"], hybrid["uniform"]["last"]) == (1, 10)
    assert hybrid["sqp"]["found_best"] == 1
    assert sum(row["share"] for row in hybrid.values()) == pytest.approx(1)
    assert "foreign" not in {row["algorithm"] for row in rows}
    stored_before = Comparison(attrs.evolve(run, parts=None) for run in comparison.runs)
    assert "By part" in comparison.to_markdown()
    assert "By part" not in stored_before.to_markdown()


def test_latex_keeps_text_as_text():
    rows = [{"a_b": r"[x] 5% & \it{y}", "p": 3.2e-8, "ert": 12345.6, "best": -1.5, "std": None}]
    assert Table(rows).to_latex().splitlines() == [
        r"\begin{tabular}{lrrrr}",
        r"\toprule",
        r"a\_b & p & ert & best & std \\",
        r"\midrule",
        r"{[}x{]} 5\% \& \textbackslash{}it\{y\} & $3.2 \cdot 10^{-8}$ & 12,346 & $-1.5$ & -- \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_the_critical_difference_is_nemenyis(comparison, tmp_path):
    assert critical_difference(2, 4, 0.05) == pytest.approx(1.96 / 2, abs=1e-3)
    assert critical_difference(4, 14, 0.05) == pytest.approx(1.25, abs=0.01)
    assert undecided([1.0, 1.5, 2.2, 2.3, 4.0], 1.0) == [(1.0, 1.5), (1.5, 2.3)]
    labels = [text.get_text() for text in comparison.plot_critical_difference().axes[0].texts]
    assert labels[0].strip() == "de & sqp (1.00)"
    comparison.write(tmp_path, plots=False)
    assert r"de \& sqp" in (tmp_path / "tables.tex").read_text(encoding="utf-8")
