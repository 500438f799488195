"""Stopping a population that will not catch up with the best point."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class Outpaced(at.Termination):
    """Stops when the population has settled on worse ground than the best point of the run.

    With `restart-when` it spares the long descent to the bottom of a basin that is not the best.
    With n variables and m members, it looks at the median member every 5 + 20 n / m generations.
    The pace is what that has gained since the last look, or a third of its distance from the
    fittest member if that is more.

    Args:
        hope: It stops if the median is further behind the best point than so many paces.
        margin: The best point counts as better than it is, by this share of what the median has
            gained in all. That also stops a population that is only refining the best point.
    """

    reads_f = True
    hope: float = attrs.field(default=30.0, validator=at.validators.number(above=3))
    margin: float = attrs.field(default=0.0, validator=at.validators.number(at_least=0))
    _first: at.Population = attrs.field(init=False, eq=False, repr=False)
    _median: at.Population | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _next_look: int = attrs.field(default=0, init=False)

    def check(self, run: at.Run) -> str | None:
        if run.generation < self._next_look:
            return None
        members = run.population
        self._next_look = run.generation + 5 + 20 * run.space.dimension // len(members)
        order = np.argsort(run.fitness(members), kind="stable")
        earlier, self._median = self._median, members[int(order[len(members) // 2])]
        if earlier is None or earlier.failed[0]:
            self._first = self._median
            return None
        marks = self._first + earlier + self._median + members[int(order[0])] + run.best
        infeasible = marks.violation[1:].any()
        first, then, now, leader, best = (marks.violation if infeasible else marks.f).tolist()
        behind = now - best + self.margin * abs(first - now)
        if behind > self.hope * max(then - now, (now - leader) / 3):
            return "outpaced: the population will not catch up with the best point"
        return None
