"""The problem that a study file states."""

import inspect
from pathlib import Path
from typing import Any

from asktell import (
    AtLeast,
    AtMost,
    Between,
    Binary,
    Categorical,
    Constraint,
    Equal,
    Integer,
    Mean,
    Measurements,
    Ordinal,
    Problem,
    Real,
    SumOfSquares,
    Variable,
)
from asktell._numbers import real
from asktell._text import brief
from asktell.study._scenarios import read_scenarios
from asktell.study._section import TOP_KEYS, Section, offer

MOST_NUMBERS = 10_000  # Among the variables, and again among the constrained outputs.
MOST_CHOICES = MOST_CONSTRAINTS = 1_000
_OWN_COLUMNS = ("id", "failure")
_SHARED = ("unit", "when")
_TYPES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "real": (Real, ("lower", "upper", "log", "step", "size")),
    "integer": (Integer, ("lower", "upper", "size")),
    "binary": (Binary, ()),
    "ordinal": (Ordinal, ("choices",)),
    "categorical": (Categorical, ("choices",)),
}
_EXAMPLES = {"variables": 'type = "real", lower = 1, upper = 5', "constraints": "at_most = 5"}
_REQUIRED = {"lower": "0", "upper": "10", "choices": '["a", "b"]'}
_LIMITS: dict[tuple[str, ...], Any] = {
    ("at_least",): AtLeast,
    ("at_most",): AtMost,
    ("at_least", "at_most"): Between,
    ("equal",): Equal,
}


def read_problem(top: Section) -> Problem:
    variables = [_variable(*each) for each in _entries(top, "variables", MOST_NUMBERS)]
    limits = [_constraint(*each) for each in _entries(top, "constraints", MOST_CONSTRAINTS)]
    if not variables:
        raise top.error(
            "There are no variables. Add [variables], and below it a line such as "
            'volume = { type = "real", lower = 1, upper = 5 }.'
        )
    goal, noisy = _goal(top), top.get("noisy", bool, False)
    known, gradients = _known(top), top.get("gradients", bool, False)
    scenarios = read_scenarios(top)
    with top.blamed():
        try:
            problem = Problem(
                variables,
                constraints=limits,
                known=known,
                noisy=noisy,
                scenarios=scenarios,
                gradients=gradients,
                **goal,
            )
        except RecursionError:
            raise ValueError(
                "The variables decide on one another by too long a chain of `when`."
            ) from None
    _check_columns(top, problem)
    return problem


def _check_columns(top: Section, problem: Problem) -> None:
    keys = next(iter(problem.scenarios.values()), {})
    for name in *_OWN_COLUMNS, *["scenario"] * bool(problem.scenarios):
        if name in problem.slices or name in problem.outputs or name in keys:
            raise top.error(f"Tables have a column {name!r} of their own. Choose another name.")
    for name in keys.keys() & problem.outputs:
        raise top.error(
            f"The name {name!r} is an output, and is also set here. Rename one.", "scenarios"
        )


def _entries(top: Section, key: str, most: int) -> list[tuple[str, Section]]:
    table = top.section(key)
    if len(table.values) > most:
        raise table.error(f"There are {len(table.values):,}, and the limit is {most:,}.")
    for name, given in table.values.items():
        if not isinstance(given, dict) and name not in TOP_KEYS:
            example = f"{{ {_EXAMPLES[key]} }}"
            raise table.error(f"Expected a table such as {example}, not {brief(given)}.", name)
    entries = [(name, table.section(name)) for name in table.values]
    numbers = sum(entry.count("size", 1, MOST_NUMBERS) or 1 for _, entry in entries)
    if numbers > MOST_NUMBERS:
        raise table.error(f"They hold {numbers:,} numbers, and the limit is {MOST_NUMBERS:,}.")
    return entries


def _known(top: Section) -> list[str]:
    given = top.values.get("known", [])
    texts = given if isinstance(given, list) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise top.error(f'Expected texts such as ["a + b <= 5"], not {brief(given)}.', "known")
    if len(texts) > MOST_CONSTRAINTS:
        raise top.error(
            f"There are {len(texts):,}, and the limit is {MOST_CONSTRAINTS:,}.", "known"
        )
    return texts


