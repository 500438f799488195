"""CUTEst's problems, from S2MPJ (Gratton and Toint 2025) in the package `optiprofiler`.

S2MPJ interprets a problem at each call, which takes milliseconds. So each is traced once into a
CasADi function, checked against S2MPJ's own values, and kept in the folder `.cache`.
"""

import inspect
import pickle
import textwrap
import types
import zlib
from pathlib import Path
from typing import NamedTuple

import casadi
import numpy as np

CACHE = Path(__file__).with_name(".cache")


class Formula(NamedTuple):
    """`outputs(x)` is `(f, g, h)`, where `f` is the vector of residuals for a sum of squares."""

    outputs: object
    squares: bool
    start: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    best: float


def load(name):
    """A problem such as 'HS71', or 'TRIDIA:100' with its size parameter, in lopsided bounds."""
    path = CACHE / f"{name.replace(':', '-')}.pickle"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        path.write_bytes(pickle.dumps(_made(name)))
    function, *rest = pickle.loads(path.read_bytes())
    return Formula(lambda x: [each.full().ravel() for each in function(x)], *rest)


def _made(name):
    from optiprofiler.problem_libs.s2mpj.s2mpj_tools import _import_native_problem

    title, *sizes = name.split(":")
    native = getattr(_import_native_problem(title), title)(*map(int, sizes))
    lower, upper = native.xlower.ravel(), native.xupper.ravel()
    start = native.x0.ravel().clip(lower, upper)
    x = casadi.SX.sym("x", len(start))
    f, c = _traced(native, x, start + 0.01)
    low, high = (np.ravel(getattr(native, side, [])) for side in ("clower", "cupper"))
    pairs = list(zip(c, low, high, strict=True))
    g = [a - each for each, a, b in pairs if -1e19 < a < b]
    g += [each - b for each, a, b in pairs if a < b < 1e19]
    h = [each - a for each, a, b in pairs if a == b]
    squares = f is None  # A system of equations, solved in the sense of least squares.
    if squares and g:
        raise ValueError(f"{name} has inequalities and no objective.")
    f, g, h = (
        casadi.vertcat(casadi.SX(0, 1), *e) for e in ((h, [], []) if squares else ([f], g, h))
    )
    objective = casadi.sumsqr(f) if squares else f
    solution, best = _solved(x, objective, g, h, start, lower, upper)

    size = np.maximum(abs(start), abs(solution))
    size[size < 1e-6] = 1
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    spare = size * rng.uniform(5, 10, len(size)) - abs(start - solution)
    below = spare * rng.uniform(0.15, 0.85, len(size))
    lower = np.maximum(lower, np.minimum(start, solution) - below)
    upper = np.minimum(upper, np.maximum(start, solution) + spare - below)
    return casadi.Function("outputs", [x], [f, g, h]), squares, start, lower, upper, best


def _solved(x, objective, g, h, start, lower, upper):
    """The minimum that IPOPT reaches from the start, with exact derivatives."""
    quiet = {"print_time": False, "show_eval_warnings": False}
    ipopt = {"print_level": 0, "sb": "yes", "max_iter": 500, "tol": 1e-10}
    program = {"x": x, "f": objective, "g": casadi.vertcat(g, h)}
    solver = casadi.nlpsol("solver", "ipopt", program, quiet | {"ipopt": ipopt})
    least = np.append(np.full(g.numel(), -np.inf), np.zeros(h.numel()))
    found = solver(x0=start, lbx=lower, ubx=upper, lbg=least, ubg=0)
    if not solver.stats()["success"]:
        raise ValueError("IPOPT finds no minimum.")
    return found["x"].full().ravel().clip(lower, upper), float(found["f"])


def _traced(native, x, sample):
    """The objective, or None, and the constraints. A formula that branches raises an error."""
    native.getglobs()
    f = None
    if len(getattr(native, "objgrps", ())) or hasattr(native, "H"):
        f = sum(_group(native, x, int(group)) for group in getattr(native, "objgrps", ()))
        if hasattr(native, "H"):
            f += casadi.bilin(casadi.DM(native.H.toarray()), x, x) / 2
    c = [_group(native, x, int(group)) for group in getattr(native, "congrps", ())]
    expected = np.append([] if f is None else native.fx(sample), native.cx(sample) if c else [])
    traced = casadi.Function("check", [x], [casadi.vertcat(*[f] * (f is not None), *c)])
    np.testing.assert_allclose(traced(sample).full().ravel(), expected, rtol=1e-9, atol=1e-9)
    return f, c


def _group(native, x, group):
    def entry(table, default):
        rows = getattr(native, table, ())
        return default if group >= len(rows) or rows[group] is None else rows[group]

    total = casadi.SX(-np.ravel(entry("gconst", 0.0))[0])
    if hasattr(native, "A") and group < native.A.shape[0]:
        row = native.A[[group]].tocoo()
        total += sum(float(a) * x[int(i)] for i, a in zip(row.col, row.data, strict=True))
    elements = entry("grelt", ())
    for element, weight in zip(elements, entry("grelw", np.ones(len(elements))), strict=False):
        inputs = np.empty((len(native.elvar[element]), 1), object)
        for row, column in enumerate(native.elvar[element]):
            inputs[row, 0] = x[int(column)]
        total += float(weight) * _symbolic(native, native.elftype[element])(inputs, element)
    if (kind := entry("grftype", "TRIVIAL")) != "TRIVIAL":
        total = _symbolic(native, kind)(total, group)
    return total / (float(np.ravel(entry("gscale", 1.0))[0]) or 1.0)


def _symbolic(native, name):
    """One of the problem's element or group functions, with CasADi in the place of NumPy."""
    made = vars(native).setdefault("symbolic", {})
    if name not in made:
        source = textwrap.dedent(inspect.getsource(getattr(native, name)))
        numpy = vars(casadi) | {"absolute": casadi.fabs, "zeros": lambda n: np.zeros(n, object)}
        scope = {"np": types.SimpleNamespace(**numpy), "to_scalar": _scalar}
        exec(source.replace("import numpy as np", ""), scope)
        made[name] = scope[name]
    return lambda *arguments: made[name](native, 1, *arguments)


def _scalar(value):
    return value.flat[0] if isinstance(value, np.ndarray) else value
