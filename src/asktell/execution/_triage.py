"""Tells an outage of the machine from designs that fail, and says how long to wait for its end."""

import functools
import math
import time
from collections import Counter, deque

import attrs
import numpy as np

from asktell._text import listing
from asktell.engine._optimizer import Optimizer

_WAIT_SECONDS = 10.0, 3600.0  # The least and the most that an outage is waited out.
_PAUSE_SECONDS = 0.05, 60.0  # The least and the most between two tries meanwhile.
_REST_SECONDS = 10.0  # For a worker whose trial was withdrawn, while others are at work.
_STREAK = 5  # Failures in a row that call for a recheck,
_LAST_STREAK = 4  # or so many at the run's end.
_LONGEST = 25  # Streaks that proved harmless raise those bars, but count as no longer than this.


def patience_after(seconds: float) -> float:
    """How long a run of this age waits for the machine. An older one has more to lose."""
    least, most = _WAIT_SECONDS
    return min(max(least, seconds), most)


@attrs.define
class Outage:
    """A time in which every call is withdrawn.

    Attributes:
        counts: How often each trial was withdrawn.
        confirmed: Whether a design that worked before has failed.
        rechecked: Whether it was tried to put it down to the trials themselves.
    """

    began: float
    deadline: float
    latest: float = 0.0
    cause: str = ""
    withdrawals: int = 0
    counts: Counter[int] = attrs.Factory(Counter)
    confirmed: bool = False
    rechecked: bool = False


