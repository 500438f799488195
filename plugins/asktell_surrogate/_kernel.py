"""The covariance of the Gaussian process: a Matern kernel, plus each variable's main effect.

Main effects, as in a functional ANOVA, let a few points tell about the whole box, where a
stationary kernel alone would know nothing far from them. They are sums of basis functions in
groups, and the likelihood weighs each group.
"""

import attrs
import numpy as np

import asktell as at

_FREQUENCIES = np.arange(1, 33)  # Of the cosines, in half waves across a variable's range.
_OCTAVES = np.maximum(np.ceil(np.log2(_FREQUENCIES)).astype(int) - 1, 0)
_TREND, _CHOICES, _WAVES = range(3)  # The groups. The waves have one for each octave.
GROUPS = _WAVES + _OCTAVES[-1] + 1


@attrs.frozen(eq=False)
class Inputs:
    """Positions as the kernel sees them.

    Attributes:
        coordinates: In the unit box, with a column for each choice of a category.
        basis: The basis functions of the main effects.
    """

    coordinates: at.Array
    basis: at.Array

    def __getitem__(self, rows: at.Mask) -> "Inputs":
        return Inputs(self.coordinates[rows], self.basis[rows])

    def __add__(self, other: "Inputs") -> "Inputs":
        return Inputs(
            np.vstack([self.coordinates, other.coordinates]), np.vstack([self.basis, other.basis])
        )


class Encoding:
    """Turns positions into `Inputs`.

    Attributes:
        variable: The column of the space that each coordinate belongs to.
        group: The group of each basis function.
    """

    def __init__(self, space: at.Space) -> None:
        self.space = space
        self._ordered, categories = (
            np.flatnonzero(~space.unordered),
            np.flatnonzero(space.unordered),
        )
        sizes = np.rint(space.upper - space.lower)[categories].astype(int)
        self._category = np.repeat(categories, sizes)
        self._choice = np.array([choice for size in sizes for choice in range(size)])
        self.variable = np.r_[self._ordered, self._category]
        self.group = np.r_[
            np.full(2 * len(self._ordered), _TREND),
            np.full(len(self._category), _CHOICES),
            np.tile(_WAVES + _OCTAVES, len(self._ordered)),
        ]
        self._scale = np.bincount(self.group)[self.group] ** -0.5  # Each group has like variance.

    def __call__(self, x: at.Array) -> Inputs:
        x = self.space.round(x)
        unit = self.space.to_unit(x)[:, self._ordered]
        chosen = x[:, self._category] == self._choice
        turns = np.exp(1j * np.pi * unit)[:, :, None].repeat(len(_FREQUENCIES), axis=2)
        waves = turns.cumprod(axis=2).real  # The cosines, at a fraction of their cost.
        waves = waves.reshape(len(x), unit.shape[1] * len(_FREQUENCIES))
        centred = 2 * unit - 1
        basis = np.hstack([centred, 3 * centred * centred - 1, 2 * chosen, waves]) * self._scale
        return Inputs(np.hstack([unit, chosen / 2]), basis)


def matern(a: at.Array, b: at.Array) -> tuple[at.Array, at.Array]:
    """The Matern 5/2 correlation of scaled coordinates, and -2 times its slope in distance**2."""
    squares = (a * a).sum(axis=1)[:, None] + (b * b).sum(axis=1) - 2 * a @ b.T
    r = np.sqrt(5 * np.maximum(squares, 0))
    decay = np.exp(-r)
    linear = (1 + r) * decay
    return linear + r * r / 3 * decay, 5 / 3 * linear
