"""The functions of Irizarry (2004) and Espírito Santo and others (2013) that are not in LM."""

import numpy as np
from numpy import cos, pi, sin

from asktell import Array
from asktell_benchmarks._formula import Column, indices
from asktell_benchmarks.lm import shubert, sphere

_FOXHOLES = np.array([(x1, x2) for x2 in range(-32, 33, 16) for x1 in range(-32, 33, 16)])


def modified_himmelblau(x: Array) -> Column:
    x1, x2 = x.T
    return (x1**2 + x2 - 11) ** 2 + (x1 + x2**2 - 7) ** 2 + 0.1 * sphere(x - [3, 2])


def illustration(x: Array) -> Column:
    """The running example of Egea, Martí and Banga (2010)."""
    x1, x2 = x.T
    bowl = 2 + 0.01 * (x2 - x1**2) ** 2 + (1 - x1) ** 2 + 2 * (2 - x2) ** 2
    return bowl + 7 * sin(0.5 * x1) * sin(0.7 * x1 * x2)


def steps(x: Array) -> Column:
    return 30 + np.floor(x).sum(axis=1)


def foxholes(x: Array) -> Column:
    depths = np.arange(1, 26) + ((x[:, None] - _FOXHOLES) ** 6).sum(axis=2)
    return 1 / (0.002 + (1 / depths).sum(axis=1))


def corana(x: Array) -> Column:
    z = 0.2 * np.sign(x) * np.floor(abs(x) / 0.2 + 0.49999)
    terms = np.where(abs(x - z) < 0.05, 0.15 * (z - 0.05 * np.sign(z)) ** 2, x**2)
    return (terms * [1, 1000, 10, 100]).sum(axis=1)


def ellipsoid(x: Array) -> Column:
    return sphere(indices(x) * x)


def sextic(x: Array) -> Column:
    return (x**6 - 15 * x**4 + 27 * x**2 + 250)[:, 0]


def tilted_shubert(x: Array) -> Column:
    return shubert(x) + 0.5 * sphere(np.add(x, [1.42513, 0.80032]))


def ripples(x: Array) -> Column:
    return sphere(x) / 2 - cos(20 * pi * x).prod(axis=1) + 2


def levy_montalvo(x: Array) -> Column:
    waves, last = sin(3 * pi * x) ** 2, x[:, -1]
    chain = ((x[:, :-1] - 1) ** 2 * (1 + waves[:, 1:])).sum(axis=1)
    return 0.1 * (waves[:, 0] + chain + (last - 1) ** 2 * (1 + sin(2 * pi * last) ** 2))


def largest(x: Array) -> Column:
    return abs(x).max(axis=1)


def sum_and_product(x: Array) -> Column:
    return abs(x).sum(axis=1) + abs(x).prod(axis=1)


def tenth_powers(x: Array) -> Column:
    return (x**10).sum(axis=1)
