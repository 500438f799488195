"""One descent of SQP, from a point to the bottom of its basin."""

from collections.abc import Callable

import attrs
import numpy as np

import asktell as at
from asktell_descent._constants import SHARED, SQP
from asktell_descent._frame import Frame, Point
from asktell_descent._known import with_room
from asktell_descent._noise import Noise, measure_noise
from asktell_descent._qp import Step
from asktell_descent.sqp._boundary_search import boundary_search
from asktell_descent.sqp._bundle import Bundle
from asktell_descent.sqp._derivatives import Derivatives
from asktell_descent.sqp._differences import Slopes, see_past_rounding
from asktell_descent.sqp._given import has_gradients, slopes_at
from asktell_descent.sqp._jumps import jump
from asktell_descent.sqp._kinks import KinkDetector, has_kink
from asktell_descent.sqp._line_search import line_search
from asktell_descent.sqp._model import Model


@attrs.define(eq=False)
class Descent:
    """Each `advance` takes one gradient and one step.

    Discrete variables move for as long as that pays. They are then held, and cost no evaluations,
    until the reals have converged.

    Attributes:
        point: Where it stands.
        merit, gain: The penalized objective there, and how much of it the last step won.
        futile: Says whether the descent of the reals is not worth finishing.
        thorough: Whether it follows kinks, which takes many gradients.
    """

    frame: Frame
    point: Point
    noise: Noise
    radius: float
    tol: float
    reals_first: bool
    futile: Callable[["Descent"], bool]
    thorough: bool
    merit: float = attrs.field(default=np.inf, init=False)
    gain: float = attrs.field(default=np.inf, init=False)
    _derivatives: Derivatives = attrs.field(init=False)
    _multipliers: at.Array = attrs.field(init=False)
    _penalties: at.Array = attrs.field(init=False)
    _least_penalties: at.Array = attrs.field(init=False)
    _steps: at.Array = attrs.field(init=False)  # Of the differences.
    _least_steps: at.Array | float = attrs.field(default=0.0, init=False)
    _central: bool = attrs.field(default=False, init=False)
    _poor_steps: int = attrs.field(default=0, init=False)
    _kinks: KinkDetector = attrs.field(factory=KinkDetector, init=False)
    _reals_only: bool = attrs.field(init=False)
    _held: bool = attrs.field(init=False)  # Whether the discrete variables are held for good.
    _visited: set[bytes] = attrs.field(factory=set, init=False)

    def __attrs_post_init__(self) -> None:
        frame = self.frame
        self._derivatives = Derivatives(frame)
        self._multipliers = self._penalties = self._least_penalties = np.zeros(len(frame.equal))
        self._steps = np.full(len(frame.real), self.noise.first_step())
        self._held = bool(frame.real.all())
        self._reals_only = self._held or (self.reals_first and bool(frame.real.any()))

    def advance(self) -> at.Search[bool]:
        """Takes a step, and says whether to take another."""
        frame, start = self.frame, self.point
        whole = frame.whole & (not self._reals_only)
        steps = np.maximum(self._steps, self._least_steps) * frame.real + frame.grid * whole
        first = self.merit == np.inf and not has_gradients(frame, start)  # The first differences.
        if first and (u := with_room(frame, start.u, steps)) is not start.u:
            self.point = start = start if (near := (yield from frame.visit(u))).failed else near
        slopes = yield from slopes_at(frame, start, steps, whole | self._central)
        if first:
            self._least_steps = yield from see_past_rounding(frame, start, steps, slopes)
        frame.hidden.sporadic |= bool(slopes.probes.failed.any()) and not frame.hidden.seen
        model = self._model(slopes)
        if start.member.violation[0] > 0 and self._escapes(model):
            return True
        found, step = yield from self._search(model)
        if not self._reals_only:
            found = yield from jump(model, found, slopes.probes)
        self._move(found, model, step)
        if (found.u != start.u)[~frame.real].any():
            # As the penalties change, the jumps could go round in circles.
            configuration = np.where(frame.real, found.u.round(2), found.u).tobytes()
            self._reals_only = self._held = configuration in self._visited
            self._visited.add(configuration)
            return True
        return (yield from self._goes_on(model, step))

    def _goes_on(self, model: Model, step: Step) -> at.Search[bool]:
        """Decides after a step that moved the reals alone, if anything."""
        if not self.frame.real.any():
            return False
        least_gain = self._least_gain()
        at_vertex = self._is_at_vertex(step)
        hopeless = self._poor_steps >= SQP.poor_steps or self.futile(self)
        going = not hopeless and self._progressed(model.point, least_gain)
        if (
            self.thorough
            and self._kinks.alarmed(not going)
            and (yield from self._follows_kink(model, step))
        ):
            return True
        if going and not at_vertex:
            self._reals_only = True
            return True
        if self._reals_only and not self._held and not (hopeless and self.reals_first):
            self._reals_only = False
            return True
        doubtful = self.noise.rough or -model.slope(step.move) > SQP.doubt * least_gain
        if hopeless or at_vertex or self._central or not doubtful:
            return False
        # The model promised a gain that is not there. Noise may be why, or one-sided slopes.
        assumed = self._merit_noise()
        self.noise = yield from measure_noise(self.frame, self.point)
        growth = np.sqrt(max(self._merit_noise() / max(assumed, 1e-100), 1))
        self._steps = np.minimum(3 * growth * self._steps, SQP.difference_steps[1])
        self._central = True
        return True

    def _follows_kink(self, model: Model, step: Step) -> at.Search[bool]:
        """If a kink spoilt the step, lets a bundle descend, and says whether that gained."""
        taken = abs(self.point.u - model.point.u).max() / (abs(step.move).max() + 1e-100)
        stretch = step.move * self.frame.real * np.clip(4 * taken, 0.1, 1)
        found = None
        if self._kinks.proven or (yield from has_kink(model, stretch, self.noise.near(self.point))):
            bundle = Bundle(self.frame, self.point, self.noise, model.penalties)
            found = yield from bundle.descend(self._least_gain())
        self._kinks.reset(false_alarm=found is None)
        if found is not None:
            self.point, self._poor_steps = found, 0
        return found is not None

    def _is_at_vertex(self, step: Step) -> bool:
        """Whether a short step has led to where the limits fix every real, as Newton's does."""
        u, real = self.point.u, self.frame.real
        free = np.count_nonzero(real & (u > self.frame.lower) & (u < self.frame.upper))
        exact = not (self.noise.rough or step.relaxed or self.point.member.violation[0])
        return bool(
            exact
            and abs(step.move).max() < SQP.vertex_step
            and 0 < free <= np.count_nonzero(step.multipliers)
        )

    def _progressed(self, start: Point, least_gain: float) -> bool:
        if self.gain > 0 and 0 < self.point.member.violation[0] < start.member.violation[0] / 2:
            return True
        return bool(self.gain > least_gain and abs(self.point.u - start.u).max() > SQP.shortest)

    def _escapes(self, model: Model) -> bool:
        """If low penalties led to where no step is feasible, raises them and goes back."""
        safe = self.frame.point(self.frame.best())
        shortfall = safe.y[0] - self.point.y[0]
        if safe.member.violation[0] > 0 or not shortfall > 0 or not model.step().relaxed:
            return False
        violations = self.frame.violations(self.point.y[self.frame.limits])
        penalties = 3 * shortfall * (violations > 0) / violations.sum()
        if (penalties <= self._least_penalties).all():
            return False
        self._least_penalties, self.point = np.maximum(self._least_penalties, 2 * penalties), safe
        return True

    def _model(self, slopes: Slopes) -> Model:
        frame, point, radius = self.frame, self.point, self.radius
        jacobian, hessian = self._derivatives.estimate(point, slopes, self._multipliers, radius)
        # A known constraint leaves room for the differences, which it would otherwise rule out.
        room = abs(jacobian[1:] * self._steps * frame.real).max(axis=1)
        margins = SQP.margin * np.where(frame.known, room, self.noise.near(point)[frame.limits])
        reach = np.maximum(frame.snapped(np.full_like(point.u, 2 * radius)), frame.grid)
        reach[np.isnan(slopes.first[0])] = 0
        return Model(
            frame, point, jacobian, hessian, margins * ~frame.equal, reach, self._penalties
        )

    def _search(self, model: Model) -> at.Search[tuple[Point, Step]]:
        """Tries the model's step, and again if failures or the integers may be to blame."""
        norms = model.norms
        least = (
            SHARED.least_penalty * np.nan_to_num(norms[0], posinf=1) / norms[1:]
            + self._least_penalties
        )
        hidden = self.frame.hidden
        while True:
            model.plane = hidden.plane(model.point.u)
            step = model.step()
            wanted = SHARED.penalty_factor * abs(step.multipliers) + least
            model.penalties = np.maximum(wanted, SQP.penalty_memory * self._penalties)
            found = model.point
            if -model.slope(step.move) > (0 if found.member.violation[0] else self._least_gain()):
                if step.blocked:
                    found, step = yield from boundary_search(model, step)
                else:
                    found = yield from line_search(model, step)
            if found is not model.point:
                return found, step
            if model.plane is None and hidden.plane(found.u) is not None:
                continue
            if not step.move[self.frame.whole].any():
                return found, step
            model.reach = model.reach * self.frame.real

    def _move(self, found: Point, model: Model, step: Step) -> None:
        self.merit = model.merit(found)
        self.gain = model.merit(self.point) - self.merit
        promise = -model.slope(step.move)
        self._poor_steps = self._poor_steps + 1 if self.gain < SQP.poor * promise else 0
        self._kinks.note(self.gain, promise * (not step.blocked), self._least_gain())
        if not step.relaxed:
            self._multipliers, self._penalties = step.multipliers, model.penalties
        if (length := abs(found.u - self.point.u).max()) > 0:
            cut = model.plane is None and self.frame.hidden.seen and length < 0.01 * self.radius
            kept = 0 if cut else SQP.shrinking * self.radius
            self.radius = min(max(2 * length, kept), self.frame.widest)
        self.point = found
        # This difference step balances the error from noise against that from curvature.
        steps = 2 * np.sqrt(self._merit_noise() / model.hessian.diagonal())
        blur = self.noise.near(found)[self.frame.limits] / model.norms[1:]
        least = SQP.constraint_signal * blur[step.multipliers != 0].max(initial=0)
        self._steps = np.maximum(np.minimum(steps, 10 * self._steps), least).clip(
            *SQP.difference_steps
        )

    def _least_gain(self) -> float:
        """The least gain that counts."""
        return float(self.tol * abs(self.point.y[0]) + self._merit_noise())

    def _merit_noise(self) -> float:
        noise = self.noise.near(self.point)
        return float(noise[0] + abs(self._multipliers) @ noise[self.frame.limits])
