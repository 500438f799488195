"""The search for profile-likelihood intervals, and its end."""

import attrs
import numpy as np
from scipy.special import ndtri, stdtrit

import asktell as at
from asktell_descent.profile._trace import Valley

_CONFIDENCE = 0.975  # Of each end.


@attrs.define
class Profile(at.Operator):
    """Finds the 95 % profile-likelihood interval of each real, about the best point of a fit.

    It moves one parameter outwards and refits the others, until the sum of squares has risen as
    far as chance allows (Bates and Watts 1988, chapter 6). Both ends of all parameters are sought
    side by side. `result.fit.profiles` has the intervals. It takes the best point for a minimum, so
    a descent must go before it. Without a sum of squares to work on, it restarts the search.
    """

    reads_f = True
    suits_slots = ("improve",)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        best, reals = run.best, np.flatnonzero(~run.space.integer).tolist()
        if best.failed.all() or not best.residuals.size:
            run.restart()
            return members
        if members.trait("profiled", 0).any():
            return members
        if not (valley := _valley(best, len(reals), run)):
            return members.with_traits(profiled=1)
        steps, jacobian = yield from valley.differences()

        def end(column: int, side: int) -> at.Search[bool]:
            found = yield from valley.trace(column, side, steps, jacobian)
            where = {"column": column, "side": side, "minimum": float(best.f[0])}
            run.record(profile=where | {"position": found.position, "points": found.points})
            return found.how == "better"

        better = yield from run.together(end(each, side) for each in reals for side in (-1, 1))
        return run.merge(members, run.best).with_traits(profiled=float(not any(better)))


@attrs.define
class Profiled(at.Termination):
    """Stops when `profile` has found its intervals."""

    def check(self, run: at.Run) -> str | None:
        return "the profiles are done" if run.population.trait("profiled", 0).any() else None


def profile_likelihood() -> at.Algorithm:
    """Descends to the minimum of a fit, finds its profile-likelihood intervals, and stops.

    Start it from the fit: by its store, or with its params as `x0`.

    Readings:
        - If a profile passes below the minimum, the descent goes on from there, and all begin anew.
        - On a problem that is no sum of squares it descends from one random start after another.
    """
    return (
        at.Builder("profile-likelihood")
        .start("full-round")
        .improve("asktell_descent.descent", "asktell_descent.profile")
        .stop("asktell_descent.profiled")
        .constraints("feasibility")
        .build()
    )


def _valley(best: at.Population, parameters: int, run: at.Run) -> Valley | None:
    """None if the residuals leave nothing to judge a rise by."""
    goal, dof = run.problem.minimize, best.residuals.size - parameters
    series = goal.series() if isinstance(goal, at.Measurements) else []
    if series and not any(np.isnan(each["sigma"]).any() for each in series):
        return Valley(run, best, 1, float(ndtri(_CONFIDENCE)))
    if dof <= 0 or not best.f[0] > 0:
        return None
    return Valley(run, best, float(np.sqrt(best.f[0] / dof)), float(stdtrit(dof, _CONFIDENCE)))
