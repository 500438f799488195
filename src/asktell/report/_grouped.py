"""The trials behind each design."""

import numpy as np

from asktell import Array, History, Indices, Mask


class Grouped:
    """Sorts trials into a grid, with a row for each design and a column for each scenario.

    Attributes:
        design: The row of each trial, or -1 if its design still lacks a scenario.
    """

    def __init__(self, designs: History, trials: History, scenarios: list[str]) -> None:
        rows = {x.tobytes(): row for row, x in enumerate(designs.x)}
        places = {name: place for place, name in enumerate(scenarios)}
        self.design = np.array([rows.get(x.tobytes(), -1) for x in trials.x], dtype=np.intp)
        self._scenario = np.array([places.get(each, 0) for each in trials.scenario], dtype=np.intp)
        self._counted = ~trials.failed & (self.design >= 0)
        self._shape = len(designs), len(scenarios) or 1

    def counts(self, among: Mask | bool = True) -> Indices:
        """The successes in each cell."""
        counts = np.zeros(self._shape, dtype=np.intp)
        np.add.at(counts, self._cells(self._counted & among), 1)
        return counts

    def means(self, values: Array, among: Mask | bool = True) -> Array:
        """Of a row of values for each trial, the means in each cell. NaN in an empty one."""
        values, counted = values.reshape(len(values), -1), self._counted & among
        sums = np.zeros((*self._shape, values.shape[1]))
        with np.errstate(all="ignore"):
            np.add.at(sums, self._cells(counted), values[counted])
            means: Array = sums / self.counts(among)[:, :, None]
        return means

    def _cells(self, counted: Mask) -> tuple[Indices, Indices]:
        return self.design[counted], self._scenario[counted]
