"""Integrates a model-exchange FMU from one event to the next, with the CVODE that FMPy ships."""

import contextlib
import ctypes
import math
import sys
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from fmpy import sundials
from fmpy.fmi1 import FMICallException
from fmpy.sundials import libraries

from asktell_simulators._fmi.instance import DISCARD, Instance
from asktell_simulators._trajectories import Failed

_TOO_MUCH_WORK = -1
_TRY_A_SHORTER_STEP, _GIVE_UP = 1, -1
_CALLS_AT_ONE_TIME = 1000


class Integrator(contextlib.ExitStack):
    """BDF with a dense Jacobian. It is freed at the end of a `with` block.

    `set_time` passes a time and its inputs to the FMU.
    """

    def __init__(
        self,
        instance: Instance,
        set_time: Callable[[float], None],
        tolerance: float,
        longest_step: float,
        max_steps: int,
    ) -> None:
        super().__init__()
        self._instance, self._set_time, self._tolerance = instance, set_time, tolerance
        self._states, self._indicators = instance.counts()
        self._error: BaseException | None = None
        self._message = ""
        self._stalled_at, self._stalled_calls = math.inf, 0
        self._catch_signals()
        self._hooks = (  # C holds no reference that would keep them.
            sundials.CVRhsFn(self._guarded(self._derivatives)),
            sundials.CVRootFn(self._guarded(self._roots)),
            sundials.SUNErrHandlerFn(self._hear),
        )
        context, size = sundials.SUNContext(), self._states or 1  # CVODE needs a state.
        sundials.SUNContext_Create(sundials.SUN_COMM_NULL, ctypes.byref(context))
        core = libraries.sundials_core
        self.callback(core.SUNContext_Free, ctypes.byref(context))
        core.SUNContext_ClearErrHandlers(context)  # The first one prints.
        sundials.SUNContext_PushErrHandler(context, self._hooks[2], None)
        self._x, self._atol = (sundials.N_VNew_Serial(size, context) for _ in range(2))
        for vector in self._x, self._atol:
            self.callback(sundials.N_VDestroy_Serial, vector)
            self._numbers(vector)[:] = 1
        matrix = sundials.SUNDenseMatrix(size, size, context)
        self.callback(core.SUNMatDestroy, ctypes.c_void_p(matrix))
        solver = sundials.SUNLinSol_Dense(self._x, matrix, context)
        self.callback(core.SUNLinSolFree, ctypes.c_void_p(solver))
        self._memory = memory = sundials.CVodeCreate(sundials.CV_BDF, context)
        self.callback(sundials.CVodeFree, ctypes.byref(ctypes.c_void_p(memory)))
        self._check(sundials.CVodeInit(memory, self._hooks[0], 0, self._x))
        self._check(sundials.CVodeRootInit(memory, self._indicators, self._hooks[1]))
        self._check(sundials.CVodeSetLinearSolver(memory, solver, matrix))
        self._check(sundials.CVodeSetMaxStep(memory, longest_step))
        self._check(sundials.CVodeSetMaxNumSteps(memory, max_steps))
        self._check(sundials.CVodeSetNoInactiveRootWarn(memory))
        self._check(libraries.sundials_cvode.CVodeSetMaxHnilWarns(ctypes.c_void_p(memory), -1))

    def restart(self, time: float, stop: float) -> None:
        """Takes the states from the FMU, which will be asked about no time after `stop`."""
        if self._states:
            self._instance.fmu.getContinuousStates(sundials.NV_DATA_S(self._x), self._states)
            self._instance.nominals(sundials.NV_DATA_S(self._atol), self._states)
            nominals = self._numbers(self._atol)
            nominals[:] = self._tolerance * abs(nominals)
        self._check(sundials.CVodeReInit(self._memory, time, self._x))
        self._check(sundials.CVodeSVtolerances(self._memory, self._tolerance, self._atol))
        memory = ctypes.c_void_p(self._memory)
        self._check(libraries.sundials_cvode.CVodeSetStopTime(memory, ctypes.c_double(stop)))

    def advance(self, until: float) -> tuple[float, bool]:
        """Leaves the FMU at `until` or at a state event: that time, and whether it is an event."""
        reached = ctypes.c_double()
        flag = sundials.CVode(
            self._memory, until, self._x, ctypes.byref(reached), sundials.CV_NORMAL
        )
        self._check(flag)
        self._move(reached.value, self._x)
        return reached.value, flag == sundials.CV_ROOT_RETURN

    def _check(self, flag: int) -> None:
        if self._error:
            raise self._error
        if flag < 0:
            cure = " Raise max_steps if the model is sound." * (flag == _TOO_MUCH_WORK)
            raise Failed(f"stopped before the final time\n{self._message}{cure}")

    def _guarded(self, compute: Callable[[Any], None]) -> Callable[..., int]:
        """An exception cannot pass through C, so it waits in `_error`."""

        def hook(time: float, x: Any, into: Any, _data: Any) -> int:
            try:
                self._check_progress(time)
                self._move(time, x)
                compute(into)
            except BaseException as error:
                if isinstance(error, FMICallException) and error.status == DISCARD:
                    return _TRY_A_SHORTER_STEP
                self._error = self._error or error
            return _GIVE_UP if self._error else 0

        return hook

    def _catch_signals(self) -> None:
        """Ctrl-C strikes as a hook is entered, before its `try`, and ctypes would only print it."""
        before = sys.unraisablehook

        def catch(lost: Any) -> None:
            trace = lost.exc_traceback
            if trace and trace.tb_frame.f_globals is globals():
                self._error = lost.exc_value
            else:
                before(lost)

        if threading.current_thread() is threading.main_thread():
            self.callback(setattr, sys, "unraisablehook", before)
            sys.unraisablehook = catch

    def _check_progress(self, time: float) -> None:
        """CVODE goes on with steps that are too short to move the time."""
        if abs(time - self._stalled_at) > 16 * math.ulp(time):
            self._stalled_at, self._stalled_calls = time, 0
        self._stalled_calls += 1
        if self._stalled_calls > _CALLS_AT_ONE_TIME + 50 * self._states:  # With some Jacobians.
            raise Failed(f"stopped before the final time\nNo step gets past time {time:g}.")

    def _move(self, time: float, x: Any) -> None:
        self._set_time(time)
        if self._states:
            self._instance.fmu.setContinuousStates(sundials.NV_DATA_S(x), self._states)

    def _derivatives(self, into: Any) -> None:
        if self._states:
            self._instance.derivatives(sundials.NV_DATA_S(into), self._states)
        else:
            self._numbers(into)[:] = 0

    def _roots(self, into: Any) -> None:
        self._instance.fmu.getEventIndicators(into, self._indicators)

    def _hear(self, _line: int, _function: bytes, _file: bytes, message: bytes, *_: Any) -> None:
        self._message = f"CVODE: {message.decode(errors='replace')}"

    def _numbers(self, vector: Any) -> Any:
        return np.ctypeslib.as_array(sundials.NV_DATA_S(vector), (self._states or 1,))
