"""The mixed-integer process designs of Costa and Oliveira (2001), and three from engineering.

Each formula takes a column for each variable, and returns `f`, the `g <= 0` and the `h = 0`.
"""

import numpy as np
from numpy import exp, log, pi, sin

from asktell import Array
from asktell_benchmarks._formula import Outcome


def p1(x: Array) -> Outcome:
    x1, y = x.T
    return 2 * x1 + y, [1.25 - x1**2 - y, x1 + y - 1.6], []


def p2(x: Array) -> Outcome:
    x1, x2, y = x.T
    return -y + 2 * x1 + x2, [-x1 + x2 + y], [x1 - 2 * exp(-x2)]


def p2r(x: Array) -> Outcome:
    x1, y = x.T
    x2 = -log(x1 / 2)
    return -y + 2 * x1 + x2, [-x1 + x2 + y], []


def p3(x: Array) -> Outcome:
    x1, x2, y = x.T
    g = [-exp(x1 - 0.2) - x2, x2 + 1.1 * y + 1, x1 - 1.2 * y - 0.2]
    return -0.7 * y + 5 * (x1 - 0.5) ** 2 + 0.8, g, []


def _conversions(v1: Array, v2: Array) -> tuple[Array, Array]:
    return 0.9 * (1 - exp(-0.5 * v1)), 0.8 * (1 - exp(-0.4 * v2))


def p4(x: Array) -> Outcome:
    feed, x1, x2, z1, z2, v1, v2, y1, y2 = x.T
    c1, c2 = _conversions(v1, v2)
    g = [v1 - 10 * y1, v2 - 10 * y2, x1 - 20 * y1, x2 - 20 * y2]
    h = [
        y1 + y2 - 1,
        z1 - c1 * x1,
        z2 - c2 * x2,
        z1 + z2 - 10,
        x1 + x2 - feed,
        z1 * y1 + z2 * y2 - 10,
    ]
    return 7.5 * y1 + 5.5 * y2 + 7 * v1 + 6 * v2 + 5 * feed, g, h


def p4r(x: Array) -> Outcome:
    v1, v2, y1 = x.T
    y2 = 1 - y1
    c1, c2 = _conversions(v1, v2)
    # The idle reactor has no volume, so its term would be 0/0 without the floor.
    feed = 10 * y1 / np.maximum(c1, 1e-12) + 10 * y2 / np.maximum(c2, 1e-12)
    g = [c1 - 2 * y1, c2 - 2 * y2, v1 - 10 * y1, v2 - 10 * y2]
    return 7.5 * y1 + 5.5 * y2 + 7 * v1 + 6 * v2 + 5 * feed, g, []


def p5(x: Array) -> Outcome:
    x1, x2, x3, y1, y2, y3, y4 = x.T
    f = np.square(x[:, :6] - [1, 2, 3, 1, 1, 1]).sum(axis=1) - log(y4 + 1)
    g = [
        y1 + y2 + y3 + x1 + x2 + x3 - 5,
        y3**2 + x1**2 + x2**2 + x3**2 - 5.5,
        y1 + x1 - 1.2,
        y2 + x2 - 1.8,
        y3 + x3 - 2.5,
        y4 + x1 - 1.2,
        y2**2 + x2**2 - 1.64,
        y3**2 + x3**2 - 4.25,
        y2**2 + x3**2 - 4.64,
    ]
    return f, g, []


def p6(x: Array) -> Outcome:
    """The papers maximize the negative of this."""
    x1, x2, x3, y1, y2 = x.T
    g = [
        85.334407 + 0.0056858 * y2 * x3 + 0.0006262 * y1 * x2 - 0.0022053 * x1 * x3 - 92,
        80.51249 + 0.0071317 * y2 * x3 + 0.0029955 * y1 * y2 + 0.0021813 * x1**2 - 110,
        9.300961 + 0.0047026 * x1 * x3 + 0.0012547 * y1 * x1 + 0.0019085 * x1 * x2 - 25,
    ]
    return 5.357854 * x1**2 + 0.835689 * y1 * x3 + 37.29329 * y1 - 40792.141, g, []


def p7(x: Array) -> Outcome:
    units, volumes = x[:, :3], x[:, 3:6]
    batch1, batch2, cycle1, cycle2 = x[:, 6:].T
    g = [
        40000 * cycle1 / batch1 + 20000 * cycle2 / batch2 - 6000,
        *(np.outer(batch1, [2, 3, 4]) - volumes).T,
        *(np.outer(batch2, [4, 6, 3]) - volumes).T,
        *([8, 20, 8] - units * cycle1[:, None]).T,
        *([16, 4, 4] - units * cycle2[:, None]).T,
    ]
    return 250 * (units * volumes**0.6).sum(axis=1), g, []


def dispatch(x: Array) -> Outcome:
    """Three generators with valve-point losses share a load of 850 MW."""
    fuel = x**2 * [0.001562, 0.00194, 0.00482] + x * [7.92, 7.85, 7.97] + [561, 310, 78]
    valves = abs(sin((x - [100, 100, 50]) * [0.0315, 0.042, 0.063])) * [300, 200, 150]
    return (fuel + valves).sum(axis=1), [], [x.sum(axis=1) - 850]


def vessel(x: Array) -> Outcome:
    """A pressure vessel whose plates come in sixteenths of an inch."""
    shell, head, radius, length = (x * [0.0625, 0.0625, 1, 1]).T
    f = (
        0.6224 * shell * radius * length
        + 1.7781 * head * radius**2
        + 3.1661 * shell**2 * length
        + 19.84 * shell**2 * radius
    )
    g = [
        0.0193 * radius - shell,
        0.00954 * radius - head,
        1296000 - pi * radius**2 * length - 4 / 3 * pi * radius**3,
        length - 240,
    ]
    return f, g, []


def ring(x: Array) -> Outcome:
    x1, x2 = x.T
    square = x1**2 + x2**2
    return x1 + x2, [square - 4, 1 - square, x1 - x2 - 1, x2 - x1 - 1], []
