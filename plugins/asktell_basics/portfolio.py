"""Sharing a budget by progress."""

import math
from typing import ClassVar

import attrs
import numpy as np

import asktell as at
from asktell_basics._chooser import Chooser


@attrs.define
class Portfolio(Chooser):
    """Gives each call to the operator whose last turn gained the most for each evaluation.

    Each gets a first turn, and all work on the same members, so one goes on from what another
    found. The gain is that of the fittest member: in violation first, then in the objective. While
    nobody gains, the budget is split evenly. It is meant for the `improve` slot, and records the
    evaluations that each has had so far as `portfolio_evaluations`.

    Args:
        operators: Operators, their names, or algorithms, whose stop sets the length of a turn.
        names: What the records call them. By default their own names, numbered if two are alike.
        floor: The share of the evaluations that is split evenly, whatever the gains.
    """

    floor: float = attrs.field(default=0.2, validator=at.validators.number(at_least=0, at_most=1))
    takes_unevaluated: ClassVar[bool] = False
    _spent: list[int] = attrs.field(init=False, eq=False, repr=False)
    _pace: list[tuple[float, float]] = attrs.field(init=False, eq=False, repr=False)

    def setup(self, run: at.Run) -> None:
        super().setup(run)
        self._spent = [0] * len(self.operators)
        self._pace = [(math.inf, math.inf)] * len(self.operators)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        # One that has nothing left to try passes its turn to the next.
        for turn in sorted(range(len(self.operators)), key=self._claim, reverse=True):
            before, began = members, run.evaluations
            members = yield from run.evaluate((yield from run.apply(self.operators[turn], members)))
            cost = run.evaluations - began
            self._spent[turn] += cost
            self._pace[turn] = _pace(before, members, cost, run)
            if cost:
                break
        run.record(portfolio_evaluations=self._by_name(self._spent))
        return members

    def _claim(self, turn: int) -> tuple[float, tuple[float, float], int]:
        owed = self.floor * sum(self._spent) / len(self._spent) - self._spent[turn]
        return max(owed, 0), self._pace[turn], -self._spent[turn]


def _pace(
    before: at.Population, after: at.Population, cost: int, run: at.Run
) -> tuple[float, float]:
    """By how much the violation and the objective of the fittest fell, for each evaluation."""
    if not (cost and len(before)):
        return 0, 0
    old, new = (members[np.argmin(run.fitness(members))] for members in (before, after))
    if not run.better(new, old)[0]:
        return 0, 0
    # With several objectives, a gain is a gain whatever its size.
    gain = _fall(old.f, new.f) if new.has_f else 1
    return _fall(old.violation, new.violation) / cost, gain / cost


def _fall(old: at.Array, new: at.Array) -> float:
    return float(old[0] - new[0]) if new[0] < old[0] else 0
