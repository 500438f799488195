"""The outputs that a problem does not declare."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from asktell._types import Array, Indices
from asktell.store._plain import resolved


class Extras:
    """Floats in columns where NaN means absent, and all else as it came, by trial id."""

    def __init__(self) -> None:
        self._numbers: dict[str, Array] = {}
        self._objects: dict[str, dict[int, Any]] = {}

    def names(self) -> list[str]:
        return list(self._objects)

    def write(self, trial_id: int, name: str, value: Any) -> None:
        objects = self._objects.setdefault(name, {})
        if isinstance(value, float) and not math.isnan(value):
            numbers = self._numbers.get(name, np.empty(0))
            if trial_id >= len(numbers):
                numbers = self._numbers[name] = grown(numbers, trial_id, np.nan)
            numbers[trial_id] = value
        else:
            objects[trial_id] = value

    def without(self, ids: list[int]) -> "Extras":
        """A copy that knows nothing of these trials."""
        twin, gone = Extras(), set(ids)
        for name, objects in self._objects.items():
            twin._objects[name] = {key: objects[key] for key in objects.keys() - gone}
        for name, numbers in self._numbers.items():
            twin._numbers[name] = np.where(np.isin(np.arange(len(numbers)), ids), np.nan, numbers)
        return twin

    def column(self, name: str, ids: Indices) -> NDArray[Any]:
        """With NaN or None where it was not told."""
        objects, numbers = self._objects[name], np.full(len(ids), np.nan)
        if name in self._numbers:
            held = ids < len(self._numbers[name])
            numbers[held] = self._numbers[name][ids[held]]
            if not objects:
                return numbers
        column = np.fromiter((resolved(objects.get(each)) for each in ids.tolist()), dtype=object)
        np.copyto(column, numbers, where=~np.isnan(numbers))
        return column

    def of(self, trial_id: int) -> dict[str, Any]:
        told = {}
        for name, objects in list(self._objects.items()):
            numbers = self._numbers.get(name, ())
            if trial_id in objects:
                told[name] = resolved(objects[trial_id])
            elif trial_id < len(numbers) and not math.isnan(numbers[trial_id]):
                told[name] = float(numbers[trial_id])
        return told


def grown(old: NDArray[Any], rows: int, filler: float) -> NDArray[Any]:
    """`old`, with room for somewhat more than `rows`. Doubling would leave half of it unused."""
    more = rows + rows // 32 + 1024 - len(old)
    return np.concatenate([old, np.full((more, *old.shape[1:]), filler, old.dtype)])
