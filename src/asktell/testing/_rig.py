"""A run that a test moves by hand."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from asktell._types import Array
from asktell.assembly._builder import Builder
from asktell.assembly._coercion import as_part
from asktell.engine._batch import Batch, Trial
from asktell.engine._designs import Designs
from asktell.engine._scheduler import Scheduler
from asktell.engine._trials import Trials
from asktell.parts._interfaces import ConstraintHandler, Operator
from asktell.parts._population import Population, orphans
from asktell.parts._search import Search, T
from asktell.parts._tasks import Task
from asktell.problem._problem import Problem


class Rig:
    """A real `Run` with no algorithm, in which to try one part on a case worked by hand.

    Args:
        fun: Returns the outcome of a trial.
        problem: The problem.
        constraints: The handler; by default the fixed rule.
        seed, budget, workers: As for `Optimizer`. The budget only sets `run.progress`.

    Attributes:
        run: What a part is given. Its `generation` and `population` may be set.
        batches: The new points that were asked for together, as one array a round.
        records: What parts have recorded.
    """

    def __init__(
        self,
        fun: Callable[[Trial], Any],
        problem: Problem,
        *,
        constraints: str | ConstraintHandler | None = None,
        seed: int = 0,
        budget: int = 1000,
        workers: int = 1,
    ) -> None:
        builder = Builder() if constraints is None else Builder().constraints(constraints)
        self._fun, self._trials = fun, Trials(problem, budget)
        guesses = np.empty((0, len(problem._layout.lower)))
        designs = Designs(self._trials, seed) if problem._layout.cases.width else None
        self._scheduler = Scheduler(
            self._trials, builder.build(), np.random.SeedSequence(seed), workers, guesses, designs
        )
        self._ready: list[Operator] = []
        self.run = self._scheduler.run
        self.records = self._scheduler.records
        self.batches: list[Array] = []

    def populate(self, x: ArrayLike | Population) -> Population:
        """Evaluates positions and makes them `run.population`. That is no batch."""
        before = len(self.batches)
        members = self.finish(self.run.evaluate(x))
        del self.batches[before:]
        self.run.population = members._descended(orphans(len(members)))
        return self.run.population

    def mates(self, rows: ArrayLike | slice = slice(None)) -> Population:
        """Members of the population as a selector hands them on, each with its row as parent."""
        population = self.run.population
        return population._descended(np.arange(len(population)))[rows]

    def apply(self, operator: str | Operator, members: Population | None = None) -> Population:
        """Passes members, by default `mates()`, through an operator that is set up on first use."""
        part = as_part(operator, "operator") if isinstance(operator, str) else operator
        if not any(part is other for other in self._ready):
            part.setup(self.run)
            self._ready.append(part)
        return self.finish(self.run.apply(part, self.mates() if members is None else members))

    def finish(self, search: Search[T]) -> T:
        """Runs a search, such as `run.evaluate(x)`, to its end and returns its result."""
        task = Task(search)
        while not task.done:
            requests = task.submit()
            self._simulate(self._trials.hand_out(len(self._scheduler.admit(requests))))
            self._scheduler.answer(requests)
            task.resume()
        return task.result

    def _simulate(self, ids: list[int]) -> None:
        if ids:
            problem, points = self.run.problem, self._trials.points(ids)
            batch = Batch(ids, [self._trials.keys[each] for each in ids], problem._layout, b"")
            self._trials.record(ids, problem._reader.each(list(map(self._fun, batch)), points))
            self.batches.append(points)
