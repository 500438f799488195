"""Offspring that a model has chosen."""

from collections.abc import Iterable
from typing import ClassVar, Protocol

import attrs
import numpy as np

import asktell as at
import asktell_surrogate
from asktell_surrogate._sample import Sample

_CHECKED = 20  # The latest evaluations, on which the model's ranking is checked.
_LEAST_AGREEMENT = 0.3  # Kendall's tau on those.


class Model(Protocol):
    def predict(self, x: at.Array) -> at.Population: ...


@attrs.define
class Prescreen(at.Wrapper):
    """Makes each child several times over, and keeps the one that a Gaussian process likes best.

    This is the pre-selection of Emmerich and others 2006. It costs no evaluation. The model is
    fitted to the run's evaluations, whoever proposed them, and is passed over for as long as it
    ranks the latest ones badly. A subclass can bring another model by overriding `fit`.

    Args:
        operators: The variations that make the children, in turn.
        candidates: How many times each child is made.
        memory: The most points that the model is fitted to.
    """

    takes_unevaluated: ClassVar[bool] = True
    reads_f = True

    operators: tuple[at.Operator, ...] = attrs.field(converter=at.as_operators)
    candidates: int = attrs.field(default=5, validator=at.validators.count())
    memory: int = attrs.field(default=150, validator=at.validators.count(2))
    costly = True
    _sample: Sample = attrs.field(init=False, eq=False, repr=False)
    _model: Model | None = attrs.field(default=None, init=False, eq=False, repr=False)
    _checks: list[tuple[at.Population, at.Population]] = attrs.field(
        factory=list, init=False, eq=False, repr=False
    )

    def setup(self, run: at.Run) -> None:
        self._sample = Sample(self.memory)
        super().setup(run)

    def fit(self, members: at.Population, run: at.Run) -> Model:
        """A model of `members`: anything whose `predict(x)` gives members with values."""
        kind = asktell_surrogate.GaussianProcess
        return kind(members, run, self._model if isinstance(self._model, kind) else None)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        children = yield from self._children(members, run)
        # Operators that evaluate as they go would pay for every candidate.
        if children.evaluated or (model := self._trusted(run)) is None:
            return children
        foreseen = model.predict(children.x)
        for _ in range(self.candidates - 1):
            rivals = yield from self._children(members, run)
            if np.array_equal(rivals.parent, children.parent):
                theirs = model.predict(rivals.x)
                wins = run.better(theirs, foreseen)
                children, foreseen = children.replace(wins, rivals), foreseen.replace(wins, theirs)
        return children

    def _children(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        for operator in self.operators:
            members = yield from run.apply(operator, members)
        return members

    def _trusted(self, run: at.Run) -> Model | None:
        """The model, brought up to date, unless it failed to foresee the order of the news."""
        if len(new := run.evaluated(self._sample.read)[-_CHECKED:]):
            if self._model is not None:
                checks = zip(self._model.predict(new.x), new, strict=True)
                self._checks = [*self._checks, *checks][-_CHECKED:]
            seen = self._sample.update(run)
            self._model = self.fit(seen, run) if seen.failed.mean() < 1 else None
        if len(self._checks) < _CHECKED:
            return self._model
        foreseen, true = (_order(side, run) for side in zip(*self._checks, strict=True))
        return self._model if (foreseen * true).mean() > _LEAST_AGREEMENT else None


def _order(members: Iterable[at.Population], run: at.Run) -> at.Array:
    """For each pair of members, the sign of the difference in their fitness."""
    first, *others = members
    fitness = run.fitness(sum(others, first))
    worse: at.Array = (fitness[:, None] > fitness).astype(float)
    return worse - worse.T
