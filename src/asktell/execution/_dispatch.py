"""The one loop: a trial for each free worker, and each outcome told as it arrives."""

import time
from collections.abc import Callable
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any

import attrs

from asktell.engine._batch import Batch
from asktell.engine._optimizer import Optimizer
from asktell.execution._ctrl_c import CtrlC
from asktell.execution._executor import Executor, Future, Submit
from asktell.execution._executors import InProcess
from asktell.execution._job import Blame, Fault, Parcel, Task, describe
from asktell.execution._progress import Progress
from asktell.execution._watch import Watch, trials_of
from asktell.problem._outcomes import Failure, MalformedOutcome
from asktell.store._errors import StoreError

_TICK_SECONDS = 0.1
_STORE_SECONDS = 10.0, 3600.0  # The least and the most that a store is waited for.


@attrs.frozen
class _Attempt:
    batch: Batch
    retries: int
    lost: bool = False  # Whether an earlier attempt lost its worker.


@attrs.define
class Dispatcher:
    _optimizer: Optimizer
    _executor: Executor
    _workers: int
    _submit: Submit
    _vectorized: bool
    _retries: int
    _watch: Watch
    _progress: Progress
    _ctrl_c: CtrlC
    _running: dict[Future, _Attempt] = attrs.field(factory=dict, init=False)
    _finished: SimpleQueue[Future] = attrs.field(factory=SimpleQueue, init=False)
    _breakdown: Exception | None = attrs.field(default=None, init=False)
    _began: float = attrs.field(factory=time.monotonic, init=False)

    def run(self) -> None:
        """Returns when the run has ended, or was stopped."""
        try:
            while self._keep_busy():
                with suppress(Empty):
                    self._collect(self._finished.get(timeout=_TICK_SECONDS))
                self._watch.pass_on_warnings()
                self._progress.update()
        except KeyboardInterrupt:
            self._optimizer.stop("interrupted")
            self._salvage(self._tell)
            return
        except Exception as error:  # The callback's, or a part's.
            if not isinstance(error, StoreError):
                self._salvage(self._record)
            raise
        if self._breakdown is not None:
            if not self._watch.told:
                raise self._breakdown
            reason = f"the workers broke down ({describe(self._breakdown)})"
            self._watch.warn(f"The run has stopped, as {reason}.")
            self._optimizer.stop(reason)
        elif hopeless := self._watch.hopeless():
            self._optimizer.stop(hopeless)

    def _keep_busy(self) -> bool:
        """Starts what it can, and says whether anything is running."""
        if self._ctrl_c.pressed:
            raise KeyboardInterrupt
        # A worker whose trial was withdrawn rests until another has finished, and frees a licence.
        resting = self._watch.withdrawals if self._running else 0
        free = self._workers - len(self._running) - resting
        # Failures tend to be quick, so those still running get their chance before we give up.
        if free > 0 and self._breakdown is None and not self._watch.hopeless():
            batch = self._stored(self._optimizer.ask, None if self._vectorized else free)
            size, calls = len(batch), min(free, len(batch))
            for call in range(calls):
                share = batch[size * call // calls : size * (call + 1) // calls]
                self._start(_Attempt(share, self._retries))
        return bool(self._running)

    def _start(self, attempt: _Attempt) -> None:
        try:
            future = self._submit(Task(attempt.batch._ids, attempt.batch._keys))
        except Exception as error:
            self._breakdown = self._breakdown or error
        else:
            self._running[future] = attempt
            future.add_done_callback(self._finished.put)

    def _collect(self, future: Future) -> None:
        attempt, failures = self._running.pop(future), self._optimizer.failures
        try:
            here = isinstance(self._executor, InProcess)
            outcome = _opened(self._ctrl_c.wait(future.result) if here else future.result())
        except Exception as error:  # Not the function's, which come as faults.
            self._breakdown = self._breakdown or error
            return
        if self._ctrl_c.pressed and isinstance(outcome, Fault | Failure):
            return
        if not isinstance(outcome, Fault):
            self._tell(attempt.batch, outcome)
        elif outcome.blame is Blame.CTRL_C:
            raise KeyboardInterrupt
        elif outcome.blame is Blame.MACHINE and not attempt.lost:
            self._watch.warn(f"{trials_of(attempt.batch)} is run again, as {outcome.cause}.")
            self._start(attrs.evolve(attempt, lost=True))
        elif attempt.retries:
            self._start(attrs.evolve(attempt, retries=attempt.retries - 1))
        else:
            self._tell(attempt.batch, Failure(outcome.cause), outcome.trace)
        self._executor.release(future, self._optimizer.failures > failures)

    def _tell(self, batch: Batch, outcome: Any, trace: str = "") -> None:
        self._watch.look(batch, self._record(batch, outcome), trace)

    def _record(self, batch: Batch, outcome: Any) -> Any:
        """Returns the outcome as it was taken."""
        trials = batch if self._vectorized else batch._ids[0]
        try:
            self._stored(self._optimizer.tell, trials, outcome)
        except MalformedOutcome as error:
            outcome = Failure(f"Malformed outcome: {error}")
            self._stored(self._optimizer.tell, trials, outcome)
        return outcome

    def _stored(self, step: Callable[..., Any], *arguments: Any) -> Any:
        """Waits for a store that cannot be written, as giving up loses all that is in flight."""
        deadline = None
        while True:
            try:
                return step(*arguments)
            except StoreError as error:
                now = time.monotonic()
                if deadline is None:
                    least, most = _STORE_SECONDS  # An older run is likely to have more to lose.
                    deadline = now + min(max(least, now - self._began), most)
                    self._watch.warn(f"{error}\nTrying again for {deadline - now:.0f} s.")
                elif now >= deadline:
                    raise
            self._ctrl_c.wait(lambda: time.sleep(_TICK_SECONDS))

    def _salvage(self, tell: Callable[[Batch, Any], object]) -> None:
        """Tells what has finished. A failure may be the doing of Ctrl-C, so that stays pending."""
        while not self._finished.empty() and not isinstance(self._executor, InProcess):
            future = self._finished.get()
            try:
                outcome = _opened(future.result())
            except (Exception, KeyboardInterrupt):
                continue
            if not isinstance(outcome, Fault | Failure):
                tell(self._running.pop(future).batch, outcome)


def _opened(reply: Any) -> Any:
    return reply.open() if isinstance(reply, Parcel) else reply
