"""SciPy's options: those that translate, and a warning for the rest."""

import inspect
import warnings
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
import scipy.optimize

from asktell._numbers import whole
from asktell._text import brief, nearest

_BUDGET_PER_VARIABLE = 1000
_SCIPY_POPSIZE = 15
_POSITIONAL = ("strategy", "maxiter", "popsize", "tol", "mutation", "recombination")


def check_names(options: Iterable[str], ours: Iterable[str]) -> None:
    """Refuses a keyword that is neither ours nor SciPy's, as it is likely to be misspelt."""
    known = {*ours, "maxfev", "maxfun"}
    for function in scipy.optimize.differential_evolution, scipy.optimize.minimize:
        known.update(inspect.signature(function).parameters)
    for name in options:
        if name not in known:
            raise ValueError(f"minimize has no option {name!r}. {nearest(name, known)}")


def by_name(positional: tuple[Any, ...], as_method: bool) -> dict[str, Any]:
    """The arguments that follow `args` in SciPy's function, as far as they are its options."""
    names = ("method", "jac", "hess") if as_method else _POSITIONAL
    if len(positional) > len(names):
        raise ValueError(f"minimize takes the arguments after {names[-1]} by name.")
    return dict(zip(names, positional, strict=False))


def take_budget(options: dict[str, Any], variables: int, as_method: bool) -> int:
    """The budget that a script implies. It removes the options that it has used."""
    for name in "maxfev", "maxfun":
        if options.get(name) is not None:
            return whole(options.pop(name), name, 1)
    variables = max(variables, 1)
    budget = _BUDGET_PER_VARIABLE * variables
    if not as_method and options.get("maxiter") is not None:
        generations = 1 + whole(options["maxiter"], "maxiter", 0)
        size = whole(options.get("popsize", _SCIPY_POPSIZE), "popsize", 1) * variables
        if generations * size <= budget:  # Never spend more than the script would have.
            del options["maxiter"]
            options.pop("popsize", None)
            return generations * size
    return budget


def read_seed(rng: Any, seed: Any) -> int | None:
    if rng is not None and seed is not None:
        raise ValueError("rng and seed are two names for one option. Give only one.")
    given = seed if rng is None else rng
    if given is None or isinstance(given, Integral):
        return None if given is None else whole(given, "The seed", 0)
    try:
        source = given if hasattr(given, "bytes") else np.random.default_rng(given)
    except (TypeError, ValueError):
        raise ValueError(
            f"The seed must be an integer or a NumPy generator, not {brief(given)}."
        ) from None
    return int.from_bytes(source.bytes(4))


def read_workers(workers: Any) -> int | None:
    """How many processes to start. None is the calling one, which SciPy calls 1."""
    if workers is None or callable(workers) or workers == 1:
        return None
    if workers == -1:
        from asktell.system import cores

        return cores()
    return whole(workers, "workers, unless it is -1 or a map,", 1)


def warn_unused(names: list[str], budget: int, stacklevel: int) -> None:
    if names:
        warnings.warn(
            f"asktell does not use: {', '.join(names)}. It searches until budget={budget} is "
            "spent; steer it with budget=, algorithm= and stop=.",
            scipy.optimize.OptimizeWarning,
            stacklevel=stacklevel + 1,
        )
