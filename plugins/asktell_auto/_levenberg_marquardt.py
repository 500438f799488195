"""A Levenberg-Marquardt descent that takes many steps on each Jacobian, in the unit box.

Between Jacobians it uses Broyden's update. A step that leaves a curved valley gets a second-order
correction, much like the geodesic acceleration of Transtrum and Sethna 2012. Variables are scaled
by their distance from the bounds, after Coleman and Li 1996, which keeps them off the plateaus that
kinetic models have there.
"""

from typing import NamedTuple

import numpy as np

import asktell as at

HUGE = 1e100  # A larger sum counts as a failure.
_POOR, _GOOD = 0.2, 0.7  # The share of its promise that a step wins, as in any trust region.
_FIRST_RADIUS, _MOST_RADIUS = 0.2, 0.5
_SHORT_OF_BOUND = 0.1  # A step leaves this share of the way to a bound.
# These were tuned on the kinetic models of Boehm and of Bruno.
_TOL = 3e-4  # It ends when a Jacobian's steps gain less than this share of the sum,
_HOPE = 20  # or when it would take more Jacobians like the last to match the run's best.
_MISSES = 2  # After so many poor or slow steps, the Jacobian is measured anew.
_SLOW = 0.3  # A slow step gains less than this share of the mean gain of an evaluation.


class End(NamedTuple):
    member: at.Population
    jacobian: at.Array


def descend(start: at.Population, run: at.Run) -> at.Search[End]:
    here, radius, gain = start, _FIRST_RADIUS, np.inf
    stretch = yield from _stretch(start, run)
    while True:
        steps = stretch * _difference_steps(here, run)
        probes = yield from run.evaluate(here.x + np.diag(steps * (run.upper - run.lower)))
        jacobian = np.where(probes.f < HUGE, (probes.residuals - here.residuals).T / steps, 0)
        before, earlier_gain = here.f[0], gain
        here, radius = yield from _steps(here, jacobian, radius, run)
        gain, behind = before - here.f[0], here.f[0] - run.best.f[0]
        if not gain or max(gain, earlier_gain) < _TOL * here.f[0] + behind / _HOPE:
            return End(here, jacobian)


def _difference_steps(member: at.Population, run: at.Run) -> at.Array:
    """Long enough for an integrator's error, and short beside a variable that is small."""
    x, span = member.x[0], run.upper - run.lower
    inward = np.where(x > run.lower + span / 2, -1, 1)
    return np.asarray(inward * np.clip(1e-3 * abs(x) / span, 1e-7, 1e-4))


def _stretch(start: at.Population, run: at.Run) -> at.Search[float]:
    """The factor on the difference steps at which noise or rounding no longer bends a line."""
    move, bends = _difference_steps(start, run) * (run.upper - run.lower), {}
    for stretch in (1.0, 10.0, 100.0):
        line = yield from run.evaluate(start.x + stretch * np.outer([1, 2], move))
        if not (line.f < HUGE).all():
            break
        first, second = np.diff(np.vstack([start.residuals, line.residuals]), axis=0)
        bends[stretch] = np.linalg.norm(second - first) / (np.linalg.norm(first) + 1 / HUGE)
        if bends[stretch] < 0.05:
            break
    return min(bends, key=bends.__getitem__, default=1.0)


def _steps(
    here: at.Population, jacobian: at.Array, radius: float, run: at.Run
) -> at.Search[tuple[at.Population, float]]:
    """Steps for as long as that pays better than a new Jacobian would."""
    start, taken, misses = here, 0, 0
    while radius > 1e-9 and misses < _MISSES:
        u, r, f = run.space.to_unit(here.x[0]), here.residuals[0], here.f[0]
        inverse, length = _damped_inverse(jacobian, r, u, radius)
        step = _inside(u, -inverse @ r) - u
        if not (promise := f - np.square(r + jacobian @ step).sum()) > 1e-5 * f:
            break
        trial = yield from _corrected(here, step, jacobian, inverse, promise, run)
        step, gain = run.space.to_unit(trial.x[0]) - u, f - trial.f[0]
        if step.any() and (gain > 0 or (taken and trial.f[0] < 4 * f)):
            error = trial.residuals[0] - r - jacobian @ step
            jacobian = jacobian + np.outer(error, step / (step @ step))
        if gain > _GOOD * promise:
            radius = min(max(radius, 2 * length), _MOST_RADIUS)
        if gain < _POOR * promise and not taken:
            radius = length * (0.5 if gain > 0 else 0.3)
        elif gain < _POOR * promise:  # The Jacobian's age may be to blame.
            radius, misses = 0.7 * radius, misses + 1
        elif taken and gain < _SLOW * (start.f[0] - trial.f[0]) / (len(u) + taken):
            misses += 1
        if gain > 0:
            here, taken = trial, taken + 1
    return here, radius


def _corrected(
    here: at.Population,
    step: at.Array,
    jacobian: at.Array,
    inverse: at.Array,
    promise: float,
    run: at.Run,
) -> at.Search[at.Population]:
    """The end of the step, or a second point that undoes what the linear model did not foresee."""
    space, f = run.space, here.f[0]
    u = space.to_unit(here.x[0])
    trial = yield from run.evaluate(space.from_unit(u + step))
    if f - trial.f[0] > _GOOD * promise or trial.f[0] > HUGE:
        return trial
    correction = inverse @ (here.residuals[0] + jacobian @ step - trial.residuals[0])
    expected = np.square(trial.residuals[0] + jacobian @ correction).sum()
    if correction @ correction > step @ step or expected > min(f, trial.f[0]) - 0.1 * promise:
        return trial
    second = yield from run.evaluate(space.from_unit(_inside(u, step + correction)))
    return second if second.f[0] < trial.f[0] else trial


def _inside(u: at.Array, step: at.Array) -> at.Array:
    return np.clip(u + step, _SHORT_OF_BOUND * u, 1 - _SHORT_OF_BOUND * (1 - u))


def _damped_inverse(
    jacobian: at.Array, r: at.Array, u: at.Array, radius: float
) -> tuple[at.Array, float]:
    """The matrix that turns residuals into a step within the radius, and that step's length."""
    gradient = jacobian.T @ r
    scale = np.sqrt(np.where(gradient > 0, u, 1 - u).clip(0))
    scaled = jacobian * scale
    values, axes = np.linalg.eigh(scaled.T @ scaled + np.diag(abs(gradient)))
    values, pull = np.maximum(values, 1e-16 * values[-1]), axes.T @ (scale * gradient)
    dampings = (np.linalg.norm(pull) + 1 / HUGE) / radius * 0.8 ** np.arange(150)
    lengths = np.linalg.norm(pull / (values + dampings[:, None]), axis=1)
    row = max(int(np.count_nonzero(lengths <= radius)) - 1, 0)
    inverse = (scale[:, None] * axes / (values + dampings[row])) @ (scaled @ axes).T
    return inverse, float(lengths[row])
