import multiprocessing.dummy
import os
import pickle

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning

import asktell as at

BOX = [(-5, 5)] * 2
DE = at.algorithm("de", population=10)


def bowl(x, centre=1.3):
    return np.square(x - centre).sum(axis=0)


class Spy:
    """Keeps each x, and then spoils it."""

    def __init__(self, fun):
        self.fun, self.seen = fun, []

    def __call__(self, x):
        self.seen.append(x.tolist())
        value = self.fun(x.copy())
        x[:] = np.nan
        return value


def test_it_stands_in_for_differential_evolution():
    arguments = {
        "func": bowl,
        "bounds": Bounds([-5, -4.5], [5, 4.5]),
        "args": [2.2],
        "constraints": NonlinearConstraint(lambda x: [x[0] + x[1], x[0]], -np.inf, 3.5),
        "integrality": [False, True],
        "rng": 1,
    }
    theirs = scipy.optimize.differential_evolution(**arguments, polish=False, tol=1e-4)
    ours = at.minimize(**arguments, budget=100)
    assert isinstance(ours, scipy.optimize.OptimizeResult)
    assert theirs.keys() <= ours.keys()
    assert (ours.success, ours.status, ours.nfev) == (True, 0, 100)
    np.testing.assert_allclose([ours.x, theirs.x], [[1.5, 2]] * 2, atol=1e-3)
    assert ours.fun == bowl(ours.x, 2.2)
    assert ours.population_energies.tolist() == [bowl(x, 2.2) for x in ours.population]
    assert np.shape(ours.constr) == np.shape(theirs.constr)
    assert len(pickle.loads(pickle.dumps(ours)).details.history) == 100


@pytest.mark.parametrize(
    ("constraints", "optimum"),
    [
        ({"type": "ineq", "fun": lambda x: x[0] - 2}, [2, 1.3]),
        ({"type": "ineq", "fun": lambda x, a: x - a, "args": (2,)}, [2, 2]),
        ([{"type": "eq", "fun": lambda x: x[0] + x[1]}], [0, 0]),
        (LinearConstraint([[1, 1], [1, -1]], [-np.inf, 1], [0, 1]), [0.5, -0.5]),
        (LinearConstraint(scipy.sparse.csr_array([[1.0, 1]]), 4, 5), [2, 2]),
        (NonlinearConstraint(lambda x: x @ x, 0.1, 0.5), [0.5, 0.5]),
        (NonlinearConstraint(lambda x: x, [-np.inf, 2], np.inf), [1.3, 2]),
        ((Bounds(-1, 1), NonlinearConstraint(lambda x: x[1], [-1], [0])), [1, 0]),
        (NonlinearConstraint(lambda x: [], 0, 1), [1.3, 1.3]),
        (None, [1.3, 1.3]),
    ],
)
def test_every_form_of_constraint_means_what_it_does_in_scipy(constraints, optimum):
    result = at.minimize(bowl, BOX, constraints=constraints, budget=80, rng=1)
    assert result.success
    np.testing.assert_allclose(result.x, optimum, atol=1e-3)


@pytest.mark.parametrize("x0", [None, [0.5, 4]])
@pytest.mark.parametrize("budget", [1, 37])
def test_each_function_is_called_once_a_point_and_may_spoil_its_x(x0, budget):
    fun, first, second = Spy(bowl), Spy(np.sin), Spy(np.sum)
    constraints = [{"type": "ineq", "fun": first}, NonlinearConstraint(second, -9, 9)]
    result = at.minimize(fun, BOX, constraints=constraints, x0=x0, budget=budget, rng=1)
    assert fun.seen == first.seen == second.seen == result.details.history.x.tolist()
    assert len({tuple(x) for x in fun.seen}) == result.nfev == budget
    assert x0 in (None, fun.seen[0])


def test_with_no_feasible_point_it_gives_the_least_violation():
    impossible = NonlinearConstraint(lambda x: [1 + x[0] ** 2, -1], -np.inf, 0)
    result = at.minimize(bowl, BOX, constraints=impossible, budget=80, rng=1)
    assert (result.success, result.status) == (False, 2)
    assert "no point met the constraints" in result.message
    np.testing.assert_allclose(result.constr, [[1, 0]], atol=1e-3)
    assert result.maxcv == result.constr_violation == result.constr[0][0]
    assert at.minimize(bowl, BOX, constraints=impossible, budget=80, rng=1, ineq_tol=2).success


