"""Steps many tasks, so that a free worker always gets a trial."""

from typing import Any

import numpy as np

from asktell.engine._scheduler import Scheduler
from asktell.engine._steady_state import SteadyStateLoop
from asktell.engine._table import mark_failed
from asktell.parts._population import ID
from asktell.parts._search import Interruptible, Request, Search
from asktell.parts._tasks import Task

_STALLED_STEPS = 500  # Then it is better to wait for the results that are still to come.


class AsynchronousScheduler(Scheduler):
    """Wakes each task when its own trials are told, and finds work whenever a trial is wanted."""

    _loop_class = SteadyStateLoop
    _loop: SteadyStateLoop

    def __init__(self, *arguments: Any) -> None:
        self._wanted = 0
        super().__init__(*arguments)
        self._tasks: dict[Task[None], set[int]] = {}  # With the designs that each waits for.
        self._out: dict[int, list[Task[None]]] = {}  # The designs to come, and who waits for each.
        self._late: set[int] = set()  # Those that join the population once they are told.
        self._seen: int | None = None  # How far into the history; None before the start.
        self._may_cut_short = False

    def idle(self) -> int:
        return max(self._wanted - len(self.trials.ready), 0)

    def _in_order(self, ids: list[int]) -> list[int]:
        return ids

    def _step(self, wanted: int) -> None:
        self._wanted = wanted
        if self._seen is None:
            self._begin()
        self._collect()
        trials, stalled = self.trials, 0
        while (ready := len(trials.ready)) < wanted and not self.reason and self._find_work():
            stalled = stalled + 1 if len(trials.ready) == ready else 0
            used_up = stalled and self.designs.distinct() >= self._most_designs
            if (used_up or stalled > _STALLED_STEPS) and (trials.ready or trials.pending):
                break

    def _begin(self) -> None:
        self._seen, self._late = len(self.designs.told), set(self.designs.out())
        self._out = {design: [] for design in self._late}
        arrivals = self.members(self.take_arrivals())
        self._restart(self._loop.start(arrivals[~arrivals._awaited()]))

    def _collect(self) -> None:
        """Wakes each task that has all its results."""
        told, self._seen = self.designs.told[self._seen :], len(self.designs.told)
        waited = [(design, self._out.pop(design, [])) for design in told]
        for design, tasks in waited:
            if design in self._late:
                self._late.remove(design)
                if design not in self.designs.causes:
                    self.add_arrivals([design])
            for task in tasks:
                self._tasks[task].remove(design)
                if not self._tasks[task] and not self.reason:
                    self._wake(task)

    def _find_work(self) -> bool:
        """Says whether there was anything to do."""
        if (members := self._loop.restart_from()) is not None:
            self._restart(self._loop.start(members))
        elif self._loop.starting and self._may_cut_short:
            self._cut_start_short(next(iter(self._tasks)))
        # Tasks that wait for one another's points would otherwise pile up without end.
        elif len(self._tasks) > len(self._out) + len(self.run.population):
            return False
        elif search := self._loop.next_search():
            self._launch(search)
        else:
            return any(self._interrupt(task) for task in list(self._tasks))
        return True

    def _restart(self, start: Search[None]) -> None:
        self._tasks, self._may_cut_short = {}, True
        self._out = {design: [] for design in self._out}
        self._launch(start)

    def _cut_start_short(self, start: Task[None]) -> None:
        """Lets the start go on without its slowest points, which count as failed until told."""
        self._may_cut_short, missing = False, self._detach(start)
        self.answer(start._requests)
        for request in start._requests:
            assert request.values is not None
            mark_failed(request.values, np.isin(request.values[:, ID], [*missing]), np.inf)
        self._late |= missing
        start._step()
        self._follow(start)

    def _interrupt(self, task: Task[None]) -> bool:
        """Wakes a task that is in `run.wait`, and says whether it asked for anything more."""
        if not isinstance(before := task._requests, Interruptible):
            return False
        self._detach(task)
        self._wake(task)
        return task.done or not {*before}.issuperset(task._requests)

    def _detach(self, task: Task[None]) -> set[int]:
        for design in (missing := self._tasks[task]):
            self._out[design].remove(task)
        return missing

    def _launch(self, search: Search[None]) -> None:
        self.answer([])
        self._follow(Task(search))

    def _wake(self, task: Task[None]) -> None:
        self.answer(self._told(task._requests))
        task._step()
        self._follow(task)

    def _told(self, requests: list[Request]) -> list[Request]:
        return [each for each in requests if self._out.keys().isdisjoint(each.ids)]

    def _follow(self, task: Task[None]) -> None:
        """Admits what a task asks for, and steps it on until it must wait or has ended."""
        self.moves += 1
        while not task.done:
            for design in self.designs.of(self.admit(task._requests)):
                self._out.setdefault(design, [])
            ids = (design for request in task._requests for design in request.ids)
            self._tasks[task] = missing = {design for design in ids if design in self._out}
            for design in missing:
                self._out[design].append(task)
            if missing or self.reason:
                return
            self.answer(task._requests)
            task._step()
        self._tasks.pop(task, None)
        self.reason = self._loop.reason
