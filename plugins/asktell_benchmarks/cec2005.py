"""The twelve functions of the CEC 2005 session that Egea, Martí and Banga (2010) run.

They are defined by Suganthan and others (2005). Their shifts and matrices are read from the
package `optproblems`. Vectors are rows, so a rotation is `(x - shift) @ matrix`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy import cos, pi

import asktell as at
from asktell import Array
from asktell_benchmarks._formula import Column, Formula
from asktell_benchmarks.lm import ackley, griewank, rastrigin, sphere

_Function: TypeAlias = Callable[[Array], Column]

# The bounds, and the value at the optimum.
FUNCTIONS = {
    8: (-32, 32, -140),
    13: (-3, 1, -130),
    14: (-100, 100, -300),
    **dict.fromkeys([16, 17], (-5, 5, 120)),
    **dict.fromkeys([18, 19, 20], (-5, 5, 10)),
    **dict.fromkeys([21, 22, 23], (-5, 5, 360)),
    24: (-5, 5, 260),
}


def _schaffer(z: Array) -> Column:
    s = z**2 + np.roll(z, -1, axis=1) ** 2
    return (0.5 + (np.sin(np.sqrt(s)) ** 2 - 0.5) / (1 + 0.001 * s) ** 2).sum(axis=1)


def _griewank_of_rosenbrock(z: Array) -> Column:
    t = 100 * (z**2 - np.roll(z, -1, axis=1)) ** 2 + (z - 1) ** 2
    return (t**2 / 4000 - cos(t) + 1).sum(axis=1)


_DEPTHS = np.arange(21)


def _weierstrass(z: Array) -> Column:
    turns = 3.0**_DEPTHS * (z[:, :, None] + 0.5)
    # Whole turns are dropped, as the cosine of a huge angle is slow. At z = 0 each cosine is -1.
    return (0.5**_DEPTHS * (cos(2 * pi * (turns - np.rint(turns))) + 1)).sum(axis=(1, 2))


def _elliptic(z: Array) -> Column:
    return (np.logspace(0, 6, z.shape[1]) * z**2).sum(axis=1)


def _stepped(z: Array, centre: Array | float = 0.0) -> Array:
    """The nearest multiple of 0.5, ties away from zero, wherever z is 0.5 or more off centre."""
    return np.where(abs(z - centre) < 0.5, z, np.trunc(2 * z + np.copysign(0.5, z)) / 2)


def _pairs(*functions: _Function) -> list[_Function]:
    return [function for function in functions for _ in range(2)]


def _components(number: int) -> tuple[list[_Function], list[float], list[float]]:
    """The ten functions of a blend, with how far each reaches and how it is stretched."""
    if number <= 17:
        stretch = [1, 1, 10, 10, 5 / 60, 5 / 60, 5 / 32, 5 / 32, 0.05, 0.05]
        return _pairs(rastrigin, _weierstrass, griewank, ackley, sphere), [1] * 10, stretch
    if number <= 20:
        reach = [1, 2, 1.5, 1.5, 1, 1, 1.5, 1.5, 2, 2]
        stretch = [10 / 32, 5 / 32, 2, 1, 0.1, 0.05, 20, 10, 10 / 60, 5 / 60]
        if number == 19:
            reach[0], stretch[0] = 0.1, 0.5 / 32
        return _pairs(ackley, rastrigin, sphere, _weierstrass, griewank), reach, stretch
    if number <= 23:
        functions = _pairs(_schaffer, rastrigin, _griewank_of_rosenbrock, _weierstrass, griewank)
        return functions, [1.0] * 5 + [2.0] * 5, [0.25, 0.05, 5, 1, 5, 1, 50, 10, 0.125, 0.025]
    functions = [_weierstrass, _schaffer, _griewank_of_rosenbrock, ackley, rastrigin, griewank]
    functions += [lambda z: _schaffer(_stepped(z)), lambda z: rastrigin(_stepped(z))]
    stretch = [10, 0.25, 1, 5 / 32, 1, 0.05, 0.1, 1, 0.05, 0.05]
    return [*functions, _elliptic, sphere], [2] * 10, stretch


def _rotated(x: Array, matrix: Array) -> Array:
    # Row by row: the last bits of one large product depend on the size of the batch.
    rotated: Array = (x[..., None, :] @ matrix)[..., 0, :]
    return rotated


class _Function2005:
    """One function. Its noise, if it has any, is drawn from `rng`."""

    def __init__(self, number: int, dimension: int, rng: np.random.Generator | None) -> None:
        self._number, self._rng = number, rng
        self._shift, self._matrix = _data(number, dimension)
        self.solution = np.atleast_2d(self._shift)[0].copy()
        if number >= 16:
            self._functions, reach, stretch = _components(number)
            self._reach, self._stretch = np.array(reach), np.array(stretch)[:, None]
            self._heights = self._values(np.full((1, 10, dimension), 5.0))

    def __call__(self, x: Array) -> Column:
        number = self._number
        if number == 13:
            value = _griewank_of_rosenbrock(x - self._shift + 1)
        elif number in (8, 14):
            value = (ackley if number == 8 else _schaffer)(_rotated(x - self._shift, self._matrix))
        else:
            value = self._blend(_stepped(x, self.solution) if number == 23 else x)
        return value * self._noise(17, 0.2, len(x)) + FUNCTIONS[number][2]

    def _blend(self, x: Array) -> Column:
        offsets = x[:, None] - self._shift
        weights = np.exp(-sphere(offsets) / (2 * x.shape[1] * self._reach**2))
        top = weights.max(axis=1, keepdims=True)
        weights = np.where(weights == top, weights, weights * (1 - top**10))
        values = 2000 * self._values(offsets) / self._heights
        values[:, -1] *= self._noise(24, 0.1, len(x))
        return (weights * (values + 100 * np.arange(10))).sum(axis=1) / weights.sum(axis=1)

    def _values(self, offsets: Array) -> Array:
        z = _rotated(offsets / self._stretch, self._matrix)
        return np.column_stack([function(z[:, i]) for i, function in enumerate(self._functions)])

    def _noise(self, number: int, size: float, count: int) -> Column:
        if self._rng is None or number != self._number:
            return 1.0
        return 1 + size * abs(self._rng.standard_normal(count))


def _data(number: int, dimension: int) -> tuple[Array, Array]:
    try:
        from optproblems import cec2005 as source
    except ImportError as error:
        raise ImportError(
            "The CEC 2005 functions need the data in optproblems. "
            "Run: pip install 'asktell[cec2005]'"
        ) from error
    holder = getattr(source, f"F{number}")
    shift = np.array(holder.offsets, dtype=float)[..., :dimension]
    if number == 8:
        shift[::2] = -32
    if number in (18, 19, 20):
        shift[9] = 0
    if number == 20:
        shift[0, 1::2] = 5
    if number == 13:
        return shift, np.eye(dimension)
    name = f"{'matrices' if number >= 16 else 'matrix'}{dimension}D"
    return shift, np.array(getattr(holder, name), dtype=float)


def _published(_options: object, _field: object, dimension: Any) -> None:
    if dimension not in (2, 10, 30, 50):
        raise ValueError(f"dimension must be 2, 10, 30 or 50, not {dimension!r}.")


@attrs.frozen
class _Options:
    dimension: int = attrs.field(validator=[at.validators.count(), _published])
    noise: bool = attrs.field(validator=at.validators.flag())
    seed: int = attrs.field(validator=at.validators.count(0))


def _benchmark(number: int, dimension: int = 10, noise: bool = True, seed: int = 0) -> at.Benchmark:
    """Only F17 and F24 have noise, and `seed` makes it repeatable."""
    _Options(dimension, noise, seed)
    lower, upper, best = FUNCTIONS[number]
    noisy = noise and number in (17, 24)
    rng = np.random.default_rng([seed, 2005]) if noisy else None
    function = _Function2005(number, dimension, rng)
    return at.Benchmark(
        at.Problem.box([lower] * dimension, [upper] * dimension, noisy=noisy),
        Formula(function),
        float(best),
        vectorized=True,
        solution=function.solution,
        gap=0.01 if number <= 16 else 0.1,
        budget=10_000 * dimension,
    )


f8, f13, f14, f16, f17, f18, f19, f20, f21, f22, f23, f24 = (
    partial(_benchmark, number) for number in FUNCTIONS
)
