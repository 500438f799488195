"""One instance of an FMU, with the same methods for every version of FMI."""

import contextlib
import ctypes
import math
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import fmpy
from fmpy import fmi1, fmi2
from fmpy.fmi1 import FMICallException

from asktell_simulators._fmi.library import Model
from asktell_simulators._fmi.variables import Reference

WARNING, DISCARD, ERROR, FATAL = 1, 2, 3, 4
_COMPLAINTS = "logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal"
_LAST_MESSAGES = 5
_ONLY_ONE = threading.Lock()
_thread = threading.local()  # FMPy formats messages through one callback for the whole process.


class NotInstantiated(Exception):
    """No design has reached the FMU yet, so none is at fault."""


class Log:
    """The last things that the model said."""

    def __init__(self) -> None:
        self._remarks: deque[str] = deque(maxlen=1)
        self._complaints: deque[str] = deque(maxlen=_LAST_MESSAGES)

    def add(self, status: int, message: str) -> None:
        lines = self._complaints if status >= WARNING else self._remarks
        if message and message not in lines:
            lines.append(message)

    def lines(self) -> list[str]:
        return list(self._complaints or self._remarks)


class Event(NamedTuple):
    """What the model says after one update of its discrete states."""

    again: bool
    ends: bool
    next_time: float


class Instance:
    """`fmu` is FMPy's binding, for the calls that are alike in all versions."""

    def __init__(self, model: Model, fmu: Any) -> None:
        self.model, self.fmu = model, fmu
        self._arrays: dict[int, list[Any]] = {}  # Those of which single elements are set.
        self._first_event: Any = None  # FMI 1 gives it when it is initialized.

    def get(self, reference: Reference) -> list[Any]:
        values = self._get_all(reference)
        return values if reference.element is None else [values[reference.element]]

    def set(self, reference: Reference, values: list[Any]) -> None:
        key = reference.first.valueReference
        if reference.element is not None:
            whole = self._arrays.get(key) or self._get_all(reference)
            [whole[reference.element]], values = values, whole
        if reference.first.dimensions:
            self._arrays[key] = list(values)
        self._call("set", reference, values)

    def configure(self, structural: Sequence[tuple[Reference, list[Any]]]) -> None:
        if structural:
            self.fmu.enterConfigurationMode()
            for reference, values in structural:
                self.set(reference, values)
            self.fmu.exitConfigurationMode()

    @contextlib.contextmanager
    def initializing(self, start: float, end: float, tolerance: float | None) -> Iterator[None]:
        """Inputs get their first values within it."""
        fmu, experiment = self.fmu, {"tolerance": tolerance, "startTime": start, "stopTime": end}
        if self.model.fmi == 1 and self.model.has_solver:
            yield
            fmu.initialize(start, end)
        elif self.model.fmi == 1:
            fmu.setTime(start)
            yield
            self._first_event = fmu.initialize()
        else:
            if self.model.fmi == 2:
                fmu.setupExperiment(**experiment)
            fmu.enterInitializationMode(**experiment if self.model.fmi == 3 else {})
            yield
            fmu.exitInitializationMode()

    def step(self, time: float, until: float) -> tuple[float, bool]:
        """A step of a co-simulation: the time that it reached, and whether the model has ended."""
        fmu = self.fmu
        ends, reached = ctypes.c_bool(), ctypes.c_double(until)
        try:
            if self.model.fmi == 3:  # FMPy's doStep would lose these with a discarded step.
                answers = (ctypes.c_bool(), ends, ctypes.c_bool(), reached)
                fmu.fmi3DoStep(fmu.component, time, until - time, True, *answers)
            else:
                fmu.doStep(time, until - time)
        except FMICallException as error:
            if error.status != DISCARD:
                raise
            if self.model.fmi == 2:
                with contextlib.suppress(FMICallException):  # It need not know.
                    ends.value, reached.value = fmu.getBooleanStatus(fmi2.fmi2Terminated), time
                    reached.value = fmu.getRealStatus(fmi2.fmi2LastSuccessfulTime)
            if not ends:
                raise
        return (max(reached.value, time), True) if ends else (until, False)

    def counts(self) -> tuple[int, int]:
        """The numbers of continuous states and of event indicators."""
        if self.model.variables.default_sizes:
            return self.fmu.getNumberOfContinuousStates(), self.fmu.getNumberOfEventIndicators()
        description = self.model.description
        return description.numberOfContinuousStates, description.numberOfEventIndicators or 0

    def derivatives(self, into: Any, count: int) -> None:
        name = "getContinuousStateDerivatives" if self.model.fmi == 3 else "getDerivatives"
        getattr(self.fmu, name)(into, count)

    def nominals(self, into: Any, count: int) -> None:
        old = self.model.fmi == 1
        name = "getNominalContinuousStates" if old else "getNominalsOfContinuousStates"
        getattr(self.fmu, name)(into, count)

    def complete_step(self) -> tuple[bool, bool]:
        """Whether the model wants an event, and whether it has ended."""
        if not self.model.interface.needsCompletedIntegratorStep:
            return False, False
        answer = self.fmu.completedIntegratorStep()
        return (answer, False) if self.model.fmi == 1 else answer

    def enter_event_mode(self) -> None:
        if self.model.fmi > 1:
            self.fmu.enterEventMode()

    def update_discrete_states(self) -> Event:
        if self.model.fmi == 1:
            answer, self._first_event = self._first_event or self.fmu.eventUpdate(), None
            converged, _, _, ends, timed, time = answer
            again = not converged
        else:
            name = "newDiscreteStates" if self.model.fmi == 2 else "updateDiscreteStates"
            again, ends, _, _, timed, time = getattr(self.fmu, name)()
        return Event(again, ends, time if timed else math.inf)

    def enter_continuous_time_mode(self) -> None:
        if self.model.fmi > 1:
            self.fmu.enterContinuousTimeMode()

    def _get_all(self, reference: Reference) -> list[Any]:
        count = [math.prod(reference.shape or ())] if self.model.fmi == 3 else []
        values: list[Any] = self._call("get", reference, *count)
        return values

    def _call(self, verb: str, reference: Reference, *arguments: Any) -> Any:
        kind = reference.first.type
        if kind == "Enumeration":
            kind = "Int64" if self.model.fmi == 3 else "Integer"
        references = [each.valueReference for each in reference.variables]
        return getattr(self.fmu, verb + kind)(references, *arguments)


