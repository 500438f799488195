"""One descent of the trust-region search."""

from collections import deque

import numpy as np

import asktell as at
from asktell_descent._constants import TRUST
from asktell_descent._frame import Frame, Point
from asktell_descent._known import inside
from asktell_descent._noise import Noise, measure_noise, printed_noise
from asktell_descent.trust_region._geometry import Geometry, first_sample
from asktell_descent.trust_region._merit import Merit
from asktell_descent.trust_region._model import Model
from asktell_descent.trust_region._region import Region
from asktell_descent.trust_region._sample import Sample
from asktell_descent.trust_region._step import Proposal, Subproblem, null_space


class Descent:
    """Each `advance` fits the models, and spends one round on steps or on the sample's geometry.

    Args:
        since: The first of the run's evaluations that the sample may use.

    Attributes:
        merit: The penalized objective at the centre, as the models have it.
        gain: By how much that has lately fallen over a gradient's worth of evaluations.
        smooth: False once it has ended as a kink would make it end.
    """

    def __init__(self, frame: Frame, start: Point, radius: float, tol: float, since: int) -> None:
        self._frame, self._tol, self._start = frame, tol, start
        self.region = Region(frame, start, radius)
        self._sample = Sample(frame, self.region, since)
        self.merit, self.gain, self.smooth = np.inf, np.inf, True
        self._merit_of = Merit.first(frame.equal)
        self._free = np.eye(self.region.dimension)  # The directions that no bound holds.
        self._ratio = 1.0  # The last step's gain over its promise.
        self._stepped = False  # Whether the last round was a step.
        self._in_noise = False  # Whether the last step could gain no more than the noise.
        self._poor_steps = 0.0
        self._checked = start.u + np.inf  # Where the bounds were last checked.
        self._record, self._stalled = start, 0  # The last gain that counted, and the rounds since.
        self._rounds = 1 + self.region.dimension // frame.run.workers  # A gradient's worth.
        self._centres: deque[Point] = deque(maxlen=2 * self._rounds + 2)

    def begin(self) -> at.Search[bool]:
        return first_sample(self._frame, self.region, self._sample)

    def advance(self) -> at.Search[bool]:
        """Spends up to one round, and says whether to go on."""
        if self._sample.noise is None and self._poor_steps:
            self._sample.noise = yield from self._find_noise()
        model = self._sample.fit()
        self._merit_of = self._merit_of.with_margins(model.noise)
        # Within the noise, the steps crowd together, so every other point goes far afield.
        if self._in_noise and self._stepped and self._frame.run.workers == 1:
            yield from self._geometry_step(model, Geometry(model, self.region, self._free))
        elif not (yield from self._iterate(model)):
            return False
        return self._progresses(2 * self._merit_of.noise(model.noise))

    def check_bounds(self) -> at.Search[bool]:
        """Takes a short step off each bound that it has ended on, and says whether to go on.

        Points that lie on a bound say nothing of the slope across it, which may have turned.
        """
        frame, region, centre = self._frame, self.region, self.region.centre
        room = np.minimum(centre.u - frame.lower, frame.upper - centre.u)
        held = frame.real & (room < 1e-6 * TRUST.believed)
        if not held.any() or abs(centre.u - self._checked).max() < TRUST.believed:
            return False
        self._checked, region.radius = centre.u, max(region.radius, TRUST.believed)
        moves = TRUST.believed * np.diag(frame.inward(centre.u))[held]
        yield from self._visit(region.local(centre.u + moves))
        self._stalled = 0
        return True

    def _find_noise(self) -> at.Search[Noise | None]:
        """Rounding shows for free. Other noise is measured once several steps have been poor."""
        sample, centre = self._sample, self.region.centre
        noise = printed_noise(sample.y[-sample.size :], centre)
        if noise is None and self._poor_steps >= TRUST.suspect:
            noise = yield from measure_noise(self._frame, centre)
            if not noise.rough:
                sample.forget_around(centre, 1e-8)
        return noise

    def _iterate(self, model: Model) -> at.Search[bool]:
        """Solves the subproblem, and tries its step unless the sample should be mended first."""
        region, workers = self.region, self._frame.run.workers
        radii = TRUST.radii[: workers // 3]
        rows, room = region.boundaries(1.2 * max((1, *radii)))
        subproblem = Subproblem(model, rows, room)
        step = subproblem.solve(1.0, self._merit_of)
        self._merit_of, self.merit = step.merit_of, step.merit
        error = model.slope_error(step.merit_of.multipliers)
        self._free = null_space(rows[step.binding > error])
        geometry = Geometry(model, region, self._free)
        if step.gain <= self._least_gain() or step.length < 1e-9:
            self._in_noise = self._merit_of.noise(model.noise) > self._least_gain()
            if not (self._in_noise and workers > 1):
                return (yield from self._without_step(model, geometry, step))
        if workers > 1:
            z = self._whole_round(subproblem, step, radii, geometry)
        else:
            blind = error * geometry.error * step.length > TRUST.blind * step.gain
            doubted = self._stepped and self._ratio < TRUST.poor
            if not geometry.poised and (doubted or (blind and self._ratio < TRUST.good)):
                yield from self._geometry_step(model, geometry)
                return True
            z = step.z[None]
        self._judge(model, step, (yield from self._visit(z)))
        return True

    def _judge(self, model: Model, step: Proposal, trials: list[Point]) -> None:
        """Moves, resizes and reshapes the region by what a step brought."""
        region, merit_of = self.region, self._merit_of
        usable = self._usable(trials)
        best = (usable or trials)[0]
        gain = step.merit - float(merit_of(best.y)) if usable else -np.inf
        noise = merit_of.noise(model.noise)
        as_promised = abs(gain - step.gain) < TRUST.significant * noise
        self._in_noise = as_promised and step.gain < TRUST.significant * noise
        self._ratio, self._stepped = gain / max(step.gain, 1e-200), True
        self._poor_steps = max(self._poor_steps + (1 if self._ratio < TRUST.poor else -0.5), 0)
        if not usable:
            factor = TRUST.after_failure if best.failed else TRUST.after_outlier
            region.resize(factor * min(step.length, 1))
        elif not self._in_noise:
            length = float(np.linalg.norm(region.local(best.u))) if gain > 0 else step.length
            region.resize(_growth(self._ratio, length))
        elif len(usable) > 1:
            self._fit_radius_to_noise(model, usable)
        elif step.length > 0.9:
            region.resize(TRUST.noisy_growth)
        region.reshape(model.squared_curvature(merit_of.multipliers))
        if gain > 0 or (as_promised and gain > -2 * noise):
            region.centre = best

    def _without_step(self, model: Model, geometry: Geometry, step: Proposal) -> at.Search[bool]:
        """The models see no gain. That is believed once their sample is small and well spread."""
        run = self._frame.run
        self._poor_steps += self._poor_steps > 0 or step.length == 0
        if geometry.poised and not self._in_noise:
            if self.region.radius <= TRUST.believed:
                self.smooth = step.length < 0.9  # At a kink, the slope does not vanish.
                return False
            self.region.resize(0.1)
        elif run.workers > 1:
            count = min(run.workers, self.region.dimension)
            yield from self._visit(TRUST.geometry * geometry.spread(count, run.rng))
        else:
            yield from self._geometry_step(model, geometry)
        return True

    def _geometry_step(self, model: Model, geometry: Geometry) -> at.Search[None]:
        merit_of, self._stepped = self._merit_of, False
        length = 1 if self._in_noise else TRUST.geometry
        count = 1 + self.region.dimension // TRUST.variables_per_point
        z = geometry.best_points(count, length, lambda z: merit_of(model.predict(z)))
        if not (usable := self._usable((yield from self._visit(z)))):
            self.region.resize(TRUST.after_failure)
            return
        if self._in_noise:
            self._fit_radius_to_noise(model, usable)
        here = merit_of(model.predict(0 * z[:1]))[0]
        if merit_of(usable[0].y) < here - 2 * merit_of.noise(model.noise):
            self.region.centre = usable[0]

    def _usable(self, trials: list[Point]) -> list[Point]:
        """Those that the models can use, best first."""
        usable = [each for each in trials if not (each.failed or self._sample.rejects(each))]
        return sorted(usable, key=lambda each: float(self._merit_of(each.y)))

    def _fit_radius_to_noise(self, model: Model, trials: list[Point]) -> None:
        """A wide sample averages noise best, so it grows until the models' own error shows."""
        y = np.array([trial.y[: self._frame.limits.stop] for trial in trials])
        z = self.region.local(np.array([trial.u for trial in trials]))
        errors = abs((y - model.predict(z)) @ np.append(1, self._merit_of.multipliers))
        sizes = np.maximum(abs(y[:, 0]) / (abs(self.region.centre.y[0]) + 1e-200), 1)
        fits = np.median(errors / sizes) < TRUST.significant * self._merit_of.noise(model.noise)
        self.region.resize(TRUST.noisy_growth if fits else TRUST.noisy_shrinking)

    def _whole_round(
        self, subproblem: Subproblem, step: Proposal, radii: tuple[float, ...], geometry: Geometry
    ) -> at.Array:
        """The step, steps of other lengths, and points around its end for the next models."""
        run, length = self._frame.run, max(step.length, 1e-9)
        radii = tuple(radius for radius in radii if radius < 1 or length > 0.9)
        z = [step.z, *(subproblem.solve(radius * length, step.merit_of).z for radius in radii)]
        around = 1 if self._in_noise else TRUST.around * max(length, 0.1)
        count = max(min(run.workers, self._sample.size * 2 // 3) - len(z), 0)
        return np.vstack([*z, step.z + around * geometry.spread(count, run.rng)])

    def _visit(self, z: at.Array) -> at.Search[list[Point]]:
        frame = self._frame
        u = np.array([inside(frame, each) for each in self.region.places(z)])
        trials = [frame.point(member) for member in (yield from frame.evaluate(u))]
        for trial in trials:
            frame.hidden.note(trial.u, trial.failed)
        return trials

    def _progresses(self, noise: float) -> bool:
        """Keeps the accounts of progress, and says whether there has been enough of late."""
        centre, merit_of = self.region.centre, self._merit_of
        self._centres.append(centre)
        if len(self._centres) == self._centres.maxlen:
            self.gain = float(merit_of(self._centres[0].y) - merit_of(centre.y)) / 2
        creeping = TRUST.creeping * abs(centre.y[0]) + self._least_gain()
        self._stalled += 1
        if merit_of(centre.y) < merit_of(self._record.y) - noise - creeping:
            self._record, self._stalled = centre, 0
        noisy = noise > creeping
        # The narrow valleys of a fit bring many poor steps too.
        kinked = self._poor_steps > TRUST.kink and not (noisy or centre.member.residuals.size)
        if kinked or self.region.radius < TRUST.least_radius:
            self.smooth = False
        patience = TRUST.noisy_patience if noisy else TRUST.patience
        return self.smooth and self._stalled < patience * self._rounds

    def _least_gain(self) -> float:
        """Near a minimum of 0, a share of the objective alone would never be reached."""
        f = self.region.centre.y[0]
        return float(self._tol * (abs(f) + self._tol * abs(self._start.y[0] - f)))


def _growth(ratio: float, length: float) -> float:
    """The factor on the radius, after a step of this length won this share of its promise."""
    if ratio < TRUST.poor:
        return TRUST.shrinking * min(max(length, 0.2), 1)
    if ratio < TRUST.good:
        return min(max(length, TRUST.shrinking), 1)
    exact = abs(ratio - 1) < TRUST.exact
    return max(TRUST.shrinking, length * (TRUST.leap if exact else TRUST.growth))
