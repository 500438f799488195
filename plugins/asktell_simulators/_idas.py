"""Integrates with SUNDIALS IDAS: plainly, and again with care if that fails or is too coarse."""

import contextlib
import io
import re
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

import asktell as at
from asktell_simulators._equations import ca
from asktell_simulators._trajectories import Failed

_T = TypeVar("_T")
_STDERR = threading.Lock()  # Threads that redirect it at once would not put it back.
_SMALL = 1e-3  # A state below this share of its scale has lost three digits to the tolerance.
_LEAST_SHARE = 1e-8  # A smaller value, as a share of its scale, is mostly the integrator's error.
_NEGLIGIBLE = 1e-100  # Its square would be close to underflow.
_REFINEMENTS = 2
# As shares of a stage. IDAS guesses both from its length, and fails if that is many decades.
_FIRST_TIME, _FIRST_STEP = 1e-14, 1e-24

_NO_START = "No consistent start was found. Give the algebraic states better guesses."
_NO_STEP = "No step was short enough. A state may grow without bound, or an equation may jump."
_MEANINGS = {
    "IDA_TOO_MUCH_WORK": "A state may grow without bound. If the model is sound, raise max_steps.",
    "IDA_TOO_MUCH_ACC": "The tolerance is finer than floats allow. Raise it.",
}


class Stopped(Failed):
    """A failure of the integrator, with all that CasADi said."""

    def __init__(self, error: str, log: str) -> None:
        code = re.search(r"IDA_\w+", error)
        super().__init__(f"stopped before the final time: {code[0] if code else error}")
        self._code, self._at_start, self._log = code and code[0], "IDACalcIC" in error, log

    def explained(self, rows: dict[str, list[str]], stage: float | None) -> Failed:
        """`rows` names the equations in "ode" and "alg". `stage` is the length of the only one."""
        lines = [str(self)]
        if shares := re.findall(r"At t = ([-+.e\d]*\d)", self._log):
            share = float(shares[-1])
            where = f"the time {share * stage:.4g}" if stage else f"{share:.0%} of a stage"
            lines.append(f"It reached {where}.")
        found = re.findall(r"(NaN|Inf) detected for output (ode|alg), at .*?row (\d+)", self._log)
        if found and self._code not in _MEANINGS:
            value, kind, row = found[-1]
            lines.append(
                f"The equation of {rows[kind][int(row)]} gave {value}. Guard its roots, "
                "logarithms and divisions, as in casadi.sqrt(casadi.fmax(x, 0))."
            )
        elif self._code:
            lines.append(_MEANINGS.get(self._code, _NO_START if self._at_start else _NO_STEP))
        return Failed("\n".join(lines))


def call(function: Any, *arguments: at.Array) -> list[at.Array]:
    log = io.StringIO()  # A failure prints hundreds of lines.
    try:
        with _STDERR, contextlib.redirect_stderr(log):
            return [result.full() for result in function.call(list(arguments))]
    except RuntimeError as error:
        # CasADi reports Ctrl-C as a fault of the model, which the design must not be blamed for.
        if "KeyboardInterrupt" in f"{error}{log.getvalue()}":
            raise KeyboardInterrupt from None
        raise Stopped(str(error), log.getvalue()) from None


def solve(
    attempt: Callable[[at.Array | None], tuple[_T, at.Array]], size: int, start: at.Array | None
) -> _T:
    """Repeats a simulation that fails, or whose absolute tolerances do not suit its states.

    Args:
        attempt: Gives a result and the final states: plainly for None, and else with care, for
            the scale of each of the `size` states.
        start: The start values, with 0 for guesses. Without them the tolerances stay as they are.
    """
    scales = np.ones(size)
    try:
        result, final = attempt(None)
    except Stopped:
        scales = scales if start is None else _scales_for(start, scales)
        result, final = attempt(scales)
    if start is None:
        return result
    least = _LEAST_SHARE * np.minimum(abs(start), 1)  # What dies out is let go.
    for _ in range(_REFINEMENTS):
        trusted = np.maximum(abs(final), np.maximum(least, _LEAST_SHARE * scales)) * (final != 0)
        finer = np.minimum(_scales_for(start, scales), _scales_for(trusted, scales))
        if (finer == scales).all():
            break
        try:
            result, final = attempt(scales := finer)
        except Stopped:  # A state that is only round-off can meet no finer tolerance.
            break
    return result


def _scales_for(values: at.Array, scales: at.Array) -> at.Array:
    small = (abs(values) > _NEGLIGIBLE) & (abs(values) < _SMALL * scales)
    return np.where(small, abs(values), scales)


def careful_integrator(
    dae: dict[str, Any], grid: at.Array, options: dict[str, Any]
) -> Callable[..., dict[str, Any]]:
    """An integrator whose last parameters are the scales of the states.

    It starts with a tiny step, and takes a slope that is not finite, as of a root at 0, for none.
    """
    t, x, z, p = (dae[key] for key in "txzp")
    sizes = [p.numel() - x.numel() - z.numel(), x.numel(), z.numel()]
    offsets = np.cumsum([0, *sizes]).tolist()
    _, x_scale, z_scale = ca.vertsplit(p, offsets)
    ode, alg = ca.substitute([dae["ode"], dae["alg"]], [x, z], [x * x_scale, z * z_scale])
    ode /= x_scale
    slopes = [_finite(ca.jacobian(rows, states)) for states in (x, z) for rows in (ode, alg)]
    jacobian = ca.Function(
        "jacF",  # CasADi looks for this name before it derives its own.
        [t, x, z, p, ca.SX(0, 1)],
        slopes,
        ["t", "x", "z", "p", "u"],
        ["jac_ode_x", "jac_alg_x", "jac_ode_z", "jac_alg_z"],
    )
    care = {"first_time": _FIRST_TIME, "step0": _FIRST_STEP, "cache": {"jacF": jacobian}}
    steps = ca.integrator("steps", "idas", dae | {"ode": ode, "alg": alg}, 0, grid, options | care)

    def integrate(x0: Any, z0: Any, p: Any) -> dict[str, Any]:
        _, x_scale, z_scale = ca.vertsplit(p, offsets)
        path = steps(x0=x0 / x_scale, z0=ca.vec(z0) / z_scale, p=p)
        return {"xf": ca.diag(x_scale) @ path["xf"], "zf": ca.diag(z_scale) @ path["zf"]}

    return integrate


def _finite(matrix: Any) -> Any:
    numbers = ca.vertcat(ca.SX(0, 1), *matrix.nonzeros())
    return ca.SX(matrix.sparsity(), ca.if_else(ca.fabs(numbers) < np.inf, numbers, 0))
