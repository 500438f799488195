import re
import subprocess
import sys

import numpy as np
import pytest

import asktell as at
from asktell.report._survey import Survey
from helpers import bowl, cube, drive, solve

LINE = at.Problem([at.Real("x", 0, 100)], minimize="f")


def test_every_result_has_a_report_and_a_cell(case, read):
    sections = read(case)
    full = 7 + bool(case.problem.scenarios)
    full += 2 * bool(case.fit)
    assert len(sections) == (full if case.x is not None else 2 if len(case.history) else 1)
    for markup in (*sections.values(), case._repr_html_()):
        assert not re.search(r"\bnan\b|np\.float", markup)
    if case.x is not None:
        shown = f"{case.objective + 0.0:.6g}" if not case.problem.noisy else "replications"
        assert shown in sections["design"]
        assert case.designs[Survey(case).best].objective == case.objective


def test_the_answers_for_a_plant(cases, read):
    result = cases["plant"]
    said = read(result)
    assert f"The highest found is profit = {result.objective:.6g}." in said["design"]
    assert f"volume {result.params['volume']:.6g} m3 0.1 to 100, log" in said["design"]
    assert f"volume = {result.params['volume']!r}" in said["design"]
    for words in "split idle", "gravity 9.81 fixed", "solver bdf", "heat (°C)":
        assert words in said["design"]
    for words in (
        "The limits on purity and balance.",
        "upper bound: tanks (6).",
        "leak idle",
        "level (m)",
    ):
        assert words in said["limits"]
    assert "balance 0." in said["limits"]
    assert "exit code 3Where packing is structured" in said["failures"]
    assert re.search(r"diverged at t = #Where volume is at most 0\.[2-5]", said["failures"])
    assert re.search(r"profit (falls with volume|rises with tanks)", said["variables"])