@pytest.mark.parametrize("constraints", [(), {"type": "ineq", "fun": np.sum}])
def test_failures_cost_one_point_each_even_at_the_start(constraints):
    calls = []

    def flaky(x):
        calls.append(x)
        return 1 / 0 if len(calls) <= 2 else bowl(x)

    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        result = at.minimize(flaky, BOX, constraints=constraints, budget=50, rng=1)
    assert (len(calls), result.nfev, result.details.failures) == (50, 50, 2)
    assert result.fun < 1e-6
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        result = at.minimize(lambda x: 1 / 0, BOX, constraints=constraints, rng=1)
    assert (result.success, result.fun, result.nfev) == (False, np.inf, 20)
    assert np.isnan(result.x).all()
    assert "ZeroDivisionError" in result.message
    with pytest.warns(UserWarning, match="infinite"):
        result = at.minimize(
            lambda x: np.inf, BOX, constraints=constraints, budget=30, give_up_after=None
        )
    assert result.nfev == 30


def test_as_a_method_of_scipy():
    seen = []
    result = scipy.optimize.minimize(
        bowl,
        [9, 0],
        args=2.2,
        method=at.minimize,
        bounds=Bounds(-5, 5),
        constraints={"type": "ineq", "fun": lambda x: 1 - x[0]},
        callback=lambda xk: seen.append(xk) or True,
        options={"maxfev": 80, "integrality": [0, 1], "seed": 1},
    )
    np.testing.assert_allclose(result.x, [1, 2], atol=1e-5)
    assert result.details.history.x[0].tolist() == [5, 0]
    assert (result.nfev, len(seen)) == (80, result.nit)


@pytest.mark.parametrize("through", [scipy.optimize.minimize, at.minimize])
def test_a_gradient_beside_the_objective_is_taken(through):
    ours = {"budget": 30, "rng": 1}
    options = ours if through is at.minimize else {"method": at.minimize, "options": ours}
    with pytest.warns(OptimizeWarning, match="does not use: tol") as caught:
        result = through(
            lambda x: (bowl(x), x * np.nan), [0, 0], bounds=BOX, jac=True, tol=1, **options
        )
    assert [each.filename for each in caught] == [__file__]
    assert result.fun < 1e-6


def test_options_with_no_meaning_are_named():
    constraints = [
        {"type": "ineq", "fun": np.sum, "jac": np.ones_like},
        NonlinearConstraint(np.sum, 0, 9, keep_feasible=True),
    ]
    named = r"strategy, polish, jac of constraints\[0\], keep_feasible of constraints\[1\]\."
    with pytest.warns(OptimizeWarning, match=named):
        at.minimize(bowl, BOX, strategy="rand1bin", polish=False, constraints=constraints, budget=3)
    with pytest.warns(OptimizeWarning, match="ftol"):
        scipy.optimize.minimize(
            bowl, [0, 0], method=at.minimize, bounds=BOX, options={"ftol": 1, "budget": 3}
        )


def test_the_default_budget_is_never_more_than_the_script_allowed():
    quick = {"algorithm": "de", "vectorized": True}
    assert at.minimize(bowl, [(0, 1), (2, 2)], **quick).nfev == 1000
    assert at.minimize(bowl, BOX, maxiter=3, **quick).nfev == 4 * 15 * 2
    assert at.minimize(bowl, BOX, maxiter=3, popsize=5, **quick).nfev == 4 * 5 * 2
    with pytest.warns(OptimizeWarning, match=r"maxiter.*budget=2000"):
        at.minimize(bowl, BOX, maxiter=1000, **quick)


@pytest.mark.parametrize("vectorized", [False, True])
def test_the_callback_comes_once_a_generation_in_each_form(vectorized):
    seen = []
    callbacks = [
        lambda intermediate_result: seen.append((intermediate_result.nfev, intermediate_result.x)),
        lambda x, convergence=0: seen.append((convergence * 35, x)),
    ]
    for callback in callbacks:
        seen.clear()
        options = {"callback": callback, "vectorized": vectorized}
        result = at.minimize(bowl, BOX, algorithm=DE, budget=35, rng=1, **options)
        assert [count for count, _ in seen] == pytest.approx([10, 20, 30, 35])
        assert result.nit == 4
        assert seen[-1][1].tolist() == result.x.tolist()
    at.minimize(bowl, BOX, algorithm=DE, budget=35, callback=seen.append)
    assert len(seen) == 8


def stop_by_raising(intermediate_result):
    raise StopIteration