def _goal(top: Section) -> dict[str, Any]:
    goals = {key: _objectives(top, key) for key in ("minimize", "maximize") if key in top}
    if not any(goals.values()):
        raise top.error(
            'Name one output to optimize: minimize = "cost" or maximize = "profit". For several, '
            'write minimize = ["cost", "energy"].'
        )
    return goals


def _objectives(top: Section, key: str) -> Any:
    given = top.values[key]
    if isinstance(given, list):
        if not all(isinstance(name, str | dict) for name in given):
            example = '["cost", "energy"]'
            raise top.error(f"Expected names such as {example}, not {brief(given)}.", key)
        return [
            each if isinstance(each, str) else _mean(Section(each, top.file, key)) for each in given
        ]
    if not isinstance(given, dict):
        return top.get(key, str)
    if key == "maximize" or "mean" in given:
        return _mean(top.section(key))
    squares = top.section("minimize")
    if "measurements" in squares:
        return _measurements(squares)
    squares.allow(["sum_of_squares", "size", "measurements", "mean"])
    squares.require("sum_of_squares", '"residuals"')
    squares.require("size", "40")
    squares.count("size", 1, MOST_NUMBERS)
    with squares.blamed():
        return SumOfSquares(squares.values["sum_of_squares"], squares.values["size"])


def _measurements(entry: Section) -> Measurements:
    keys = [name for name in inspect.signature(Measurements).parameters if name != "table"]
    entry.allow(["measurements", *keys])
    entry.require("outputs", '["A", "B"]')
    for key in "time", "experiment", "decimal", "sheet":
        entry.get(key, str)
    entry.get("units", dict)
    file = Path(entry.file).parent / entry.get("measurements", str)
    with entry.blamed():
        return Measurements(file, **{key: entry.values[key] for key in keys if key in entry})


def _mean(goal: Section) -> Mean:
    goal.allow(["mean"])
    goal.require("mean", '"cost"')
    name = goal.get("mean", str)
    with goal.blamed("mean"):
        return Mean(name)


def _variable(name: str, entry: Section) -> Variable:
    if "type" not in entry:  # A misspelt key is the likelier fault.
        entry.allow({"type", *_SHARED, *(key for _, keys in _TYPES.values() for key in keys)})
    entry.require("type", '"real"')
    if (kind := entry.get("type", str)) not in _TYPES:
        raise entry.error(f"There is no type {brief(kind)}. {offer(kind, _TYPES)}", "type")
    make, keys = _TYPES[kind]
    entry.allow(["type", *keys, *_SHARED])
    for key in keys:
        if key in _REQUIRED:
            entry.require(key, _REQUIRED[key])
    entry.get("log", bool)
    _check_bounds(entry)
    _check_choices(entry)
    options = {key: entry.values[key] for key in keys if key in entry} | _shared(entry)
    with entry.blamed():
        variable: Variable = make(name, **options)
    return variable


def _check_bounds(entry: Section) -> None:
    for key in "lower", "upper":
        given = entry.values.get(key, [])
        with entry.blamed(key):
            for bound in given if isinstance(given, list) else [given]:
                real(bound, "A bound")


def _check_choices(entry: Section) -> None:
    if len(choices := entry.get("choices", list, [])) > MOST_CHOICES:
        message = f"There are {len(choices):,}, and the limit is {MOST_CHOICES:,}."
        raise entry.error(message, "choices")
    with entry.blamed("choices"):
        for choice in choices:
            if not isinstance(choice, str | bool):
                real(choice, "A choice that is not text")


def _constraint(name: str, entry: Section) -> Constraint:
    entry.allow(["at_least", "at_most", "equal", "tol", "size", *_SHARED])
    sides = tuple(key for key in ("at_least", "at_most", "equal") if key in entry)
    if sides not in _LIMITS:
        raise entry.error("Give at_least, at_most, both of them, or else equal.")
    options = {key: entry.values[key] for key in ("tol", "size") if key in entry} | _shared(entry)
    with entry.blamed():
        limits = [real(entry.values[side], side) for side in sides]
        if limits != sorted(limits):
            raise ValueError("at_least is above at_most, so no design can hold. Swap them.")
        constraint: Constraint = _LIMITS[sides](name, *map(entry.values.get, sides), **options)
    return constraint


def _shared(entry: Section) -> dict[str, Any]:
    return {"unit": entry.get("unit", str, ""), "when": entry.get("when", dict, {})}
