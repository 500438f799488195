"""Published problems of 2 to 10 variables, for small budgets. Needs `pymoo` and COCO.

Each is a benchmark whose `simulate` takes a point and returns `f` or `(f, g)`. Boxes whose optimum
lies at the centre are moved.
"""

from types import SimpleNamespace

import coco
import numpy as np

import asktell as at


def _case(lower, upper, fun, best, integer=False, categories=()):
    """`categories` has the number of choices of each of the first variables."""
    lower, upper = np.broadcast_arrays(lower, upper)
    whole = np.broadcast_to(integer, len(lower))
    variables = [at.Categorical(f"c{i}", list(range(size))) for i, size in enumerate(categories)]
    variables += [
        at.Integer(f"x{i}", int(low), int(high)) if flag else at.Real(f"x{i}", low, high)
        for i, (low, high, flag) in enumerate(zip(lower, upper, whole, strict=True))
    ]
    outcome = fun(np.r_[np.zeros(len(categories)), 0.4 * lower + 0.6 * upper])
    limits = [at.AtMost("g", 0, size=len(outcome[1]))] if isinstance(outcome, tuple) else []
    return at.Benchmark(at.Problem(variables, minimize="f", constraints=limits), fun, best)


def _of(benchmark, lower, upper, integer=False):
    def fun(x):
        return float(benchmark.simulate(SimpleNamespace(x=x)))

    return _case(lower, upper, fun, benchmark.best, integer)


def bbob(number, n):
    return _of(coco.suite("bbob", n)[f"bbob-f{number}"](0), [-5.0] * n, 5.0)


def mixint(number):
    benchmark = coco.suite("bbob-mixint", 5)[f"bbob-mixint-f{number}"](0)
    return _of(benchmark, [0, 0, 0, 0, -5], [1, 3, 7, 15, 5], np.arange(5) < 4)


def from_pymoo(name):
    from pymoo.problems import get_problem

    problem = get_problem(name)

    def fun(x):
        f, g = problem.evaluate(x, return_values_of=["F", "G"])
        return f[0], g

    return _case(problem.xl, problem.xu, fun, float(np.ravel(problem.pareto_front())[0]))


def ackley(x):
    waves = np.exp(np.cos(2 * np.pi * x).mean())
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt((x * x).mean())) - waves


def alpine2(x):
    return -np.prod(np.sqrt(x) * np.sin(x))


def eggholder(x):
    a, b = x[0], x[1] + 47
    return -b * np.sin(np.sqrt(abs(b + a / 2))) - a * np.sin(np.sqrt(abs(a - b)))


def griewank(x):
    return 1 + x @ x / 4000 - np.cos(x / np.sqrt(np.arange(1, len(x) + 1))).prod()


def hartmann6(x):
    return float(at.create("problem", "hartmann6").simulate(SimpleNamespace(x=x)))


def holder_table(x):
    return -abs(np.sin(x[0]) * np.cos(x[1]) * np.exp(abs(1 - np.hypot(*x) / np.pi)))


def levy(x):
    w = 1 + (x - 1) / 4
    middle = ((w[:-1] - 1) ** 2 * (1 + 10 * np.sin(np.pi * w[:-1] + 1) ** 2)).sum()
    last = (w[-1] - 1) ** 2 * (1 + np.sin(2 * np.pi * w[-1]) ** 2)
    return np.sin(np.pi * w[0]) ** 2 + middle + last


def michalewicz(x):
    return -(np.sin(x) * np.sin(np.arange(1, len(x) + 1) * x * x / np.pi) ** 20).sum()


def rastrigin(x):
    return (x * x + 10 - 10 * np.cos(2 * np.pi * x)).sum()


def schwefel(x):
    return (418.982887272 - x * np.sin(np.sqrt(abs(x)))).sum()


def styblinski_tang(x):
    return (x**4 - 16 * x * x + 5 * x).sum() / 2


