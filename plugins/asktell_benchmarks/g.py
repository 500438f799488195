"""The constrained problems g01 to g13, in the forms and order of Liang and others (2006)."""

import numpy as np
from numpy import cos, pi, sin

from asktell import Array
from asktell_benchmarks._formula import Outcome, indices


def _ratio(top: Array, bottom: Array) -> Array:
    """0 where the ratio is undefined, which happens only at infeasible points."""
    ratio: Array = np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0)
    return ratio


def g01(x: Array) -> Outcome:
    x1, x2, x3, _, _, _, _, _, _, x10, x11, x12, _ = x.T
    f = 5 * (x[:, :4] - x[:, :4] ** 2).sum(axis=1) - x[:, 4:].sum(axis=1)
    g = [
        2 * x1 + 2 * x2 + x10 + x11 - 10,
        2 * x1 + 2 * x3 + x10 + x12 - 10,
        2 * x2 + 2 * x3 + x11 + x12 - 10,
        *(x[:, 9:12] - 8 * x[:, :3]).T,
        *(x[:, 9:12] - 2 * x[:, 3:9:2] - x[:, 4:9:2]).T,
    ]
    return f, g, []


def g02(x: Array) -> Outcome:
    squares = cos(x) ** 2
    bumps = abs((squares**2).sum(axis=1) - 2 * squares.prod(axis=1))
    f = -_ratio(bumps, np.sqrt((indices(x) * x**2).sum(axis=1)))
    return f, [0.75 - x.prod(axis=1), x.sum(axis=1) - 150], []


def g03(x: Array) -> Outcome:
    return -100000 * x.prod(axis=1), [], [(x**2).sum(axis=1) - 1]


def g04(x: Array) -> Outcome:
    x1, x2, x3, x4, x5 = x.T
    a = 85.334407 + 0.0056858 * x2 * x5 + 0.0006262 * x1 * x4 - 0.0022053 * x3 * x5
    b = 80.51249 + 0.0071317 * x2 * x5 + 0.0029955 * x1 * x2 + 0.0021813 * x3**2
    c = 9.300961 + 0.0047026 * x3 * x5 + 0.0012547 * x1 * x3 + 0.0019085 * x3 * x4
    f = 5.3578547 * x3**2 + 0.8356891 * x1 * x5 + 37.293239 * x1 - 40792.141
    return f, [a - 92, -a, b - 110, 90 - b, c - 25, 20 - c], []


def g05(x: Array) -> Outcome:
    x1, x2, x3, x4 = x.T
    h = [
        1000 * (sin(-x3 - 0.25) + sin(-x4 - 0.25)) + 894.8 - x1,
        1000 * (sin(x3 - 0.25) + sin(x3 - x4 - 0.25)) + 894.8 - x2,
        1000 * (sin(x4 - 0.25) + sin(x4 - x3 - 0.25)) + 1294.8,
    ]
    return 3 * x1 + 1e-6 * x1**3 + 2 * x2 + 2e-6 / 3 * x2**3, [x3 - x4 - 0.55, x4 - x3 - 0.55], h


def g06(x: Array) -> Outcome:
    x1, x2 = x.T
    g = [100 - (x1 - 5) ** 2 - (x2 - 5) ** 2, (x1 - 6) ** 2 + (x2 - 5) ** 2 - 82.81]
    return (x1 - 10) ** 3 + (x2 - 20) ** 3, g, []


def g07(x: Array) -> Outcome:
    x1, x2, x3, x4, x5, x6, x7, x8, x9, x10 = x.T
    bowl = (x - [0, 0, 10, 5, 3, 1, 0, 11, 10, 7]) ** 2 * [1, 1, 1, 4, 1, 2, 5, 7, 2, 1]
    g = [
        4 * x1 + 5 * x2 - 3 * x7 + 9 * x8 - 105,
        10 * x1 - 8 * x2 - 17 * x7 + 2 * x8,
        -8 * x1 + 2 * x2 + 5 * x9 - 2 * x10 - 12,
        3 * (x1 - 2) ** 2 + 4 * (x2 - 3) ** 2 + 2 * x3**2 - 7 * x4 - 120,
        5 * x1**2 + 8 * x2 + (x3 - 6) ** 2 - 2 * x4 - 40,
        x1**2 + 2 * (x2 - 2) ** 2 - 2 * x1 * x2 + 14 * x5 - 6 * x6,
        0.5 * (x1 - 8) ** 2 + 2 * (x2 - 4) ** 2 + 3 * x5**2 - x6 - 30,
        -3 * x1 + 6 * x2 + 12 * (x9 - 8) ** 2 - 7 * x10,
    ]
    return bowl.sum(axis=1) + x1 * x2 - 14 * x1 - 16 * x2 + 45, g, []


def g08(x: Array) -> Outcome:
    x1, x2 = x.T
    f = -_ratio(sin(2 * pi * x1) ** 3 * sin(2 * pi * x2), x1**3 * (x1 + x2))
    return f, [x1**2 - x2 + 1, 1 - x1 + (x2 - 4) ** 2], []


def g09(x: Array) -> Outcome:
    x1, x2, x3, x4, x5, x6, x7 = x.T
    a = (x1 - 10) ** 2 + 5 * (x2 - 12) ** 2 + x3**4 + 3 * (x4 - 11) ** 2 + 10 * x5**6
    g = [
        2 * x1**2 + 3 * x2**4 + x3 + 4 * x4**2 + 5 * x5 - 127,
        7 * x1 + 3 * x2 + 10 * x3**2 + x4 - x5 - 282,
        23 * x1 + x2**2 + 6 * x6**2 - 8 * x7 - 196,
        4 * x1**2 + x2**2 - 3 * x1 * x2 + 2 * x3**2 + 5 * x6 - 11 * x7,
    ]
    return a + 7 * x6**2 + x7**4 - 4 * x6 * x7 - 10 * x6 - 8 * x7, g, []


def g10(x: Array) -> Outcome:
    x1, x2, x3, x4, x5, x6, x7, x8 = x.T
    g = [
        0.0025 * (x4 + x6) - 1,
        0.0025 * (x5 + x7 - x4) - 1,
        0.01 * (x8 - x5) - 1,
        -x1 * x6 + 833.33252 * x4 + 100 * x1 - 83333.333,
        -x2 * x7 + 1250 * x5 + x2 * x4 - 1250 * x4,
        -x3 * x8 + 1250000 + x3 * x5 - 2500 * x5,
    ]
    return x1 + x2 + x3, g, []


def g11(x: Array) -> Outcome:
    x1, x2 = x.T
    return x1**2 + (x2 - 1) ** 2, [], [x2 - x1**2]


def g12(x: Array) -> Outcome:
    """A point is feasible in any of 729 balls, of which only the nearest matters."""
    centre = np.clip(np.rint(x), 1, 9)
    return ((x - 5) ** 2).sum(axis=1) / 100 - 1, [((x - centre) ** 2).sum(axis=1) - 0.0625], []


def g13(x: Array) -> Outcome:
    x1, x2, x3, x4, x5 = x.T
    h = [(x**2).sum(axis=1) - 10, x2 * x3 - 5 * x4 * x5, x1**3 + x2**3 + 1]
    return np.exp(x.prod(axis=1)), [], h
