"""The shortcut that speaks SciPy."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any

import attrs
import numpy as np

from asktell._numbers import whole
from asktell._text import brief
from asktell.assembly._algorithm import Algorithm
from asktell.engine._optimizer import Optimizer, Stop
from asktell.execution._optimize import optimize
from asktell.execution.minimize import _options as scipy_options
from asktell.execution.minimize._opening import opening, outcomes, probe, stored_run
from asktell.execution.minimize._problem import (
    constrained,
    read_bounds,
    read_box,
    read_constraints,
    read_guess,
)
from asktell.execution.minimize._result import Reporter
from asktell.execution.minimize._simulator import Functions, Simulator
from asktell.problem._constraints import EQUALITY_TOL, INEQUALITY_TOL


def minimize(
    fun: Callable[..., Any] | None = None,
    bounds_or_x0: Any = None,
    args: Any = (),
    *positional: Any,
    bounds: Any = None,
    x0: Any = None,
    constraints: Any = (),
    integrality: Any = None,
    callback: Callable[..., Any] | None = None,
    workers: int | Callable[..., Any] | None = 1,
    vectorized: bool = False,
    rng: Any = None,
    seed: Any = None,
    disp: bool | None = None,
    budget: int | None = None,
    algorithm: str | Algorithm = "auto",
    store: str | os.PathLike[str] | None = None,
    stop: Stop = None,
    timeout: float | None = None,
    give_up_after: int | None = 20,
    ineq_tol: float = INEQUALITY_TOL,
    eq_tol: float = EQUALITY_TOL,
    **options: Any,
) -> Any:
    """Minimizes `fun(x, *args)`, with SciPy's arguments, and returns an `OptimizeResult`.

    Call it as `minimize(fun, bounds)` in place of `differential_evolution`, as `minimize(fun, x0)`,
    or give it to `scipy.optimize.minimize` as the `method`, with the keywords below in `options`.
    The objective and the constraints of a point are computed together, once. An exception or a NaN
    fails that point only. The field `details` of the result holds asktell's own `Result`.

    Args:
        fun, args: The objective, and the arguments that follow `x`.
        bounds_or_x0: The bounds; or `x0`, if it is plain numbers or `bounds` is given by name.
        bounds: A `(min, max)` pair for each variable, or a `Bounds`. With an `x0`, any of them may
            be missing or infinite: it then stands 1e7 times the size of `x0`, at least 1, away.
        x0: The point to search from. It is clipped to the bounds, and its integers are rounded.
        constraints: One or several of dict, `LinearConstraint`, `NonlinearConstraint`, `Bounds`.
            Every point that is evaluated meets a linear one that has `keep_feasible`.
        integrality: Which variables are whole numbers.
        callback: Called after each round of evaluations, in any of SciPy's forms.
        workers: How many processes; 1 for this one, -1 for all cores; or a function like `map`.
        vectorized: Whether `fun` and the constraints take one column for each point.
        rng, seed: An integer or a NumPy generator, under either name.
        disp: Whether to show progress. By default it shows only on a terminal.
        budget: The most evaluations. By default 1,000 a free variable, or what `maxfev`,
            `maxfun` or a small `maxiter` allows.
        algorithm, store, stop, timeout, give_up_after: As for `optimize`.
        ineq_tol, eq_tol: By how much a feasible point may miss an inequality, and an equality.
            The defaults shrink to 0.1 % of a limit that is not 0.
        *positional: Those that follow `args` in `differential_evolution`, from `strategy` on.
        **options: SciPy's other options. With `jac`, the search takes the gradients of the
            objective and the constraints. A warning names those that are not used.
    """
    through_scipy = "hessp" in options  # It passes this on, given or not.
    as_method = through_scipy or (bounds is not None and bounds_or_x0 is not None)
    as_method |= x0 is None and _is_point(bounds_or_x0)
    options |= scipy_options.by_name(positional, as_method)
    if not through_scipy:  # A method must accept any keyword.
        scipy_options.check_names(options, inspect.signature(minimize).parameters)
    if bounds_or_x0 is not None:
        bounds, x0 = (bounds, bounds_or_x0) if as_method else (bounds_or_x0, x0)
    fun = options.pop("func", None) if fun is None else fun
    if not callable(fun):
        raise ValueError(f"minimize takes the function first, then the bounds, not {brief(fun)}.")
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function, not {brief(callback)}.")
    mapper = workers if callable(workers) else None
    if mapper and timeout is not None:
        raise ValueError("A map cannot end a call at the timeout. Give a number as workers.")

    bounds = read_bounds(bounds, x0)
    box = read_box(bounds, integrality, x0)
    limits = read_constraints(constraints, len(box.variables))
    jac = options.get("jac")
    if derived := (jac is True or callable(jac)) and (mapper is not None or not vectorized):
        del options["jac"]
    known = [text for each in limits for text in each.known]
    box = attrs.evolve(box, known=known, gradients=derived)
    guesses = [] if x0 is None else [read_guess(x0, box)]
    seed = scipy_options.read_seed(rng, seed)
    if budget is None:
        budget = scipy_options.take_budget(options, box._space.dimension, as_method)
    budget = whole(budget, "budget", 1)
    unused = [name for name, value in options.items() if value is not None]
    unused += ["vectorized (beside a map as workers)"] * bool(mapper and vectorized)
    for each in limits:
        idle = ["jac"] * bool(each.jac and not (derived or each.linear))
        unused += [f"{name} of {each.name}" for name in (*idle, *each.unused)]
    scipy_options.warn_unused(unused, budget, stacklevel=2 + through_scipy)

    # differential_evolution unpacks any sequence, and scipy.optimize.minimize only a tuple.
    args = tuple(args) if isinstance(args, tuple if as_method else Iterable) else (args,)
    simulator = Simulator(Functions(fun, args, limits, jac), mapper)
    reporter = Reporter(bounds, limits, callback, as_method)
    problem_for = functools.partial(constrained, box, limits, ineq_tol, eq_tol)
    run = functools.partial(
        optimize,
        simulator,
        algorithm=algorithm,
        budget=budget,
        workers=scipy_options.read_workers(workers),
        timeout=timeout,
        vectorized=bool(vectorized or mapper),
        give_up_after=give_up_after,
    )
    problem = problem_for({})
    if not all(each.sized for each in limits):
        Optimizer(problem, algorithm, budget=budget, stop=stop)  # Refuses before anything is spent.
        if (first := stored_run(store, limits)) is None:
            seed = int.from_bytes(os.urandom(4)) if seed is None else seed
            first = probe(run, box, guesses, seed)
            simulator.known.update(outcomes(first))
        if first.outputs is None:
            return reporter.report(first)
        problem, guesses = problem_for(first.outputs), opening(first, box, guesses)
    progress = None if disp is None else bool(disp)
    return reporter.report(
        run(
            problem,
            seed=seed,
            x0=guesses,
            stop=stop,
            store=store,
            progress=progress,
            callback=reporter,
        )
    )


def _is_point(given: Any) -> bool:
    listed = given.tolist() if isinstance(given, np.ndarray) else given
    listed = listed if isinstance(listed, list | tuple) else [listed]
    return len(listed) > 0 and all(isinstance(each, Real) for each in listed)
