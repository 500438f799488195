"""The loop over time, for co-simulation and for model exchange."""

import math
import time as clock
from typing import Any

import attrs
import numpy as np
from fmpy.fmi1 import FMICallException

import asktell as at
from asktell_simulators._fmi.instance import DISCARD, Instance, Log, NotInstantiated, instantiated
from asktell_simulators._fmi.library import Model
from asktell_simulators._fmi.variables import Reference
from asktell_simulators._trajectories import Failed

_STOPPED = "stopped before the final time"
_TOLERANCE = 1e-5
_FEWEST_STEPS = 50  # So that a model at rest does not step over what happens later.


@attrs.frozen
class Control:
    """An input with a row of values for each stage, or for each end of a stage if it is linear."""

    reference: Reference
    rows: list[list[Any]]
    linear: bool

    def at(self, stage: int, share: float) -> list[Any]:
        if not self.linear:
            return self.rows[stage]
        pairs = zip(*self.rows[stage : stage + 2], strict=True)
        return [(1 - share) * first + share * last for first, last in pairs]


@attrs.frozen(kw_only=True)
class Experiment:
    """One trial in the FMU's own terms. `steps` is the number of intervals in each stage."""

    start_values: list[tuple[Reference, list[Any]]]
    controls: list[Control]
    recorded: list[Reference]
    start: float
    end: float
    stages: int
    steps: int
    tolerance: float | None
    max_steps: int
    timeout: float | None
    may_end: bool


def simulate(model: Model, experiment: Experiment) -> tuple[at.Array, dict[str, at.Array]]:
    """The times of the samples, and the trajectories by name. Else the cause, with its log."""
    log = Log()
    try:
        with instantiated(model, log) as instance:
            run = (_CoSimulation if model.has_solver else _ModelExchange)(instance, experiment)
            try:
                run.run()
            except FMICallException as error:
                cure = " More samples make shorter steps." * (
                    error.status == DISCARD and error.function.endswith("DoStep")
                )
                error.add_note(f"At time {run.time:g}, {error}{cure}")
                raise
    except FMICallException as error:
        raise Failed("\n".join([_STOPPED, *log.lines(), *error.__notes__])) from None
    except Failed as failed:
        cause, *details = str(failed).split("\n")
        raise Failed("\n".join([cause, *log.lines(), *details])) from None
    except NotInstantiated as error:
        lines = ["the FMU could not be started", *log.lines(), str(error)]
        raise NotInstantiated("\n".join(lines)) from None
    return np.array(run.times), run.trajectories()


class _Run:
    def __init__(self, instance: Instance, experiment: Experiment) -> None:
        self.instance, self.experiment = instance, experiment
        self.time, self.stage, self.ended = experiment.start, 0, False
        self.times: list[float] = []
        self._rows: list[list[Any]] = [[] for _ in experiment.recorded]
        self._deadline = clock.monotonic() + (experiment.timeout or math.inf)
        intervals = experiment.stages * experiment.steps
        self.grid: list[float] = np.linspace(self.time, experiment.end, intervals + 1).tolist()
        # Times that differ by less are one time.
        self.instant = 1e-11 * (experiment.end - self.time) + 16 * math.ulp(
            max(abs(self.time), abs(experiment.end))
        )

    def run(self) -> None:
        instance, experiment = self.instance, self.experiment
        instance.configure([each for each in experiment.start_values if each[0].is_structural])
        for reference, values in experiment.start_values:
            if not reference.is_structural:
                instance.set(reference, values)
        tolerance = experiment.tolerance if instance.model.has_solver else None
        with instance.initializing(experiment.start, experiment.end, tolerance):
            self.apply(experiment.controls, self.time)
        self.proceed()
        self.check_timeout()
        if self.time < experiment.end - self.instant and not experiment.may_end:
            raise Failed(
                f"{_STOPPED}\nThe model ended itself at {self.time:g} of {experiment.end:g}. "
                "If that is its regular end, set may_end."
            )
        instance.fmu.terminate()

    def proceed(self) -> None:
        """Goes on to the final time, unless the model ends itself."""
        raise NotImplementedError

    def span(self) -> tuple[float, float]:
        """The start and the end of the present stage."""
        steps = self.experiment.steps
        return self.grid[self.stage * steps], self.grid[(self.stage + 1) * steps]

    def apply(self, controls: list[Control], time: float) -> None:
        start, end = self.span()
        share = min((time - start) / (end - start), 1) if end > start else 0
        for control in controls:
            self.instance.set(control.reference, control.at(self.stage, share))

    def sample(self) -> None:
        self.times.append(self.time)
        for reference, rows in zip(self.experiment.recorded, self._rows, strict=True):
            rows.append(self.instance.get(reference))

    def check_timeout(self) -> None:
        if clock.monotonic() > self._deadline:
            raise Failed(f"timed out after {self.experiment.timeout:g} s")

    def trajectories(self) -> dict[str, at.Array]:
        pairs = zip(self.experiment.recorded, map(np.array, self._rows), strict=True)
        return {
            each.name: (rows if each.is_array else rows[:, 0]).astype(float) for each, rows in pairs
        }


