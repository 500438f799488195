"""The one loop: a trial for each free worker, and each outcome told as it arrives."""

import functools
import time
from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

import attrs

from asktell.engine._optimizer import Optimizer
from asktell.execution._blame import Call, Judge
from asktell.execution._ctrl_c import CtrlC
from asktell.execution._executor import Executor, Future, Submit
from asktell.execution._executors import InProcess
from asktell.execution._idleness import Idleness
from asktell.execution._job import Blame, Fault, Parcel, Task, describe
from asktell.execution._watch import Watch, trials_of
from asktell.problem._outcomes import Failure
from asktell.store._errors import StoreError

_TICK_SECONDS = 0.1
_MOST_LOSSES = 3  # A trial that loses more workers than this is likely what kills them.


@attrs.define
class Dispatcher:
    _optimizer: Optimizer
    _executor: Executor
    _submit: Submit
    _retries: int
    _judge: Judge
    _watch: Watch
    _ctrl_c: CtrlC
    _running: dict[Future, tuple[Call, float]] = attrs.field(factory=dict, init=False)
    _finished: SimpleQueue[Future] = attrs.field(factory=SimpleQueue, init=False)
    _breakdown: Exception | None = attrs.field(default=None, init=False)
    _idleness: Idleness = attrs.field(init=False)
    _in_process: bool = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        self._idleness = Idleness(self._optimizer)
        self._in_process = isinstance(self._executor, InProcess)

    def run(self) -> None:
        """Returns when the run has ended, or was stopped."""
        try:
            while self._keep_busy():
                try:
                    future = self._finished.get(timeout=_TICK_SECONDS)
                except Empty:
                    pass
                else:
                    self._collect(future)
                self._watch.update()
        except KeyboardInterrupt:
            self._optimizer.stop("interrupted")
            self._salvage(self._judge.take)
            return
        except Exception as error:  # The callback's, or a part's.
            if not isinstance(error, StoreError):
                self._salvage(self._judge.record)
            raise
        if self._breakdown is not None:
            if not self._watch.told:
                raise self._breakdown
            reason = f"the workers broke down ({describe(self._breakdown)})"
            self._watch.warn(f"The run has stopped, as {reason}.")
            self._optimizer.stop(reason)
        elif hopeless := self._judge.hopeless():
            self._judge.give_up(hopeless)
        elif advice := self._idleness.advice():
            self._watch.warn(advice)

    def _keep_busy(self) -> bool:
        """Starts what it can, and says whether there is anything to wait for."""
        if self._ctrl_c.pressed:
            raise KeyboardInterrupt
        running = len(self._running)
        # Failures tend to be quick, so those still running get their chance before we give up.
        if self._breakdown is not None or self._judge.hopeless():
            return bool(running)
        free = self._optimizer.workers - running - self._judge.triage.resting(running)
        calls = self._judge.next_calls(free, running)
        for call in calls:
            self._start(call)
        self._idleness.note(free - len(calls) if free > 0 else 0, len(self._running))
        return bool(self._running) or (free <= 0 and not self._optimizer.done)

    def _start(self, call: Call) -> None:
        try:
            future = self._submit(Task(call.batch._ids, call.batch._keys))
        except Exception as error:
            self._breakdown = self._breakdown or error
        else:
            call.release = functools.partial(self._executor.release, future)
            self._running[future] = call, time.monotonic()
            future.add_done_callback(self._finished.put)

    def _collect(self, future: Future) -> None:
        call, started = self._running.pop(future)
        self._idleness.finished(started)
        try:
            reply = self._ctrl_c.wait(future.result) if self._in_process else future.result()
            outcome = _opened(reply)
        except Exception as error:  # Not the function's, which come as faults.
            self._breakdown = self._breakdown or error
            return
        if self._ctrl_c.pressed and isinstance(outcome, Fault | Failure):
            return
        if not isinstance(outcome, Fault):
            self._judge.take(call, outcome)
        elif outcome.blame is Blame.CTRL_C:
            raise KeyboardInterrupt
        elif outcome.blame is Blame.MACHINE and call.losses < _MOST_LOSSES:
            self._watch.warn(f"{trials_of(call.batch)} is run again, as {outcome.cause}.")
            self._start(attrs.evolve(call, losses=call.losses + 1))
        elif call.retries < self._retries:
            self._start(attrs.evolve(call, retries=call.retries + 1))
        else:
            self._judge.take(call, Failure(outcome.cause), outcome.trace)

    def _salvage(self, tell: Callable[[Call, Any], object]) -> None:
        """Tells what has finished. A failure may be the doing of Ctrl-C, so that stays pending."""
        while not self._finished.empty() and not self._in_process:
            future = self._finished.get()
            try:
                outcome = _opened(future.result())
            except (Exception, KeyboardInterrupt):
                continue
            if not isinstance(outcome, Fault | Failure):
                tell(self._running.pop(future)[0], outcome)


def _opened(reply: Any) -> Any:
    return reply.open() if isinstance(reply, Parcel) else reply
