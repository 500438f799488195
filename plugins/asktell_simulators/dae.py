"""Differential-algebraic models with controls, integrated through CasADi."""

import contextlib
import functools
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell.system import fingerprint
from asktell_simulators import _dae_gradients, _idas, _options, _setup, _trajectories
from asktell_simulators._dae_model import Compiled, compile_model, is_symbol
from asktell_simulators._dae_outputs import Stages, outputs_of
from asktell_simulators._equations import Values
from asktell_simulators._summaries import Summary, as_summaries, check_times, for_trial
from asktell_simulators._trajectories import Failed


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
            or `{"value": "T", "at": 5}`. A list of names stands for their last values. In a
            fit to `Measurements`, a `last` that was measured is given at the trial's times.
        controls: For each variable that is a profile over equal stages, "constant" or "linear".
        samples: The intervals in each stage at whose ends `least`, `greatest`, `sum` and `all`
            look.
        tolerance: The integrator's relative tolerance.
        max_steps: The most steps from one sample to the next.
        fixed_steps: Takes about so many Runge-Kutta steps over the whole time instead, with no
            control of the error. That is much quicker for a small ODE that is not stiff.
        structural: Variables that come as they are and not as symbols, such as a number of tanks.
            The model is built once for each of their values.
        absolute_tolerance: One for all states. By default it is `tolerance`, and where a state
            starts or ends below 0.001, the trial is integrated again with one that suits it.
        gradients: Whether the outcome has the outputs' derivatives too, for a problem with
            `gradients=True`. They are left out where the sensitivities cannot be integrated.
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
    absolute_tolerance: float | None = attrs.field(default=None, validator=_options.positive)
    gradients: bool = attrs.field(default=False, validator=at.validators.flag())
    _for_times: dict[Any, "DAE"] = attrs.field(factory=dict, init=False, repr=False)
    _derived: dict[Compiled, Any] = attrs.field(factory=dict, init=False, repr=False)
    _compiled: dict[tuple[str, bool], Compiled] = attrs.field(factory=dict, init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        check_times(
            self.outputs, 0, np.inf if isinstance(self.final_time, str) else self.final_time
        )

    @property
    def version(self) -> str:
        """A fingerprint of the options, and of the code and the data that the equations use."""
        return fingerprint(_setup.options_of(self, but=["gradients"]))

    def check_problem(self, problem: at.Problem) -> None:
        """Raises `ValueError` if the model cannot be built for `problem`, or lacks an output.

        `optimize` and the command line call it before the first trial.
        """
        _setup.check_outputs(problem, self.outputs)
        if not isinstance(self.final_time, str):
            _setup.check_span(problem, 0, self.final_time)
        errors = []
        for params in _setup.probes(problem):
            try:
                _trajectories.end_of(self.final_time, params)
                self._model(params)
                return
            except Exception as error:  # One choice or count may be bad, and the others sound.
                errors.append(error)
        raise ValueError(f"The model cannot be built: {errors[0]}") from errors[0]

    def __call__(self, trial: at.Trial | at.Batch | Mapping[str, Any]) -> Any:
        """The outputs by name, or a `Failure`. For a batch, a list of those."""
        if isinstance(trial, at.Batch):
            return [self(each) for each in trial]
        if (rules := for_trial(self.outputs, trial)) != self.outputs:
            if (key := tuple(rules.values())) not in self._for_times:
                self._for_times[key] = attrs.evolve(self, outputs=rules)
            return self._for_times[key](trial)
        params = _options.params_of(trial)
        end = _trajectories.end_of(self.final_time, params)
        numbers = np.concatenate(
            [[], *(np.ravel(v) for k, v in params.items() if is_symbol(self, k, v))]
        )
        model = self._model(params)
        adapt = not self.fixed_steps and self.absolute_tolerance is None
        start = model.start(numbers).full().ravel() if adapt else None
        attempt = functools.partial(self._attempt, params, numbers)
        try:
            outputs, scales = _idas.solve(attempt, sum(map(len, model.rows.values())), start)
        except _idas.Stopped as stopped:
            stages = _trajectories.stages_of(self.controls, params)
            return at.Failure(stopped.explained(model.rows, end if stages == 1 else None))
        except Failed as failed:
            return at.Failure(failed)
        if self.gradients:
            width = (
                len(trial.x) if isinstance(trial, at.Trial) else sum(map(np.size, params.values()))
            )
            with contextlib.suppress(_idas.Stopped):
                outputs["gradients"] = self._gradients(params, numbers, scales, width)
        return outputs

    def _gradients(
        self, params: Mapping[str, Any], numbers: at.Array, scales: at.Array | None, width: int
    ) -> dict[str, at.Array]:
        model = self._model(params, careful=scales is not None)
        if model not in self._derived:
            self._derived[model] = _dae_gradients.differentiated(self, model)
        names, function = self._derived[model]
        jacobians = _idas.call(function, np.append(numbers, [] if scales is None else scales))
        return {
            name: _dae_gradients.by_column(self, params, jacobian, width)
            for name, jacobian in zip(names, jacobians, strict=False)
        }

    def _attempt(
        self, params: Mapping[str, Any], numbers: at.Array, scales: at.Array | None
    ) -> tuple[tuple[dict[str, Any], at.Array | None], at.Array]:
        """The outputs with the scales that gave them, and the final states."""
        model = self._model(params, careful=scales is not None)
        arguments = numbers if scales is None else np.concatenate([numbers, scales])
        states, columns, *paths = _idas.call(model.whole, arguments)
        integrate = functools.partial(_idas.call, model.stage)
        stages = Stages(integrate, states, columns, model.controls, model.grid)
        outputs = outputs_of(self.outputs, paths, stages)
        _trajectories.check_numbers({"the final state": states[:, -1], **outputs})
        return (outputs, scales), states[:, -1]

    def _model(self, params: Mapping[str, Any], careful: bool = False) -> Compiled:
        form = repr([(k, np.size(v) if is_symbol(self, k, v) else [v]) for k, v in params.items()])
        if (form, careful) not in self._compiled:
            self._compiled[form, careful] = compile_model(self, params, careful)
        return self._compiled[form, careful]
