"""The one loop that every algorithm is."""

import functools
from collections.abc import Iterable
from typing import cast

import attrs
import numpy as np

from asktell._text import brief, listing
from asktell._types import Indices
from asktell.assembly._slots import SLOT_KINDS, Slots
from asktell.assembly._wrapper import Wrapper, by_name, learns
from asktell.parts._errors import blame
from asktell.parts._interfaces import Generation, Operator, Part, Selector, Termination, Variation
from asktell.parts._observer import Observer
from asktell.parts._options import fresh, options
from asktell.parts._population import Population, orphans
from asktell.parts._run import Run
from asktell.parts._search import Search
from asktell.parts._setup import set_up

# A repeated point costs no budget, so only these counts end a population that has collapsed.
_STALLED_GENERATIONS = 20
_STALLED_RESTARTS = 30
_LARGE_SPACE = 1000  # Designs for each one tried, from which a stall is not for want of any.
_STALLED_DRAWS = 1000  # A small population gets more restarts, until it has had this many members.


def _names(parts: dict[str, Part]) -> dict[int, str]:
    """What these parts, and those that they wrap, are called in a path."""
    names = {id(part): name for name, part in parts.items()}
    for part in parts.values():
        if isinstance(part, Wrapper):
            names |= _names(part.inner())
    return names


def _draws_anew(part: Part) -> bool:
    """Whether it is or holds a start, whose new members have no parents."""
    if isinstance(part, Wrapper):
        return any(map(_draws_anew, part.inner().values()))
    return "start" in part.suits_slots or "size" in options(part) or hasattr(part, "_slots")


_row_numbers = functools.lru_cache(maxsize=16)(np.arange)


