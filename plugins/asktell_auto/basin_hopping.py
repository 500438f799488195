"""Iterated local search."""

import attrs
import numpy as np

import asktell as at
from asktell_auto._shared import as_operator, fittest, lanes


@attrs.define
class BasinHopping(at.Operator):
    """Kicks the fittest member out of its basin, and starts a local search where it lands.

    After Wales and Doye 1997, keeping only gains. A kick changes one or two discrete variables,
    draws a few variables anew, or moves all by a step of random scale. Each call makes one hop,
    or one for every few workers.

    Args:
        local: The local search, an operator or its name. By default an `sqp` that begins with
            short steps of the reals, so as not to undo the kick, and may give up.
    """

    local: at.Operator = attrs.field(
        factory=lambda: at.part("sqp", radius=0.1, give_up=True, reals_first=True),
        converter=as_operator,
    )
    _untried: list[tuple[int, float]] = attrs.field(factory=list, init=False, repr=False)
    _choices: bytes = attrs.field(default=b"", init=False, repr=False)

    def setup(self, run: at.Run) -> None:
        self.local.setup(run)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        x = run.space.round(fittest(members, run).x[0])
        # With no reals to settle, a kick can be judged at once, so only the best of many goes on.
        count = lanes(run) * (len(x) if run.space.integer.all() else 1)
        starts = yield from run.evaluate([self._kicked(x, run) for _ in range(count)])
        starts = starts[(run.space.round(starts.x) != x).any(axis=1)]
        starts = starts[np.argsort(run.fitness(starts), kind="stable")[: lanes(run)]]
        ends = yield from run.together(run.apply(self.local, start) for start in starts)
        return run.merge(members, sum(ends, members[:0]))

    def _kicked(self, x: at.Array, run: at.Run) -> at.Array:
        rng, n, span = run.rng, len(x), run.upper - run.lower
        kicked = x.copy()
        if (choices := x[run.space.integer].tobytes()) != self._choices:
            self._choices, self._untried = choices, _neighbours(x, run)
        discrete = run.space.integer.all()
        if self._untried and not discrete:
            column, value = self._untried.pop()
            kicked[column] = value
        elif rng.random() < 0.5 or (run.space.integer & ((span <= 2) | run.space.unordered)).all():
            columns = rng.permutation(n)[: rng.geometric(0.5) + 2 * discrete]
            kicked[columns] = rng.uniform(run.lower, run.upper)[columns]
        else:
            kicked += 10 ** rng.uniform(-2.3, -0.5) * span * rng.standard_normal(n)
            # Mirrored at the bounds, as clipping would put most starts on a face.
            kicked = run.upper - abs((kicked - run.lower) % (2 * span) - span)
        return kicked


def _neighbours(x: at.Array, run: at.Run) -> list[tuple[int, float]]:
    """The changes of one discrete variable, shuffled."""
    changes = [
        (int(column), float(value))
        for column in np.flatnonzero(run.space.integer)
        for value in (
            np.arange(run.upper[column]) if run.space.unordered[column] else x[column] + [-1, 1]
        )
        if value != x[column] and run.lower[column] < value < run.upper[column]
    ]
    return [changes[row] for row in run.rng.permutation(len(changes))]
