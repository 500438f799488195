"""Another library's solver as an operator."""

from abc import abstractmethod
from collections import deque

import attrs
import numpy as np

import asktell as at
from asktell_bridges._inversion import inverted
from asktell_bridges._ladder import Ladder
from asktell_bridges.task import Task

_HUGE = 1e60  # Beyond this, a solver's products overflow.


@attrs.define
class Bridge(at.Operator):
    """Runs a solver that owns its loop from the fittest member, and puts its best point there.

    A subclass writes `solve`. The solver moves the real variables, and the others are held. A
    member that it has finished with costs nothing more.

    Args:
        evaluations: Ends a call after so many points, but not in the middle of a batch.
    """

    reads_f = True
    evaluations: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count()), kw_only=True
    )

    @abstractmethod
    def solve(self, task: Task) -> object:
        """Calls the solver on the task. What it returns is not needed.

        Given the same values it must ask for the same points, as it is run again to resume.
        """

    def setup(self, run: at.Run) -> None:
        if run.space.integer.all():
            raise at.Unsupported(
                "it moves real variables, and there are none. Try 'pattern-search'."
            )

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        row, finished = int(run.fitness(members).argmin()), f"{at.label(self)}_end"
        member = members[row]
        if member.failed[0] or (member.trait(finished, run.lower * np.nan) == member.x).all():
            return members
        visit = _Visit(member, run)
        # The waiting solver must hold nothing that leads to the run, or neither could be freed.
        x0, first, n_eq = visit.x0, visit.first, run.problem.n_eq
        seed = int(run.rng.integers(2**63))
        search = inverted(lambda ask: self.solve(Task(ask, x0, first, n_eq, seed)), visit.answer)
        for requests in search:
            if self.evaluations is not None and visit.count >= self.evaluations:
                return members.replace([row], visit.ladder.best)
            yield requests
        best = visit.ladder.best
        return members.replace([row], best.with_traits(**{finished: best.x}))


class _Visit:
    """One call of the solver, on our side: from its points to members, and back to numbers."""

    def __init__(self, start: at.Population, run: at.Run) -> None:
        self._start, self._run, self._real = start, run, ~run.space.integer
        self._lower, self._upper = run.lower[self._real], run.upper[self._real]
        self.x0 = (start.x[0, self._real] - self._lower) / (self._upper - self._lower)
        self.ladder, self.count = Ladder(start, run), 0
        outputs = self._outputs(start)[0]
        self.first = np.append(0.0, outputs)
        self._equal = np.arange(len(outputs)) >= len(outputs) - start.h.shape[1]
        # A value from far away would be a spike that ruins a solver's model for good.
        self._recent = deque([outputs], maxlen=len(self.x0) + 1)

    def answer(self, points: at.Array) -> at.Search[at.Array]:
        x = self._start.x.repeat(len(points), axis=0)
        x[:, self._real] = (1 - points) * self._lower + points * self._upper  # Exact at both ends.
        members = yield from self._run.evaluate(x)
        self.count += len(members)
        ranks = [self.ladder.place(member) for member in (members if len(x) > 1 else [members])]
        return np.column_stack([ranks, self._patched(self._outputs(members))])

    def _outputs(self, members: at.Population) -> at.Array:
        known = [self._run.known(members.x)] if self._run.problem.known else []
        outputs = np.column_stack([members.f, members.g, *known, members.h])
        outputs[members.failed, 0] = np.nan
        return outputs.clip(-_HUGE, _HUGE)

    def _patched(self, outputs: at.Array) -> at.Array:
        """`outputs`, with the worst recent values in place of those that are missing."""
        sizes = np.where(self._equal, abs(outputs), outputs)
        self._recent.extend(sizes[~np.isnan(sizes[:, 0])])
        return np.where(np.isnan(outputs), np.fmax.reduce(self._recent), outputs)
