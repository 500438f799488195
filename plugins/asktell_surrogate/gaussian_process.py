"""A global model of the objective, the constraints and the failures."""

import copy
from typing import Self

import numpy as np
from scipy import special

import asktell as at
from asktell_surrogate._kernel import Encoding
from asktell_surrogate._regression import Regression

_HUGE = 1e250  # Outputs are cut to this size.
_OUTLYING = 1e30  # Their typical size is at least their mean over this.
_REFIT = 0.1  # The share of new points at which the hyperparameters are fitted again.
# An equality is relaxed to a band of this share of its typical size, from the start to the end.
_FIRST_BAND, _LAST_BAND = 0.3, 1e-3


class GaussianProcess:
    """A Gaussian process (kriging) model of a simulator, good to about 20 variables.

    The kernel is a Matern 5/2 with a length scale for each variable, plus a main effect of each,
    plus noise. Integers are rounded, and categories have no order. The objective, the constraints
    and the chance of failure each have hyperparameters of their own. The cost grows with the cube
    of the points, so give it at most a few hundred.

    Args:
        members: Evaluated points, such as `run.evaluated()`. Failed ones teach it where the
            simulator fails. At least one must have succeeded.
        run: The run that they belong to.
        previous: An earlier model of that run. Its hyperparameters are kept until a tenth of the
            points are new, and then begin the next fit.
    """

    def __init__(
        self, members: at.Population, run: at.Run, previous: "GaussianProcess | None" = None
    ) -> None:
        if not (works := ~members.failed).any():
            raise ValueError("A GaussianProcess needs at least one member that has not failed.")
        self._encoding: Encoding = previous._encoding if previous else Encoding(run.space)
        keys = {x.tobytes() for x in members.x}
        refit = previous is None or len(keys - previous._fitted_to) >= _REFIT * len(keys)
        self._fitted_to: set[bytes] = previous._fitted_to if previous and not refit else keys
        self._models: dict[str, Regression] = {}
        outputs = np.c_[members.f, members.g, members.h][works].clip(-_HUGE, _HUGE)
        inputs, f, limits = self._encoding(members.x), outputs[:, 0], outputs[:, 1:]

        def fit(name: str, rows: at.Mask, y: at.Array) -> None:
            start = (
                previous._models[name].parameters if previous and name in previous._models else None
            )
            self._models[name] = Regression(
                self._encoding, inputs[rows], y, name == "f", start, refit
            )

        self._least, self._scale = f.min(), _typical(f[:, None] - f.min())
        fit("f", works, (f[:, None] - self._least) / self._scale)
        self._n_ineq, self._limit_scales = members.g.shape[1], _typical(limits)
        limits = np.arcsinh(limits / self._limit_scales)  # Tames large values, and keeps the sign.
        if limits.size:
            fit("limits", works, limits)
        if not works.all():
            self._believe(members.x[~works])  # There is no more to be learned there.
            fit("failure", np.full(len(works), True), np.where(works, -1.0, 1.0)[:, None])
        band = _FIRST_BAND * (_LAST_BAND / _FIRST_BAND) ** run.progress
        self._bands = band * (np.arange(limits.shape[1]) >= self._n_ineq)
        met = self._meets(limits) | (members.violation[works] == 0)
        # The smoothed value, as a lucky one could never be beaten.
        smoothed = self._models["f"].predict(inputs[works])[0]
        self._incumbent = smoothed[met].min(initial=smoothed.max() if members.h.size else np.inf)

    def predict(self, x: at.Array) -> at.Population:
        """Members at the rows of `x` with the median `f`, `g` and `h`, to rank by `run.fitness`.

        Where the simulator more likely fails than not, the member has failed.
        """
        inputs = self._encoding(x)
        f = self._objective(self._models["f"].predict(inputs)[0])
        limits = np.empty((len(x), 0))
        if "limits" in self._models:
            tamed = self._models["limits"].predict(inputs)[0]
            limits = np.sinh(tamed.clip(-100, 100)) * self._limit_scales
        if "failure" in self._models:
            fails = self._models["failure"].predict(inputs)[0][:, 0] > 0
            f[fails], limits[fails] = np.inf, np.inf
        return at.Population(x, f, *np.split(limits, [self._n_ineq], axis=1))

    def deviation(self, x: at.Array) -> at.Array:
        """How unsure `f` is at each row: half the width of its 68 % interval, noise left out."""
        mean, deviation = self._models["f"].predict(self._encoding(x))
        return (self._objective(mean + deviation) - self._objective(mean - deviation)) / 2

    def log_improvement(self, x: at.Array) -> at.Array:
        """How much each row is worth evaluating; higher is better.

        It is the logarithm of the expected improvement times the chance that the point works and
        is feasible (Schonlau and others 1998), or of that chance alone while none is feasible.
        """
        inputs, worth = self._encoding(x), np.zeros(len(x))
        if self._incumbent < np.inf:
            mean, deviation = self._models["f"].predict(inputs)
            worth += _log_improvement(self._incumbent - mean, deviation)[:, 0]
            # Under noise, one more point where there are many gains little (Huang and others 2006).
            worth += np.log(self._models["f"].signal(deviation))[:, 0]
        if "limits" in self._models:
            mean, deviation = self._models["limits"].predict(inputs)
            deviation = np.hypot(deviation, self._bands / 2)
            worth += special.log_ndtr(-self._excess(mean) / deviation).sum(axis=1)
        if "failure" in self._models:
            mean, deviation = self._models["failure"].predict(inputs)
            worth += special.log_ndtr(-mean / deviation)[:, 0]
        return worth

    def with_pending(self, x: at.Array) -> Self:
        """A copy that takes these points to have given what it predicts, so as to look elsewhere.

        This is the kriging believer of Ginsbourger and others 2010.
        """
        other, inputs = copy.copy(self), self._encoding(x)
        other._believe(x)
        if "limits" in self._models:
            inputs = inputs[self._meets(self._models["limits"].predict(inputs)[0])]
        other._incumbent = self._models["f"].predict(inputs)[0].min(initial=self._incumbent)
        return other

    def _believe(self, x: at.Array) -> None:
        inputs = self._encoding(x)
        self._models = {name: model.believing(inputs) for name, model in self._models.items()}

    def _excess(self, limits: at.Array) -> at.Array:
        return np.hstack([limits[:, : self._n_ineq], abs(limits[:, self._n_ineq :])])

    def _meets(self, limits: at.Array) -> at.Mask:
        return np.asarray((self._excess(limits) <= self._bands).all(axis=1))

    def _objective(self, warped: at.Array) -> at.Array:
        f: at.Array = self._least + self._scale * self._models["f"].unwarp(warped[:, 0])
        return f


def _typical(y: at.Array) -> at.Array:
    """The median size in each column, or the mean if most are 0, or else 1."""
    median, mean = np.median(abs(y), axis=0), abs(y).mean(axis=0)
    return np.where(median > mean / _OUTLYING, median, np.where(mean > 0, mean, 1.0))


def _log_improvement(gain: at.Array, deviation: at.Array) -> at.Array:
    """In the form of Ament and others 2023, which does not underflow far from any gain."""
    z = gain / deviation
    near = z.clip(-1e4, 10)  # Beyond 10 the improvement is sure.
    tail = np.log1p(near * np.sqrt(np.pi / 2) * special.erfcx(-near / np.sqrt(2)))
    unsure = np.log(deviation) + tail - z * z / 2 - np.log(2 * np.pi) / 2
    return np.where(z > 10, np.log(np.maximum(gain, deviation)), unsure)
