"""The rate constants of the isomerization of alpha-pinene."""

from typing import Any

import numpy as np
from scipy.linalg import expm

import asktell as at

# Minutes, then the percentages of pinene, dipentene, allo-ocimene, pyronene and the dimer.
_TIMES, _OBSERVED = np.hsplit(
    np.array(
        [
            [1230, 88.35, 7.3, 2.3, 0.4, 1.75],
            [3060, 76.4, 15.6, 4.5, 0.7, 2.8],
            [4920, 65.1, 23.1, 5.3, 1.1, 5.8],
            [7800, 50.4, 32.9, 6.0, 1.5, 9.3],
            [10680, 37.5, 42.7, 6.0, 1.9, 12.0],
            [15030, 25.9, 49.1, 5.9, 2.2, 17.0],
            [22620, 14.0, 57.4, 5.1, 2.6, 21.0],
            [36420, 4.5, 63.1, 3.8, 2.9, 25.7],
        ]
    ),
    [1],
)
_REACTIONS = ((0, 1), (0, 2), (2, 3), (2, 4), (4, 2))  # From which species to which.


def alpha_pinene(log: bool = True) -> at.Benchmark:
    """Fits five first-order rate constants to 40 measurements, as in example 5 of MEIGO.

    Args:
        log: Whether to search from 1e-8 to 1 on a log scale. The source searches from 0 to 1 on a
            linear one, which is far harder, as the best constants are near 1e-5.
    """
    problem = at.Problem(
        [at.Real("rates", 1e-8 if log else 0, 1, size=len(_REACTIONS), log=log, unit="1/min")],
        minimize=at.SumOfSquares("residuals", size=_OBSERVED.size),
    )
    solution = [5.92585e-5, 2.9634e-5, 2.04728e-5, 27.4468e-5, 3.99795e-5]
    return at.Benchmark(
        problem, _simulate, 19.872167, vectorized=True, solution=solution, budget=500
    )


def _simulate(trials: Any) -> dict[str, at.Array]:
    """The equations are linear, so a matrix exponential solves them."""
    rates = np.asarray(trials["rates"])
    matrix = np.zeros((*rates.shape[:-1], 5, 5))
    for index, (source, product) in enumerate(_REACTIONS):
        matrix[..., source, source] -= rates[..., index]
        matrix[..., product, source] += rates[..., index]
    predicted = 100 * expm(matrix[..., None, :, :] * _TIMES[..., None])[..., 0]
    return {"residuals": (predicted - _OBSERVED).reshape(*rates.shape[:-1], -1)}
