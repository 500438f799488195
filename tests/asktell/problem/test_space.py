import numpy as np
import pytest
from hypothesis import given, strategies as st

import asktell as at
from asktell.testing import Rig
from helpers import distinct, solve


@st.composite
def variables(draw, name):
    kind = draw(st.sampled_from(["real", "log", "integer", "binary", "ordinal", "categorical"]))
    size = draw(st.none() | st.integers(1, 3))
    numbers = {
        "real": st.floats(-1e100, 1e100),
        "log": st.floats(1e-100, 1e100),
        "integer": st.integers(-(2**40), 2**40) | st.integers(-3, 3),
    }
    if kind in numbers:
        bounds = sorted(draw(st.tuples(numbers[kind], numbers[kind])))
        if kind == "integer":
            return at.Integer(name, *bounds, size=size)
        return at.Real(name, *bounds, log=kind == "log", size=size)
    choices = draw(
        st.lists(st.integers() | st.text(max_size=2), min_size=1, max_size=4, unique=True)
    )
    if kind == "binary":
        return at.Binary(name)
    return (at.Ordinal if kind == "ordinal" else at.Categorical)(name, choices)


problems = st.integers(1, 4).flatmap(
    lambda count: st.tuples(*(variables(f"v{index}") for index in range(count)))
)


@given(problems, st.lists(st.sampled_from([0.0, 1.0]) | st.floats(-1, 2), min_size=12, max_size=12))
def test_any_position_gives_params_of_the_declared_kind_within_their_bounds(declared, shares):
    seen = []
    rig = Rig(lambda trial: seen.append(trial) or 0.0, at.Problem(declared, minimize="f"))
    run = rig.run
    rig.populate(run.lower + shares[: run.space.dimension] * (run.upper - run.lower))
    for variable in declared:
        value = seen[0][variable.name]
        if hasattr(variable, "choices"):
            assert any(value is choice for choice in variable.choices)
            continue
        assert np.shape(value) == (() if variable.size is None else (variable.size,))
        assert np.all((variable.lower <= value) & (value <= variable.upper))
        assert np.asarray(value).dtype.kind == ("i" if isinstance(variable, at.Integer) else "f")


@given(problems)
def test_params_and_x_name_the_same_point(declared):
    problem = at.Problem(declared, minimize="f")
    (trial,) = at.Optimizer(problem, "de", budget=1, seed=1).ask()
    for guess in trial.params, [trial.x]:
        (again,) = at.Optimizer(problem, "de", budget=1, x0=guess).ask()
        assert np.array_equal(again.x, trial.x)


def draws(variable, start):
    problem = at.Problem([variable, at.Real("other", 0, 1)], minimize="f")
    sampler = at.Builder().start(at.part(start, size=3000)).build()
    return at.Optimizer(problem, sampler, budget=3000, seed=1).ask()[variable.name]


@pytest.mark.parametrize("start", ["uniform", "latin-hypercube", "sobol"])
def test_every_integer_gets_an_equal_share(start):
    assert np.bincount(draws(at.Integer("n", 0, 2), start)) == pytest.approx([1000] * 3, abs=80)


def test_every_decade_gets_an_equal_share():
    decades = np.log10(draws(at.Real("k", 1, 1000, log=True), "uniform")).astype(int)
    assert np.bincount(decades) == pytest.approx([1000] * 3, abs=80)


def test_an_idle_variable_rests_at_its_lower_bound_and_an_idle_output_may_be_missing():
    problem = at.Problem(
        [at.Binary("bypass"), at.Real("split", 0.2, 1, when={"bypass": True})],
        minimize="f",
        constraints=[at.AtMost("leak", 0.5, when={"bypass": True})],
    )

    def fun(trial):
        return {"f": -trial["split"], **({"leak": trial["split"]} if trial["bypass"] else {})}

    result = solve(fun, problem, budget=400)
    history = result.history
    assert history.x[~history.params["bypass"]].tolist() == [[0, 0.2]]
    assert result.failures == 0
    assert result.params == {"bypass": True, "split": pytest.approx(0.5, abs=1e-2)}


def test_a_point_that_breaks_a_known_constraint_is_never_handed_out():
    problem = at.Problem.box([0, 0], [1, 1], known=lambda p: p["x0"] + p["x1"] - 0.05)
    result = solve(lambda trial: -trial.x[0], problem, budget=300)
    assert result.evaluations == 300 < result.proposals
    assert result.history.x.sum(axis=1).max() <= 0.05
    assert distinct(result.history.x)


def test_known_constraints_that_nothing_meets_end_the_run():
    result = solve(lambda trial: 0.0, at.Problem.box([0], [1], known=lambda p: 1))
    assert result.evaluations == 0
    assert "known constraints" in result.reason


def test_parts_see_one_plain_world():
    problem = at.Problem(
        [at.Real("k", 1, np.e**2, log=True), at.Real("fixed", 3, 3), at.Integer("n", 1, 3)],
        minimize=at.SumOfSquares("misfit", 2),
        constraints=[at.Between("level", 1, 2), at.Equal("balance", 5)],
    )
    rig = Rig(lambda t: {"misfit": [t["fixed"], t["n"]], "level": 2.5, "balance": 4}, problem)
    member = rig.populate([1.0, 2.4])
    assert [*rig.run.lower, *rig.run.upper] == pytest.approx([0, 0.5, 2, 3.5])
    assert member.x.tolist() == [[1.0, 2.4]]
    assert (member.f.tolist(), member.residuals.tolist()) == ([13], [[3, 2]])
    assert (member.g.tolist(), member.h.tolist()) == ([[-1.5, 0.5]], [[-1]])
    assert member.violation.tolist() == [1.5]