def func_c(x):
    """Func-2C and Func-3C of Ru and others 2020: categories pick the functions that are summed."""
    *chosen, a, b = x
    a, b = 2 * a, 2 * b
    rosenbrock = (100 * (b - a * a) ** 2 + (a - 1) ** 2) / 300
    camel = ((4 - 2.1 * a * a + a**4 / 3) * a * a + a * b + (4 * b * b - 4) * b * b) / 10
    beale = sum((c - a + a * b**k) ** 2 for k, c in enumerate([1.5, 2.25, 2.625], 1)) / 50
    terms = [
        [rosenbrock, camel, beale],
        [rosenbrock, camel, beale, beale, beale],
        [5 * camel, 2 * rosenbrock, 2 * beale, 3 * beale],
    ]
    return sum(row[int(choice)] for row, choice in zip(terms, chosen, strict=False))


def categorized(fun, levels, count):
    """The first `count` variables take only these levels, whose order the solver is not told."""
    return lambda x: fun(np.r_[np.take(levels, x[:count].astype(int)), x[count:]])


def spring(x):
    """Arora's tension spring."""
    d, coil, turns = x
    shear = (4 * coil**2 - d * coil) / (12566 * (coil * d**3 - d**4)) + 1 / (5108 * d * d)
    g = [
        1 - coil**3 * turns / (71785 * d**4),
        shear - 1,
        1 - 140.45 * d / (coil**2 * turns),
        (d + coil) / 1.5 - 1,
    ]
    return (turns + 2) * coil * d * d, np.array(g)


def speed_reducer(x):
    """Golinski's gearbox."""
    b, m, z, l1, l2, d1, d2 = x
    f = 0.7854 * b * m * m * (3.3333 * z * z + 14.9334 * z - 43.0934) - 1.508 * b * (d1**2 + d2**2)
    f += 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    ratios = [
        27 / (b * m * m * z),
        397.5 / (b * (m * z) ** 2),
        1.93 * l1**3 / (m * z * d1**4),
        1.93 * l2**3 / (m * z * d2**4),
        np.sqrt((745 * l1 / (m * z)) ** 2 + 16.9e6) / (110 * d1**3),
        np.sqrt((745 * l2 / (m * z)) ** 2 + 157.5e6) / (85 * d2**3),
        m * z / 40,
        5 * m / b,
        b / (12 * m),
        (1.5 * d1 + 1.9) / l1,
        (1.1 * d2 + 1.9) / l2,
    ]
    return f, np.array(ratios) - 1


def stepped_beam(x):
    """Svanberg's cantilever of five sections."""
    return 0.0624 * x.sum(), np.array([[61, 37, 19, 7, 1] @ x**-3.0 - 1])


def three_bar_truss(x):
    """Nowacki's truss."""
    a, b = x
    root = np.sqrt(2)
    stresses = np.r_[np.array([root * a + b, b]) / (root * a * a + 2 * a * b), 1 / (a + root * b)]
    return 100 * (2 * root * a + b), 2 * stresses - 2


def bulkhead(x):
    """Kvalie's corrugated bulkhead of a tanker."""
    b, h, length, t = x
    pitch = b + np.sqrt(abs(length**2 - h * h))
    g = [
        8.94 * pitch - t * h * (0.4 * b + length / 6),
        2.2 * (8.94 * pitch) ** (4 / 3) - t * h * h * (0.2 * b + length / 12),
        0.0156 * b + 0.15 - t,
        0.0156 * length + 0.15 - t,
        1.05 - t,
        h - length,
    ]
    return 5.885 * t * (b + length) / pitch, np.array(g)