class _CoSimulation(_Run):
    def proceed(self) -> None:
        self.sample()
        for index, until in enumerate(self.grid[1:]):
            if self.ended or until <= self.time:
                continue
            self.check_timeout()
            self.stage = index // self.experiment.steps
            self.apply(self.experiment.controls, self.time)
            self.time, self.ended = self.instance.step(self.time, until)
            self.sample()


class _ModelExchange(_Run):
    def proceed(self) -> None:
        from asktell_simulators._fmi.cvode import Integrator  # FMPy lacks it on some platforms.

        experiment = self.experiment
        self._linear = [each for each in experiment.controls if each.linear]
        self._settle()
        self.sample()
        if self.ended or experiment.end == experiment.start:
            return
        tolerance = experiment.tolerance or _TOLERANCE
        longest = (experiment.end - experiment.start) / _FEWEST_STEPS
        with Integrator(
            self.instance, self._set_time, tolerance, longest, experiment.max_steps
        ) as self._integrator:
            self._restart()
            for index, point in enumerate(self.grid[1:], 1):
                new_stage = index % experiment.steps == 0 and index < len(self.grid) - 1
                self._reach(point, new_stage)
                if self.ended:
                    return

    def _reach(self, point: float, new_stage: bool) -> None:
        """Goes to a point of the grid, and samples both sides of each event on the way."""
        for _ in range(self.experiment.max_steps):
            timed = self._next_event <= point + self.instant
            until = min(self._next_event, self.experiment.end) if timed else point
            if until - self.time > self.instant:
                self.time, crossed = self._integrator.advance(until)
            else:
                self.time, crossed = max(until, self.time), False
                self._set_time(self.time)
            wanted, self.ended = self.instance.complete_step()
            self.sample()
            arrived = self.time >= point - self.instant
            due = timed and self.time >= until
            if not self.ended and (crossed or wanted or due or (arrived and new_stage)):
                self._handle_event(arrived and new_stage)
            if arrived or self.ended:
                return
        raise self._chatter()

    def _handle_event(self, new_stage: bool) -> None:
        self.instance.enter_event_mode()
        if new_stage:
            self.stage += 1
            self.apply(self.experiment.controls, self.time)
        self._settle()
        self.sample()
        if not self.ended:
            self._restart()

    def _settle(self) -> None:
        """Iterates an event until the discrete states stay as they are."""
        for _ in range(self.experiment.max_steps):
            self.check_timeout()
            again, self.ended, next_time = self.instance.update_discrete_states()
            self._next_event = next_time if next_time > self.time else math.inf
            if self.ended:
                return
            if not again:
                self.instance.enter_continuous_time_mode()
                return
        raise self._chatter()

    def _restart(self) -> None:
        stop = min(self._next_event, self.span()[1] + self.instant, self.experiment.end)
        self._integrator.restart(self.time, stop)

    def _set_time(self, time: float) -> None:
        self.check_timeout()
        self.instance.fmu.setTime(time)
        if self._linear:
            self.apply(self._linear, time)

    def _chatter(self) -> Failed:
        return Failed(
            f"{_STOPPED}\nThe model has events without end near time {self.time:g}. "
            "Give its switches some hysteresis, or raise max_steps."
        )
