"""What `ask` hands out."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from asktell._text import assignments, brief, nearest, plural
from asktell._types import Array, Indices
from asktell.engine._table import cases_of, keys_of, points_of
from asktell.problem._layout import Layout, is_named
from asktell.problem._problem import Problem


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
            self._x = np.frombuffer(bytearray(self._key), count=len(self._layout.lower))
        return self._x

    @property
    def params(self) -> dict[str, Any]:
        """Each variable's value, in the user's units and types, and the scenario's values."""
        if self._params is None:
            self._params = self._layout.params(np.frombuffer(self._key))
            if self._layout.cases.keys:
                self._params |= copy.deepcopy(self._layout.cases.values(self._case()[0]))
        return self._params

    @property
    def scenario(self) -> str | None:
        """The name of its scenario, if the problem has any."""
        return self._layout.cases.name(self._case()[0])

    @property
    def seed(self) -> int | None:
        """For a stochastic simulator's random numbers, if the problem is noisy.

        It is below 2**31, and the same for the same replication of every design.
        """
        return None if (seed := self._case()[1]) < 0 else int(seed)

    @property
    def times(self) -> Array | None:
        """In a fit to `Measurements`, the distinct times of its experiment, in order."""
        times = self._layout.cases.times[max(int(self._case()[0]), 0)]
        return None if times is None else times.copy()

    @property
    def measured(self) -> tuple[str, ...]:
        """In a fit to `Measurements`, the outputs that are wanted at those times."""
        return self._layout.cases.measured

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
        return f"Trial {self.id}{case_of(self)}: {assignments(self.params)}"

    def _case(self) -> Array:
        case: Array = cases_of([self._key], len(self._layout.lower))[0]
        return case


class Batch(Sequence[Trial]):
    """A sequence of trials, which can also be read as columns: `batch["volume"]`."""

    def __init__(self, ids: list[int], keys: list[bytes], layout: Layout, token: bytes) -> None:
        self._ids, self._keys, self._layout, self._token = ids, keys, layout, token
        self._x: Array | None = None
        self._params: dict[str, NDArray[Any]] | None = None

    @staticmethod
    def of(
        problem: Problem,
        x: ArrayLike,
        ids: Iterable[int] | None = None,
        *,
        scenario: str | None = None,
        seeds: Iterable[int] | None = None,
    ) -> "Batch":
        """Trials of no run, to call a simulator with. Each row of `x` is taken as it is.

        If the problem has scenarios, one must be named. If it is noisy, the `seeds` are by default
        the ids. If not, they are ignored.
        """
        points, width = np.asarray(x, dtype=float), len(problem.lower)
        numbers = list(range(len(points)) if ids is None else ids)
        if points.shape != (len(numbers), width):
            raise ValueError(
                f"Expected a row of {plural(width, 'number')} for each trial, "
                f"but got the shape {points.shape}."
            )
        if (cases := problem._layout.cases).width:
            given = zip(numbers, numbers if seeds is None else seeds, strict=True)
            rows = [cases.read({}, scenario, int(s) if cases.noisy else None) for _, s in given]
            points = np.hstack([points, np.reshape(rows, (-1, cases.width))])
        return Batch(numbers, keys_of(points), problem._layout, b"")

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
        """A column for each variable, and for each value that the scenarios set."""
        if self._params is None:
            self._params = self._layout.columns(points_of(self._keys, len(self._layout.lower)))
            self._params |= self._layout.cases.columns(self._cases()[:, 0])
        return self._params

    @property
    def scenario(self) -> NDArray[Any]:
        """The name of each trial's scenario, or None."""
        return np.fromiter(map(self._layout.cases.name, self._cases()[:, 0]), dtype=object)

    @property
    def seed(self) -> Indices:
        """The seed of each trial, or -1."""
        return self._cases()[:, 1].astype(np.intp)

    def _cases(self) -> Array:
        return cases_of(self._keys, len(self._layout.lower))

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


def case_of(trial: Any) -> str:
    """The words that follow the id of a trial or an evaluation, as " in winter with seed 7"."""
    scenario = "" if trial.scenario is None else f" in {trial.scenario}"
    return scenario + ("" if trial.seed is None else f" with seed {trial.seed}")


def id_of(trial: Any, token: bytes) -> int:
    """The id of a trial of the run that has this token, or the id itself."""
    if isinstance(trial, Trial):
        _check_run(trial, token)
        return trial.id
    if isinstance(trial, bool) or not isinstance(trial, Integral):
        raise ValueError(
            f"Expected a trial from ask(), or its id, but got {brief(trial)}. "
            "For a point that was not asked for, use add(point, outcome)."
        )
    return int(trial)


def ids_among(trials: Any, token: bytes) -> list[int]:
    if isinstance(trials, Batch):
        _check_run(trials, token)
        return trials._ids
    single = isinstance(trials, Trial | Integral) or is_named(trials)
    return [id_of(trial, token) for trial in ([trials] if single else trials)]


def _check_run(trials: Trial | Batch, token: bytes) -> None:
    if trials._token != token:
        what = f"Trial {trials.id}" if isinstance(trials, Trial) else "This batch"
        raise ValueError(
            f"{what} is from another run. Tell it to the optimizer that asked for it, "
            "or use add(trial.params, outcome) to share its outcome with this one."
        )


def _named(params: dict[str, Any], name: str) -> Any:
    if name not in params:
        raise KeyError(f"There is no variable {name!r}. {nearest(name, params)}")
    return params[name]
