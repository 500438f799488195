"""What tells the trials of one design apart: a scenario, and a seed."""

from collections.abc import Collection, Mapping
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from asktell._text import brief, listing, nearest
from asktell._types import Array
from asktell.problem._quantity import check_name

NONE = -1  # In place of a scenario or a seed that a trial does not have.
FORMER = -2  # In place of a stored scenario that the problem no longer has.
SEEDS = 2**31


@attrs.frozen
class Mean:
    """An objective: the mean of an output over the scenarios, where by default the worst counts."""

    name: str = attrs.field(validator=lambda _self, _field, name: check_name(name))


def as_scenarios(given: Any) -> dict[str, dict[str, Any]]:
    if given is None:
        return {}
    example = "scenarios={'winter': {'ambient': -10}, 'summer': {'ambient': 35}}"
    if not isinstance(given, Mapping) or not all(isinstance(v, Mapping) for v in given.values()):
        raise ValueError(f"Expected a mapping of mappings, as in {example}, not {brief(given)}.")
    for name in [*given, *(key for values in given.values() for key in values)]:
        check_name(name)
    keys = {key for values in given.values() for key in values}
    for name, values in given.items():
        if missing := sorted(keys - values.keys()):
            raise ValueError(
                f"The scenario {name!r} has no value for {listing(missing)}, which another has. "
                "Give every scenario the same keys."
            )
    return {name: dict(values) for name, values in given.items()}


class Cases:
    """Where a design takes several trials, a trial's point is followed by two more numbers.

    They are the index of its scenario and its seed. So the bytes that recognise a trial, store it
    and carry it to a worker all have its case with them.

    Attributes:
        width: 2, or 0 if a design is one trial.
        count: The trials in one replication of a design.
        times, measured: In a fit to measurements, the times of each experiment, and the outputs.
    """

    def __init__(
        self, scenarios: dict[str, dict[str, Any]], noisy: bool, taken: Collection[str] = ()
    ) -> None:
        self.scenarios, self.names, self.noisy = scenarios, list(scenarios), noisy
        self.width, self.count = 2 * bool(scenarios or noisy), max(len(scenarios), 1)
        self.times: list[Array | None] = [None] * self.count
        self.measured: tuple[str, ...] = ()
        self.keys = list(next(iter(scenarios.values()), ()))
        if clashes := [key for key in self.keys if key in taken]:
            raise ValueError(
                f"The name {clashes[0]!r} is a variable, and is also set by the scenarios. "
                "Rename one, or take it out of the variables."
            )

    def name(self, index: float) -> str | None:
        return self.names[int(index)] if index >= 0 else None

    def values(self, index: float) -> dict[str, Any]:
        return self.scenarios[self.names[int(index)]] if index >= 0 else {}

    def columns(self, indices: Array) -> dict[str, NDArray[Any]]:
        """A column for each value that the scenarios set."""
        columns = {}
        for key in self.keys:
            values = [self.values(index).get(key) for index in indices]
            kinds = {type(each[key]) for each in self.scenarios.values()}
            plain = (kinds <= {int, float} or kinds == {bool}) and (indices >= 0).all()
            columns[key] = np.array(values) if plain else np.fromiter(values, dtype=object)
        return columns

    def read(self, params: Mapping[str, Any], scenario: str | None, seed: Any) -> list[float]:
        """The case of an added evaluation. Its scenario is named, or shown by its `params`."""
        if not self.names and scenario is not None:
            raise ValueError(f"The problem has no scenarios, so none can be {brief(scenario)}.")
        if seed is not None and not (self.noisy and seed in range(SEEDS)):
            raise ValueError(
                f"A seed is a whole number from 0 to 2**31 - 1, for a problem with noisy=True. "
                f"Got {brief(seed)}."
            )
        index = self._index(params, scenario) if self.names else NONE
        return [index, NONE if seed is None else seed][: self.width]

    def _index(self, params: Mapping[str, Any], scenario: str | None) -> int:
        if scenario is not None and scenario not in self.scenarios:
            raise ValueError(
                f"There is no scenario {brief(scenario)}. {nearest(scenario, self.names)}"
            )
        given = [key for key in self.keys if key in params]
        fitting = [
            index
            for index, (name, values) in enumerate(self.scenarios.items())
            if scenario in (None, name) and all(np.array_equal(params[k], values[k]) for k in given)
        ]
        if not fitting:
            shown = {key: params[key] for key in given}
            which = "any scenario" if scenario is None else f"the scenario {scenario!r}"
            raise ValueError(f"The values {brief(shown)} are not those of {which}. Correct them.")
        if len(fitting) > 1:
            raise ValueError(f"Say which scenario the evaluation is of: {listing(self.names)}.")
        return fitting[0]