class Loop:
    """Runs fresh copies of an algorithm's parts. Archives belong to the engine instead."""

    def __init__(self, slots: Slots, run: Run) -> None:
        slots = slots if run.population.has_f else slots.for_fronts()
        for archive in slots.archive:
            run._host.keep(archive)
        if slots.archive:
            run._archives = run._archives | {run._host.label(a): a for a in slots.archive[::-1]}
        outer = run._outer
        borrows = outer is not None and (slots.constraints is None or slots.default_handler)
        # A penalty that came with a named algorithm gives way to Deb's rules where there is no f.
        unfit = slots.constraints and slots.constraints.reads_f and not run.population.has_f
        own = None if borrows or (unfit and slots.default_handler) else slots.constraints
        slots = attrs.evolve(slots, archive=(), constraints=own)
        for slot in SLOT_KINDS:
            slots = slots.holding(slot, fresh(slots.parts(slot)))
        self._slots, self._run = slots, run
        # As the outer algorithm's start, it begins where that one should.
        run._radius = slots.radius or (
            outer.radius if outer and not len(outer.population) else None
        )
        if outer and borrows:
            run._handler, run._handler_run = outer._handler, outer._handler_run
        else:
            run._handler = slots.constraints
        run._repairs = (*cast(tuple[Variation, ...], slots.repair), *run._repairs)
        run._names = _names(by_name(part for _, part in slots))
        steering = [part for slot, part in slots if slot != "stop"]
        self._set_up_stops()
        for part in steering:
            set_up(part, run)
        if borrows and run._handler:
            steering.append(run._handler)
        self._learners = [*filter(learns, steering)]
        self._drawing = {id(part) for part in slots.vary if _draws_anew(part)}
        self._empty = run.population[:0]
        self._stalled_generations = self._stalled_restarts = 0
        self._last_spent = self._spent_by_starts = 0
        self._nearest = np.inf

    def search(self, members: Population) -> Search[str]:
        """Searches from `members` until there is a reason to stop, which it returns."""
        yield from self._start(members)
        return (yield from self._until_stop())

    def urgent_reason(self) -> str | None:
        """A reason to stop that cannot wait for the end of the generation."""
        return self._stop_reason(self._urgent) if self._urgent else None

    def _until_stop(self) -> Search[str]:
        while (reason := self._stop_reason(self._slots.stop) or self._stalled_reason()) is None:
            yield from self._iteration()
        return reason

    def _iteration(self) -> Search[None]:
        if (kept := self._take_restart()) is not None:
            yield from self._start(kept)
        self._admit_arrivals()
        yield from self._generation()

    def _set_up_stops(self) -> None:
        run, stops = self._run, self._slots.stop
        self._observer = observer = Observer(run, run._host.observers_rng)
        for part in stops:
            set_up(part, observer)
        self._urgent = [part for part in stops if part.urgent]
        if run._outer:  # A termination must not alter the outermost search.
            limits = [run._call(part, part.most_evaluations, observer) for part in stops]
            run._allow(min(filter(None, limits), default=None))

    def _renew_stops(self) -> None:
        self._slots = self._slots.holding("stop", fresh(self._slots.stop))
        self._set_up_stops()

    def _admit_arrivals(self) -> None:
        """Where the outermost loop takes in the points that were added meanwhile."""

    def _awaits(self, members: Population) -> bool:
        """Whether some are trials that are still out, for which the start need not wait."""
        return False

    def _has_listeners(self) -> bool:
        """Whether any part learns from a generation. If none does, it need not be built."""
        return bool(self._learners or self._slots.stop)

    def _publish(self, generation: Generation) -> None:
        """Where the outermost loop offers the archives what was evaluated."""

    def _spent(self) -> int:
        """A count that rises with each new point."""
        return self._run.evaluations

    def _take_restart(self) -> Population | None:
        run = self._run
        members, run._restart_from = run._restart_from, None
        if members is not None:
            run.restarts += 1
            run._note_restart()
            self._warn_if_only_sampling()
        return members

    def _start(self, members: Population) -> Search[None]:
        run = self._run
        run.population, self._nearest, before = self._empty, np.inf, self._spent()
        members = members._descended(orphans(len(members)))
        if not self._awaits(members):
            members = yield from run.evaluate(members)
            run._note(members, 0)
        if self._slots.start is None:
            run.population = members if len(members) else run.best
        else:
            run.population = yield from self._pass_through(self._slots.start, members)
        self._spent_by_starts += self._spent() - before

    def _generation(self) -> Search[None]:
        run, slots = self._run, self._slots
        parents, size = run.population, len(run.population)
        if slots.survive is None:
            offspring, rows = self._empty, self._empty.parent
        else:
            offspring = yield from self._vary(self._mates())
            pool = parents + offspring
            rows = run._call(slots.survive, self._pick, slots.survive, pool, size)
            run.population = pool._take(rows, orphans(len(rows)))
        for operator in slots.improve:
            run.population = yield from self._pass_through(operator, run.population)
        run.generation += 1
        if self._has_listeners():
            survived = np.bincount(rows, minlength=size + len(offspring))[size:] > 0
            self._learn(Generation(parents, offspring, run.population, survived))

    def _vary(self, members: Population) -> Search[Population]:
        for operator in self._slots.vary:
            mates, members = members.parent, (yield from self._run.apply(operator, members))
            if id(operator) in self._drawing and len(mates):
                new = members.parent < 0  # Each is given a parent to compete with.
                assigned = np.resize(mates, len(new))
                members = members._descended(np.where(new, assigned, members.parent))
        return (yield from self._run.evaluate(members))

    def _mates(self) -> Population:
        run, select = self._run, self._slots.select
        parents = run.population
        count = self._slots.mates(len(parents))
        if select is None:
            return parents._descended(np.arange(len(parents)))
        rows = run._call(select, self._pick, select, parents, count)
        return parents._take(rows, rows)

    def _pick(self, selector: Selector, pool: Population, count: int) -> Indices:
        rows = np.asarray(selector.select(pool, count, self._run))
        if rows.ndim != 1 or rows.dtype.kind not in "iu" or not len(rows):
            raise ValueError(f"select must return {count} row numbers, not {brief(rows)}.")
        # This refuses rows past the end, and resolves negative ones.
        return _row_numbers(len(pool.x)).take(rows)

    def _pass_through(self, operator: Operator, members: Population) -> Search[Population]:
        """The population that a start or an improve operator makes of `members`."""
        run = self._run
        members = yield from run.evaluate((yield from run.apply(operator, members)))
        if not len(members):
            raise blame(run._host.label(operator), ValueError("It left no members."))
        return members._descended(orphans(len(members)))

    def _learn(self, generation: Generation) -> None:
        run = self._run
        for part in self._learners:
            run._call(part, part.learn, generation, run)
        for part in self._slots.stop:
            run._call(part, part.learn, generation, self._observer)
        self._publish(generation)

    def _stop_reason(self, terminations: Iterable[Termination]) -> str | None:
        run = self._run
        for termination in terminations:
            if reason := run._call(termination, termination.check, self._observer):
                return reason if isinstance(reason, str) else run._host.label(termination)
        return None

    def _stalled_reason(self) -> str | None:
        """Restarts a search that brings no new point, and gives up if that brings none either."""
        run = self._run
        if (spent := self._spent()) > self._last_spent:
            self._last_spent = spent
            self._stalled_generations = self._stalled_restarts = 0
            return None
        # Closing in on the known constraints costs no evaluation, but is progress.
        if (nearest := run.population.violation.min(initial=np.inf)) < 0.99 * self._nearest:
            self._nearest, self._stalled_generations = nearest, 0
        self._stalled_generations += 1
        size = len(run.population) or 1
        patience = _STALLED_GENERATIONS * max(size // self._slots.mates(size), 1)
        if self._stalled_generations < patience:
            return None
        if run._outer or self._stalled_restarts >= max(_STALLED_RESTARTS, _STALLED_DRAWS / size):
            if run.problem.known and not run.evaluations and run.best.failed.all():
                return "no point was found that meets the known constraints"
            return (
                "the search space is used up, as far as this algorithm reaches: "
                f"{self._stalled_restarts} restarts brought no new point"
            )
        self._stalled_generations = 0
        self._stalled_restarts += 1
        run.restart()
        return None

    def _warn_if_only_sampling(self) -> None:
        run, slots = self._run, self._slots
        movers, spent = [*slots.vary, *slots.improve], self._spent()
        if run._outer or not movers or spent > self._spent_by_starts:
            return
        if run.generation < _STALLED_GENERATIONS - 1 or run.population.failed.all():
            return
        if run.space._count() > _LARGE_SPACE * max(spent, 1):
            run._host.warn(
                f"In {run.generation:,} generations of {slots.name!r}, no new point has come from "
                f"{listing(map(run._host.label, movers))}. It only draws its start again and "
                "again, which is a random search. Add an operator that moves members, such as a "
                "mutation, or give it more members to work on.",
                key="only sampling",
            )
