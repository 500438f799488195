"""Calls a user's equations on CasADi's symbols, and names the slips that symbols invite."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from asktell_simulators._options import offer, table

try:
    import casadi
except ImportError as error:
    raise ImportError("A DAE needs CasADi. Run: pip install 'asktell[casadi]'") from error

ca: Any = casadi  # Its stubs cannot follow symbols through users' equations.
Values = Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]
_SYMBOLS = (
    "The equations get symbols, so use casadi.exp, casadi.fmax and casadi.if_else in place of "
    "math.exp, max and if. List a variable that counts or looks up under structural."
)


class _Quantities(dict[str, Any]):
    """What the equations are given: `v.volume`, or `v["air flow"]`."""

    def __getattribute__(self, name: str) -> Any:
        return self[name] if name in self else super().__getattribute__(name)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"The model has no {name!r}. {offer(name, self)}")


def stack(columns: Mapping[str, Any]) -> Any:
    return ca.vertcat(ca.SX(0, 1), *columns.values())


def columns_of(given: Values, quantities: Mapping[str, Any]) -> dict[str, Any]:
    """Each value as a column of CasADi's."""
    try:
        found = given(_Quantities(quantities)) if callable(given) else given
    except (LookupError, RuntimeError, TypeError) as error:
        if "truth value" in str(error):
            raise ValueError(f"A symbol is neither true nor false. {_SYMBOLS}") from error
        if "SX" in str(error):
            raise ValueError(f"A symbol is no number: {error!r:.100}. {_SYMBOLS}") from error
        raise
    values = table(found, "A model's states or equations")
    return {name: _column(name, value) for name, value in values.items()}


def starts_of(
    given: Values, params: Mapping[str, Any], symbols: Mapping[str, Any]
) -> dict[str, Any]:
    """The start values. With a symbol for n, `[0] * n` would be one number in silence."""
    starts = columns_of(given, {**params, **symbols})
    for name in (name for name in symbols if isinstance(params[name], Integral)):
        counted = columns_of(given, {**params, **symbols, name: params[name]})
        if stack(counted).shape != stack(starts).shape:
            raise ValueError(f"{name!r} sets the number of states. List it under structural.")
    return starts


def _column(name: str, value: Any) -> Any:
    try:
        return ca.vertcat(ca.SX(0, 1), *(value if isinstance(value, list | tuple) else [value]))
    except RuntimeError:
        raise ValueError(
            f"{name!r} must be a number, a symbol, or a list or column of those, not {value!r:.80}."
        ) from None


def check_no_nan(what: str, inputs: list[Any], outputs: list[Any]) -> None:
    f = ca.Function("f", inputs, outputs)
    constants = (k for k in range(f.n_instructions()) if f.instruction_id(k) == ca.OP_CONST)
    if any(np.isnan(f.instruction_constant(k)) for k in constants):
        raise ValueError(f"{what} has a NaN, as math makes of a symbol. {_SYMBOLS}")


def check_index(residuals: Any, algebraic: Any) -> None:
    if ca.sprank(ca.jacobian_sparsity(residuals, algebraic)) < algebraic.numel():
        raise ValueError(
            "The residuals do not determine the algebraic states, so the index is above 1. "
            "Differentiate each residual that has no algebraic state of its own."
        )
