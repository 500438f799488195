import re

import numpy as np
import pytest
from scipy.optimize import LinearConstraint

import asktell as at

VARIABLES = [
    at.Real("share", 0, 1, size=4),
    at.Real("on", 0, 9),
    at.Real("off", 0, 9, step=0.1),
    at.Integer("n", 0, 30, size=3),
    at.Binary("spare"),
    at.Real("R1.value", 1, 100, log=True),
    at.Categorical("kind", ["a", "b"]),
]
POINT = np.array([0.1, 0.2, 0.3, 0.4, 2, 3, 4, 5, 6, 1, 10, 0])


def problem_of(known, variables=VARIABLES):
    return at.Problem(variables, minimize="f", known=known)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("on + 0.5 <= off", [-0.5]),
        ("2*(on - 1)/4 ≥ \N{MINUS SIGN}off * 1e-1", [-0.8]),
        ("sum(share) == 1", [0]),
        ("1 <= mean(n) <= 4", [-4, 1]),
        ("share[1:] - share[:-1] <= .05", [0.05] * 3),
        ("sum([1, 2, 3] * n) + n[-1] <= 100 * spare", [-62]),
        ("R1.value<=on+5", [3]),
    ],
)
def test_text_means_what_it_says(text, values):
    ((limit, found),) = problem_of(text).known_limits(POINT[None])
    assert limit.name == text
    assert found[0] == pytest.approx(values)


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        ("on + ofs <= 1", 6, "no variable 'ofs'. Did you mean 'off'"),
        ("r1.VALUE <= 5", 1, "Did you mean 'R1.value'"),
        ("on * off <= 1", 4, "product of variables"),
        ("1 / on <= 1", 3, "division by a variable"),
        ("on / 0 <= 1", 4, "division by 0"),
        ("on ** 2 <= 1", 4, "a power"),
        ("on < off", 4, "write <="),
        ("on =< off", 4, "write <= or >="),
        ("2on <= 1", 2, "as in 2 * a"),
        ("on <= 0,5", 8, "decimal point"),
        ("on <= 1 and off <= 2", 9, "a text of its own"),
        ("on + off", 9, "Expected <=, >= or ="),
        ("", 1, "Expected a number"),
        ("(on <= 1", 5, "Expected ')'"),
        ("share[4] <= 1", 6, "counted from 0 to 3"),
        ("on[0] <= 1", 3, "takes no index"),
        ("share <= n", 7, "4 numbers, and the other 3"),
        ("kind = 1", 1, "is a choice"),
        ("on - on <= 1", 9, "No variable is left"),
        ("on <= 1e999", 1, "too large"),
        ("abs(on) <= 1", 1, "only functions are sum and mean"),
        ("(" * 999, 52, "nested too deeply"),
    ],
)
def test_bad_text_is_refused_with_its_place(text, place, message):
    with pytest.raises(ValueError, match=rf"at character {place}\. .*{re.escape(message)}"):
        problem_of(text)


@pytest.mark.parametrize(
    ("known", "named"),
    [
        (["sum(share) = 5"], "'sum(share) = 5'."),
        (["on <= 1", "spare <= 1", "on >= off + 2"], "'on <= 1', 'on >= off + 2' together"),
        (["2 * n[0] + 4 * n[1] = 7"], "on the steps meets"),
        (["0.31 <= off <= 0.39"], "on the steps meets"),
        (["on + share[0] = 1", "2 * on + 2 * share[0] = 3"], "together"),
    ],
)
def test_what_nothing_can_meet_is_refused(known, named):
    with pytest.raises(ValueError, match=f"No design .*{re.escape(named)}"):
        problem_of(known)


@pytest.mark.parametrize(
    "algorithm", ["auto", "de", "cma-es", "multistart-sqp", "hooke-jeeves", "pso"]
)
def test_every_trial_meets_them(algorithm):
    known = ["sum(share) = 1", "on + 0.5 <= off", "sum([3, 5, 7] * n) = 101", "R1.value <= 9 * on"]

    def simulate(trial):
        assert trial["share"].sum() == pytest.approx(1, abs=1e-13)
        assert trial["share"].min() >= 0
        assert trial["on"] + 0.5 <= trial["off"] + 1e-13
        assert trial["off"] == round(trial["off"], 1)
        assert trial["n"] @ [3, 5, 7] == 101
        assert trial["R1.value"] <= 9 * trial["on"] + 1e-13
        assert trial["spare"]
        return ((trial.x - POINT) ** 2).sum()

    problem = problem_of([*known, lambda params: 1 - params["spare"]])
    result = at.optimize(simulate, problem, algorithm, budget=120, seed=1)
    assert len(result.history) == 120
    assert not result.history.failed.any()


