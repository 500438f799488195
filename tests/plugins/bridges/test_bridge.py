import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import attrs
import numpy as np
import pytest
import scipy.optimize

import asktell as at
from asktell_bridges import Bridge
from helpers import bowl, cube, drive, failing, solve

SOLVERS = ["cobyqa", "nelder-mead"]


def alone(operator):
    return at.Builder().start(at.part("uniform", size=1)).improve(operator).build()


def bridging(function):
    @attrs.define
    class Bridged(Bridge):
        def solve(self, task):
            function(task)

    return Bridged()


def wander(task):
    while True:
        task.f(task.rng.random(len(task.x0)))


def test_nelder_mead_on_ranks_takes_the_steps_that_scipy_takes_on_values(rig):
    seen = []

    def rosen(x):
        seen.append(x.copy())
        return scipy.optimize.rosen(x)

    simplex = [[-1.2, 1], [-0.4, 1], [-1.2, 0.2]]
    options = {"initial_simplex": simplex, "maxfev": 100}
    scipy.optimize.minimize(rosen, [-1.2, 1], method="Nelder-Mead", options=options)
    made = rig([-1.2, 1], scipy.optimize.rosen, lower=-4, upper=4)
    best = made.apply("nelder-mead")
    assert len(made.batches[0]) == 2
    np.testing.assert_allclose(np.vstack(made.batches)[:20], seen[1:21], atol=1e-9)
    np.testing.assert_allclose(best.x, [[1, 1]], atol=1e-5)


@pytest.mark.parametrize(
    ("handler", "optimum"), [("feasibility", 1), (at.part("quadratic-penalty", weight=1), 0.5)]
)
def test_nelder_mead_follows_the_handler(rig, handler, optimum):
    made = rig([3], lambda x: (x @ x, 1 - x), n_ineq=1, constraints=handler)
    assert made.apply("nelder-mead").x[0, 0] == pytest.approx(optimum, abs=1e-4)


def test_cobyqa_meets_constraints_on_any_scale_and_holds_the_integers(rig):
    def fun(x):
        a, b, c = x[0] / 1e4, x[1] * 1e3, x[2]
        return a * a + b * b + c * c + x[3], [1 - a], [b + c - 2]

    box = {"lower": [0, 0, -5, 0], "upper": [5e4, 5e-3, 5, 9], "integer": [0, 0, 0, 1]}
    made = rig([4e4, 4e-3, 4, 7], fun, n_ineq=1, n_eq=1, **box)
    np.testing.assert_allclose(made.apply("cobyqa").x, [[1e4, 1e-3, 1, 7]], rtol=1e-3)


def test_cobyqa_sees_the_known_constraints(rig):
    made = rig([4, 4], known=lambda params: 2 - params["x0"] - params["x1"])
    np.testing.assert_allclose(made.apply("cobyqa").x, [[1, 1]], atol=1e-3)


@pytest.mark.parametrize("name", SOLVERS)
def test_only_the_fittest_moves_and_once_finished_it_costs_nothing(rig, name):
    made = rig([[5], [3], [-4]])
    members = made.apply(name)
    np.testing.assert_allclose(members.x, [[5], [0], [-4]], atol=1e-4)
    spent = len(made.batches)
    made.apply(name, members)
    assert len(made.batches) == spent


@pytest.mark.parametrize("name", SOLVERS)
def test_it_gets_past_failures(name):
    result = solve(failing(bowl, 10), cube(2), alone(name), budget=80)
    assert result.failures
    assert result.objective < 1e-2


def test_a_failure_gets_the_worst_recent_values(rig):
    told = []

    def look(task):
        told.extend([task.f(x), *task.g(x), *task.h(x)] for x in ([0.1], [0.9]))
        told.append(task.rank([0.9]) > task.rank([0.1]) > task.rank(task.x0))

    made = rig([1], lambda x: np.nan if x > 5 else (x @ x, x, x), n_ineq=1, n_eq=1)
    made.apply(bridging(look))
    np.testing.assert_allclose(told[:2], [[64, -8, -8], [64, 1, 8]])
    assert told[2]


