"""Builds CasADi's functions for a `DAE` and the form of a trial."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators import _idas, _options, _trajectories
from asktell_simulators._equations import (
    ca,
    check_index,
    check_no_nan,
    columns_of,
    stack,
    starts_of,
)

if TYPE_CHECKING:
    from asktell_simulators.dae import DAE


@attrs.frozen(eq=False)
class Compiled:
    """CasADi's functions for trials of one form.

    Attributes:
        whole: From the trial's numbers, and the states' scales if it is careful, to the states at
            the ends of the stages, the stages' columns and each output's path.
        stage: From the states and a stage's column to the next states and each output's path.
        start: From the trial's numbers to the start values, with 0 for the guesses.
        grid: The samples of a stage, as shares of it.
        controls: The controls' rows in a stage's column.
        rows: The names of the differential and of the algebraic equations.
    """

    whole: Any
    stage: Any
    start: Any
    grid: at.Array
    controls: list[int]
    rows: dict[str, list[str]]


def is_symbol(model: "DAE", name: str, value: Any) -> bool:
    return name in model.controls or (name not in model.structural and _is_number(value))


def compile_model(model: "DAE", params: Mapping[str, Any], careful: bool) -> Compiled:
    stages = _trajectories.stages_of(model.controls, params)
    for name in model.structural:
        _options.param(params, name, "structural")
    symbols = {k: ca.SX.sym(k, np.size(v)) for k, v in params.items() if is_symbol(model, k, v)}
    starts, guesses = (starts_of(each, params, symbols) for each in (model.states, model.algebraic))
    if not starts:
        raise ValueError("states is empty. Give at least one differential state.")
    dae, looked_at = _dae(model, params, starts, guesses)
    integrals = ca.SX(dae["x"].numel() - stack(starts).numel(), 1)
    start = ca.vertcat(stack(starts), integrals, stack(guesses))
    check_no_nan("A start value", [stack(symbols)], [start])

    # A column for each stage, with its start time, its length and the variables' values.
    end = model.final_time
    end = {**params, **symbols}[end] if isinstance(end, str) else end
    rows = [ca.DM(range(stages)).T * end / stages, ca.repmat(end / stages, 1, stages)]
    controls = []
    for name, symbol in symbols.items():
        if name in model.controls:  # Its values at the start and at the end of each stage.
            controls.append(sum(row.size1() for row in rows))
            rows += [symbol[:stages].T, symbol[-stages:].T]
        else:
            rows += [ca.repmat(symbol, 1, stages)]
    scales = ca.SX.sym("scales", start.numel() * careful)
    dae["p"], given = ca.vertcat(dae["p"], scales), ca.vertcat(stack(symbols), scales)
    rows += [ca.repmat(scales, 1, stages)]
    prepare = ca.Function("prepare", [given], [start, ca.SX(ca.vertcat(*rows))])

    numbers = ca.MX.sym("numbers", prepare.numel_in())
    grid = _grid(model, stages)
    stage = _stage(model, dae, looked_at, grid, stages, careful)
    first, columns = prepare.call([numbers])
    states, *paths = stage.mapaccum(stages).call([first, columns])
    results = [ca.horzcat(first, states), columns, *paths]
    known = ca.vertcat(stack(starts), ca.SX(start.numel() - stack(starts).numel(), 1))
    return Compiled(
        whole=ca.Function("simulation", [numbers], results),
        stage=stage,
        start=ca.Function("start", [stack(symbols)], [known]),
        grid=grid,
        controls=controls,
        rows={
            "ode": _names(starts) + ["an integral"] * integrals.numel(),
            "alg": _names(guesses),
        },
    )


def _dae(
    model: "DAE", params: Mapping[str, Any], starts: dict[str, Any], guesses: dict[str, Any]
) -> tuple[dict[str, Any], list[Any]]:
    """One stage as CasADi takes it, over a time from 0 to 1, and what the outputs look at."""
    names = ["t", *params, *starts, *guesses]
    if twice := [name for name in names if names.count(name) > 1]:
        raise ValueError(
            f"The name {twice[0]!r} is used twice. The time 't', the variables and the states "
            "each need their own: rename one."
        )
    share, began, length = (ca.SX.sym(name) for name in ("share", "began", "length"))
    x = {name: ca.SX.sym(name, value.numel()) for name, value in starts.items()}
    z = {name: ca.SX.sym(name, value.numel()) for name, value in guesses.items()}
    p = {
        name: ca.SX.sym(name, 2 if name in model.controls else np.size(value))
        for name, value in params.items()
        if is_symbol(model, name, value)
    }
    now = {name: p[name][0] + share * (p[name][1] - p[name][0]) for name in model.controls}
    v = {**params, **p, **now, **x, **z, "t": began + share * length}
    found = columns_of(model.equations, v)
    for name, state in (x | z).items():
        if name not in found or found[name].shape != state.shape:
            raise ValueError(
                f"The equations must return {state.numel()} value(s) for the state {name!r}: "
                f"its {'derivative' if name in x else 'residual'}."
            )

    # An integral is one more state. IDAS starts its own quadratures from the mere guesses.
    looked_at, integrals, integrands = _looked_at(model, v | found | x | z), {}, {}
    for name, summary in model.outputs.items():
        if summary.integrates:
            integrands[name] = looked_at[name]
            integrals[name] = looked_at[name] = ca.SX.sym(name, integrands[name].numel())
    dae = {
        "t": share,
        "x": ca.vertcat(stack(x), stack(integrals)),
        "z": stack(z),
        "p": ca.vertcat(began, length, stack(p)),
        "ode": length * ca.vertcat(*(found[name] for name in x), stack(integrands)),
        "alg": stack({name: found[name] for name in z}),
    }
    results = [dae["ode"], dae["alg"], *looked_at.values()]
    check_no_nan("An equation", [dae[key] for key in "txzp"], results)
    check_index(dae["alg"], dae["z"])
    return dae, list(looked_at.values())


def _looked_at(model: "DAE", known: Mapping[str, Any]) -> dict[str, Any]:
    for name, summary in model.outputs.items():
        if summary.quantity not in known:
            raise ValueError(
                f"Output {name!r} needs {summary.quantity!r}, which the equations do not "
                f"return. {_options.offer(summary.quantity, known)}"
            )
    return {name: ca.SX(known[each.quantity]) for name, each in model.outputs.items()}


def _grid(model: "DAE", stages: int) -> at.Array:
    rules = model.outputs.values()
    sampled = [each for each in rules if each.times or not (each.kind == "last" or each.integrates)]
    if not sampled:
        return np.ones(1)
    fixed = stages == 1 and not isinstance(model.final_time, str) and not model.fixed_steps
    if fixed and all(each.kind == "value" for each in sampled):  # One pass then serves all times.
        times = np.concatenate([each.when for each in sampled])
        return np.unique(np.append(times / float(model.final_time), [0, 1]).clip(0, 1))
    return np.linspace(0, 1, model.samples + 1)


def _stage(
    model: "DAE",
    dae: dict[str, Any],
    looked_at: list[Any],
    grid: at.Array,
    stages: int,
    careful: bool,
) -> Any:
    """A function from the states and a stage's column to the next states and the paths."""
    size = dae["x"].numel()
    before = ca.MX.sym("before", size + dae["z"].numel())
    column = ca.MX.sym("column", dae["p"].numel())
    integrate = _integrator(model, dae, grid, stages, careful)
    path = integrate(x0=before[:size], z0=before[size:], p=column)
    look = ca.Function("look", [dae[key] for key in "txzp"], looked_at)
    seen = look.map(len(grid)).call([grid[None], path["xf"], path["zf"], column])
    after = ca.vertcat(path["xf"], path["zf"])[:, -1]
    stage = ca.Function("stage", [before, column], [after, *seen])
    return stage.expand() if model.fixed_steps else stage


def _integrator(
    model: "DAE", dae: dict[str, Any], grid: at.Array, stages: int, careful: bool
) -> Any:
    if model.fixed_steps:
        if dae["z"].numel():
            raise ValueError("fixed_steps cannot solve for algebraic states. Leave it out.")
        steps = {"number_of_finite_elements": -(-model.fixed_steps // stages), "simplify": True}
        return ca.integrator("steps", "rk", dae, 0, grid, steps)
    options = {
        "abstol": model.absolute_tolerance or model.tolerance,
        "reltol": model.tolerance,
        "max_num_steps": model.max_steps,
    }
    if careful:
        return _idas.careful_integrator(dae, grid, options)
    return ca.integrator("steps", "idas", dae, 0, grid, options)


def _names(columns: Mapping[str, Any]) -> list[str]:
    return [
        repr(name if column.numel() == 1 else f"{name}[{index}]")
        for name, column in columns.items()
        for index in range(column.numel())
    ]


def _is_number(value: Any) -> bool:
    if isinstance(value, list | tuple | np.ndarray):
        return np.asarray(value).dtype.kind in "iuf"
    return isinstance(value, Real) and not isinstance(value, bool)
