"""A nested run in which the members have another objective, and further constraints."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from asktell._text import brief
from asktell.parts._interfaces import Operator
from asktell.parts._options import fresh
from asktell.parts._population import LIMITS, VIOLATION, Columns, F, Population, assemble, orphans
from asktell.parts._ranking import RunningBest
from asktell.parts._run import Run
from asktell.parts._search import Search
from asktell.parts._setup import set_up
from asktell.problem._constraints import INEQUALITY_TOL
from asktell.problem._outputs import breaches


class View(Run):
    """A nested run whose parts see a subproblem, such as a weighted sum of the objectives.

    All members that it hands to them, and to the algorithms nested in it, have the new `f` and
    further columns at the end of `g`. They keep their `h`, `objectives` and outputs, and have no
    residuals. It ranks them by the fixed rule. Evaluations are shared with the outer run.

    Args:
        run: The outer run.
        function: Takes members as `run` has them, none of them failed, and returns their new `f`,
            or `(f, g)` with the further inequalities as columns. It must give a member the same
            values every time, and is also called with no members.
        tol: Up to which the further inequalities hold.
    """

    def __init__(
        self,
        run: Run,
        function: Callable[[Population], ArrayLike | tuple[ArrayLike, ArrayLike]],
        tol: float = INEQUALITY_TOL,
    ) -> None:
        super().__init__(run._host, run.rng, run)
        self._function, self._base = function, self.population._columns
        base, further = self._base, self._computed(self.population).shape[1] - 1
        tols = np.insert(base.tol, base.n_ineq, np.full(further, tol))
        self._columns = Columns(base.n_ineq + further, tols, base.output, base=base)
        self._views = (*run._views, self.show)
        self.population = self.show(self.population)
        self._best = RunningBest(self.population)

    def search(self, operator: Operator, members: Population) -> Search[Population]:
        """Applies a fresh copy of `operator` to members of the outer run, and returns such."""
        operator = self.prepared(operator)
        shown = yield from self.evaluate(self.show(members))
        self.population = shown._descended(orphans(len(shown)))
        self._note(self.population, 0)
        found = yield from self.evaluate((yield from self.apply(operator, self.population)))
        return self._for_outer(found)

    def prepared(self, operator: Operator) -> Operator:
        """A fresh copy that is set up for this view. Call it in `setup`, for an early refusal."""
        copy: Operator = fresh(operator)
        set_up(copy, self)
        return copy

    def show(self, members: Population) -> Population:
        """Members of the outer run, as this one sees them."""
        if (old := members._values) is None:
            return members
        base, columns = self._base, self._columns
        further, judged = slice(base.g.stop, columns.g.stop), np.isfinite(old[:, F])
        values = np.full((len(old), columns.limits.stop + old.shape[1]), np.nan)
        values[:, : base.g.stop], values[:, columns.h] = old[:, : base.g.stop], old[:, base.h]
        values[:, columns.limits.stop :] = old
        new = self._computed(members if judged.all() else members[judged])
        values[judged, F], values[judged, further] = new[:, 0], new[:, 1:]
        tols = columns.tol[further.start - LIMITS : further.stop - LIMITS]
        values[judged, VIOLATION] += breaches(new[:, 1:], len(tols), tols).sum(axis=1)
        traits = members.traits.copy()
        return assemble(members.x, values, columns, members.parent, traits, members._origin)

    def _for_outer(self, members: Population) -> Population:
        """Members of this run, as the outer one sees them."""
        if members._values is None:
            return members
        values, traits = members._values[:, self._columns.limits.stop :], members.traits.copy()
        return assemble(members.x, values, self._base, members.parent, traits, members._origin)

    def _computed(self, members: Population) -> np.ndarray:
        """The new `f`, and the further inequalities beside it."""
        given = self._function(members)
        pieces = [np.asarray(each, float) for each in (given if type(given) is tuple else [given])]
        fits = pieces[0].ndim == 1 and all(each.shape[:1] == (len(members),) for each in pieces)
        if not fits or np.isnan(table := np.column_stack(pieces)).any():
            raise ValueError(
                f"A view's function must return f or (f, g), with a row for each of the "
                f"{len(members)} members and no NaN, not {brief(given)}."
            )
        largest = np.finfo(float).max  # An infinite f would read as a failure.
        table[:, 0] = table[:, 0].clip(-largest, largest)
        return table
