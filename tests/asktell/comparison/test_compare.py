import json

import attrs
import numpy as np
import pytest
from scipy.optimize import differential_evolution, minimize

import asktell as at
from asktell.comparison import compare, sweep

pytestmark = pytest.mark.usefixtures("in_empty_folder")


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(algorithms, problems, **options):
    return compare(algorithms, problems, **{"seeds": 1, "budget": 60, "jobs": 1, **options})


def visiting(*points):
    """A solver that evaluates these points, one by one."""
    return lambda task: [task.f([x]) for x in points]


def line(simulate=lambda t: t.x[0], best=1.0, lower=0, **box):
    return at.Benchmark(at.Problem.box([lower], [10], **box), simulate, best)


@pytest.mark.parametrize("vectorized", [True, False])
@pytest.mark.parametrize("name", ["p1", "g08", "branin"])
def test_a_run_is_scored_as_its_history_says(name, vectorized):
    benchmark = attrs.evolve(at.create("problem", name), vectorized=vectorized)
    result = at.optimize(
        benchmark.simulate, benchmark.problem, "de", budget=1500, seed=3, vectorized=True
    )
    history = result.history
    hit = np.flatnonzero(history.feasible & (history.objective <= benchmark.target))[0]

    (stopped,) = run("de", benchmark, seeds=[3], budget=1500).runs
    assert stopped.solved
    assert stopped.evaluations == stopped.spent == stopped.rounds == hit + 1
    assert stopped.objective == history.objective[hit]

    (whole,) = run("de", benchmark, seeds=[3], budget=1500, stop_at_target=False).runs
    assert (whole.evaluations, whole.spent) == (hit + 1, 1500)
    assert (whole.objective, whole.x) == (result.objective, result.x.tolist())
    assert all(history.objective[number - 1] == f for number, f in whole.trace)


def test_an_infeasible_point_is_no_solution():
    at_least_5 = line(lambda t: (t.x[0], [5 - t.x[0]]), best=5.0, n_ineq=1)
    (never,) = run(visiting(0, 4, 3), at_least_5).runs
    assert (never.solved, never.objective, never.violation, never.x) == (False, None, 1, [4])
    (third,) = run(visiting(0, 7, 5), at_least_5).runs
    assert (third.evaluations, third.trace) == (3, [[2, 7], [3, 5]])


def test_a_maximum_is_reported_in_its_own_sign():
    (record,) = run(visiting(2, 9, 1, 10), line(best=10.0, maximize=True)).runs
    assert (record.solved, record.trace) == (True, [[1, 2], [2, 9], [4, 10]])


@pytest.mark.parametrize(("best", "x", "solved"), [(2, 2.19, 1), (2, 2.21, 0), (0, 0.09, 1)])
def test_the_gap_is_relative_except_at_zero(best, x, solved):
    assert run(visiting(x), line(best=best), gap=0.1).runs[0].solved == solved


def test_luck_with_noise_solves_nothing():
    lucky = attrs.evolve(line(lambda t: t.x[0] - 5), exact=lambda t: t.x[0])
    (record,) = run(visiting(3), lucky).runs
    assert (record.solved, record.objective) == (False, 3)


def test_failures_cost_evaluations_and_a_peer_sees_a_penalty():
    def simulate(trial):
        return {2: np.nan, 3: at.Failure(retry=True)}.get(trial.x[0]) or 1 / int(trial.x[0])

    seen = []
    (record,) = run(lambda task: seen.extend(task.f([[0], [2], [3], [4]])), line(simulate, 0)).runs
    assert seen[:4] == [1e10, 1e10, 1e10, 0.25]
    assert (record.spent, record.failures, record.objective) == (4, 3, 0.25)


def test_repeats_are_proposals_but_no_evaluations():
    (peer,) = run(visiting(5, 5.2, 4, 5, 1), line(integer=[True])).runs
    assert (peer.evaluations, peer.proposals) == (3, 5)
    grid = at.Benchmark(at.Problem.box([0, 0], [9, 9], integer=True), lambda t: t.x.sum())
    (ours,) = run("de", grid, budget=70).runs
    assert ours.proposals > ours.evaluations == 70


