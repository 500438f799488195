"""The same problem in other coordinates and units."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from asktell import Array, Constraint, Integer, Problem, Real, Variable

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
        self.inner, self._slices, sizes = inner, inner.slices, inner.outputs
        deciders = {name for each in (*inner.variables, *inner.constraints) for name in each.when}
        real = ~inner.integer
        linear = np.repeat(
            [_is_linear(each) and each.name not in deciders for each in inner.variables],
            [at.stop - at.start for at in inner.slices.values()],
        )
        trims, moves, units = rng.random((2, len(real))), *rng.uniform(-1, 1, (2, len(real)))

        ends = np.array([inner.lower, inner.upper])
        if shift and solution is not None:  # Moving a box alone would keep its centre its centre.
            ends += (real & linear) * _TRIM * trims * (solution - ends)
        offset = shift * linear * _WIDTHS * moves * (ends[1] - ends[0])
        offset = np.where(real, offset, np.rint(offset))
        scale = 10 ** (rescale * real * _DECADES * units) * np.where(linear & mirror, -1, 1)
        # Steps and the texts of linear constraints hold in the variables' own units.
        kept = np.repeat(
            [
                isinstance(inner.known, tuple) or bool(getattr(v, "step", 0))
                for v in inner.variables
            ],
            [at.stop - at.start for at in inner.slices.values()],
        )
        ends = np.where(kept, [inner.lower, inner.upper], ends)
        offset, scale = np.where(kept, 0, offset), np.where(kept, 1, scale)
        # Each column goes from one of `_ends` to the other as the outer one does over `_images`.
        self._ends, self._images = ends, scale * (ends + offset) + 0.0
        self._moved = (scale != 1) | (offset != 0)

        factor = {name: 10 ** (rescale * _DECADES * rng.uniform(-1, 1)) for name in sizes}
        self.factors = np.repeat(list(factor.values()), [n or 1 for n in sizes.values()])
        self.outer = attrs.evolve(
            inner,
            variables=[self._variable(each) for each in inner.variables],
            constraints=[_scaled(each, factor[each.name]) for each in inner.constraints],
            known=self._known(inner.known) if callable(inner.known) else inner.known,
        )

    def inward(self, points: Array) -> Array:
        return self._map(points, self._images, self._ends, self.inner)

    def outward(self, points: Array) -> Array:
        return self._map(points, self._ends, self._images, self.outer)

    def _map(self, points: Array, source: Array, image: Array, onto: Problem) -> Array:
        if not self._moved.any():
            return points + 0.0
        width = source[1] - source[0]
        share = (points - source[0]) / np.where(width, width, 1)
        mapped = (1 - share) * image[0] + share * image[1]  # A bound goes exactly to a bound.
        return onto.snap(np.where(self._moved, mapped, points))

    def _variable(self, variable: Variable) -> Variable:
        if not isinstance(variable, Real | Integer):
            return variable
        bounds = np.sort(self._images[:, self._slices[variable.name]], axis=0)
        bounds = bounds.astype(int if isinstance(variable, Integer) else float)
        lower, upper = bounds if variable.size else bounds[:, 0]
        return attrs.evolve(variable, lower=lower, upper=upper)

    def _known(self, known: Callable[[dict[str, Any]], Any]) -> Callable[[dict[str, Any]], Any]:
        def in_outer_units(params: dict[str, Any]) -> Any:
            point = self.outer.point(params)
            return known(self.inner.params(self.inward(point[None])[0]))

        return in_outer_units


def _is_linear(variable: Variable) -> bool:
    return isinstance(variable, Integer) or (isinstance(variable, Real) and not variable.log)


def _scaled(constraint: Constraint, factor: float) -> Constraint:
    """Its tolerance is scaled with its limits, so the same designs are feasible."""
    numbers = [field.name for field in attrs.fields(type(constraint)) if field.type is float]
    return attrs.evolve(constraint, **{n: factor * getattr(constraint, n) for n in numbers})
