"""What `ask` hands out."""

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from asktell._text import assignments, nearest, plural
from asktell._types import Array, Indices
from asktell.engine._table import points_of
from asktell.problem._layout import Layout


class Trial:
    """One point to simulate. Changing its `x` or `params` changes nothing else.

    Attributes:
        id: A number that is unique within the run, and stays if the trial is handed out again.
    """

    __slots__ = ("_key", "_layout", "_params", "_token", "_x", "id")

    def __init__(self, trial_id: int, key: bytes, layout: Layout, token: bytes) -> None:
        self.id = trial_id
        self._key, self._layout, self._token = key, layout, token
        self._x: Array | None = None
        self._params: dict[str, Any] | None = None

    @property
    def x(self) -> Array:
        """Floats in the order of declaration. A choice is its index."""
        if self._x is None:
            self._x = np.frombuffer(bytearray(self._key))
        return self._x

    @property
    def params(self) -> dict[str, Any]:
        """Each variable's value, in the user's units and types."""
        if self._params is None:
            self._params = self._layout.params(np.frombuffer(self._key))
        return self._params

    @property
    def units(self) -> dict[str, str]:
        """The unit of each variable and output for which the problem declares one."""
        return dict(self._layout.units)

    def __getitem__(self, name: str) -> Any:
        return _named(self.params, name)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trial) and (self.id, self._token) == (other.id, other._token)

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"Trial {self.id}: {assignments(self.params)}"


class Batch(Sequence[Trial]):
    """A sequence of trials, which can also be read as columns: `batch["volume"]`."""

    def __init__(self, ids: list[int], keys: list[bytes], layout: Layout, token: bytes) -> None:
        self._ids, self._keys, self._layout, self._token = ids, keys, layout, token
        self._x: Array | None = None
        self._params: dict[str, NDArray[Any]] | None = None

    @property
    def id(self) -> Indices:
        """The id of each trial."""
        return np.array(self._ids, dtype=np.intp)

    @property
    def x(self) -> Array:
        """One row for each trial."""
        if self._x is None:
            self._x = points_of(self._keys, len(self._layout.lower))
        return self._x

    @property
    def params(self) -> dict[str, NDArray[Any]]:
        """A column for each variable."""
        if self._params is None:
            self._params = self._layout.columns(points_of(self._keys, len(self._layout.lower)))
        return self._params

    def __len__(self) -> int:
        return len(self._ids)

    def __iter__(self) -> Iterator[Trial]:
        for trial_id, key in zip(self._ids, self._keys, strict=True):
            yield Trial(trial_id, key, self._layout, self._token)

    @overload
    def __getitem__(self, index: int) -> Trial: ...
    @overload
    def __getitem__(self, index: slice) -> "Batch": ...
    @overload
    def __getitem__(self, index: str) -> NDArray[Any]: ...
    def __getitem__(self, index: int | slice | str) -> Any:
        if isinstance(index, str):
            return _named(self.params, index)
        if isinstance(index, slice):
            return Batch(self._ids[index], self._keys[index], self._layout, self._token)
        return Trial(self._ids[index], self._keys[index], self._layout, self._token)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __repr__(self) -> str:
        shown = [f"  {trial}" for trial in self[:10]]
        more = ["  ..."] * (len(self) > 10)
        return "\n".join([f"Batch of {plural(len(self), 'trial')}", *shown, *more])


def _named(params: dict[str, Any], name: str) -> Any:
    if name not in params:
        raise KeyError(f"There is no variable {name!r}. {nearest(name, params)}")
    return params[name]
