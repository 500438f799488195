"""One descent of SQP, from a point to the bottom of its basin."""

from collections.abc import Callable

import attrs
import numpy as np

import asktell as at
from asktell_local._differences import Slopes, differentiate
from asktell_local._frame import Frame, Point
from asktell_local._jumps import jump
from asktell_local._line_search import line_search
from asktell_local._model import Model
from asktell_local._modeller import Modeller
from asktell_local._noise import Noise, measure_noise
from asktell_local._subproblem import Step

_SHORTEST = 1e-10  # Of a move in the unit box.
_LETDOWNS = 4  # Steps in a row that gain far less than foreseen. That is a kink, so it gives up.


@attrs.define(eq=False)
class Descent:
    """Each `advance` takes one gradient and one step.

    Discrete variables move for as long as that pays. They then rest, and cost no evaluations,
    until the reals have converged.

    Attributes:
        point: Where it stands.
        merit, gain: The penalized objective there, and how much of it the last step won.
        futile: Says whether the descent of the reals is not worth finishing.
    """

    frame: Frame
    point: Point
    noise: Noise
    radius: float
    tol: float
    reals_first: bool
    futile: Callable[["Descent"], bool]
    merit: float = attrs.field(default=np.inf, init=False)
    gain: float = attrs.field(default=np.inf, init=False)
    _modeller: Modeller = attrs.field(init=False)
    _multipliers: at.Array = attrs.field(init=False)
    _prices: at.Array = attrs.field(init=False)
    _steps: at.Array = attrs.field(init=False)  # Of the differences.
    _central: bool = attrs.field(default=False, init=False)
    _letdowns: int = attrs.field(default=0, init=False)
    _resting: bool = attrs.field(init=False)
    _held: bool = attrs.field(init=False)  # Resting for good.
    _landings: set[bytes] = attrs.field(factory=set, init=False)

    def __attrs_post_init__(self) -> None:
        frame = self.frame
        self._modeller = Modeller(frame)
        self._multipliers = self._prices = np.zeros(len(frame.equal))
        self._steps = np.full(len(frame.real), self.noise.first_step())
        self._held = bool(frame.real.all())
        self._resting = self._held or (self.reals_first and bool(frame.real.any()))

    def advance(self) -> at.Search[bool]:
        """Takes a step, and says whether to take another."""
        frame, start = self.frame, self.point
        whole = frame.whole & (not self._resting)
        steps = self._steps * frame.real + frame.grid * whole
        slopes = yield from differentiate(frame, start, steps, whole | self._central)
        model = self._model(slopes)
        found, step = yield from self._search(model)
        if not self._resting:
            found = yield from jump(model, found, slopes.probes)
        self._move(found, model, step)
        if (found.u != start.u)[~frame.real].any():
            # As the prices change, the jumps could go round in circles.
            landing = np.where(frame.real, found.u.round(2), found.u).tobytes()
            self._resting = self._held = landing in self._landings
            self._landings.add(landing)
            return True
        return (yield from self._goes_on(start, promise=-model.slope(step.move)))

    def _goes_on(self, start: Point, promise: float) -> at.Search[bool]:
        """Decides after a step that moved the reals alone, if anything."""
        if not self.frame.real.any():
            return False
        floor = self.tol * abs(self.point.y[0]) + self._merit_noise()
        hopeless = self._letdowns >= _LETDOWNS or self.futile(self)
        if not hopeless and self._progressed(start, floor):
            self._resting = True
            return True
        if self._resting and not self._held and not (hopeless and self.reals_first):
            self._resting = False
            return True
        if hopeless or self._central or not (self.noise.rough or promise > 100 * floor):
            return False
        # The model promised a gain that is not there. Noise may be why, or one-sided slopes.
        assumed = self._merit_noise()
        self.noise = yield from measure_noise(self.frame, self.point)
        growth = np.sqrt(max(self._merit_noise() / max(assumed, 1e-100), 1))
        self._steps, self._central = np.minimum(3 * growth * self._steps, 0.1), True
        return True

    def _progressed(self, start: Point, floor: float) -> bool:
        if self.gain > 0 and 0 < self.point.member.violation[0] < start.member.violation[0] / 2:
            return True
        return bool(self.gain > floor and abs(self.point.u - start.u).max() > _SHORTEST)

    def _model(self, slopes: Slopes) -> Model:
        frame, point, radius = self.frame, self.point, self.radius
        jacobian, hessian = self._modeller.derivatives(point, slopes, self._multipliers, radius)
        # A known constraint leaves room for the differences, which it would otherwise rule out.
        room = abs(jacobian[1:] * self._steps * frame.real).max(axis=1)
        margins = 2 * np.where(frame.known, room, self.noise.at(point)[frame.limits])
        reach = np.maximum(frame.snapped(np.full_like(point.u, 2 * radius)), frame.grid)
        reach[np.isnan(slopes.first[0])] = 0
        return Model(frame, point, jacobian, hessian, margins * ~frame.equal, reach, self._prices)

    def _search(self, model: Model) -> at.Search[tuple[Point, Step]]:
        """Tries the model's step, and again with the integers held if they may be to blame."""
        steepness = model.steepness
        least = 0.01 * np.nan_to_num(steepness[0], posinf=1) / steepness[1:]
        while True:
            step = model.step()
            model.prices = np.maximum(1.5 * abs(step.multipliers) + least, 0.2 * self._prices)
            found = model.point
            if model.slope(step.move) < 0:
                found = yield from line_search(model, step)
            if found is not model.point or not step.move[self.frame.whole].any():
                return found, step
            model.reach = model.reach * self.frame.real

    def _move(self, found: Point, model: Model, step: Step) -> None:
        self.merit, self._prices = model.merit(found), model.prices
        self.gain = model.merit(self.point) - self.merit
        self._letdowns = self._letdowns + 1 if self.gain < -0.05 * model.slope(step.move) else 0
        if not step.relaxed:
            self._multipliers = step.multipliers
        if (length := abs(found.u - self.point.u).max()) > 0:
            self.radius = min(max(2 * length, 0.4 * self.radius), 1)
        self.point = found
        # This difference step balances the error from noise against that from curvature.
        steps = 2 * np.sqrt(self._merit_noise() / model.hessian.diagonal())
        blur = self.noise.at(found)[self.frame.limits] / model.steepness[1:]
        least = 100 * blur[step.multipliers != 0].max(initial=0)
        self._steps = np.maximum(np.minimum(steps, 10 * self._steps), least).clip(1e-9, 0.1)

    def _merit_noise(self) -> float:
        noise = self.noise.at(self.point)
        return float(noise[0] + abs(self._multipliers) @ noise[self.frame.limits])