def test_a_problem_with_scenarios_is_refused():
    with pytest.raises(ValueError, match="has scenarios"):
        run("de", line(scenarios={"hot": {"air": 40}}))


@pytest.mark.parametrize("rough", [None, {"shift": True}])
@pytest.mark.parametrize("solver", ["auto", "de", visiting(1, 2, 3)], ids=["auto", "de", "other"])
def test_every_solver_gives_a_noisy_simulator_seeds(solver, rough):
    seeds = []

    def simulate(trial):
        seeds.append(trial.seed)
        return trial.x[0] + np.random.default_rng(trial.seed).random()

    (record,) = run(solver, line(simulate, best=None, noisy=True), rough=rough).runs
    assert (record.error, record.spent) == (None, 60)
    assert None not in seeds
    assert len(set(seeds)) > 3


def test_a_noisy_problem_pays_for_repeats_but_not_for_looking_up_constraints():
    def solver(task):
        task.f([5]), task.g([5]), task.f([5]), task.f([1])

    (record,) = run(solver, line(lambda t: (t.x[0], [0]), n_ineq=1, noisy=True)).runs
    assert (record.evaluations, record.proposals) == (3, 3)


def test_what_breaks_the_known_constraints_is_never_simulated():
    (record,) = run(visiting(0, np.nan, 1), line(known=lambda p: 1 - p["x0"])).runs
    assert (record.evaluations, record.proposals, record.objective) == (1, 3, 1)


def test_rounds_count_how_often_the_workers_were_filled():
    (ours,) = run("de:population=20", "g02", budget=100, workers=8).runs
    assert (ours.evaluations, ours.rounds) == (100, 5 * 3)
    (peer,) = run(lambda task: task.f(np.arange(10.0, 0, -1)[:, None]), line(), workers=4).runs
    assert (peer.evaluations, peer.rounds) == (10, 3)


def test_a_peer_is_started_again_until_the_budget_ends_it():
    seeds = []

    def stubborn(task):
        seeds.append(task.seed)
        try:
            task.f(task.rng.uniform(5, 10, (7, 1)))
        except Exception:
            pytest.fail("The end of the run must pass a solver's own handlers.")

    (record,) = run(stubborn, line(), budget=20).runs
    assert (record.spent, len(set(seeds)), record.error) == (20, 3, None)


def test_scipy_solves_problems_as_a_peer():
    def slsqp(task):
        limits = [{"type": "ineq", "fun": lambda x: -task.g(x)}, {"type": "eq", "fun": task.h}]
        start, bounds = task.rng.uniform(task.lower, task.upper), np.c_[task.lower, task.upper]
        minimize(task.f, start, method="SLSQP", bounds=bounds, constraints=limits)

    def scipy_de(task):
        bounds = np.c_[task.lower, task.upper]
        differential_evolution(
            lambda x: task.f(x.T), bounds, rng=task.seed, vectorized=True, updating="deferred"
        )

    assert run(slsqp, ["g05", "p2"], budget=1000).totals()[0]["solved"] == 2
    assert run(scipy_de, "branin", budget=3000).runs[0].solved


def test_every_way_to_name_an_algorithm_gives_the_same_run(tmp_path):
    small = at.algorithm("de", population=8)
    (tmp_path / "mine.json").write_text(json.dumps(small.recipe()))
    (tmp_path / "code.py").write_text("import asktell\nx = asktell.algorithm('de', population=8)")
    named = ["de:population=8", small, "mine.json", "code.py:x", {"label": at.Builder.like(small)}]
    comparison = run([*named, sweep("de", population=[8, 9]), "de"], "g04")
    assert comparison.algorithms == [
        *["de:population=8", "de", "mine", "x", "label"],
        *["de:population=9", "de (2)"],
    ]
    objectives = [record.objective for record in comparison.runs]
    assert len(set(objectives[:5])) == 1
    assert len(set(objectives)) == 3