@pytest.mark.parametrize("algorithm", ["multistart-sqp", "auto"])
@pytest.mark.parametrize(
    ("goal", "best"),
    [
        ([0.1, 0.2, 0.3, 0.15, 0.25], [0.1, 0.2, 0.3, 0.15, 0.25]),
        ([0.8, 0.6, -0.3, 0.1, -0.2], [0.6, 0.4, 0, 0, 0]),
        ([0, 0, 0, 0, 2], [0, 0, 0, 0, 1]),
    ],
)
def test_local_searches_converge_on_shares_from_a_vertex(algorithm, goal, best):
    problem = problem_of("sum(w) = 1", [at.Real("w", 0, 1, size=5)])
    result = at.optimize(
        lambda t: ((t.x - goal) ** 2).sum(), problem, algorithm, budget=80, seed=1, x0=np.eye(5)[2]
    )
    assert result.x == pytest.approx(best, abs=1e-4)


def test_no_share_is_left_out_of_a_sample():
    problem = problem_of("sum(w) = 1", [at.Real("w", 0, 1, size=12)])
    sample = at.Builder.like("de").start(at.part("uniform", size=400)).build()
    means = at.Optimizer(problem, sample, budget=400, seed=1).ask().x.mean(axis=0)
    assert means == pytest.approx(1 / 12, rel=0.4)


def test_shares_in_steps_are_used_up_exactly():
    problem = problem_of("sum(w) = 1", [at.Real("w", 0, 1, size=3, step=0.2)])
    x = at.optimize(lambda t: t.x[0], problem, "de", budget=99, seed=1).history.x
    assert len(x) == 21
    assert set(x.ravel()) == {0, 0.2, 0.4, 0.6, 0.8, 1}


def test_an_idle_variable_counts_at_its_lower_bound():
    variables = [at.Binary("two"), at.Real("a", 0, 1), at.Real("b", 0, 1, when={"two": True})]
    x = at.Optimizer(problem_of("a + b = 1", variables), "de", budget=40, seed=1).ask().x
    assert x[:, 1:].sum(axis=1) == pytest.approx(1)
    assert [0, 1, 0] in x.tolist()


def test_equalities_may_repeat_one_another_and_fix_everything():
    variables = [at.Real("a", 0, 1), at.Real("b", 0, 1)]
    problem = problem_of(["a + b = 1", "2 * a + 2 * b = 2", "a - b = 0.5"], variables)
    assert at.optimize(lambda t: 0, problem, budget=9).history.x.tolist() == [[0.75, 0.25]]


def test_a_guess_is_moved_and_an_added_point_is_ruled_out():
    problem = problem_of("sum(w) = 1", [at.Real("w", 0, 1, size=2)])
    with pytest.warns(UserWarning, match=r"moved to w=\[0.6, 0.4\]"):
        optimizer = at.Optimizer(problem, budget=5, x0=[0.5, 0.3])
    optimizer.add([0.2, 0.2], -1)
    optimizer.tell(optimizer.ask(1)[0], 0)
    assert optimizer.result().x == pytest.approx([0.6, 0.4])


def test_they_are_stored_resumed_and_reported(tmp_path):
    problem, store = problem_of(["sum(share) = 1", "on + 0.5 <= off"]), tmp_path / "run.db"

    def run(budget):
        return at.optimize(lambda t: t.x @ t.x, problem, "de", budget=budget, seed=1, store=store)

    run(30), run(60)  # A warm start would warn.
    loaded = at.load(store)
    assert loaded.problem == problem
    loaded.report(tmp_path / "report.html")
    assert "on + 0.5 &lt;= off" in (tmp_path / "report.html").read_text()


def test_an_equality_as_a_function_is_soon_remarked_on():
    problem = problem_of(lambda p: abs(p["w"].sum() - 1), [at.Real("w", 0, 1, size=4)])
    with pytest.raises(UserWarning, match=r"known=\['sum\(share\) = 1'\]"):  # Warnings are errors.
        at.optimize(lambda t: 0, problem, "de", budget=50, seed=1)


def test_minimize_keeps_to_a_linear_constraint():
    seen = []
    result = at.minimize(
        lambda x: seen.append(x) or ((x - [2, 1, 0]) ** 2).sum(),
        [(0, 3)] * 3,
        x0=[3, 3, 3],
        constraints=LinearConstraint([[1, 1, 1], [1, -1, 0]], [2, -np.inf], [2, 0.5], True),
        budget=80,
        seed=1,
    )
    x = np.array(seen)
    assert x.sum(axis=1) == pytest.approx(2)
    assert (x[:, 0] - x[:, 1] <= 0.5 + 1e-13).all()
    assert result.x == pytest.approx([1.25, 0.75, 0], abs=1e-4)
    assert result.success
