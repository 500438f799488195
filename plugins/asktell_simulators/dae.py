"""Differential-algebraic models with controls, integrated through CasADi."""

import contextlib
import functools
import io
import re
import threading
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators import _options, _trajectories
from asktell_simulators._dae_outputs import Stages, outputs_of
from asktell_simulators._equations import (
    Values,
    ca,
    check_index,
    check_no_nan,
    columns_of,
    stack,
    starts_of,
)
from asktell_simulators._summaries import Summary, as_summaries, check_times
from asktell_simulators._trajectories import Failed

_STDERR = threading.Lock()  # Threads that redirect it at once would not put it back.


@attrs.frozen(kw_only=True, eq=False)
class DAE:
    """Simulates a semi-explicit DAE of index 1, or an ODE, from time 0.

    The integrator restarts at each stage of the controls, where algebraic states may jump. A
    trial that does not reach the final time with finite values is a `Failure`.

    Args:
        equations: A function of `v`, which holds the time `v.t`, the states, the present value of
            each control and the trial's other variables, as CasADi symbols. Binary variables and
            choices that are no numbers come as they are. It returns by name the derivative of
            each state, the residual of each algebraic state, and any further quantities.
        states: The start value of each differential state, or a function of `v` that gives them.
        algebraic: The same for algebraic states, whose start values are guesses.
        final_time: A number, or the name of the variable that holds it.
        outputs: For each output one of `last`, `least`, `greatest`, `mean`, `sum`, `integral` and
            `all` with a quantity, and if need be `from` and `to`: `{"peak": {"greatest": "T"}}`;
            or `{"value": "T", "at": 5}`. A list of names stands for their last values.
        controls: For each variable that is a profile over equal stages, "constant" or "linear".
        samples: The intervals in each stage at whose ends `least`, `greatest`, `sum` and `all`
            look.
        tolerance: The integrator's relative and absolute tolerance.
        max_steps: The most steps from one sample to the next.
        fixed_steps: Takes about so many Runge-Kutta steps over the whole time instead, with no
            control of the error. That is much quicker for a small ODE that is not stiff.
        structural: Variables that come as they are and not as symbols, such as a number of tanks.
            The model is built once for each of their values.
    """

    equations: Callable[[Any], Mapping[str, Any]] = attrs.field(
        validator=attrs.validators.is_callable(), kw_only=False
    )
    states: Values
    algebraic: Values = attrs.field(factory=dict)
    final_time: float | str = attrs.field(validator=_options.time_or_variable)
    outputs: dict[str, Summary] = attrs.field(converter=as_summaries)
    controls: dict[str, str] = attrs.field(factory=dict, converter=_trajectories.as_controls)
    samples: int = attrs.field(default=20, validator=at.validators.count())
    tolerance: float = attrs.field(default=1e-8, validator=at.validators.number(above=0))
    max_steps: int = attrs.field(default=10_000, validator=at.validators.count())
    fixed_steps: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    structural: tuple[str, ...] = attrs.field(
        default=(), converter=_options.as_tuple, validator=_options.texts
    )
    _compiled: dict[str, Any] = attrs.field(factory=dict, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        check_times(
            self.outputs, 0, np.inf if isinstance(self.final_time, str) else self.final_time
        )

    def __call__(self, trial: at.Trial | at.Batch | Mapping[str, Any]) -> Any:
        """The outputs by name, or a `Failure`. For a batch, a list of those."""
        if isinstance(trial, at.Batch):
            return [self(each) for each in trial]
        params = _options.params_of(trial)
        _trajectories.end_of(self.final_time, params)
        numbers = {k: np.ravel(v) for k, v in params.items() if self._is_symbol(k, v)}
        form = repr([(k, numbers[k].size if k in numbers else [v]) for k, v in params.items()])
        if form not in self._compiled:
            self._compiled[form] = self._compile(params)
        try:
            whole, stage, controls = self._compiled[form]
            states, columns, *paths = _call(whole, np.concatenate([[], *numbers.values()]))
            stages = Stages(functools.partial(_call, stage), states, columns, controls)
            outputs = outputs_of(self.outputs, paths, stages)
            _trajectories.check_numbers({"the final state": states[:, -1], **outputs})
        except Failed as failed:
            return at.Failure(failed)
        return outputs

    def _is_symbol(self, name: str, value: Any) -> bool:
        return name in self.controls or (name not in self.structural and _is_number(value))

    def _compile(self, params: Mapping[str, Any]) -> Any:
        """The whole simulation, that of one stage, and the controls' rows in a stage's column.

        The first maps the trial's numbers to the states at the ends of the stages, the stages'
        columns and each output's path.
        """
        stages = _trajectories.stages_of(self.controls, params)
        for name in self.structural:
            _options.param(params, name, "structural")
        symbols = {k: ca.SX.sym(k, np.size(v)) for k, v in params.items() if self._is_symbol(k, v)}
        starts, guesses = (
            starts_of(each, params, symbols) for each in (self.states, self.algebraic)
        )
        if not starts:
            raise ValueError("states is empty. Give at least one differential state.")
        dae, looked_at = self._dae(params, starts, guesses)
        integrals = ca.SX(dae["x"].numel() - stack(starts).numel(), 1)
        start = ca.vertcat(stack(starts), integrals, stack(guesses))
        check_no_nan("A start value", [stack(symbols)], [start])

        # A column for each stage, with its start time, its length and the variables' values.
        end = self.final_time
        end = {**params, **symbols}[end] if isinstance(end, str) else end
        rows = [ca.DM(range(stages)).T * end / stages, ca.repmat(end / stages, 1, stages)]
        controls = []
        for name, symbol in symbols.items():
            if name in self.controls:  # Its values at the start and at the end of each stage.
                controls.append(sum(row.size1() for row in rows))
                rows += [symbol[:stages].T, symbol[-stages:].T]
            else:
                rows += [ca.repmat(symbol, 1, stages)]
        prepare = ca.Function("prepare", [stack(symbols)], [start, ca.SX(ca.vertcat(*rows))])

        numbers = ca.MX.sym("numbers", prepare.numel_in())
        stage, (first, columns) = self._stage(dae, looked_at, stages), prepare.call([numbers])
        states, *paths = stage.mapaccum(stages).call([first, columns])
        results = [ca.horzcat(first, states), columns, *paths]
        return ca.Function("simulation", [numbers], results), stage, controls

    def _dae(
        self, params: Mapping[str, Any], starts: dict[str, Any], guesses: dict[str, Any]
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
            name: ca.SX.sym(name, 2 if name in self.controls else np.size(value))
            for name, value in params.items()
            if self._is_symbol(name, value)
        }
        now = {name: p[name][0] + share * (p[name][1] - p[name][0]) for name in self.controls}
        v = {**params, **p, **now, **x, **z, "t": began + share * length}
        found = columns_of(self.equations, v)
        for name, state in (x | z).items():
            if name not in found or found[name].shape != state.shape:
                raise ValueError(
                    f"The equations must return {state.numel()} value(s) for the state {name!r}: "
                    f"its {'derivative' if name in x else 'residual'}."
                )

        # An integral is one more state. IDAS starts its own quadratures from the mere guesses.
        looked_at, integrals, integrands = self._looked_at(v | found | x | z), {}, {}
        for name, summary in self.outputs.items():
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

    def _looked_at(self, known: Mapping[str, Any]) -> dict[str, Any]:
        for name, summary in self.outputs.items():
            if summary.quantity not in known:
                raise ValueError(
                    f"Output {name!r} needs {summary.quantity!r}, which the equations do not "
                    f"return. {_options.offer(summary.quantity, known)}"
                )
        return {name: ca.SX(known[each.quantity]) for name, each in self.outputs.items()}

    def _stage(self, dae: dict[str, Any], looked_at: list[Any], stages: int) -> Any:
        """A function from the states and a stage's column to the next states and the paths."""
        sampled = any(
            each.times or not (each.kind == "last" or each.integrates)
            for each in self.outputs.values()
        )
        grid = np.linspace(0, 1, self.samples + 1) if sampled else np.ones(1)
        size = dae["x"].numel()
        before = ca.MX.sym("before", size + dae["z"].numel())
        column = ca.MX.sym("column", dae["p"].numel())
        path = self._integrator(dae, grid, stages)(x0=before[:size], z0=before[size:], p=column)
        look = ca.Function("look", [dae[key] for key in "txzp"], looked_at)
        seen = look.map(len(grid)).call([grid[None], path["xf"], path["zf"], column])
        after = ca.vertcat(path["xf"], path["zf"])[:, -1]
        stage = ca.Function("stage", [before, column], [after, *seen])
        return stage.expand() if self.fixed_steps else stage

    def _integrator(self, dae: dict[str, Any], grid: at.Array, stages: int) -> Any:
        if self.fixed_steps:
            if dae["z"].numel():
                raise ValueError("fixed_steps cannot solve for algebraic states. Leave it out.")
            steps = {"number_of_finite_elements": -(-self.fixed_steps // stages), "simplify": True}
            return ca.integrator("steps", "rk", dae, 0, grid, steps)
        limits = {"abstol": self.tolerance, "reltol": self.tolerance}
        return ca.integrator(
            "steps", "idas", dae, 0, grid, limits | {"max_num_steps": self.max_steps}
        )


def _call(simulation: Any, *arguments: at.Array) -> list[at.Array]:
    log = io.StringIO()  # A failure prints hundreds of lines.
    try:
        with _STDERR, contextlib.redirect_stderr(log):
            return [result.full() for result in simulation.call(list(arguments))]
    except RuntimeError as error:
        # CasADi reports Ctrl-C as a fault of the model, which the design must not be blamed for.
        if "KeyboardInterrupt" in f"{error}{log.getvalue()}":
            raise KeyboardInterrupt from None
        code = re.search(r"IDA_\w+", str(error))
        raise Failed(f"stopped before the final time: {code[0] if code else error}") from None


def _is_number(value: Any) -> bool:
    if isinstance(value, list | tuple | np.ndarray):
        return np.asarray(value).dtype.kind in "iuf"
    return isinstance(value, Real) and not isinstance(value, bool)