@pytest.mark.parametrize(
    ("name", "section", "words"),
    [
        ("empty", "design", "Nothing has been evaluated."),
        ("one", "progress", "It is too early to tell."),
        ("all-failed", "failures", "30 of 30 evaluations failed (100 %). The cause is “f is NaN”."),
        ("infeasible", "design", "No design is feasible."),
        ("infeasible", "limits", "It breaks g[0]."),
        ("infeasible", "limits", "which no design has met yet."),
        ("infeasible", "progress", "Least violation"),
        ("narrowed", "limits", "It breaks known constraints."),
        ("flat", "variables", "Every design gave the same f"),
        ("flat", "rivals", "just as good"),
        ("noisy", "design", "fresh replications, which had no part in choosing it"),
        ("fit", "design", "sum of squares of error"),
        ("fit", "design", "The root mean square of its 12 residuals is 0."),
        ("wide", "variables", "No simple trend stands out."),
        ("wide", "variables", "The best tenth of them agree most closely in x"),
        ("wide", "variables", "120 of 300 variables"),
    ],
)
def test_unusual_results_are_explained(cases, read, name, section, words):
    assert words in read(cases[name])[section]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([50] * 19 + [40], "Yes. The last 5 of 20 evaluations lowered f by 10 (20 %)"),
        ([90] * 10 + [50] * 9 + [49.999], "Barely."),
        ([90, 60] + [50] * 18, "Not lately. Nothing better has come since evaluation 3 of 20."),
        ([1e9 + 5] * 19 + [1e9], "Yes."),
        ([9] * 10 + [1e-20] * 9 + [1e-30], "Barely."),
        ([np.nan] * 18 + [2, 1], "Yes. The first feasible design came only at evaluation 19"),
    ],
)
def test_whether_the_search_improves(recorded, read, values, words):
    result = recorded(LINE, range(0, 100, 5), lambda x: float(values[x // 5]))
    assert words in read(result)["progress"]


@pytest.mark.parametrize(
    ("cost", "heat", "load", "words"),
    [
        (20, 100.01, 50, "may be close. Nothing better has come since evaluation 1 of 20. But"),
        (20, 100.01, 100.2, "trial 7 is better by 30 (60 %), and only just misses heat and load."),
        (20, 100.01, 130, "Not lately."),
        (49, 100.01, 50, "Not lately."),
    ],
)
def test_a_far_better_design_that_barely_misses_is_named(recorded, read, cost, heat, load, words):
    limits = [at.AtMost("heat", 100), at.AtMost("load", 100)]
    problem = at.Problem([at.Real("x", 0, 100)], minimize="f", constraints=limits)

    def simulate(x):
        values = (cost, heat, load) if x == 35 else (50 + x, 50, 50)
        return dict(zip(["f", "heat", "load"], values, strict=True))

    assert words in read(recorded(problem, range(0, 100, 5), simulate))["progress"]


def test_a_rise_is_a_gain_when_maximizing(recorded, read):
    problem = at.Problem([at.Real("x", 0, 100)], maximize="f")
    said = read(recorded(problem, range(1, 21), float))["progress"]
    assert "Yes. The last 5 of 20 evaluations raised f by 5 (33 %)" in said


def test_a_gain_within_the_noise_is_not_trusted(recorded, read):
    problem = at.Problem([at.Real("x", 0, 100)], minimize="f", noisy=True)
    values = iter([9.0, 11.0] * 9 + [11.0, 8.5])
    said = read(recorded(problem, [1] * 20, lambda _: next(values)))
    assert "It is too early to tell." in said["progress"]
    assert "f = 9.97 ± 0.24. Its values are unconfirmed. They come from the 20" in said["design"]


def test_rivals_are_feasible_and_unlike_one_another(recorded, read):
    problem = at.Problem(LINE.variables, minimize="f", constraints=[at.AtMost("x2", 90)])
    values = {10: 100, 11: 100.1, 95: 50, 70: 100.5, 71: 100.6, 40: 150}
    said = read(recorded(problem, values, lambda x: {"f": values[x], "x2": x}))
    assert "1 clearly different design is within 1 (1 %) of the best." in said["rivals"]
    assert "Best Trial 3 Trial 5 f 100 100.5 150" in said["rivals"]
    assert "Good designs: 10 to 71." in said["variables"]
    assert "x2 rules out designs with a better objective (1 of 1)." in said["limits"]
    assert "by 5 would admit trial 2, which is better by 50 (50 %)." in said["limits"]


def test_the_active_numbers_of_a_vector_are_named(recorded, read):
    result = recorded(cube(1, n_ineq=3), [0, 4], lambda x: (x, [-x, -1, -2 * x]))
    assert "The limits on g[0] and g[2]." in read(result)["limits"]


def test_one_step_of_a_small_integer_is_another_design(recorded, read):
    problem = at.Problem([at.Integer("tanks", 1, 6)], minimize="f")
    assert "differs in tanks" in read(recorded(problem, [3, 4], float))["rivals"]


def test_a_run_of_failures_is_pointed_out(read):
    result = solve(lambda t: at.Failure("disk") if 60 <= t.id < 80 else bowl(t), cube(2))
    assert "Evaluations 61 to 80 all failed" in read(result)["failures"]


def test_a_store_is_judged_by_the_problem_as_it_now_stands(ram_path, read):
    with at.Optimizer(cube(2), "de", budget=60, seed=1, store=ram_path / "run.db") as optimizer:
        while batch := optimizer.ask():
            optimizer.tell(batch, [bowl(trial) for trial in batch])
    assert read(at.load(ram_path / "run.db")) == read(optimizer.result())
    result = at.load(ram_path / "run.db", at.Problem.box([-5, -5], [0, 5]))
    assert result.objective > optimizer.result().objective
    assert f"f = {result.objective:.6g}" in read(result)["design"]
    said = read(at.load(ram_path / "run.db", at.Problem.box([6, -5], [7, 5])))
    assert "Outside the bounds: x0." in said["limits"]


def test_a_long_run_gives_a_small_file(tmp_path):
    de = at.algorithm("de", population=5000)
    optimizer = at.Optimizer(cube(10), de, budget=100_000, seed=1)
    while batch := optimizer.ask():
        optimizer.tell(batch, np.where(batch.x[:, 0] > 3, np.nan, np.square(batch.x).sum(axis=1)))
    assert optimizer.result().report(tmp_path / "report.html").stat().st_size < 400_000


def test_a_report_replaces_only_a_report(cases, tmp_path):
    result, store = cases["one"], tmp_path / "run.db"
    store.write_text("results")
    wrong = {store: "ends in .html", tmp_path / "new.pdf": "PDF", tmp_path: "a folder", 3: "a path"}
    for path, words in wrong.items():
        with pytest.raises(ValueError, match=words):
            result.report(path)
    assert store.read_text() == "results"
    for title in "First", "Second":
        path = result.report(str(tmp_path / "new" / "report.html"), title)
        assert f"<h1>{title}</h1>" in path.read_text(encoding="utf-8")


def test_a_report_needs_no_extra(tmp_path):
    script = """
import sys
sys.modules.update(matplotlib=None, pandas=None)
import asktell as at
assert "asktell.report._page" not in sys.modules
optimizer = at.Optimizer(at.Problem.box([0], [1]), "de", budget=1)
optimizer.add([0.5], 1.0)
optimizer.result().report("report.html")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert "<svg" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_progress_follows_the_violation_that_chooses_the_design(recorded, read):
    limits = [at.AtMost("pressure", 1e5), at.AtMost("leak", 1)]
    problem = at.Problem([at.Real("x", 0, 1)], minimize="f", constraints=limits)
    points = np.linspace(0, 1, 20)[:, None]  # The plain sum rises all the way.
    result = recorded(problem, points, lambda x: {"f": 0, "pressure": 1e5 + x * 1e3, "leak": 3 - x})
    assert result.x == [1]
    assert "lowered the relative violation" in (words := read(result)["progress"])
    assert "the latest gain came at evaluation 20" in words


def test_the_page_says_how_many_evaluations_are_superseded(ram_path, read):
    def run(offset, budget):
        options = {"budget": budget, "seed": 1, "store": ram_path / "run.db", "version": offset}
        with at.Optimizer(at.Problem.box([0], [1]), "de", **options) as optimizer:
            return drive(optimizer, lambda trial: offset + trial.x[0])

    run(0, 30)
    with pytest.warns(UserWarning, match="has changed"):
        result = run(7, 50)
    assert "leaves out 30 evaluations of another version" in read(result)["design"]
    assert "20 evaluations · 20 feasible · 0 failed · 30 more superseded" in result._repr_html_()
