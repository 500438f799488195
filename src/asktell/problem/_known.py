"""The constraints that are known before a simulation: functions, and linear ones as text."""

import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from asktell._text import brief
from asktell._types import Array
from asktell.problem._constraints import AtMost, Constraint, Equal
from asktell.problem._layout import Layout

if TYPE_CHECKING:
    from asktell.problem.linear._constraints import LinearConstraints

Known: TypeAlias = str | Callable[[dict[str, Any]], Any]


class BadKnown(ValueError):
    """The user's function for the known constraints is at fault."""

    result: Any = None  # The result so far, if the error has ended a run.


def as_known(given: Any) -> Any:
    """A function stays as it is. Text and lists become a tuple."""
    if given is None or callable(given):
        return given
    listed = tuple(given) if isinstance(given, list | tuple) else (given,)
    for each in listed:
        if not (callable(each) or isinstance(each, str)):
            raise ValueError(
                "known must be a function of the params, text such as 'a + b <= 5', or a list of "
                f"those, not {brief(each)}."
            )
    return listed or None


class KnownConstraints:
    """Judges points by a problem's `known`."""

    def __init__(self, known: Known | tuple[Known, ...] | None, layout: Layout) -> None:
        listed = known if isinstance(known, tuple) else () if known is None else (known,)
        self.functions = [each for each in listed if callable(each)]
        self.texts = [each for each in listed if isinstance(each, str)]
        self.linear: LinearConstraints | None = None
        self._layout = layout
        if self.texts:
            from asktell.problem.linear import _constraints  # Others need no solver for it.

            self.linear = _constraints.LinearConstraints(self.texts, layout)

    def violation(self, point: Array) -> float:
        """The sum of what is above 0; infinite if a value is NaN."""
        total = float(self.linear.violation(point)) if self.linear else 0.0
        if self.functions:
            total += float(np.maximum(self.of_functions(point), 0).sum())
        return np.inf if np.isnan(total) else total

    def values(self, point: Array) -> Array:
        """Each is at most 0 where the point is allowed."""
        values = self.of_functions(point)
        return np.append(values, self.linear.values(point)) if self.linear else values

    def reduced_values(self, point: Array) -> Array:
        """The same as parts see them, for whom the equalities hold by themselves."""
        values = self.of_functions(point)
        return np.append(values, self.linear.reduced_values(point)) if self.linear else values

    def of_functions(self, point: Array) -> Array:
        if not self.functions:
            return np.empty(0)
        return np.concatenate([_call(each, self._layout.params(point)) for each in self.functions])

    def limits(self, points: Array) -> list[tuple[Constraint, Array]]:
        found: list[tuple[type[AtMost | Equal], str, Array]] = []
        rows = [self.of_functions(point) for point in points]
        if size := len(rows[0]):
            alike = np.array([row for row in rows if len(row) == size])
            found.append((AtMost, "known constraints", alike))
        for index, text in enumerate(self.texts):
            assert self.linear
            own = self.linear.stated == index
            values, equal = self.linear.values(points)[:, own], self.linear.equal[own]
            kind = Equal if equal.all() else AtMost
            found.append((kind, " ".join(text.split()), values))
        return [
            (kind(name, 0, tol=0, size=values.shape[1] if values.shape[1] > 1 else None), values)
            for kind, name, values in found
        ]

    def rows(self) -> list[tuple[str, str]]:
        """The lines that stand for them in a printed problem."""
        names = [getattr(each, "__name__", "known") for each in self.functions]
        rows = [(name, "at most 0, known in advance") for name in names]
        return rows + [(" ".join(text.split()), "known in advance") for text in self.texts]


class Rejections:
    """Warns once if proposals close in on the known constraints, and hardly any meets them."""

    _MANY, _FEW, _CLOSE = 2_000, 5, 0.01

    def __init__(self) -> None:
        self._violations: list[float] = []
        self._admitted = 0

    def note(self, violations: Array) -> None:
        if self._admitted >= self._FEW or len(self._violations) >= self._MANY:
            return
        self._admitted += int(np.count_nonzero(violations == 0))
        self._violations += violations[violations > 0].tolist()
        seen = self._violations
        if len(seen) >= self._MANY and self._admitted < self._FEW:  # noqa: SIM102
            if min(seen) < self._CLOSE * np.median(seen[:20]) < np.inf:
                warnings.warn(
                    f"The known constraints have ruled out {len(seen):,} proposals, and let "
                    f"{self._admitted} through. Chance hardly meets an equality or a thin region. "
                    "If they are linear, give them as text, such as known=['sum(share) = 1'].",
                    stacklevel=2,
                )


def _call(function: Callable[[dict[str, Any]], Any], params: dict[str, Any]) -> Array:
    try:
        values = function(params)
    except Exception as error:
        raise BadKnown(
            f"The problem's known function raised {error!r} at {brief(params)}. "
            "It must return numbers for any params within the bounds."
        ) from error
    listed = list(values.values()) if isinstance(values, Mapping) else values
    pieces = listed if isinstance(listed, list | tuple) else [listed]
    numbers = np.hstack(pieces) if pieces else np.empty(0)
    if numbers.dtype.kind not in "iuf":  # True would read as 1, which means "broken".
        raise BadKnown(
            "The problem's known function must return numbers that are <= 0 where the design "
            f"is allowed, but returned {brief(values)}. Write a <= b as a - b."
        )
    return numbers.astype(float).ravel()
