"""The measured values, and the residuals that a simulator's outputs have."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from asktell._text import brief, listing, nearest, plural, show
from asktell._types import Array, Indices
from asktell.problem._gradients import GRADIENTS
from asktell.problem.measurements._losses import LOSSES, through

_SAME_TIME = 1e-9  # As a share of the latest.
_LEAST_RATIO = 1e-9  # Of a model to a measurement on a log scale. An integrator may go below 0.
_CLOCKS = ("time", "t")
UNMEASURED = "it was simulated for other measurements"  # The cause of a trial that is set aside.


class Unusable(ValueError):
    """The outputs have the right form, but no number for something that was measured."""


@attrs.frozen
class Data:
    """Plain data, so that a store can keep it. The last five fields have an entry for each value.

    Attributes:
        time: The name of the time, or None if there is none.
        experiments: Each one's conditions, by name. It is empty if there is only one, unnamed.
        log: The outputs whose logarithms are compared.
        loss, loss_scale: The robust loss, or None, and the residual at which it sets in.
        experiment, output: Indices among `experiments` and `outputs`.
        sigma: The standard deviation, or None if it is not known.
    """

    time: str | None
    outputs: list[str]
    experiments: list[list[Any]]
    log: list[str]
    loss: str | None
    loss_scale: float
    experiment: list[int]
    output: list[int]
    at: list[float]
    value: list[float]
    sigma: list[float | None]


class Residuals:
    """Compares outcomes with the data. An outcome has those of its experiment, and 0 for the rest.

    Attributes:
        times: For each experiment, the distinct times in order, or None.
        known: Which values have a standard deviation.
        sigma: What each residual is divided by. Where it is not known, it is 1 if none is, and
            else makes the output about as precise as the others, relative to its size.
    """

    def __init__(self, data: Data) -> None:
        self.data = data
        self.experiment, self.output = np.array(data.experiment), np.array(data.output)
        self.at, self.value = np.array(data.at, float), np.array(data.value, float)
        self.log = np.isin(self.output, [data.outputs.index(name) for name in data.log])
        self.sigma = np.array(data.sigma, dtype=float)
        self.known = ~np.isnan(self.sigma)
        sizes = np.array(
            [np.sqrt(np.mean(self.value[self.output == k] ** 2)) for k in range(len(data.outputs))]
        )
        sizes = np.where(self.log, 1, np.where(sizes > 0, sizes, 1)[self.output])
        usual = sizes * np.median((self.sigma / sizes)[self.known]) if self.known.any() else 1
        self.sigma = np.where(self.known, self.sigma, usual)
        self.times = [
            np.unique(self.at[self.experiment == index]) if data.time else None
            for index in range(len(data.experiments) or 1)
        ]

    def scenarios(self, given: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        """The experiments, with what the user's scenarios of the same names add to them."""
        experiments = dict(self.data.experiments)
        own: dict[str, Any] = next(iter(experiments.values()), {})
        further = {
            n: {k: v for k, v in values.items() if k not in own} for n, values in given.items()
        }
        if any(further.values()) and further.keys() != experiments.keys():
            raise ValueError(
                f"The scenarios of a fit are its experiments, {listing(experiments)}, and not "
                f"{listing(given)}. Give them those names, or make their values conditions."
            )
        return {
            name: conditions | further.get(name, {}) for name, conditions in experiments.items()
        }

    def of(self, outcome: Mapping[str, Any], experiment: int, times: Array | None = None) -> Array:
        """Raises `ValueError` for a malformed outcome. `times` are its own, if not the present."""
        residuals = self._plain(outcome, experiment, times)[0]
        loss = self.data.loss
        return through(LOSSES[loss].rho, residuals, self.data.loss_scale) if loss else residuals

    def jacobian(self, outcome: Mapping[str, Any], experiment: int, width: int) -> Array:
        """The derivatives of `of`, from the outcome's gradients. NaN where those are lacking."""
        residuals, model = self._plain(outcome, experiment, None)
        slopes, given = np.zeros((len(residuals), width)), outcome.get(GRADIENTS) or {}
        for name, rows in self.series(experiment):
            slopes[rows] = np.nan
            if name in given and np.shape(given[name])[-1] == width:
                try:
                    columns = np.reshape(given[name], (-1, width)).T
                    slopes[rows] = np.transpose(
                        [self._sampled(outcome, name, c, rows) for c in columns]
                    )
                except ValueError:  # They were stored for other times.
                    continue
        with np.errstate(divide="ignore", invalid="ignore"):
            floored = self.log & (model <= _LEAST_RATIO * self.value)
            factors = np.where(floored, 0, 1 / self.sigma / np.where(self.log, model, 1))
        jacobian: Array = slopes * (factors * self.loss_slopes(residuals))[:, None]
        return jacobian

    def loss_slopes(self, plain: Array) -> Array:
        """The derivatives of the residuals with the loss by those without."""
        if not (loss := LOSSES.get(self.data.loss or "")):
            return np.ones_like(plain)
        z = np.square(plain / self.data.loss_scale) + 1e-300
        slopes: Array = loss.weight(z) * np.sqrt(z / loss.rho(z))
        return slopes

    def without_loss(self, residuals: Array) -> Array:
        loss = self.data.loss
        return through(LOSSES[loss].inverse, residuals, self.data.loss_scale) if loss else residuals

    def model(self, residuals: Array) -> Array:
        """The simulator's values, from its residuals."""
        misses = self.without_loss(residuals) * self.sigma
        model: Array = np.where(
            self.log, self.value * np.exp(misses * self.log), self.value + misses
        )
        return model

    def clock(self, outcome: Mapping[str, Any], size: int) -> Array | None:
        """The outcome's own times, for an output of this size."""
        for name in (self.data.time, *_CLOCKS) if self.data.time else ():
            if name in outcome and np.size(outcome[name]) == size > 1:
                times = _numbers(name, outcome[name])
                if not (np.diff(times) >= 0).all():
                    raise ValueError(f"The times in {name!r} must not fall: {show(times)}.")
                return times
        return None

    def _plain(
        self, outcome: Mapping[str, Any], experiment: int, times: Array | None
    ) -> tuple[Array, Array]:
        model = self.value.copy()
        for name, rows in self.series(experiment):
            if outcome.get(name) is None:
                hint = nearest(name, map(str, outcome))
                raise ValueError(
                    f"The outcome has no value for {name!r}, which was measured. It has "
                    f"{listing(outcome)}. {hint if hint.endswith('?') else 'Add it.'}"
                )
            model[rows] = self._sampled(outcome, name, _numbers(name, outcome[name]), rows, times)
            for row in rows[np.isnan(model[rows])][:1]:
                when = f"\nThat is first so at the time {show(self.at[row])}." * bool(
                    self.data.time
                )
                raise Unusable(f"{name} is NaN{when}")
        ratios = np.maximum(model / np.where(self.log, self.value, 1), _LEAST_RATIO)
        return np.where(self.log, np.log(ratios), model - self.value) / self.sigma, model

    def series(self, experiment: int) -> list[tuple[str, Indices]]:
        own = self.experiment == experiment
        found = (
            (n, np.flatnonzero(own & (self.output == k))) for k, n in enumerate(self.data.outputs)
        )
        return [(name, rows) for name, rows in found if len(rows)]

    def _sampled(
        self,
        outcome: Mapping[str, Any],
        name: str,
        values: Array,
        rows: Indices,
        times: Array | None = None,
    ) -> Array:
        """An output where it was measured. Between its own times it is taken as straight."""
        if (asked := self.times[self.experiment[rows[0]]]) is None:
            if len(values) != 1:
                raise ValueError(
                    f"Expected {name!r} to be one number, as the measurements have no time, but "
                    f"got {len(values)}. Name the column that tells them apart as time=."
                )
            return values.repeat(len(rows))
        if len(values) == 1 and np.isnan(values[0]):  # A bare NaN stands for any number of them.
            return values.repeat(len(rows))
        wanted, slack = self.at[rows], _SAME_TIME * abs(asked).max()
        if (own := self.clock(outcome, len(values))) is not None:
            if wanted.min() < own[0] - slack or wanted.max() > own[-1] + slack:
                raise Unusable(
                    f"{name} does not span the measurements\nIts times run from {show(own[0])} to "
                    f"{show(own[-1])}, theirs from {show(wanted.min())} to {show(wanted.max())}."
                )
            return np.array(np.interp(wanted, own, values))
        asked = asked if times is None else times
        if len(values) != len(asked):
            raise ValueError(
                f"Expected {name!r} to be {plural(len(asked), 'number')}, one for each of "
                f"trial.times, but got {len(values)}. Or give its own times, as {self.data.time!r}."
            )
        places = np.searchsorted(asked, wanted - slack).clip(max=len(asked) - 1)
        if (abs(asked[places] - wanted) > slack).any():
            raise Unusable(f"{name} was not simulated at the times of the measurements")
        sampled: Array = values[places]
        return sampled


def _numbers(name: str, given: Any) -> Array:
    try:
        numbers: Array = np.ma.filled(np.ma.array(given, dtype=float), np.nan)
    except (TypeError, ValueError):
        raise ValueError(f"Expected {name!r} to be numbers, not {brief(given)}.") from None
    if numbers.size != max(numbers.shape, default=1):
        raise ValueError(
            f"Expected {name!r} to be a list of numbers, not the shape {numbers.shape}."
        )
    flat: Array = numbers.ravel()
    return flat