@contextlib.contextmanager
def instantiated(model: Model, log: Log) -> Iterator[Instance]:
    """A fresh instance, whose messages go to `log`."""
    only_one = model.interface.canBeInstantiatedOnlyOncePerProcess
    with _ONLY_ONE if only_one else contextlib.nullcontext(), contextlib.ExitStack() as cleanup:
        _thread.log = log
        cleanup.callback(delattr, _thread, "log")
        try:
            fmu = model.load()
            _instantiate(fmu, model)
        except Exception as error:  # FMPy raises the base class, too.
            raise NotInstantiated(error) from None
        fatal = False  # After that status, the standard allows no further call.
        try:
            yield Instance(model, fmu)
        except FMICallException as error:
            fatal = error.status == FATAL
            raise
        finally:
            if not fatal:
                fmu.freeInstance()


def _instantiate(fmu: Any, model: Model) -> None:
    """Turns all logging on, as some FMUs log errors in no category, unless that traces calls."""
    declared = [each.name for each in model.description.logCategories]
    wanted = [name for name in declared if name in _COMPLAINTS]
    traces = not set(declared) <= {*_COMPLAINTS, "logStatusPending", "logAll"}
    if model.fmi == 1:
        fmu.instantiate(functions=_callbacks(fmi1, "fmi1"))
    elif model.fmi == 2:
        fmu.instantiate(callbacks=_callbacks(fmi2, "fmi2"), loggingOn=not traces)
    else:
        fmu.instantiate(logMessage=_hear, loggingOn=not traces)
    if not fmu.component:
        raise OSError("Failed to instantiate model")
    if traces and wanted:
        with contextlib.suppress(FMICallException):
            fmu.setDebugLogging(True, wanted)


def _hear(*arguments: Any) -> None:
    *_, status, _category, message = arguments
    text = (message or b"").decode(errors="replace").strip()
    if hasattr(_thread, "log"):
        _thread.log.add(status, text)
    else:  # It is from an FMU that the user runs with FMPy, which would print it.
        print(text)


_LOGGERS = {"fmi1": fmi1.fmi1CallbackLoggerTYPE(_hear), "fmi2": fmi2.fmi2CallbackLoggerTYPE(_hear)}


def _callbacks(module: Any, prefix: str) -> Any:
    callbacks = getattr(module, f"{prefix}CallbackFunctions")()
    callbacks.logger = _LOGGERS[prefix]
    callbacks.allocateMemory = module.defaultCallbacks.allocateMemory
    callbacks.freeMemory = module.defaultCallbacks.freeMemory
    if hasattr(fmpy, "logging"):  # It fills in the arguments of a message, where FMPy has it.
        fmpy.logging.addLoggerProxy(ctypes.byref(callbacks))
    return callbacks
