"""The steady-state form of the loop, for asynchronous runs."""

import functools
import operator

import numpy as np

from asktell.engine._scheduler import OutermostLoop
from asktell.parts._interfaces import Generation, Operator, Part, Selector
from asktell.parts._population import Population
from asktell.parts._search import Search


class SteadyStateLoop(OutermostLoop):
    """Cuts the loop into searches that can be under way together, over one population.

    A member keeps its row for life, and its successor takes that row over. So the row is an
    identity by which a search can merge its result back, whatever has happened meanwhile.
    """

    reason: str | None = None
    starting = False

    def start(self, members: Population) -> Search[None]:
        """The search that makes the population. All earlier ones must be dropped."""
        self.starting, self._improving, self._improve_due = True, False, False
        self._mating: list[int] = []
        self._offspring: list[tuple[Population, np.ndarray]] = []
        yield from self._start(members)
        self.starting, self._parents = False, self._run.population
        self.reason = self._stop_reason(self._slots.stop)

    def restart_from(self) -> Population | None:
        """The members to start again from, if that is due."""
        return None if self.starting or self._improving else self._take_restart()

    def next_search(self) -> Search[None] | None:
        """Another search, unless all must wait for one that is under way."""
        if self.starting or self._run._restart_from is not None:
            return None
        if not self._slots.vary:
            return None if self._improving else self._whole_generation()
        self._admit_arrivals()
        if self._improve_due and not self._improving:
            return self._improve()
        return self._breed()

    def _spent(self) -> int:
        return len(self._scheduler.trials.keys)  # Those that are still out are new points too.

    def _join(self, arrivals: Population) -> None:
        """A result that the start did not wait for takes the row that was held for it."""
        run = self._run
        _, rows, late = np.intersect1d(run.population.id, arrivals.id, return_indices=True)
        run.population = run.population.replace(rows, arrivals[late])
        super()._join(arrivals)

    def _whole_generation(self) -> Search[None]:
        """With no members to vary, it is for the improve operators to fill the workers."""
        self._improving = True
        self._admit_arrivals()
        yield from self._generation()
        self._improving = False
        self.reason = self._stop_reason(self._slots.stop) or self._stalled_reason()

    def _breed(self) -> Search[None]:
        run, survive = self._run, self._slots.survive
        assert survive is not None
        self._mating = self._mating or self._mates().parent.tolist()
        row = np.array([self._mating.pop(0)])
        offspring = yield from self._vary(run.population[row]._descended(row))
        self._offspring.append((offspring, self._compete(offspring, survive)))
        if len(self._offspring) >= self._slots.mates(len(run.population)):
            self._end_generation()

    def _compete(self, offspring: Population, survive: Selector) -> np.ndarray:
        """Lets the offspring that survive take the rows of those that do not."""
        run, size = self._run, len(self._run.population)
        pool = run.population + offspring
        rows = run._call(survive, self._pick, survive, pool, size)
        if len(rows) != size:
            self._warn_of_size(survive)
        kept = np.bincount(rows, minlength=len(pool)) > 0
        vacant, newcomers = np.flatnonzero(~kept[:size]), np.flatnonzero(kept[size:])
        if count := min(len(vacant), len(newcomers)):
            if len(vacant) > count:
                vacant = vacant[np.argsort(-run.fitness(pool[vacant]), kind="stable")]
            run.population = run.population.replace(vacant[:count], offspring[newcomers[:count]])
        return kept[size:]

    def _end_generation(self) -> None:
        run = self._run
        batches, survived = zip(*self._offspring, strict=True)
        offspring = functools.reduce(operator.add, batches)
        run.generation += 1
        self._learn(Generation(self._parents, offspring, run.population, np.concatenate(survived)))
        self._offspring, self._parents = [], run.population
        self._improve_due = bool(self._slots.improve)
        self.reason = self.reason or self._stop_reason(self._slots.stop) or self._stalled_reason()

    def _improve(self) -> Search[None]:
        self._improving, self._improve_due = True, False
        for improver in self._slots.improve:
            yield from self._improve_with(improver)
        self._improving = False

    def _improve_with(self, improver: Operator) -> Search[None]:
        run, before = self._run, self._run.population
        after = yield from self._pass_through(improver, before)
        now = run.population
        if len(after) != len(now):
            self._warn_of_size(improver)
            run.population = run.merge(now, after)
            return
        after = _in_rows_of(before, after)
        untouched = (now.x == before.x).all(axis=1) & (now.id == before.id)
        run.population = now.replace(untouched | run.better(after, now), after)

    def _warn_of_size(self, part: Part) -> None:
        name = self._scheduler.label(part)
        self._scheduler.warn(
            f"{name!r} changes the size of the population, which an asynchronous search keeps "
            "fixed, so that has no effect. Drop asynchronous, or nest the algorithm.",
            key=f"size {name}",
        )


def _in_rows_of(before: Population, after: Population) -> Population:
    """`after`, with each member that has not moved back in the row that it had."""
    shifted = np.flatnonzero((before.x != after.x).any(axis=1)).tolist()
    sources = {after.x[row].tobytes(): row for row in shifted}
    found = {row: sources.pop(before.x[row].tobytes(), None) for row in shifted}
    spare = iter(sorted(set(shifted) - set(found.values())))
    order = np.arange(len(after))
    order[shifted] = [next(spare) if source is None else source for source in found.values()]
    return after[order]