@pytest.mark.parametrize("callback", [stop_by_raising, lambda x, convergence: True])
def test_the_callback_can_stop_the_run(callback):
    result = at.minimize(bowl, BOX, algorithm=DE, callback=callback)
    assert (result.nfev, result.success, result.status) == (10, False, 1)
    assert "callback" in result.message


def test_vectorized_functions_and_a_map_give_the_same_run():
    shapes = []

    def fun(x):
        shapes.append(x.shape)
        return bowl(x)

    constraints = [NonlinearConstraint(lambda x: x, [0, 1], 4), LinearConstraint([1, 1], 0, 2)]
    options = {"algorithm": DE, "budget": 30, "rng": 1, "constraints": constraints}
    plain = at.minimize(bowl, BOX, **options).details.history
    with multiprocessing.dummy.Pool(2) as pool:
        others = [at.minimize(bowl, BOX, workers=pool.map, **options)]
    others.append(at.minimize(fun, BOX, vectorized=True, **options))
    assert shapes == [(2, 10)] * 3
    for other in others:
        np.testing.assert_array_equal(other.details.history.x, plain.x)
        np.testing.assert_allclose(other.details.history.violation, plain.violation)


@pytest.mark.parametrize("options", [{"vectorized": True}, {"workers": map}])
def test_a_batch_is_not_evaluated_twice_to_learn_the_size_of_a_constraint(options):
    fun, limit = Spy(bowl), {"type": "ineq", "fun": lambda x: x[0] - 2}
    result = at.minimize(fun, BOX, constraints=limit, budget=60, rng=1, **options)
    assert sum(np.size(x) for x in fun.seen) == 2 * result.nfev == 120
    np.testing.assert_allclose(result.x, [2, 1.3], atol=1e-3)


def test_a_wrong_shape_or_an_error_in_a_map_is_a_failure_with_its_cause():
    with pytest.warns(UserWarning, match="fun must return 10 numbers"):
        at.minimize(np.sum, BOX, algorithm=DE, budget=10, vectorized=True)
    with pytest.warns(UserWarning, match="IndexError"):
        result = at.minimize(
            lambda x: x[2 * (x[0] > 0)], BOX, algorithm=DE, budget=10, workers=map, rng=1
        )
    assert 0 < result.details.failures < 10


def test_one_worker_is_this_process_and_more_are_others():
    def pids(workers):
        result = at.minimize(lambda x: os.getpid(), BOX, algorithm=DE, budget=6, workers=workers)
        assert not result.details.failures
        return set(result.details.history.objective)

    assert pids(1) == {os.getpid()}
    assert os.getpid() not in pids(2)


@pytest.mark.parametrize("name", ["rng", "seed"])
@pytest.mark.parametrize(
    "make", [int, np.int64, np.random.default_rng, np.random.RandomState, np.random.SeedSequence]
)
def test_any_seed_repeats_the_run(name, make):
    first, again, other = (at.minimize(bowl, BOX, budget=2, **{name: make(n)}) for n in (1, 1, 2))
    assert first.fun == again.fun != other.fun


@pytest.mark.parametrize("options", [{"rng": 1}, {}, {"x0": [3, 3]}])
def test_a_store_resumes_and_repeats_nothing(ram_path, options):
    def interrupted(x):
        if len(fun.seen) == 14:
            raise KeyboardInterrupt
        return bowl(x)

    fun, limit = Spy(interrupted), {"type": "ineq", "fun": lambda x: x - 2}
    common = {"constraints": limit, "budget": 40, **options}
    first = at.minimize(fun, BOX, store=ram_path / "run.db", **common)
    assert (first.nfev, first.success) == (13, False)
    resumed = at.minimize(fun, BOX, store=ram_path / "run.db", **common)
    whole = at.minimize(bowl, BOX, **common | {"rng": resumed.details.seed})
    assert fun.seen[:13] + fun.seen[14:] == whole.details.history.x.tolist()
    finished = at.minimize(fun, BOX, store=ram_path / "run.db", **common)
    assert (len(fun.seen), finished.fun) == (41, whole.fun)


def test_a_store_that_cannot_be_had_is_refused_before_a_constraint_is_probed(ram_path):
    options = {"constraints": {"type": "ineq", "fun": sum}, "store": ram_path / "run.db"}
    with (
        at.Optimizer(at.Problem.box([0], [1]), budget=1, store=options["store"]),
        pytest.raises(at.StoreError, match="in use"),
    ):
        at.minimize(lambda _: pytest.fail("It was evaluated."), [(0, 1)], **options)


