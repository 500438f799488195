"""What a problem optimizes, read from its `minimize` and `maximize`."""

from typing import Any, TypeAlias

import attrs

from asktell._text import brief
from asktell.problem._cases import Mean
from asktell.problem._constraints import SumOfSquares
from asktell.problem.measurements._data import Data
from asktell.problem.measurements._measurements import Measurements


@attrs.frozen
class Vector:
    """An output whose `size` numbers are an objective each, as `f` is in `Problem.box`."""

    name: str
    size: int


Goal: TypeAlias = str | SumOfSquares | Vector | Mean


@attrs.frozen
class Objective:
    """An output to optimize. With a `size`, that is its `squares`, or else each of its numbers."""

    name: str
    maximize: bool
    size: int | None = None
    squares: bool = False
    mean: bool = False  # Over the scenarios, in place of the worst.
    data: Data | None = attrs.field(default=None, eq=False)  # If the squares are a misfit to such.

    @property
    def labels(self) -> list[str]:
        """A name for each number that it makes to optimize."""
        if self.size is None or self.squares:
            return [self.name]
        return [f"{self.name}[{index}]" for index in range(self.size)]

    @property
    def goal(self) -> Goal:
        """As `minimize` and `maximize` take it."""
        if self.data:
            return Measurements._of(self.data)
        if self.size is None:
            return Mean(self.name) if self.mean else self.name
        return (SumOfSquares if self.squares else Vector)(self.name, self.size)

    def __str__(self) -> str:
        if self.data:
            return f"the misfit to {self.goal!r}"
        if self.squares:
            return f"the sum of squares of {self.name} ({self.size} numbers)"
        return "the mean of " * self.mean + ", ".join(self.labels)


def as_goals(given: Any) -> Any:
    """A list of one is that one, so that a problem has one form however it was written."""
    if not isinstance(given, list | tuple):
        return given
    return tuple(given) if given[1:] else given[0] if given else None


def objectives_of(minimize: Any, maximize: Any) -> list[Objective]:
    """Those to minimize come first."""
    given = [
        (goal, upwards)
        for goals, upwards in [(minimize, False), (maximize, True)]
        if goals is not None
        for goal in (goals if isinstance(goals, tuple) else [goals])
    ]
    if not given or not all(_is_goal(*each) for each in given):
        raise ValueError(
            "Name one output to optimize, as in minimize='cost' or maximize='profit', or list "
            f"several. Got minimize={brief(minimize)} and maximize={brief(maximize)}."
        )
    objectives = [_objective(*each) for each in given]
    if len(objectives) > 1 and any(each.data for each in objectives):
        raise ValueError("Measurements must be the only objective. Make the others constraints.")
    names = [each.name for each in objectives]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(f"The objective {twice[0]!r} is named twice. Name each output once.")
    return objectives


def in_words(objectives: list[Objective]) -> str:
    """Such as 'minimize cost, energy and maximize purity'."""
    senses = {
        sense: ", ".join(str(each) for each in objectives if each.maximize == upwards)
        for sense, upwards in [("minimize", False), ("maximize", True)]
    }
    return " and ".join(f"{sense} {names}" for sense, names in senses.items() if names)


def _objective(goal: Goal, upwards: bool) -> Objective:
    if isinstance(goal, str):
        return Objective(goal, upwards)
    if isinstance(goal, Mean):
        return Objective(goal.name, upwards, mean=True)
    data = goal._data if isinstance(goal, Measurements) else None
    return Objective(goal.name, upwards, goal.size, isinstance(goal, SumOfSquares), data=data)


def _is_goal(goal: Any, upwards: bool) -> bool:
    return bool(goal) and isinstance(goal, str | Vector | Mean if upwards else Goal)
