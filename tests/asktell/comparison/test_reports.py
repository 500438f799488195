import csv
import io
import math
import sys

import numpy as np
import pytest

from asktell.comparison import Comparison, Record, Table


def record(algorithm, problem="p", evaluations=None, objective=None, **fields):
    """Solved after so many evaluations, or else unsolved at the end of a budget of 100."""
    solved, cost = evaluations is not None, evaluations or 100
    objective = 0.0 if solved and objective is None else objective
    defaults = {
        "seed": 0,
        "budget": 100,
        "dimension": 1,
        "maximize": False,
        "known": 0.0,
        "target": 0.5,
        "solved": solved,
        "proposals": 2 * cost,
        "rounds": cost // 2,
        "spent": cost,
        "failures": 0,
        "violation": 1.0 if objective is None else 0.0,
        "x": [0.0],
        "trace": [] if objective is None else [[1, 8.0], [cost, objective]],
        "seconds": 0.0,
    }
    named = {"algorithm": algorithm, "problem": problem, "evaluations": cost}
    return Record(**named, objective=objective, **defaults | fields)


def test_the_summary_by_hand():
    runs = [record("a", "p", 10), record("a", "p", 30), record("a", objective=3.0), record("a")]
    assert Comparison(runs).summary()[0] == {
        **{"problem": "p", "algorithm": "a", "runs": 4, "solved": 2, "success": 0.5},
        **{"ert": 120, "ert_proposals": 240, "ert_rounds": 60, "feasible": 3},
        **{"best": 0, "median": 0, "mean": 1, "worst": 3, "std": pytest.approx(3**0.5)},
    }


def test_the_best_of_a_maximum_is_the_greatest():
    row = Comparison(record("a", objective=f, maximize=True) for f in (1.0, 5.0)).summary()[0]
    assert (row["best"], row["worst"]) == (5, 1)


def test_totals_charge_ten_budgets_for_no_success_and_skip_what_has_no_target():
    no_target = record("a", "r", objective=1.0, known=None, target=None)
    comparison = Comparison([record("a", "p", 10), record("a", "q"), no_target])
    assert [row["ert"] for row in comparison.summary()] == [10, math.inf, None]
    (totals,) = comparison.totals()
    assert totals["ert"] == pytest.approx(100)
    assert (totals["problems_solved"], totals["success"]) == (1, 0.5)


def test_runs_rank_by_cost_then_objective_then_violation():
    ladder = [
        {"evaluations": 10, "objective": 0.4},
        {"evaluations": 90, "objective": 0.1},
        {"objective": 1.0},
        {"objective": 2.0},
        {"violation": 1.0},
        {"violation": 2.0},
        {"violation": None},
    ]
    comparison = Comparison(record(str(i), **fields) for i, fields in enumerate(ladder))
    assert [row["mean_rank"] for row in comparison.friedman()] == [1, 2, 3, 4, 5, 6, 7]
    assert [row["algorithm"] for row in comparison.friedman()] == list("0123456")
    assert [row["mean_rank"] for row in comparison.friedman("objective")][:3] == [1.5, 1.5, 3]


def test_whole_runs_can_rank_by_objective_alone():
    runs = [record("a", "p", 10, 0.4, spent=100), record("b", "p", 90, 0.1, spent=100)]
    assert Comparison(runs).rank_sums()[0]["wins"] == 1
    assert Comparison(runs).rank_sums("objective")[0]["wins"] == 0


def test_the_tests_by_hand():
    # On each of 6 problems, all 4 runs of a beat those of b, which beat those of c.
    comparison = Comparison(
        record(name, f"p{problem}", 10 * place + seed)
        for problem in range(6)
        for place, name in enumerate("abc", 1)
        for seed in range(4)
    )
    assert comparison.rank_sums()[0]["p"] == pytest.approx(2 / math.comb(8, 4))
    assert comparison.wilcoxon()[0] == {
        **{"algorithm": "a", "against": "b", "better": 6, "undecided": 0, "worse": 0, "wins": 1},
        **{"p": pytest.approx(2 / 2**6), "p_holm": pytest.approx(3 * 2 / 2**6)},
    }
    # The statistic is 12 on 2 degrees of freedom.
    assert comparison.friedman()[0]["p"] == pytest.approx(math.exp(-12 / 2))


