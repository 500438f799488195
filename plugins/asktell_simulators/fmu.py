"""Functional Mock-up Units, simulated through FMPy."""

import os
import shutil
import tempfile
import time
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs
import numpy as np

import asktell as at
from asktell_simulators import _options, _trajectories
from asktell_simulators._placeholders import plain
from asktell_simulators._trajectories import Failed, Summary

try:
    import fmpy
    from fmpy import simulation
except ImportError as error:
    raise ImportError("An FMU needs FMPy. Run: pip install 'asktell[fmu]'") from error

_INTERFACES = {"model-exchange": "ModelExchange", "co-simulation": "CoSimulation"}
_FATAL = 4  # After this status, the standard allows no further call.


@attrs.frozen(kw_only=True, eq=False)
class FMU:
    """Simulates an FMU from time 0, with each variable as the start value of the same name.

    A trial that does not reach the final time with finite outputs is a `Failure`. The FMU runs in
    the calling process, so only the workers of `optimize` survive its crash or a hung step.

    Args:
        path: The file.
        outputs: For each output one of `last`, `least`, `greatest`, `integral` and `all`, with one
            of the FMU's variables: `{"peak": {"greatest": "T"}}`. A list stands for last values.
        final_time: A number, or the name of the variable that holds it. By default the FMU's own.
        root: The folder that a relative path starts from.
        names: The FMU's name for each variable that it calls otherwise.
        start_values: Values that are the same for all trials.
        controls: For each variable that is an input over equal stages, "constant" or "linear".
        samples: The recorded intervals, rounded up to a multiple of the stages. They are also the
            steps of a co-simulation.
        tolerance: The solver's relative tolerance. By default the FMU's own.
        timeout: The seconds after which a trial fails, looked at between steps.
        interface: "model-exchange", which is taken if the FMU has it, or "co-simulation".
    """

    path: str | Path = attrs.field(kw_only=False)
    outputs: dict[str, Summary] = attrs.field(converter=_trajectories.as_summaries)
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
        default=None, validator=attrs.validators.optional(at.validators.one_of(*_INTERFACES))
    )
    _model: "_Model" = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        model = _Model(self.root / _options.path(self.path, "path"), self.interface)
        object.__setattr__(self, "_model", model)
        for name in *(each.quantity for each in self.outputs.values()), *self.names.values():
            model.variable(name)
        model.settable(self.start_values)
        for control in self.controls:
            if model.variable(self.names.get(control, control)).causality != "input":
                raise ValueError(f"The control {control!r} must be one of the FMU's inputs.")
        if self.final_time is None and not model.final_time:
            raise ValueError(f"{self.path} states no final time. Give final_time.")

    def __call__(self, trial: at.Trial | Mapping[str, Any]) -> dict[str, Any] | at.Failure:
        """The outputs by name, or a `Failure`."""
        params = _options.params_of(trial)
        end = _trajectories.end_of(self.final_time or self._model.final_time, params)
        stages = _trajectories.stages_of(self.controls, params)
        varied = {
            self.names.get(name, name): value
            for name, value in params.items()
            if name not in self.controls and name != self.final_time
        }
        started = time.monotonic()
        try:
            result = self._model.simulate(
                start_values=self._model.settable(self.start_values | varied),
                input=self._signals(params, stages, end),
                output=[summary.quantity for summary in self.outputs.values()],
                stop_time=end,
                output_interval=end / (stages * -(-self.samples // stages)),
                relative_tolerance=self.tolerance,
                timeout=self.timeout,
            )
            times = result[result.dtype.names[0]]
            if self.timeout and time.monotonic() - started > self.timeout:
                raise Failed(f"timed out after {self.timeout:g} s")
            _trajectories.check_reached(times[-1], end)
            outputs = {
                name: summary.of(times, result[summary.quantity].astype(float))
                for name, summary in self.outputs.items()
            }
            _trajectories.check_numbers(outputs)
        except Failed as failed:
            return at.Failure(failed)
        return outputs

    def _signals(self, params: Mapping[str, Any], stages: int, end: float) -> Any:
        """Two rows for each stage. A time that comes twice is an event, where inputs may jump."""
        if not self.controls:
            return None
        columns = {"time": np.linspace(0, end, stages + 1).repeat(2)[1:-1]}
        for name in self.controls:
            values = np.ravel(params[name])
            ends = np.column_stack([values[:stages], values[-stages:]])
            columns[self.names.get(name, name)] = ends.ravel()
        rows = list(zip(*columns.values(), strict=True))
        return np.array(rows, dtype=[(name, float) for name in columns])


class _Model:
    """The unpacked file. A pickled copy shares it where it can, as on the same machine."""

    def __init__(self, path: Path, interface: str | None) -> None:
        if not path.is_file():
            raise ValueError(f"There is no file {path}. Give the path of an FMU.")
        try:
            description = fmpy.read_model_description(path)
            platforms = fmpy.supported_platforms(path)
        except Exception as error:
            raise ValueError(f"{path} is not a valid FMU: {error}. Export it again.") from error
        if fmpy.platform not in platforms:
            raise ValueError(f"{path} is built for {platforms}. Export it for {fmpy.platform}.")
        has = description.modelExchange, description.coSimulation
        offered = [name for name, present in zip(_INTERFACES, has, strict=True) if present]
        if not offered or interface not in (None, *offered):
            raise ValueError(f"{path} cannot run as {interface}. {_options.offer('', offered)}")
        self._path, self._description = path, description
        self._interface = _INTERFACES[interface or offered[0]]
        self._variables = {each.name: each for each in description.modelVariables}
        self.final_time = float(getattr(description.defaultExperiment, "stopTime", None) or 0)
        self._unpack()

    def _unpack(self) -> None:
        folder = tempfile.mkdtemp(prefix="asktell-fmu-")
        weakref.finalize(self, _remove, folder, os.getpid())
        self._folder = fmpy.extract(self._path, folder)

    def variable(self, name: str) -> Any:
        if name not in self._variables:
            raise ValueError(f"The FMU has no {name!r}. {_options.offer(name, self._variables)}")
        return self._variables[name]

    def settable(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Before FMI 3, an array is the variables `name[1]`, `name[2]` and so on."""
        found: dict[str, Any] = {}
        for name, value in zip(values, map(plain, values.values()), strict=True):
            if isinstance(value, list) and name not in self._variables:
                found |= {f"{name}[{index}]": each for index, each in enumerate(value, 1)}
            else:
                found[name] = value
        for name, value in found.items():
            variable = self.variable(name)
            if variable.start is None or variable.variability == "constant":
                raise ValueError(f"The FMU does not let {name!r} be set. Export it as a parameter.")
            if "Int" in variable.type and isinstance(value, float) and not value.is_integer():
                raise ValueError(f"The FMU's {name!r} cannot be {value}. Declare it an Integer.")
            if isinstance(value, list) and not variable.shape:
                raise ValueError(f"The FMU's {name!r} is one value. For a profile, see controls.")
        return found

    def simulate(self, **options: Any) -> Any:
        """Each trial has its own instance, which FMPy would not free after an error."""
        if not os.path.isdir(self._folder):
            self._unpack()
        model = {"model_description": self._description, "fmi_type": self._interface}
        instance = simulation.instantiate_fmu(self._folder, **model)
        status = None
        try:
            return fmpy.simulate_fmu(
                self._folder, fmu_instance=instance, start_time=0, **model, **options
            )
        except Exception as error:  # FMPy raises the base class, too.
            status = getattr(error, "status", None)
            raise Failed(f"stopped before the final time\n{error}") from None
        finally:
            if status != _FATAL:
                instance.freeInstance()


def _remove(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # A forked child must leave it to its parent.
        shutil.rmtree(folder, ignore_errors=True)
