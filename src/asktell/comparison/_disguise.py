"""The same problem in other coordinates and units."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from asktell._types import Array
from asktell.problem._constraints import Constraint
from asktell.problem._problem import Problem
from asktell.problem._variables import Integer, Real, Variable

_DECADES = 3  # A unit changes by up to so many powers of ten, either way.
_WIDTHS = 2  # A box moves by up to so many of its widths.
_TRIM = 0.3  # A bound moves by up to this share of its way to the solution.


class Disguise:
    """Maps an `outer` problem, which solvers see, onto an `inner` one.

    Choices, and integers that decide a `when`, stay as they are. A log scale is only rescaled.

    Attributes:
        factors: What each column of the inner outputs is multiplied by.
    """

    def __init__(
        self,
        inner: Problem,
        solution: Array | None,
        rng: np.random.Generator,
        *,
        shift: bool,
        mirror: bool,
        rescale: bool,
    ) -> None:
        self.inner, layout, outputs = inner, inner._layout, inner._outputs
        deciders = {name for each in (*inner.variables, *inner.constraints) for name in each.when}
        real = ~layout.discrete
        linear = np.array([_is_linear(v) and v.name not in deciders for v in layout.owners])
        trims, moves, units = rng.random((2, len(real))), *rng.uniform(-1, 1, (2, len(real)))

        ends = np.array([layout.lower, layout.upper])
        if shift and solution is not None:  # Moving a box alone would keep its centre its centre.
            ends += (real & linear) * _TRIM * trims * (solution - ends)
        offset = shift * linear * _WIDTHS * moves * (ends[1] - ends[0])
        offset = np.where(real, offset, np.rint(offset))
        scale = 10 ** (rescale * real * _DECADES * units) * np.where(linear & mirror, -1, 1)
        # Each column goes from one of `_ends` to the other as the outer one does over `_images`.
        self._ends, self._images = ends, scale * (ends + offset) + 0.0
        self._moved = (scale != 1) | (offset != 0)

        factor = {name: 10 ** (rescale * _DECADES * rng.uniform(-1, 1)) for name in outputs.sizes}
        self.factors = np.repeat(list(factor.values()), [n or 1 for n in outputs.sizes.values()])
        self.outer = attrs.evolve(
            inner,
            variables=[self._variable(each) for each in inner.variables],
            constraints=[_scaled(each, factor[each.name]) for each in inner.constraints],
            known=inner.known and self._known(inner.known),
        )

    def inward(self, points: Array) -> Array:
        return self._map(points, self._images, self._ends, self.inner)

    def outward(self, points: Array) -> Array:
        return self._map(points, self._ends, self._images, self.outer)

    def _map(self, points: Array, source: Array, image: Array, onto: Problem) -> Array:
        if not self._moved.any():
            return points + 0.0
        layout, width = onto._layout, source[1] - source[0]
        share = (points - source[0]) / np.where(width, width, 1)
        mapped = (1 - share) * image[0] + share * image[1]  # A bound goes exactly to a bound.
        np.rint(mapped, out=mapped, where=layout.discrete)
        mapped = np.where(self._moved, mapped.clip(layout.lower, layout.upper), points) + 0.0
        layout.settle(mapped)
        return mapped

    def _variable(self, variable: Variable) -> Variable:
        if not isinstance(variable, Real | Integer):
            return variable
        bounds = np.sort(self._images[:, self.inner._layout.slices[variable.name]], axis=0)
        lower, upper = map(variable._value, bounds)
        return attrs.evolve(variable, lower=lower, upper=upper)

    def _known(self, known: Callable[[dict[str, Any]], Any]) -> Callable[[dict[str, Any]], Any]:
        def in_outer_units(params: dict[str, Any]) -> Any:
            point = self.outer._layout.point(params)
            return known(self.inner._layout.params(self.inward(point[None])[0]))

        return in_outer_units


def _is_linear(variable: Variable) -> bool:
    return isinstance(variable, Integer) or (isinstance(variable, Real) and not variable.log)


def _scaled(constraint: Constraint, factor: float) -> Constraint:
    """Its tolerance is scaled with its limits, so the same designs are feasible."""
    numbers = [field.name for field in attrs.fields(type(constraint)) if field.type is float]
    return attrs.evolve(constraint, **{n: factor * getattr(constraint, n) for n in numbers})
