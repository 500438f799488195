"""Functional Mock-up Units, simulated through FMPy."""

import warnings
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell.system import fingerprint
from asktell_simulators import _options, _setup, _trajectories
from asktell_simulators._fmi.instance import NotInstantiated
from asktell_simulators._fmi.library import INTERFACES, Model
from asktell_simulators._fmi.simulation import Control, Experiment, simulate
from asktell_simulators._fmi.variables import Reference, Sizes
from asktell_simulators._placeholders import plain
from asktell_simulators._summaries import Summary, as_summaries, check_times, for_trial
from asktell_simulators._trajectories import Failed


@attrs.frozen(kw_only=True, eq=False)
class FMU:
    """Simulates an FMU, with each variable as the start value of the same name.

    A trial that does not reach the final time with finite outputs is a `Failure`, with what the
    model logged. The FMU runs in the calling process, so only the workers of `optimize` survive
    its crash or a hung step.

    Args:
        path: The file.
        outputs: For each output a rule, such as `last`, `greatest` or `integral`, with one of the
            FMU's variables: `{"peak": {"greatest": "T"}}`. A list stands for last values.
        final_time: A number, or the name of the variable that holds it. By default the FMU's own.
        root: The folder that a relative path starts from.
        names: The FMU's name for each variable that it calls otherwise.
        start_values: Values that are the same for all trials.
        controls: For each variable that is an input over equal stages, "constant" or "linear".
        samples: The recorded intervals, rounded up to a multiple of the stages. They are also the
            steps of a co-simulation.
        tolerance: The solver's relative tolerance. By default the FMU's own.
        timeout: The seconds after which a trial fails, looked at between calls to the FMU.
        interface: "model-exchange", which is taken if the FMU has it, or "co-simulation".
        start_time: By default the FMU's own, or else 0.
        may_end: Whether a model that ends itself before the final time has succeeded.
        max_steps: In model exchange, the most steps or events from one sample to the next.
    """

    path: str | Path = attrs.field(kw_only=False)
    outputs: dict[str, Summary] = attrs.field(converter=as_summaries)
    final_time: float | str | None = attrs.field(
        default=None, validator=attrs.validators.optional(_options.time_or_variable)
    )
    root: Path = attrs.field(factory=Path, converter=_options.as_root)
    names: dict[str, str] = attrs.field(factory=dict, validator=_options.mapping)
    start_values: dict[str, Any] = attrs.field(factory=dict, validator=_options.mapping)
    controls: dict[str, str] = attrs.field(factory=dict, converter=_trajectories.as_controls)
    samples: int = attrs.field(default=500, validator=at.validators.count())
    tolerance: float | None = attrs.field(default=None, validator=_options.positive)
    timeout: float | None = attrs.field(default=None, validator=_options.positive)
    interface: str | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.one_of(*INTERFACES))
    )
    start_time: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.number())
    )
    may_end: bool = attrs.field(default=False, validator=at.validators.flag())
    max_steps: int = attrs.field(default=100_000, validator=at.validators.count())
    _model: Model = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        model = Model(self.root / _options.path(self.path, "path"), self.interface)
        object.__setattr__(self, "_model", model)
        # An array whose size a trial may set is checked only with a trial.
        sizes = model.variables.sizes(self.start_values.items())
        self._recorded(sizes)
        for name in self.names.values():
            model.variables.find(name, sizes)
        for name, value in self.start_values.items():
            model.variables.find(name, sizes).values_of(plain(value))
        for name in self.controls:
            self._input(name, sizes)
        if not isinstance(self.final_time, str):
            check_times(self.outputs, *self._span({}))

    @property
    def version(self) -> str:
        """A fingerprint of the file, the options, and the files that start values name."""
        options = _setup.options_of(self, but=("path", "root", "start_values"))
        starts = fingerprint(self.start_values, self.root)
        return fingerprint([self._model.fingerprint, starts, options])

    @classmethod
    def _unloaded(cls, **options: Any) -> "FMU":
        """One that serves only for its version, and runs none of the file's code."""

        def skip_loading(self: FMU) -> None:
            path = self.root / _options.path(self.path, "path")
            digest = fingerprint(Path(path.name), path.parent)
            object.__setattr__(self, "_model", SimpleNamespace(fingerprint=digest))

        made: FMU = type(cls.__name__, (cls,), {"__attrs_post_init__": skip_loading})(**options)
        return made

    def check_problem(self, problem: at.Problem) -> None:
        """Raises `ValueError` if a design or an output of `problem` does not fit the FMU.

        `optimize` and the command line call it before the first trial.
        """
        _setup.check_outputs(problem, self.outputs)
        if not isinstance(self.final_time, str):
            _setup.check_span(problem, *self._span({}))
        beyond = {}
        for params in _setup.probes(problem):
            experiment = self._experiment(params)
            rows = [(each.reference, row) for each in experiment.controls for row in each.rows]
            for reference, values in *experiment.start_values, *rows:
                least, greatest = reference.limits
                for value in values if reference.is_numeric else ():
                    if not least <= value <= greatest:
                        beyond[reference.name] = (
                            f"The FMU declares {reference.name!r} from {least:g} to {greatest:g}, "
                            f"but may be given {value:g}. Narrow it, unless the model holds there."
                        )
        for message in beyond.values():
            warnings.warn(message, stacklevel=2)

    def __call__(self, trial: at.Trial | Mapping[str, Any]) -> dict[str, Any] | at.Failure:
        """The outputs by name, or a `Failure`."""
        experiment = self._experiment(_options.params_of(trial))
        try:
            times, paths = simulate(self._model, experiment)
            outputs = {
                name: summary.of(times, paths.get(summary.quantity, times))
                for name, summary in for_trial(self.outputs, trial).items()
            }
            _trajectories.check_numbers(outputs)
        except Failed as failed:
            return at.Failure(failed)
        except NotInstantiated as error:
            return at.Failure(error, retry=True)
        return outputs

    def _experiment(self, params: Mapping[str, Any]) -> Experiment:
        variables = self._model.variables
        start, end = self._span(params)
        own = {name: self.names.get(name, name) for name in params if name != self.final_time}
        if len(set(own.values())) < len(own):
            twice = max(own.values(), key=list(own.values()).count)
            raise ValueError(f"Two variables set the FMU's {twice!r}. Change one in names.")
        varied = {own[name]: params[name] for name in own if name not in self.controls}
        fixed = {name: value for name, value in self.start_values.items() if name not in varied}
        values = {name: plain(value) for name, value in (fixed | varied).items()}
        sizes = variables.default_sizes | variables.sizes(values.items())
        references = [variables.find(name, sizes) for name in values]
        controls = {name: self._control(name, params, sizes) for name in self.controls}
        stages = _trajectories.stages_of(
            self.controls, {name: range(len(each.rows)) for name, each in controls.items()}
        )
        return Experiment(
            start_values=[(each, each.values_of(values[each.name])) for each in references],
            controls=list(controls.values()),
            recorded=self._recorded(sizes),
            start=start,
            end=end,
            stages=stages,
            steps=-(-self.samples // stages),
            tolerance=self.tolerance or self._model.default("tolerance"),
            max_steps=self.max_steps,
            timeout=self.timeout,
            may_end=self.may_end,
        )

    def _span(self, params: Mapping[str, Any]) -> tuple[float, float]:
        start = self._model.default("startTime") if self.start_time is None else self.start_time
        start, end = start or 0, self.final_time or self._model.default("stopTime")
        if isinstance(end, str):
            end = _options.param(params, end, "final_time")
        elif self.final_time is None and end in (None, start):
            raise ValueError(f"{self.path} states no final time. Give final_time.")
        if not isinstance(end, Real) or not float(end) >= start:
            raise ValueError(
                f"The final time must be one number from the start time {start:g}, not {end!r}. "
                "Change final_time or start_time."
            )
        return float(start), float(end)

    def _recorded(self, sizes: Sizes) -> list[Reference]:
        """All that the outputs look at but "time", which an FMU need not declare."""
        names = [each.quantity for each in self.outputs.values() if each.quantity != "time"]
        found = {each.name: each for each in (self._model.variables.find(n, sizes) for n in names)}
        for name, reference in found.items():
            if not reference.is_numeric:
                raise ValueError(
                    f"The FMU's {name!r} is a {reference.first.type}. An output must be a number."
                )
        return list(found.values())

    def _input(self, control: str, sizes: Sizes) -> Reference:
        reference = self._model.variables.find(self.names.get(control, control), sizes)
        if any(each.causality != "input" or each.start is None for each in reference.variables):
            raise ValueError(f"The control {control!r} must be one of the FMU's inputs.")
        if self.controls[control] == "linear" and not reference.is_continuous:
            raise ValueError(
                f"The control {control!r} cannot be linear, as the FMU's input is discrete. "
                "Make it 'constant'."
            )
        return reference

    def _control(self, name: str, params: Mapping[str, Any], sizes: Sizes) -> Control:
        """An array has all its values for the first stage, then all for the second, and so on."""
        reference = self._input(name, sizes)
        given = np.array(plain(_options.param(params, name, "controls")), dtype=object)
        width = reference.size
        if not width or given.size % width or (width > 1 < given.ndim and given[0].size != width):
            raise ValueError(
                f"The control {name!r} needs {width} values for each stage, as the FMU's input is "
                f"an array of that size, but has the shape {given.shape}."
            )
        rows = [list(map(reference.converted, row)) for row in given.reshape(-1, width)]
        return Control(reference, rows, self.controls[name] == "linear")