def test_rows_are_one_batch_and_a_point_is_simulated_once_even_with_noise(rig):
    def look(task):
        assert task.f([[0.5], [0.75], [0.5]]).tolist() == [0, 25, 0]
        assert task.g([0.75]).tolist() == [5]

    made = rig([1], lambda x: (x @ x, x), n_ineq=1, noisy=True)
    assert made.apply(bridging(look)).x.tolist() == [[0]]
    assert [batch.tolist() for batch in made.batches] == [[[0], [5]]]


def test_evaluations_limit_one_call(rig):
    made = rig([7.7, -6.1])
    members = made.apply(at.part("nelder-mead", evaluations=9))
    assert len(np.vstack(made.batches)) == 9
    assert made.apply("nelder-mead", members).f < 1e-9 < members.f


@pytest.mark.parametrize("ending", ["abandoned", "closed", "spent", "stopped", "failed"])
def test_it_leaves_no_thread_and_no_waiting_solver(ending):
    unwound, threads = [], threading.enumerate()

    def solver(task):
        try:
            for _ in range(8):
                task.f(task.rng.random(2))
            raise ArithmeticError("singular")
        finally:
            unwound.append(True)

    optimizer = at.Optimizer(
        cube(2), alone(bridging(solver)), budget=5 if ending == "spent" else 50
    )
    drive(optimizer, bowl, 5)
    if ending == "closed":
        optimizer.close()
    elif ending == "stopped":
        optimizer.stop()
    elif ending == "failed":
        with pytest.raises(at.PartError, match=r"'Bridged' failed.*singular"):
            drive(optimizer, bowl)
        assert optimizer.result().evaluations == 9
    assert set(threading.enumerate()) <= set(threads)
    del optimizer
    gc.collect()
    assert unwound == [True]


@pytest.mark.parametrize("name", SOLVERS)
def test_it_resumes_from_a_store_and_goes_on_with_a_larger_budget(name, ram_path):
    whole = solve(bowl, cube(3), alone(name), budget=20)
    options = {"seed": 1, "store": ram_path / "run.db"}
    with at.Optimizer(cube(3), alone(name), budget=15, **options) as optimizer:
        drive(optimizer, bowl, 10)
    with at.Optimizer(cube(3), alone(name), budget=15, **options) as optimizer:
        drive(optimizer, bowl)
        optimizer.budget = 20
        np.testing.assert_array_equal(drive(optimizer, bowl).history.x, whole.history.x)


def test_a_waiting_cobyqa_blocks_no_other():
    waiting = at.Optimizer(cube(2), alone("cobyqa"), budget=20, seed=1)
    drive(waiting, bowl, 3)
    other = threading.Thread(
        target=scipy.optimize.minimize,
        args=(np.sum, [1.0], (), "COBYQA"),
        daemon=True,
        kwargs={"options": {"maxfev": 4}},
    )
    other.start()
    other.join(60)
    assert not other.is_alive()


def drive_in_turns(optimizer):
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        while not optimizer.done:
            for thread in one, other:
                thread.submit(drive, optimizer, bowl, 2).result()
    return optimizer.result()


@pytest.mark.parametrize("operator", [*SOLVERS, bridging(wander)], ids=[*SOLVERS, "random"])
def test_threads_may_take_turns_with_one_optimizer(operator):
    shared = drive_in_turns(at.Optimizer(cube(3), alone(operator), budget=16, seed=1))
    single = solve(bowl, cube(3), alone(operator), budget=16)
    np.testing.assert_array_equal(shared.history.x, single.history.x)


def test_a_solver_with_a_generator_of_its_own_is_caught_when_it_is_run_again():
    rng = np.random.default_rng(1)
    stray = bridging(lambda task: [task.f(rng.random(2)) for _ in range(20)])
    with pytest.raises(at.PartError, match=r"Seed it from task\.rng"):
        drive_in_turns(at.Optimizer(cube(2), alone(stray), budget=16))


def test_misuse_is_named():
    def in_a_thread(task):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(task.f, [0.1, 0.1]).result()

    with pytest.raises(at.PartError, match="own parallelism"):
        solve(bowl, cube(2), alone(bridging(in_a_thread)))
    with pytest.raises(at.PartError, match="point of 2 numbers"):
        solve(bowl, cube(2), alone(bridging(lambda task: task.f([0.5]))))
    with pytest.raises(at.Unsupported, match="real variables"):
        solve(bowl, cube(2, integer=True), alone("cobyqa"))
