"""Measurements as users state them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Self

import attrs
import numpy as np

from asktell._numbers import real
from asktell._text import brief, nearest, plural
from asktell._types import Array
from asktell.problem._constraints import SumOfSquares
from asktell.problem._quantity import check_name
from asktell.problem.measurements._data import Data, Residuals
from asktell.problem.measurements._losses import LOSSES

RESIDUALS = "residuals"


@attrs.frozen(init=False, repr=False)
class Measurements(SumOfSquares):
    """An objective: the misfit of the simulator's outputs to a table of measured values.

    Each experiment is a scenario, whose conditions are among the trial's params. The simulator
    returns each output at `trial.times`, or with a time column of its own. An empty cell is a gap,
    and a time may repeat.

    Args:
        table: A CSV, xlsx or JSON file, a data frame, or a mapping of columns. It has a column for
            each output, or is long, with one value in each row.
        outputs: The names of the outputs that were measured.
        time: The column of the time, or of whatever the outputs are curves over. Without it each
            output is one number for each experiment.
        sigma: The standard deviation, as a number or the name of a column, or a mapping from some
            outputs to such. On a log scale it is that of the natural logarithm.
        experiment: The column that names the experiments. By default the conditions tell.
        conditions: The columns that the simulator must be given.
        log: The outputs whose logarithms are compared, or True for all.
        loss: "huber" or "cauchy", which give outliers less weight.
        loss_scale: The residual at which the loss sets in. It is needed if no sigma is given.
        long: The column of the outputs' names and that of their values, if they are not plain.
        units: The unit in which the simulator has a column, if the table may give another.
        decimal, sheet: The decimal mark and the sheet of a workbook, where there is doubt.
    """

    _data: Data = attrs.field(hash=False)
    _residuals: Residuals = attrs.field(eq=False)

    def __init__(
        self,
        table: Any,
        *,
        outputs: str | Sequence[str],
        time: str | None = None,
        sigma: float | str | Mapping[str, float | str] | None = None,
        experiment: str | None = None,
        conditions: str | Sequence[str] = (),
        log: bool | Collection[str] = False,
        loss: str | None = None,
        loss_scale: float | None = None,
        long: Sequence[str] | None = None,
        units: Mapping[str, str] | None = None,
        decimal: str | None = None,
        sheet: str | None = None,
    ) -> None:
        from asktell.problem.measurements._reading import Request, read  # A store needs no reader.

        if not (names := _names(outputs, "outputs")):
            raise ValueError("outputs is empty. Name the outputs that were measured.")
        if long is not None and len(long := _names(long, "long")) != 2:
            raise ValueError(f"long is two columns, as in ('species', 'value'), not {brief(long)}.")
        request = Request(
            time=time,
            outputs=names,
            sigma=_sigmas(sigma, names),
            experiment=experiment,
            conditions=_names(conditions, "conditions"),
            log=names * log if isinstance(log, bool) else _among(_names(log, "log"), names, "log"),
            long=(long[0], long[1]) if long else None,
            units=dict(units or {}),
            options={"decimal": decimal, "sheet": sheet},
        )
        _names([*filter(None, [time]), *names, *request.conditions, RESIDUALS], "The table's roles")
        _among(
            _names(list(request.units), "units"), [*names, *request.context, *(long or ())], "units"
        )
        scale = _loss_scale(loss, loss_scale, bool(request.sigma))
        experiments, values = read(table, request)
        listed = [list(each) for each in experiments.items()]
        columns: Any = map(list, zip(*values, strict=True))
        self._fill(Data(time, names, listed, request.log, loss, scale, *columns))

    @classmethod
    def _of(cls, data: Data) -> Self:
        measurements = object.__new__(cls)
        measurements._fill(data)
        return measurements

    def _fill(self, data: Data) -> None:
        self.__attrs_init__(RESIDUALS, len(data.value), data, Residuals(data))

    @property
    def outputs(self) -> list[str]:
        """The names of the outputs that were measured."""
        return list(self._data.outputs)

    @property
    def time(self) -> str | None:
        """The name of the time, if there is one."""
        return self._data.time

    @property
    def experiments(self) -> dict[str, dict[str, Any]]:
        """The conditions of each, by its name. Empty if the table is one experiment with none."""
        return {name: dict(conditions) for name, conditions in self._data.experiments}

    @property
    def times(self) -> dict[str | None, Array]:
        """The distinct times of each experiment, by its name or None. Empty without a time."""
        pairs = zip(self.experiments or [None], self._residuals.times, strict=True)
        return {name: times.copy() for name, times in pairs if times is not None}

    def series(self) -> list[dict[str, Any]]:
        """The values as they were read, as a dict for each experiment and output.

        Each has the `experiment`, or None, the `output`, and whether it is on a `log` scale. Its
        arrays are the `times`, the `values`, their `sigma` or NaN, and their `rows` among all.
        """
        data, each = self._data, self._residuals
        return [
            {
                "experiment": name,
                "output": output,
                "log": output in data.log,
                "times": each.at[rows],
                "values": each.value[rows],
                "sigma": np.where(each.known, each.sigma, np.nan)[rows],
                "rows": rows,
            }
            for index, name in enumerate(self.experiments or [None])
            for output, rows in each.series(index)
        ]

    def __repr__(self) -> str:
        count = len(self._data.experiments)
        where = f" in {plural(count, 'experiment')}" * (count > 1)
        return f"{plural(self.size, 'measurement')} of {', '.join(self._data.outputs)}{where}"


def _names(given: Any, option: str) -> list[str]:
    listed = [given] if isinstance(given, str) or not isinstance(given, Collection) else list(given)
    for name in listed:
        check_name(name)
        if listed.count(name) > 1:
            raise ValueError(f"{option} has the name {name!r} twice. Remove or rename one.")
    return listed


def _among(given: list[str], names: list[str], option: str) -> list[str]:
    for name in given:
        if name not in names:
            raise ValueError(
                f"{option} names {name!r}, which is not measured. {nearest(name, names)}"
            )
    return given


def _sigmas(given: Any, names: list[str]) -> dict[str, float | str]:
    each = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    sigmas = {name: sigma for name, sigma in each.items() if sigma is not None}
    for name in _among(list(sigmas), names, "sigma"):
        if not isinstance(sigmas[name], str):
            sigmas[name] = real(sigmas[name], f"The sigma of {name!r}, unless it is a column,")
            if sigmas[name] <= 0:
                raise ValueError(f"The sigma of {name!r} must be above 0, not {sigmas[name]}.")
    return sigmas


def _loss_scale(loss: str | None, scale: float | None, has_sigma: bool) -> float:
    if loss is None:
        if scale is not None:
            raise ValueError("loss_scale has no effect without a loss. Add loss='huber'.")
        return 1.0
    if not isinstance(loss, str) or loss not in LOSSES:
        raise ValueError(f"There is no loss {brief(loss)}. {nearest(loss, LOSSES)}")
    if scale is None and not has_sigma:
        raise ValueError(
            "A robust loss must know which residuals are large. Give sigma, or as loss_scale about "
            "twice the usual scatter."
        )
    if scale is not None and real(scale, "loss_scale") <= 0:
        raise ValueError(f"loss_scale must be above 0, not {scale}.")
    return LOSSES[loss].scale if scale is None else float(scale)