def test_a_sweep_takes_a_function_and_every_combination():
    made = sweep(lambda a, b: a * b, a=[1, 2], b=[3, 5])
    assert made == {
        "lambda:a=1,b=3": 3,
        "lambda:a=1,b=5": 5,
        "lambda:a=2,b=3": 6,
        "lambda:a=2,b=5": 10,
    }


def test_suites_expand_and_overlap_only_once():
    assert run("de", ["vessel", "engineering"], budget=1).problems == ["vessel", "dispatch", "ring"]


def test_each_problem_has_its_customary_budget():
    comparison = run("de", "F7", budget=None)
    assert comparison.runs[0].budget == 1500


def test_a_generator_gets_the_seed_of_the_run_unless_it_has_one():
    def zeros(task):
        task.f(task.lower)

    def objectives(problem):
        return {record.objective for record in run(zeros, problem, seeds=4).runs}

    assert len(objectives("l-sat")) > 1
    assert len(objectives("l-sat:seed=1")) == 1


def test_rescaled_copies_are_reported_in_the_problems_own_units():
    rough = {"rescale": True, "shift": True, "noise": 1e-9}
    for record in run("de", "branin", seeds=3, budget=3000, rough=rough).runs:
        assert record.solved
        assert record.known == pytest.approx(0.3978873577)
        assert record.trace[-1][1] == record.objective == pytest.approx(0.398, abs=4e-4)


def test_processes_give_the_same_records_and_take_lambdas():
    algorithms = {"de": "de", "random": lambda task: task.f(task.rng.uniform(0, 10, (9, 1)))}
    problems = {"line": line(lambda t: abs(t.x[0] - 3), best=0.0), "f7": "F7"}
    in_processes = run(algorithms, problems, seeds=2, jobs=2)
    assert in_processes.runs == run(algorithms, problems, seeds=2).runs


def test_the_progress_bar_counts_runs(capsys):
    run("de", "p1", seeds=3, progress=True)
    assert "3/3" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("solver", "problem", "message"),
    [
        (lambda task: (task.f([5]), 1 / 0), line(), "ZeroDivisionError"),
        (lambda task: None, line(), "evaluated nothing"),
        (lambda task: task.f([1, 2]), line(), "a point of 1 number"),
        ("de", line(lambda t: t["y"]), "Every evaluation failed.*no variable 'y'"),
        ("de", line(lambda t: "text"), "Expected 'f' to be 1 number"),
    ],
)
def test_an_error_ends_its_own_run_only(solver, problem, message):
    with pytest.warns(UserWarning, match=f"1 of 1 run ended in an error.*{message}"):
        comparison = run(solver, problem)
    assert comparison.totals()[0]["errors"] == 1


@pytest.mark.parametrize(
    ("algorithms", "problems", "options", "message"),
    [
        ("eacopp", "p1", {}, "Did you mean 'eacop'"),
        ("de", "minpl", {}, "no problem or suite 'minpl'. Did you mean 'minlp'"),
        ("de:population", "p1", {}, "name=value"),
        ("de", "p1:size=3", {}, "no option 'size'"),
        ("absent.toml", "p1", {}, "absent.toml cannot be read"),
        ("absent.py:solver", "p1", {}, "no file absent.py"),
        ([], "p1", {}, "at least one algorithm"),
        (3, "p1", {}, "An algorithm is a registered name"),
        ("de", at.Problem.box([0], [1]), {}, r"at.Benchmark\(problem, simulate, best\)"),
        ("de", lambda seed: None, {}, "must give an at.Benchmark"),
        ("de", line(), {"budget": None}, "no customary budget"),
        ("de", "p1", {"seeds": [1, 1]}, "only once"),
        ("de", "p1", {"seeds": 0}, "seeds must be"),
        ("de", "p1", {"gap": -1}, "gap must be at least 0"),
        ("de", "p1", {"rough": {"nois": 1}}, "Did you mean 'noise'"),
        ("de", "p1", {"rough": {"failures": 2}}, "failures must be"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(
    algorithms, problems, options, message, tmp_path
):
    with pytest.raises(ValueError, match=message):
        run(algorithms, problems, store="runs.jsonl", **options)
    assert not list(tmp_path.iterdir())