class Triage:
    """Keeps the evidence, and only reads the optimizer.

    Attributes:
        clock: Counts failures, so that it is known which of them came before a call began.
        outage: The present one, if any.
    """

    def __init__(self, optimizer: Optimizer, patience: int | None) -> None:
        self._optimizer, self._patience = optimizer, patience
        self._began = time.monotonic()
        self.clock = 0
        self.outage: Outage | None = None
        self._failures = 0  # In this call: those that a store holds may have been cured since.
        self._suspects: deque[tuple[int, list[int]]] = deque()  # No later call has succeeded.
        self._streak = self._longest = 0
        self._whole, self._judged = False, 0  # Whether a design had succeeded, at so many failures.
        self._futile: str | None = None
        if optimizer.failures:
            self._recall()

    def succeeded(self, began: int) -> None:
        """A call that began at this `clock` has brought a result."""
        self.has_worked, self.outage = True, None
        if self._streak:
            self._end_streak()
        while self._suspects and self._suspects[0][0] <= began:
            self._suspects.popleft()

    def failed(self, ids: list[int]) -> None:
        if not self._failures:  # It may be the trial that has shown the simulator to be another.
            vars(self).pop("has_worked", None)
        self.clock += 1
        self._suspects.append((self.clock, ids))
        self._streak += len(ids)
        self._failures += len(ids)
        if not self.confirmed:
            self.outage = None

    def withdrawn(self, ids: list[int], cause: str) -> Outage:
        now = time.monotonic()
        if self.outage is None:  # What has never worked is more likely a mistake than an outage.
            self.outage = Outage(now, now + patience_after(now - self._began) * self.has_worked)
        outage = self.outage
        outage.latest, outage.cause = now, cause
        outage.withdrawals += 1
        outage.counts.update(ids if len(ids) == 1 else ())
        return outage

    def acquit(self) -> list[int]:
        """Gives up the failures that an outage may have caused."""
        ids = [each for _, some in self._suspects for each in some]
        self._suspects.clear()
        self._end_streak()
        return ids

    def acquit_latest(self) -> list[int]:
        """Gives up the last failure, if there is one."""
        return self._suspects.pop()[1] if self._suspects else []

    @functools.cached_property
    def has_worked(self) -> bool:
        """Whether any trial is known to work."""
        history = self._optimizer.history
        return bool((~history.failed & ~history.superseded).any())

    @property
    def calm(self) -> bool:
        """Whether the last outcome, if any, was a success."""
        return not self._streak and self.outage is None

    @property
    def confirmed(self) -> bool:
        return self.outage is not None and self.outage.confirmed

    def suspicious(self, ending: bool = False, more: int = 0) -> bool:
        """Whether the failures in a row, with so many `more`, call for a recheck."""
        if not self._streak or not self._failures:
            return False
        bar = max(_LAST_STREAK, self._longest + 1) if ending else self._bar
        return (self.confirmed or self._streak + more >= bar) and self.has_worked

    def stubborn(self) -> list[int]:
        """The trials that are withdrawn so regularly that they may be causing it themselves."""
        outage, patience = self.outage, self._patience
        if outage is None or patience is None or outage.confirmed or not self.has_worked:
            return []
        if max(outage.counts.values(), default=0) < patience:
            return []
        return [each for each, count in outage.counts.items() if 2 * count > patience]

    def resting(self, running: int) -> int:
        """How many workers get nothing now, as what they lacked is not likely to be back yet."""
        if (outage := self.outage) is None:
            return 0
        now, everyone = time.monotonic(), self._optimizer.workers
        if running and outage.confirmed:
            return everyone
        if running:  # Another call's end frees a licence.
            return outage.withdrawals * (now < outage.latest + _REST_SECONDS)
        least, most = _PAUSE_SECONDS
        pause = min(max(least, (outage.latest - outage.began) / 2), most)
        deadline = math.inf if self._patience is None else outage.deadline
        if outage.withdrawals > 1 and now < min(outage.latest + pause, deadline):
            return everyone
        return everyone - 1 if outage.confirmed else 0

    def hopeless(self) -> str | None:
        """The reason to give up, if there is one."""
        outage, patience, optimizer = self.outage, self._patience, self._optimizer
        if outage is not None and outage.latest >= outage.deadline:
            if outage.confirmed:
                return f"gave up in an outage, as designs that worked now fail with: {outage.cause}"
            if patience and (outage.withdrawals >= patience * optimizer.workers or self.stubborn()):
                return (
                    f"gave up after {outage.withdrawals} withdrawals in a row (see give_up_after), "
                    f"the last with: {outage.cause}"
                )
        if not patience or self._failures < patience or optimizer.evaluations >= optimizer.budget:
            return None
        if optimizer.problem.scenarios:
            self._futile = self._futile or self._no_whole_design(patience)
            return self._futile
        if self.has_worked:
            return None
        return f"gave up after {self._failures} trials (see give_up_after)"

    def _no_whole_design(self, patience: int) -> str | None:
        """Counts designs, as one may fail in many scenarios, and one scenario may always fail."""
        if self._whole or self._judged == self._failures:
            return None
        self._judged, result = self._failures, self._optimizer.result()
        self._whole = result.x is not None
        history = result.history[~result.history.superseded]
        recent = history[history.failed][-self._failures :]
        if self._whole or (count := len(np.unique(recent.x, axis=0))) < patience:
            return None
        worked = set(history.scenario[~history.failed])
        never = [name for name in dict.fromkeys(recent.scenario) if name not in worked]
        where = f"in {listing(never)}" if never and worked else "in every scenario"
        return f"gave up after {count} designs, as none succeeded {where} (see give_up_after)"

    @property
    def _bar(self) -> int:
        return max(_STREAK, 2 * self._longest)

    def _end_streak(self) -> None:
        self._longest = max(self._longest, min(self._streak, self._bar, _LONGEST))
        self._streak = 0

    def _recall(self) -> None:
        """Takes up the streaks of the run that this one resumes."""
        history = self._optimizer.history
        history = history[history.source != "added"]
        successes = np.flatnonzero(~history.failed)
        self._longest = min(int(np.diff(successes).max(initial=1)) - 1, _LONGEST)
        if len(successes) and (last := history.id[successes[-1] + 1 :].tolist()):
            self._suspects.append((0, last))
            self._streak = len(last)