def welded_beam(x):
    """In the form of Coello 2000."""
    h, length, t, b = x
    radius = np.hypot(length, h + t) / 2
    polar = 2 * np.sqrt(2) * h * length * (length**2 / 12 + (h + t) ** 2 / 4)
    direct, twist = 6000 / (np.sqrt(2) * h * length), 6000 * (14 + length / 2) * radius / polar
    buckling = 4.013 * 30e6 * t * b**3 / 6 / 196 * (1 - t / 28 * np.sqrt(30 / 48))
    g = [
        np.sqrt(direct**2 + direct * twist * length / radius + twist**2) - 13600,
        504000 / (b * t * t) - 30000,
        h - b,
        0.10471 * h * h + 0.04811 * t * b * (14 + length) - 5,
        0.125 - h,
        2.1952 / (t**3 * b) - 0.25,
        6000 - buckling,
    ]
    return 1.10471 * h * h * length + 0.04811 * t * b * (14 + length), np.array(g)


HALVES = {
    "tuning": {
        "eggholder2": lambda: _case([-512.0] * 2, 512.0, eggholder, -959.6407),
        "ackley5": lambda: _case([-20.0] * 5, 40.0, ackley, 0),
        "michalewicz5": lambda: _case([0.0] * 5, np.pi, michalewicz, -4.687658),
        "hartmann6": lambda: _case([0.0] * 6, 1.0, hartmann6, -3.32237),
        "styblinski-tang8": lambda: _case([-5.0] * 8, 5.0, styblinski_tang, -39.16617 * 8),
        "griewank10": lambda: _case([-400.0] * 10, 700.0, griewank, 0),
        "bbob-f15-3": lambda: bbob(15, 3),
        "bbob-f21-5": lambda: bbob(21, 5),
        "mixint-f17": lambda: mixint(17),
        "func-2c": lambda: _case([-1.0] * 2, 1.0, func_c, -0.206326, categories=[3, 5]),
        "levy6-2c": lambda: _case(
            [-10.0] * 4, 10.0, categorized(levy, [6, -8, 1, -3], 2), 0, categories=[4, 4]
        ),
        "spring": lambda: _case([0.05, 0.25, 2], [2, 1.3, 15], spring, 0.0126652),
        "speed-reducer": lambda: _case(
            [2.6, 0.7, 17, 7.3, 7.3, 2.9, 5],
            [3.6, 0.8, 28, 8.3, 8.3, 3.9, 5.5],
            speed_reducer,
            2994.471,
            integer=np.arange(7) == 2,
        ),
        "stepped-beam": lambda: _case([0.01] * 5, 100.0, stepped_beam, 1.339956),
        "g24": lambda: from_pymoo("g24"),
    },
    "reporting": {
        "holder-table2": lambda: _case([-10.0] * 2, 10.0, holder_table, -19.2085),
        "schwefel3": lambda: _case([-500.0] * 3, 500.0, schwefel, 0),
        "alpine4": lambda: _case([0.0] * 4, 10.0, alpine2, -(2.808131**4)),
        "rastrigin6": lambda: _case([-4.0] * 6, 6.5, rastrigin, 0),
        "levy10": lambda: _case([-10.0] * 10, 10.0, levy, 0),
        "bbob-f18-5": lambda: bbob(18, 5),
        "bbob-f20-3": lambda: bbob(20, 3),
        "bbob-f22-5": lambda: bbob(22, 5),
        "mixint-f21": lambda: mixint(21),
        "func-3c": lambda: _case([-1.0] * 2, 1.0, func_c, -0.72214, categories=[3, 5, 4]),
        "ackley8-3c": lambda: _case(
            [-10.0] * 5, 20.0, categorized(ackley, [8, 0, 15, -5], 3), 0, categories=[4] * 3
        ),
        "welded-beam": lambda: _case([0.1] * 4, [2, 10, 10, 2], welded_beam, 1.724852),
        "three-bar-truss": lambda: _case([0.001] * 2, 1.0, three_bar_truss, 263.89584),
        "i-beam": lambda: from_pymoo("cantilevered_beam"),
        "bulkhead": lambda: _case([0.01] * 4, [100, 100, 100, 5], bulkhead, 6.842958),
    },
}