@pytest.mark.filterwarnings("ignore:Trial .* failed")
def test_a_bare_nan_at_the_first_point_is_not_taken_for_the_size_of_a_constraint():
    limits = {"type": "ineq", "fun": lambda x: np.nan if x[0] > 0.5 else [1, x[1] - 0.5]}
    found = at.minimize(sum, [(0, 1)] * 2, x0=[0.9, 0.9], constraints=limits, budget=30, seed=1)
    history = found.details.history
    assert found.success
    assert np.array_equal(history.failed, history.x[:, 0] > 0.5)
    assert set(history.cause[history.failed]) == {"constraints[0] is NaN"}


def test_a_store_is_judged_by_changed_limits_and_bounds(ram_path):
    def run(least, bounds, budget):
        limit = NonlinearConstraint(np.sum, least, np.inf)
        store = ram_path / "run.db"
        return at.minimize(fun, bounds, constraints=limit, budget=budget, rng=1, store=store)

    fun = Spy(bowl)
    run(0, BOX, 20)
    with pytest.warns(UserWarning, match="Resuming"):
        result = run(9, [(4, 5)] * 2, 60)
    assert len(fun.seen) == 60
    np.testing.assert_allclose(result.x, [4.5, 4.5], atol=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"bounds": None}, "needs bounds"),
        ({"bounds": ["low", "high"]}, "needs bounds"),
        ({"bounds": None, "x0": [1, np.inf]}, "x0 must be finite"),
        ({"bounds": [(0, 1), (0, None)]}, r"x\[1\] lacks a finite bound"),
        ({"bounds": [(1, 0)]}, "Swap"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, "none lies within"),
        ({"integrality": [1, 0, 1]}, "a flag for each"),
        ({"x0": [1, 2, 3]}, "x0 needs"),
        ({"constraints": lambda x: x}, "must be a dict"),
        ({"constraints": {"type": "le", "fun": np.sum}}, "'eq' or 'ineq'"),
        ({"constraints": LinearConstraint([1, 2, 3], 0, 1)}, "a column for each"),
        ({"constraints": NonlinearConstraint(np.sum, 1, 0)}, "Swap"),
        ({"constraints": NonlinearConstraint(np.sum, [0, 0], [1, 1, 1])}, "as many"),
        ({"eq_tol": -1}, "eq_tol"),
        ({"rng": 1, "seed": 1}, "only one"),
        ({"rng": "one"}, "integer or a NumPy generator"),
        ({"workers": 0}, "workers"),
        ({"workers": map, "timeout": 1}, "A map cannot"),
        ({"budgett": 5}, "Did you mean 'budget'"),
        ({"callback": 5}, "callback must be"),
        ({"algorithm": "dee"}, "Did you mean 'de'"),
        ({"stop": "stagnaton"}, "Did you mean 'stagnation'"),
        ({"store": 5}, "path of a file"),
    ],
)
def test_bad_input_is_refused_before_any_evaluation(arguments, message):
    fun, limit = Spy(bowl), {"type": "eq", "fun": np.sum}
    with pytest.raises(ValueError, match=message):
        at.minimize(fun, **{"bounds": BOX, "constraints": limit} | arguments)
    assert not fun.seen


def test_the_callback_of_optimize_hears_of_each_outcome_and_can_stop():
    heard = []

    def callback(optimizer):
        heard.append(optimizer.result().evaluations)
        if len(heard) == 3:
            optimizer.stop("enough")

    result = at.optimize(lambda t: t["x0"], at.Problem.box(0, 1), budget=9, callback=callback)
    assert (heard, result.reason) == ([1, 2, 3], "enough")


@pytest.mark.parametrize(
    "bounds", [None, [(None, None), (0, None)], [(-np.inf, 4), (-2, np.inf)], [(-1e10, 1e10)]]
)
def test_an_x0_makes_up_for_missing_bounds(bounds):
    result = scipy.optimize.minimize(
        scipy.optimize.rosen, [-1.2, 1], method=at.minimize, bounds=bounds, options={"budget": 150}
    )
    assert result.success
    assert result.x == pytest.approx([1, 1], abs=1e-3)


def test_the_second_argument_may_be_x0_alone():
    result = at.minimize(lambda x, far: np.square(x - far).sum(), [1, 0], args=(5000,), budget=60)
    assert result.x == pytest.approx([5000, 5000])


def test_a_problem_with_no_minimum_is_no_success():
    result = at.minimize(lambda x: x[0] + x[1] ** 2, x0=[1, 1], budget=150, seed=1)
    assert (result.success, result.status) == (False, 3)
    assert "x[0] ran to the end" in result.message
