"""The functions of Laguna and Martí's set, as run by Egea, Martí and Banga (2010)."""

import numpy as np
from numpy import cos, exp, pi, sin

from asktell import Array
from asktell_benchmarks._formula import Column, indices

_HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
_HARTMANN_WIDTHS = {
    3: np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
    6: np.array(
        [
            [10, 3, 17, 3.5, 1.7, 8],
            [0.05, 10, 17, 0.1, 8, 14],
            [3, 3.5, 1.7, 10, 17, 8],
            [17, 8, 0.05, 10, 0.1, 14],
        ]
    ),
}
_HARTMANN_CENTRES = {
    3: np.array(
        [
            [0.3689, 0.1170, 0.2673],
            [0.4699, 0.4387, 0.7470],
            [0.1091, 0.8732, 0.5547],
            [0.03815, 0.5743, 0.8828],
        ]
    ),
    6: np.array(
        [
            [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
            [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
            [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
            [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
        ]
    ),
}
_SHEKEL_WIDTHS = np.array([0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5])
_SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T
_POWERS = np.arange(1, 5)[:, None]


def branin(x: Array) -> Column:
    x1, x2 = x.T
    valley = x2 - 5.1 * x1**2 / (4 * pi**2) + 5 * x1 / pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * pi)) * cos(x1) + 10


def b2(x: Array) -> Column:
    x1, x2 = x.T
    return x1**2 + 2 * x2**2 - 0.3 * cos(3 * pi * x1) - 0.4 * cos(4 * pi * x2) + 0.7


def easom(x: Array) -> Column:
    return -cos(x).prod(axis=1) * exp(-sphere(x - pi))


def goldstein_price(x: Array) -> Column:
    x1, x2 = x.T
    a = 19 - 14 * x1 + 3 * x1**2 - 14 * x2 + 6 * x1 * x2 + 3 * x2**2
    b = 18 - 32 * x1 + 12 * x1**2 + 48 * x2 - 36 * x1 * x2 + 27 * x2**2
    return (1 + (x1 + x2 + 1) ** 2 * a) * (30 + (2 * x1 - 3 * x2) ** 2 * b)


def shubert(x: Array) -> Column:
    j = np.arange(1, 6)
    return (j * cos((j + 1) * x[:, :, None] + j)).sum(axis=2).prod(axis=1)


def beale(x: Array) -> Column:
    x1, x2 = x[:, :1], x[:, 1:]
    return sphere([1.5, 2.25, 2.625] - x1 + x1 * x2 ** [1, 2, 3])


def booth(x: Array) -> Column:
    x1, x2 = x.T
    return (x1 + 2 * x2 - 7) ** 2 + (2 * x1 + x2 - 5) ** 2


def matyas(x: Array) -> Column:
    return 0.26 * sphere(x) - 0.48 * x.prod(axis=1)


def six_hump_camelback(x: Array) -> Column:
    x1, x2 = x.T
    return 4 * x1**2 - 2.1 * x1**4 + x1**6 / 3 + x1 * x2 - 4 * x2**2 + 4 * x2**4


def schwefel(x: Array) -> Column:
    # The usual 418.9829 would lift the minimum above 0.
    return 418.9828872724337 * x.shape[1] - (x * sin(np.sqrt(abs(x)))).sum(axis=1)


def rosenbrock(x: Array) -> Column:
    return 100 * sphere(x[:, :-1] ** 2 - x[:, 1:]) + sphere(x[:, :-1] - 1)


def zakharov(x: Array) -> Column:
    slope = (0.5 * indices(x) * x).sum(axis=1)
    return sphere(x) + slope**2 + slope**4


def sphere(x: Array) -> Column:
    return (x * x).sum(axis=-1)


def hartmann(x: Array) -> Column:
    widths, centres = _HARTMANN_WIDTHS[x.shape[1]], _HARTMANN_CENTRES[x.shape[1]]
    distances = (widths * (x[:, None] - centres) ** 2).sum(axis=2)
    return -(_HARTMANN_DEPTHS * exp(-distances)).sum(axis=1)


def colville(x: Array) -> Column:
    x1, x2, x3, x4 = x.T
    valleys = 100 * (x2 - x1**2) ** 2 + (1 - x1) ** 2 + 90 * (x4 - x3**2) ** 2 + (1 - x3) ** 2
    return valleys + 10.1 * ((x2 - 1) ** 2 + (x4 - 1) ** 2) + 19.8 * (x2 - 1) * (x4 - 1)


def _shekel(x: Array, wells: int) -> Column:
    distances = sphere(x[:, None] - _SHEKEL_CENTRES[:wells])
    return -(1 / (_SHEKEL_WIDTHS[:wells] + distances)).sum(axis=1)


def shekel5(x: Array) -> Column:
    return _shekel(x, 5)


def shekel7(x: Array) -> Column:
    return _shekel(x, 7)


def shekel10(x: Array) -> Column:
    return _shekel(x, 10)


def perm(x: Array) -> Column:
    i = indices(x)
    return sphere(((i**_POWERS + 0.5) * ((x / i)[:, None] ** _POWERS - 1)).sum(axis=2))


def perm0(x: Array) -> Column:
    i = indices(x)
    return sphere(((i + 10) * (x[:, None] ** _POWERS - (1 / i) ** _POWERS)).sum(axis=2))


def powersum(x: Array) -> Column:
    return sphere((x[:, None] ** _POWERS).sum(axis=2) - [8, 18, 44, 114])


def trid(x: Array) -> Column:
    return sphere(x - 1) - (x[:, 1:] * x[:, :-1]).sum(axis=1)


def rastrigin(x: Array) -> Column:
    return (x**2 + 10 - 10 * cos(2 * pi * x)).sum(axis=1)


def griewank(x: Array) -> Column:
    return sphere(x) / 4000 - cos(x / np.sqrt(indices(x))).prod(axis=1) + 1


def sum_squares(x: Array) -> Column:
    return (indices(x) * x**2).sum(axis=1)


def powell(x: Array) -> Column:
    a, b, c, d = (x[:, start::4] for start in range(4))
    quadratic = sphere(a + 10 * b) + 5 * sphere(c - d)
    return quadratic + sphere((b - 2 * c) ** 2) + 10 * sphere((a - d) ** 2)


def dixon_price(x: Array) -> Column:
    chain = indices(x)[1:] * (2 * x[:, 1:] ** 2 - x[:, :-1]) ** 2
    return (x[:, 0] - 1) ** 2 + chain.sum(axis=1)


def levy(x: Array) -> Column:
    w = 1 + (x - 1) / 4
    most, last = w[:, :-1], w[:, -1]
    ripples = ((most - 1) ** 2 * (1 + 10 * sin(pi * most + 1) ** 2)).sum(axis=1)
    return sin(pi * w[:, 0]) ** 2 + ripples + (last - 1) ** 2 * (1 + sin(2 * pi * last) ** 2)


def ackley(x: Array) -> Column:
    n = x.shape[1]
    funnel = 20 * exp(-0.2 * np.sqrt(sphere(x) / n))
    return 20 + exp(1) - funnel - exp(cos(2 * pi * x).sum(axis=1) / n)
