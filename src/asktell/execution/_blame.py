"""Tells outcomes to the optimizer, so that a design is blamed only for what it caused."""

import time
from collections.abc import Callable
from typing import Any

import attrs

from asktell._text import brief, plural
from asktell.engine._batch import Batch
from asktell.engine._optimizer import Optimizer
from asktell.execution._ctrl_c import CtrlC
from asktell.execution._printed_units import PrintedUnits
from asktell.execution._triage import Triage, patience_after
from asktell.execution._watch import Watch
from asktell.problem._outcomes import Failure, MalformedOutcome
from asktell.store._errors import StoreError

_STORE_PAUSE_SECONDS = 0.1
_SILENCE_SECONDS = 3.0  # Withdrawals that end sooner are not worth a word.


@attrs.define
class Call:
    """The trials of one call of the function, however often that is repeated.

    Attributes:
        began: The triage's clock when it began.
        losses: How often its worker was taken away.
        retries: How often it was repeated after a fault of its own.
        release: Tells the executor that the outcome is recorded, and whether it was a failure.
    """

    batch: Batch
    began: int
    recheck: bool = False
    losses: int = 0
    retries: int = 0
    release: Callable[[bool], object] = bool


def _is_final(outcome: Any) -> bool:
    return isinstance(outcome, Failure) and not outcome.retry


