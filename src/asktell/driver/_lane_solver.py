"""Steps many lanes, so that a free worker always gets a trial."""

from typing import Any

import attrs
import numpy as np

from asktell.driver._lanes import Lanes
from asktell.driver._ledger import mark_failed
from asktell.driver._solver import Solver
from asktell.parts._population import ID
from asktell.parts._search import Request, Search

_BARREN_LANES = 500  # Then it is better to wait for the results that are still to come.


@attrs.define(eq=False)
class _Lane:
    search: Search[None]
    requests: list[Request] = attrs.field(factory=list)
    missing: set[int] = attrs.field(factory=set)


class LaneSolver(Solver):
    """Opens a lane whenever more trials are wanted than are ready."""

    _loop_class = Lanes
    _loop: Lanes

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._lanes: list[_Lane] = []
        self._out: dict[int, list[_Lane]] = {}  # The ids that are not told, and who waits for each.
        self._late: set[int] = set()  # Those that join the population once they are told.
        self._seen: int | None = None  # How far into the history; None before the start.
        self._may_hurry = False

    def _step(self, wanted: int) -> None:
        if self._seen is None:
            self._begin()
        self._collect()
        queue, barren = self._queue, 0
        while (ready := len(queue.ready)) < wanted and not self.reason and self._open_lane():
            barren = barren + 1 if len(queue.ready) == ready else 0
            if barren > _BARREN_LANES and (queue.ready or queue.pending):
                break

    def _begin(self) -> None:
        self._seen = len(self.ledger.told)
        self._late = {*self._queue.ready, *self._queue.pending}
        self._out = {trial_id: [] for trial_id in self._late}
        self.arrivals = [trial_id for trial_id in self.arrivals if trial_id not in self._late]
        self._restart(self._loop.start(self.take_arrivals()))

    def _collect(self) -> None:
        """Moves each lane on that has all its results."""
        told, self._seen = self.ledger.told[self._seen :], len(self.ledger.told)
        waited = [(trial_id, self._out.pop(trial_id, [])) for trial_id in told]
        for trial_id, lanes in waited:
            if trial_id in self._late:
                self._late.remove(trial_id)
                if trial_id not in self.ledger.causes:
                    self.arrivals.append(trial_id)
            for lane in lanes:
                lane.missing.remove(trial_id)
                if not lane.missing and not self.reason:
                    self._answer(lane)
                    self._drive(lane)

    def _open_lane(self) -> bool:
        """Says whether there was anything to do."""
        if (members := self._loop.restart_from()) is not None:
            self._restart(self._loop.start(members))
        elif self._loop.starting and self._may_hurry:
            self._hurry(self._lanes[0])
        # Lanes that wait for one another's points would otherwise pile up without end.
        elif len(self._lanes) > len(self._out) + len(self.run.population):
            return False
        elif search := self._loop.lane():
            self._launch(search)
        else:
            return False
        return True

    def _restart(self, start: Search[None]) -> None:
        self._lanes, self._may_hurry = [], True
        self._out = {trial_id: [] for trial_id in self._out}
        self._launch(start)

    def _hurry(self, start: _Lane) -> None:
        """Lets the start go on without its slowest points, which count as failed until told."""
        self._may_hurry = False
        self._answer(start)
        for request in start.requests:
            assert request.values is not None
            mark_failed(request.values, np.isin(request.values[:, ID], [*start.missing]), np.inf)
        for trial_id in start.missing:
            self._out[trial_id].remove(start)
        self._late |= start.missing
        self._drive(start)

    def _launch(self, search: Search[None]) -> None:
        self._lanes.append(lane := _Lane(search))
        self._drive(lane)

    def _answer(self, lane: _Lane) -> None:
        for request in lane.requests:
            self.answer(request)

    def _drive(self, lane: _Lane) -> None:
        """Runs a lane until it must wait, or has ended."""
        self.moves += 1
        while not self.reason:
            try:
                lane.requests = next(lane.search)
            except StopIteration:
                self._lanes.remove(lane)
                self.reason = self._loop.reason
                return
            self._out |= {trial_id: [] for trial_id in self._admit_all(lane.requests)}
            ids = (trial_id for request in lane.requests for trial_id in request.ids)
            lane.missing = {trial_id for trial_id in ids if trial_id in self._out}
            for trial_id in lane.missing:
                self._out[trial_id].append(lane)
            if lane.missing:
                return
            self._answer(lane)
