"""The contract of parts and algorithms, as checks."""

import contextlib
import pickle
import random
import re
import warnings
from collections.abc import Iterator

import attrs
import numpy as np

from asktell._text import brief
from asktell.assembly._algorithm import Algorithm
from asktell.assembly._builder import Builder
from asktell.assembly._naming import label, part as named_part
from asktell.engine._optimizer import Optimizer
from asktell.parts._errors import PartError, Unsupported
from asktell.parts._interfaces import Part
from asktell.parts._options import checked_copy
from asktell.parts._population import NO_F
from asktell.problem._benchmark import Benchmark
from asktell.testing._cases import CASES
from asktell.testing._harness import UNCHANGED_INPUT, harnesses


def check_part(part: str | Part, *, budget: int = 80) -> None:
    """Tries a part in each slot that it fits, and raises `AssertionError` if it breaks a rule.

    It must be an attrs class, take random numbers from `run.rng` alone, leave its input as it
    was, return the right shape, and keep no state between runs. It must cope with integers,
    choices, constraints and failures, or refuse such a problem with `Unsupported`. Unless it
    reads `f`, it must cope with several objectives too.

    Args:
        part: An object, or a registered name.
        budget: The evaluations in each trial run. Raise it for a part that acts only late.
    """
    given = named_part(part) if isinstance(part, str) else part
    if isinstance(given, type):
        raise AssertionError(f"A part must be an object. Make one: {given.__name__}().")
    if not isinstance(given, Part):
        raise AssertionError(
            "A part must be an object of a subclass of Operator, Selector, ConstraintHandler, "
            f"Archive or Termination, not {brief(given)}."
        )
    name = label(given)
    if not isinstance(given, Algorithm) and "__attrs_attrs__" not in vars(type(given)):
        raise AssertionError(f"{name!r} must be an attrs class. Put @attrs.define above it.")
    try:
        checked_copy(given)
    except (TypeError, ValueError) as error:
        raise AssertionError(f"{name!r} cannot be made again from its options: {error}") from error
    answers: list[object] = []
    for slot, algorithm in harnesses(given, answers.append):
        for where, case in _supported(algorithm, f"{name!r} in the slot {slot!r}"):
            with _reporting(where):
                _repeatable_path(algorithm, case, budget, answers)


def check_algorithm(algorithm: str | Algorithm, *, budget: int = 200) -> None:
    """Runs an algorithm on small problems, and raises `AssertionError` if it breaks a rule.

    It must take random numbers from `run.rng` alone, keep no state between runs, and propose the
    same points in whatever order results are told, and when it is made again from its recipe. It
    must cope with integers, choices, constraints and failures, or refuse with `Unsupported`.

    Args:
        algorithm: An `Algorithm`, or a registered name.
        budget: The evaluations in each trial run.
    """
    algorithm = Builder.like(algorithm).build()
    twin = algorithm
    with contextlib.suppress(ValueError):  # Its parts need not be registered.
        twin = Algorithm.from_recipe(algorithm.recipe())
    for where, case in _supported(algorithm, repr(algorithm.name)):
        with _reporting(where):
            path = _repeatable_path(algorithm, case, budget, [])
            asynchronous = (
                algorithm._slots.asynchronous
            )  # That does follow the order of the results.
            if _path(twin, case, budget, backwards=not asynchronous) != path:
                raise AssertionError(
                    "It must propose the same points when it is made from its recipe, and when "
                    "results are told in another order. Keep options to plain data."
                )


def _supported(algorithm: Algorithm, who: str) -> Iterator[tuple[str, Benchmark]]:
    refusals = []
    for title, case in CASES.items():
        where = f"{who}, on a problem with {title}"
        with _reporting(where):
            try:
                Optimizer(case.problem, algorithm, budget=1)
            except Unsupported as refusal:
                refusals.append(refusal)
                continue
        yield where, case
    if len(refusals) == len(CASES):
        raise AssertionError(f"{who} refuses every problem, so nothing was checked: {refusals[0]}")


def _repeatable_path(
    algorithm: Algorithm, case: Benchmark, budget: int, answers: list[object]
) -> "_Path":
    runs = []
    for _ in range(2):
        answers.clear()
        runs.append((_path(algorithm, case, budget), list(answers)))
    if runs[0] != runs[1]:
        raise AssertionError(
            "Two runs with one seed must be alike. Keep no state between runs, in the class or "
            "the module, and use no clock and no random generator but run.rng."
        )
    return runs[0][0]


@attrs.frozen
class _Path:
    points: list[bytes]
    reason: str | None


def _path(algorithm: Algorithm, case: Benchmark, budget: int, backwards: bool = False) -> _Path:
    before = _global_random_state()
    optimizer = Optimizer(case.problem, algorithm, budget=budget, seed=1)
    points: list[bytes] = []
    while batch := optimizer.ask():
        points += [trial.x.tobytes() for trial in batch]
        for trial in batch[::-1] if backwards else batch:
            optimizer.tell(trial, case.simulate(trial))
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "(?s).*left out of result.archives")
        warnings.filterwarnings("ignore", f"(?s).*{re.escape(NO_F)}")
        reason = optimizer.result().reason
    if _global_random_state() != before:
        raise AssertionError("A part must not use the global random state. Draw from run.rng.")
    return _Path(points, reason)


def _global_random_state() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


@contextlib.contextmanager
def _reporting(where: str) -> Iterator[None]:
    try:
        yield
    except (AssertionError, PartError, UserWarning) as error:
        if isinstance(error.__cause__, Unsupported) and str(error.__cause__) == NO_F:
            return  # It is for one objective, and was refused by name when it read f.
        cause = error.__cause__ if isinstance(error.__cause__, AssertionError) else error
        rule = f"{UNCHANGED_INPUT} {cause}" if "read-only" in str(cause) else cause
        raise AssertionError(f"{where}: {rule}") from error