class Judge:
    """Decides which calls to make next, and what each outcome counts as."""

    def __init__(
        self,
        optimizer: Optimizer,
        vectorized: bool,
        patience: int | None,
        watch: Watch,
        ctrl_c: CtrlC,
    ) -> None:
        self._optimizer, self._vectorized = optimizer, vectorized
        self._watch, self._ctrl_c = watch, ctrl_c
        self.triage = Triage(optimizer, patience)
        self._units = PrintedUnits(optimizer, watch.warn)
        self._began = time.monotonic()
        self._rechecking = False
        self._held: list[tuple[Call, Failure, str]] = []  # Failures that await a recheck's verdict.
        self._last_chances: set[int] = set()
        self._announced: object = None

    def next_calls(self, free: int, running: int) -> list[Call]:
        """At most `free` calls to start now."""
        triage, optimizer = self.triage, self._optimizer
        if self._last_chances:  # Alone, so that no other trial can be holding the licence.
            free = min(free, 1 - running)
        if free <= 0:
            return []
        most = None if self._vectorized else free
        if not self._rechecking and (self._held or not triage.calm):
            # The last of the budget is kept for a recheck, which would else have to exceed it.
            room = self._room() if triage.suspicious(ending=True, more=1) else 0
            wanted = room == 1 or triage.suspicious() or self._held or self._untried_stubborn()
            if wanted and (calls := self._recheck()):
                return calls
            if room > 1:
                most = min(most or room, room - 1)
        batch = self.stored(optimizer.ask, most)
        if not batch and not running and triage.suspicious(ending=True):
            return self._recheck()
        size, count = len(batch), min(free, len(batch))
        if count == 1:
            return [Call(batch, triage.clock)]
        shares = (batch[size * i // count : size * (i + 1) // count] for i in range(count))
        return [Call(share, triage.clock) for share in shares]

    def take(self, call: Call, outcome: Any, trace: str = "") -> None:
        if conflict := self._units.conflict(outcome):
            self.record(call, Failure(conflict))
            self._optimizer.stop(f"gave up, as {conflict}")
            return
        ids = call.batch._ids
        if ids[0] in self._last_chances:
            self._last_chances.remove(ids[0])
            if isinstance(outcome, Failure) and outcome.retry:
                again = "It did so every time, while another design worked."
                outcome = Failure(f"{outcome.cause}\n{again}")
        if call.recheck:
            self._take_verdict(call, outcome)
        elif _is_final(outcome) and (self._rechecking or self.triage.confirmed):
            self._held.append((call, outcome, trace))  # So that a kill cannot leave it stored.
        else:
            outcome, told, failed = self.record(call, outcome)
            if told > failed:
                self.triage.succeeded(call.began)
            elif told:
                self.triage.failed(self._failed_among(ids, failed))
            else:
                self._withdrawn(ids, outcome)
            self._watch.look(told, failed, trace)

    def record(self, call: Call, outcome: Any) -> tuple[Any, int, int]:
        """The outcome as it was taken, and how many evaluations and failures it made."""
        optimizer = self._optimizer
        trials = call.batch if self._vectorized else call.batch._ids[0]
        evaluations, failures = optimizer.evaluations, optimizer.failures
        try:
            self.stored(optimizer.tell, trials, outcome)
        except MalformedOutcome as error:
            outcome = Failure(f"Malformed outcome: {error}")
            self.stored(optimizer.tell, trials, outcome)
        told, failed = optimizer.evaluations - evaluations, optimizer.failures - failures
        call.release(failed > 0)
        return outcome, told, failed

    def hopeless(self) -> str | None:
        """The reason to give up, unless a recheck may yet show a way on."""
        if self.triage.calm:
            return None
        return None if self._untried_stubborn() else self.triage.hopeless()

    def give_up(self, reason: str) -> None:
        if self.triage.outage is not None and self.triage.has_worked:
            self._take_back()
        self._optimizer.stop(reason)

    def stored(self, step: Callable[..., Any], *arguments: Any) -> Any:
        """Waits for a store that cannot be written, as giving up loses all that is in flight."""
        deadline = None
        while True:
            try:
                return step(*arguments)
            except StoreError as error:
                now = time.monotonic()
                if deadline is None:
                    deadline = now + patience_after(now - self._began)
                    self._watch.warn(f"{error}\nTrying again for {deadline - now:.0f} s.")
                elif now >= deadline:
                    raise
            self._ctrl_c.wait(lambda: time.sleep(_STORE_PAUSE_SECONDS))

    def _room(self) -> int:
        optimizer = self._optimizer
        return optimizer.budget - optimizer.evaluations - len(optimizer.pending)

    def _untried_stubborn(self) -> bool:
        outage = self.triage.outage
        return outage is not None and not outage.rechecked and bool(self.triage.stubborn())

    def _recheck(self) -> list[Call]:
        optimizer, triage = self._optimizer, self.triage
        if self._untried_stubborn() and triage.outage:
            triage.outage.rechecked = True
        trial = self.stored(optimizer.recheck)
        if trial is None and optimizer.reason is None and self._room() <= 0:
            if self._held:  # One failure makes way for it.
                self._withdraw(self._held.pop()[0])
            else:
                self.stored(optimizer.retry, triage.acquit_latest())
            trial = self.stored(optimizer.recheck)
        if trial is None:
            self._blame_held()
            return []
        self._rechecking, out = True, optimizer.pending
        row = out._ids.index(trial.id)
        return [Call(out[row : row + 1], triage.clock, recheck=True)]

    def _take_verdict(self, call: Call, outcome: Any) -> None:
        triage, self._rechecking = self.triage, False
        outcome, works, _ = self.record(call, outcome)
        if works:
            if triage.confirmed:  # The outage may have ended just after these failed.
                self._take_back()
            self._last_chances = set(triage.stubborn())
            triage.succeeded(call.began)
            self._blame_held()
            self._watch.look(1, 0)
        elif isinstance(outcome, Failure) and outcome.retry:  # Which decides nothing.
            self._withdrawn([], outcome)
        else:
            self._withdrawn([], outcome, taken_back=self._take_back())

    def _withdrawn(self, ids: list[int], outcome: Any, taken_back: int | None = None) -> None:
        cause = outcome.cause if isinstance(outcome, Failure) else f"the outcome {brief(outcome)}"
        outage = self.triage.withdrawn(ids, cause)
        left = outage.deadline - outage.latest
        if taken_back is not None and not outage.confirmed:
            outage.confirmed = True
            news = "A design that worked before now fails, so this is an outage"
            news += f", and the last {plural(taken_back, 'failure')} cost nothing" * bool(
                taken_back
            )
        elif outage is not self._announced and outage.latest > outage.began + _SILENCE_SECONDS:
            news = "Trial after trial is withdrawn, at no cost"
        else:
            return
        self._announced = outage
        if left > 0:
            self._watch.warn(f"{news}. Trying for {left:.0f} s more. The cause: {cause}")

    def _take_back(self) -> int:
        held, self._held, self._last_chances = self._held, [], set()
        for call, _, _ in held:
            self._withdraw(call)
        ids = self.stored(self._optimizer.retry, self.triage.acquit())
        return len(ids) + sum(len(call.batch) for call, _, _ in held)

    def _withdraw(self, call: Call) -> None:
        self.record(call, Failure("an outage", retry=True))

    def _blame_held(self) -> None:
        while self._held:
            call, outcome, trace = self._held.pop(0)
            _, told, failed = self.record(call, outcome)
            self._watch.look(told, failed, trace)

    def _failed_among(self, ids: list[int], count: int) -> list[int]:
        """Of a batch, some trials may have failed and the others been withdrawn."""
        return ids if count == len(ids) else self._optimizer.history.id[-count:].tolist()