def test_equal_algorithms_are_not_told_apart():
    comparison = Comparison(record(a, p) for a in "abc" for p in "pq" for _ in range(3))
    tests = [*comparison.rank_sums(), *comparison.wilcoxon(), *comparison.friedman()]
    assert {row["p"] for row in tests} == {1}


def test_a_comparison_with_holes_is_refused():
    with pytest.raises(ValueError, match="each algorithm on each problem"):
        Comparison([record("a", "p"), record("b", "q")])


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", "\ta", " =a"])
def test_a_name_stays_text_in_a_spreadsheet(name):
    rows = list(csv.reader(io.StringIO(Table([{"name": name, "best": -1 / 3}]).to_csv())))
    assert rows[1] == [f"'{name}", str(-1 / 3)]


def test_a_simulators_message_steers_neither_a_spreadsheet_nor_a_terminal():
    table = Table([{"error": "a;=b\x1b[2J"}])
    assert table.to_csv().split() == ["error", r"a;'=b\x1b[2J"]
    assert repr(table).split() == ["error", r"a;=b\x1b[2J"]


def test_a_name_stays_text_in_markdown():
    table = Table([{"name": "a|b\n<i>*c* _d_ e_f", "ert": 12345.6, "std": None}])
    assert table.to_markdown().splitlines()[1:] == [
        "| --- | ---: | ---: |",
        r"| a\|b \<i\>\*c\* \_d\_ e_f | 12,346 | - |",
    ]


@pytest.fixture
def two_by_two():
    runs = [record("a", "p", 10), record("a", "q", 80), record("_$b^$", "p", 40)]
    return Comparison([*runs, record("_$b^$", "q")])


def steps(figure):
    return [line.get_xydata().tolist() for line in figure.axes[0].lines]


def test_the_profiles_by_hand(two_by_two):
    pytest.importorskip("matplotlib")
    assert steps(two_by_two.plot_data_profile()) == [
        [[1, 0], [5, 0.5], [40, 1], [50, 1]],
        [[1, 0], [20, 0.5], [50, 0.5]],
    ]
    assert steps(two_by_two.plot_performance_profile()) == [
        [[1, 1], [1, 1], [1, 1], [10, 1]],
        [[1, 0], [4, 0.5], [10, 0.5]],
    ]


def test_convergence_shows_the_median_gap():
    pytest.importorskip("matplotlib")
    comparison = Comparison(record("a", "p", count) for count in (5, 10, 20))
    counts, gaps = np.transpose(steps(comparison.plot_convergence("p"))[-1])
    assert gaps.tolist() == np.where(counts < 10, 8, 0.5).tolist()


def test_the_report_is_written_whatever_the_names(two_by_two, tmp_path):
    pytest.importorskip("matplotlib")
    two_by_two.write(tmp_path / "out")
    assert len(list(tmp_path.glob("out/*.png"))) == 3
    assert "| p | a | 1 | 1 | 100% | 10 | 20 | 5 |" in (tmp_path / "out/report.md").read_text()
    with (tmp_path / "out/runs.csv").open(newline="") as file:
        assert [row["evaluations"] for row in csv.DictReader(file)] == ["10", "80", "40", "100"]


def test_without_matplotlib_the_tables_are_still_written(two_by_two, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.warns(UserWarning, match=r"pip install 'asktell\[plots\]'"):
        two_by_two.write(tmp_path)
    assert (tmp_path / "summary.csv").exists()


def test_printed_totals_explain_the_cost_of_an_unsolved_problem(two_by_two):
    assert "ten times its budget" in str(two_by_two)
    assert "ten times" not in str(Comparison([record("a", "p", 10)]))
