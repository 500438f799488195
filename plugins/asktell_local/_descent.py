"""One descent of SQP, from a point to the bottom of its basin."""

import numpy as np

import asktell as at
from asktell_local._curvature import Curvature
from asktell_local._differences import ROUNDING, Slopes, differentiate, measure_noise
from asktell_local._frame import Frame, Point
from asktell_local._line_search import line_search
from asktell_local._model import Model
from asktell_local._subproblem import Step

_SHORTEST = 1e-10  # Of a move in the unit box.


class Descent:
    """The state of a descent. Each `advance` takes one gradient and one step.

    Integers move within the model until that stops paying. They then rest, and cost no
    differences, until the reals have converged.

    Attributes:
        best: The fittest member that it has stood on.
        merit, gain: The penalized objective where it stands, and how much the last step won.
        noise: That of each output, as last measured.
    """

    def __init__(
        self, frame: Frame, start: Point, radius: float, tol: float, noise: at.Array
    ) -> None:
        self.best, self.point, self.noise = start.member, start, noise
        self.merit, self.gain = np.inf, np.inf
        self._frame, self._radius, self._tol = frame, radius, tol
        self._curvature = Curvature(len(start.u))
        self._multipliers = self._prices = np.zeros(len(frame.equal))
        self._before: tuple[Point, at.Array] | None = None
        self._resting = False
        self._landings: set[bytes] = set()
        self._careful = False
        self._noise_at = start.y
        # Until a gradient tells better, an output is taken to vary by its own size.
        share = noise / np.maximum(abs(start.y), 1e-300)
        self._steps = np.full(len(start.u), np.clip(2 * np.sqrt(share[0]), 1e-8, 0.1))
        if share[1:].any():
            self._steps = self._steps.clip(min(2 * np.sqrt(np.median(share)), 0.1))

    def advance(self) -> at.Search[bool]:
        """Takes a step, and says whether there is reason to take another."""
        frame, start = self._frame, self.point
        whole = frame.whole & (not self._resting)
        steps = self._steps * frame.real + frame.grid * whole
        slopes = yield from differentiate(frame, start, steps, whole | self._careful)
        model = self._model(slopes)
        found, step = yield from self._search(model)
        if whole.any() and len(slopes.probes):
            probes = [frame.point(probe) for probe in slopes.probes]
            jumps = [probe for probe in probes if (probe.u != start.u)[whole].any()]
            found = min([found, *jumps], key=model.merit)
        self.merit = model.merit(found)
        self.gain = model.merit(start) - self.merit
        self._move(found, model, step)
        jumped = bool((found.u != start.u)[frame.whole].any())
        if jumped:
            # As the prices change, the integers could go round in circles.
            landing = found.u.round(2).tobytes()
            if landing in self._landings:
                return False
            self._landings.add(landing)
        floor = self._tol * abs(found.y[0]) + self._merit_noise()
        stalled = self.gain <= floor or abs(found.u - start.u).max() < _SHORTEST
        if stalled and found.member.violation[0] > 0 and self.gain > 0:
            stalled = found.member.violation[0] > 0.5 * start.member.violation[0]
        if jumped or not stalled:
            self._resting = not jumped and frame.real.any()
            return True
        if self._resting and frame.whole.any():
            self._resting = False
            return True
        if -model.slope(step.move) <= 100 * floor or self._careful:
            return False
        return (yield from self._recover())

    def _search(self, model: Model) -> at.Search[tuple[Point, Step]]:
        """Tries the model's step, and then with the integers held if they were to blame."""
        frame = self._frame
        while True:
            step = model.step()
            norms = np.linalg.norm(model.jacobian, axis=1)
            least = 0.01 * (norms[0] or 1) / np.where(norms[1:] > 0, norms[1:], np.inf)
            model.prices = np.maximum(1.5 * abs(step.multipliers) + least, 0.2 * self._prices)
            found = model.point
            if model.slope(step.move) < 0:
                found = yield from line_search(model, step)
            jumps = abs(step.move[frame.whole]) > frame.grid[frame.whole] / 2
            if found is not model.point or not jumps.any():
                return found, step
            model.reach = model.reach * frame.real

    def _move(self, found: Point, model: Model, step: Step) -> None:
        frame = self._frame
        self._prices = model.prices
        if not step.relaxed:
            self._multipliers = step.multipliers
        if (length := abs(found.u - self.point.u).max()) > 0:
            self._radius = min(max(2 * length, 0.5 * self._radius), 1)
        self.point = found
        if frame.run.better(found.member, self.best)[0]:
            self.best = found.member
        # This step balances the error from noise against that from curvature.
        noise = self._noise_now()[: frame.limits.stop]
        norms = np.linalg.norm(model.jacobian, axis=1)
        blur = (noise[1:] / np.where(norms[1:] > 0, norms[1:], np.inf))[step.multipliers != 0]
        steps = 2 * np.sqrt(self._merit_noise() / model.hessian.diagonal())
        steps = np.minimum(steps, 10 * self._steps)
        self._steps = np.maximum(steps, 100 * blur.max(initial=0)).clip(1e-9, 0.1)

    def _recover(self) -> at.Search[bool]:
        """The model promised a gain that is not there. Noise may be why, or one-sided slopes."""
        assumed = self._noise_now()[0]
        self.noise = yield from measure_noise(self._frame, self.point)
        self._noise_at = self.point.y
        growth = self._noise_now()[0] / max(assumed, 1e-300)
        self._steps = (self._steps * np.sqrt(max(growth, 1))).clip(max=0.1)
        self._careful = True
        self._before = None
        return True

    def _noise_now(self) -> at.Array:
        """The noise here, hoping that it falls with the size of an output."""
        y = abs(self.point.y)
        shrunk = np.minimum(y, abs(self._noise_at)) / np.maximum(abs(self._noise_at), 1e-300)
        noise: at.Array = self.noise * shrunk + ROUNDING * y
        return noise

    def _merit_noise(self) -> float:
        noise = self._noise_now()
        return float(noise[0] + abs(self._multipliers) @ noise[self._frame.limits])

    def _model(self, slopes: Slopes) -> Model:
        frame, point = self._frame, self.point
        rows = slice(frame.limits.stop)
        measured = ~np.isnan(slopes.first[0])
        first = np.nan_to_num(slopes.first)
        weights = np.append(1, self._multipliers)
        residuals, fit = point.y[frame.residuals], first[frame.residuals]
        if len(residuals):
            first[0] = 2 * residuals @ fit
        gradients = np.where(measured & (frame.grid < 1), first[rows], np.nan)
        if self._before is not None:
            move = point.u - self._before[0].u
            if move.any() and not move[frame.grid == 1].any():
                self._curvature.add(move, gradients - self._before[1])
        self._before = point, gradients
        guess = float(np.linalg.norm(first[0, frame.real]) or np.linalg.norm(first[0]) or 1)
        guess /= self._radius
        if len(residuals):
            hessian = self._gauss_newton(fit, first[0], weights, guess)
        else:
            hessian = self._curvature.hessian(weights, guess)
            hessian = hessian if hessian.ndim else hessian * np.eye(len(point.u))
        # An integer's curvature has been measured, unless it is at a bound.
        second = np.nan_to_num(weights @ slopes.second[rows])
        diagonal = np.maximum(hessian.diagonal(), 1e-12 * guess)
        wanted = np.where(frame.grid == 1, 1e-3 * guess, np.where(second > 0, second, diagonal))
        stretch = np.sqrt(np.where(frame.whole, wanted / diagonal, 1))
        hessian = hessian * stretch * stretch[:, None]
        np.fill_diagonal(hessian, diagonal * stretch**2 * (1 + 1e-12))
        if not len(residuals) and (len(self._curvature) or frame.whole.any()):
            first[0] -= slopes.offset * hessian.diagonal() / 2
        spread = abs(first[frame.limits] * self._steps * frame.real).max(axis=1)
        margins = np.where(frame.known, 2 * spread, 2 * self._noise_now()[frame.limits])
        strides = np.maximum(np.floor(self._radius / np.where(frame.real, 1, frame.grid)), 1)
        reach = np.where(frame.real, 1, strides * frame.grid) * measured
        reach = np.where(frame.real, reach * min(2 * self._radius, 1), reach)
        return Model(
            frame, point, first[rows], hessian, margins * ~frame.equal, reach, self._prices
        )

    def _gauss_newton(
        self, fit: at.Array, gradient: at.Array, weights: at.Array, guess: float
    ) -> at.Array:
        """Levenberg and Marquardt's matrix, with the least damping that keeps to the radius."""
        hessian = 2 * fit.T @ fit
        values, vectors = np.linalg.eigh(hessian)
        dampings = guess * np.logspace(-12, 0, 37)
        lengths = np.linalg.norm(gradient @ vectors / (abs(values) + dampings[:, None]), axis=1)
        hessian += dampings[:-1][lengths[:-1] <= self._radius].min(initial=guess) * np.eye(
            len(hessian)
        )
        if self.gain < 0.02 * self.point.y[0]:  # The residuals stay large, so their curves count.
            return self._curvature.hessian(weights, guess, hessian)
        return hessian
