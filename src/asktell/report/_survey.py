"""A result's history, arranged as all the analyses need it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import islice

import numpy as np

from asktell import Array, Indices, Mask, Mean, Result
from asktell.report._columns import columns_of
from asktell.report._grouped import Grouped

APART = 0.2  # Designs are clearly different if a variable differs by this share of its range.
_TYPICAL = 100
_BLOCK = 4096


class Survey:
    """Rows are those of `history`, which has the designs. What describes the best needs a success.

    Attributes:
        trials: The simulations behind them, which are the same unless a design takes several.
        noun: What rows are called when they are counted.
    """

    def __init__(self, result: Result) -> None:
        self.result, self.problem = result, result.problem
        self.history = result.designs[~result.designs.superseded]
        self.trials = result.history[~result.history.superseded]
        self.noisy, self.scenarios = self.problem.noisy, list(self.problem.scenarios)
        self.noun = "design" if self.noisy or self.scenarios else "evaluation"
        self.columns = columns_of(self.problem)
        self.free = [column for column in self.columns if column.lower < column.upper]
        self.sign = int(self.problem.signs[0])
        self.cost: Array = self.sign * self.history.objective  # Lower is better.
        self.successes: Indices = np.flatnonzero(~self.history.failed)
        self.several = self.problem.n_obj > 1  # Then `cost`, `goal` and `unit` are the first's.
        names = self.problem.objectives if self.several else [self.problem.goal]
        units = {each.name: each.unit for each in reversed(self.problem.constraints)}
        self.units = [units.get(name, "") for name in names]
        self.goal, self.unit = names[0], self.units[0]

    @cached_property
    def ranked(self) -> Indices:
        """The successes, best first by the rule that chose the result."""
        return self.successes[np.argsort(self.history.rank[self.successes])]

    @cached_property
    def units_mislead(self) -> bool:
        """Whether the plain sum of violations orders designs otherwise than the result does."""
        plain = self.history.violation[self.ranked[~self.history.ruled_out[self.ranked]]]
        return bool((plain[1:] < plain[:-1] * (1 - 1e-12)).any())

    @property
    def violation(self) -> Array:
        """In the measure that chose the result."""
        return self.history.relative_violation if self.units_mislead else self.history.violation

    @property
    def best(self) -> int:
        """The row of the result's design."""
        return int(self.ranked[0])

    @property
    def means(self) -> set[str]:
        """The objectives that are a mean over the scenarios, and not the worst."""
        senses = self.problem.minimize, self.problem.maximize
        goals = [goal for each in senses for goal in (each if isinstance(each, tuple) else [each])]
        return {goal.name for goal in goals if isinstance(goal, Mean)}

    @cached_property
    def first_trial(self) -> int:
        """The row of `trials` at which the best design was first simulated."""
        if self.noun == "evaluation":
            return self.best
        return int((self.trials.x == self.result.x).all(axis=1).argmax())

    @property
    def error(self) -> float:
        """The standard error of the best objective. NaN if unknown, as for a sum of squares."""
        error = self.result.errors.get(self.goal)
        return error if isinstance(error, float) else np.nan

    def label(self, row: int) -> str:
        """As "trial 12". A design of several trials is named by its first."""
        return f"{'the design of ' * (self.noun == 'design')}trial {self.history.id[row]}"

    @cached_property
    def grouped(self) -> Grouped:
        """The trials, by their design and scenario."""
        return Grouped(self.history, self.trials, self.scenarios)

    def unlike(self, rows: Indices, designs: list[int]) -> Iterator[int]:
        """The `rows` that differ clearly from all `designs`, a list that may grow meanwhile."""
        for start in range(0, len(rows), _BLOCK):
            block, compared = rows[start : start + _BLOCK], 0
            x = self.history[block].x
            left = np.ones(len(block), dtype=bool)
            while left.any():
                if compared < len(designs):
                    left &= self._apart(x, self.history[[designs[compared]]].x[0])
                    compared += 1
                else:
                    left[first := left.argmax()] = False
                    yield int(block[first])

    def _apart(self, x: Array, design: Array) -> Mask:
        apart = np.zeros(len(x), dtype=bool)
        for column in self.free:
            apart |= column.distance(x[:, column.index], design[column.index]) >= APART
        return apart

    @cached_property
    def typical(self) -> Indices:
        """Early successes far from the best, which show what a large difference is.

        The whole history would not: most of a converged run lies at the optimum.
        """
        rows = list(islice(self.unlike(self.successes, [self.best]), _TYPICAL))
        return np.array(rows) if rows else self.successes[:_TYPICAL]

    @cached_property
    def spread(self) -> float:
        """How far the objective of a typical design is from the best."""
        with np.errstate(over="ignore"):
            return usual_size(self.cost[self.typical] - self.cost[self.best])

    @cached_property
    def tolerance(self) -> float:
        """How much worse a design may be and still be nearly as good.

        It is 1 % of the best, unless the objective has a large offset or its best is next to 0.
        """
        share = np.clip(0.01 * abs(self.cost[self.best]), 1e-6 * self.spread, 0.1 * self.spread)
        return float(share)

    @cached_property
    def good(self) -> Indices:
        """The feasible designs that are shown to be nearly as good as the best, and that itself."""
        if self.noisy:  # Of many unconfirmed designs, some always look good.
            return np.array([self.best])
        near = self.cost <= float(self.cost[self.best]) + self.tolerance
        return np.flatnonzero(self.history.feasible & near)


def usual_size(differences: Array) -> float:
    """The upper quartile of the finite magnitudes."""
    finite = abs(differences[np.isfinite(differences)])
    return float(np.quantile(finite, 0.75, method="higher")) if finite.size else 0.0


def evenly(rows: Indices, most: int) -> Indices:
    """At most so many of the rows, from first to last."""
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]
