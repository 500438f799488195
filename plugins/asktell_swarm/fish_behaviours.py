"""The moves of the artificial fish swarm."""

import attrs
import numpy as np

import asktell as at
from asktell_swarm._geometry import squared_distances, towards_bounds

_SHARE = at.validators.number(above=0, at_most=1)


@attrs.define
class FishBehaviours(at.Operator):
    """Moves each member by what it sees of the population within a scope that slowly narrows.

    From Espírito Santo et al. 2013, section 2.3. Unless its scope is crowded, a fish chases the
    best one in sight, or swarms to their centre. Where that is no better than itself, it searches:
    it follows any one in sight that is better, or else swims at random. A centre costs an
    evaluation, and all centres are asked for together.

    Args:
        priority: Whether a fish swarms only if it cannot chase. Otherwise it has a child each way.
        scope: ζ, the first radius of sight, as a share of the box's side. By default the number
            of variables.
        least_scope: The radius at which the narrowing ends.
        shrink: The factor on the radius.
        every: V, the generations between two narrowings. By default the number of variables.
        crowd: θ. A scope that holds more than this share of the population is crowded.
    """

    priority: bool = attrs.field(default=False, validator=at.validators.flag())
    scope: float | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.number(above=0))
    )
    least_scope: float = attrs.field(default=1e-6, validator=at.validators.number(above=0))
    shrink: float = attrs.field(default=0.9, validator=_SHARE)
    every: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )
    crowd: float = attrs.field(default=0.8, validator=_SHARE)
    suits_slots = ("vary", "improve")
    _restarts: int = attrs.field(default=0, init=False)
    _born: int = attrs.field(default=0, init=False)

    def apply(self, members: at.Population, run: at.Run) -> at.Search[at.Population]:
        school = run.population if len(run.population) else members  # A start has none yet.
        radius = self._radius(run)
        school_fitness, fitness = np.split(run.fitness(school + members), [len(school)])
        distances = squared_distances(run.space.to_unit(members.x), run.space.to_unit(school.x))
        seen = (distances > 0) & (distances <= radius**2)
        ahead = seen & (school_fitness < fitness[:, None])
        company = seen.sum(axis=1)
        at_ease = (company > 0) & (company <= self.crowd * len(school))

        chasing = at_ease & ahead.any(axis=1)
        leaders = np.where(ahead[chasing], school_fitness, np.inf).argmin(axis=1)

        looking = np.flatnonzero(at_ease & ~chasing if self.priority else at_ease)
        centres = yield from run.evaluate(seen[looking] @ school.x / company[looking, None])
        inviting = run.better(centres, members[looking])
        swarming = looking[inviting]

        # Each fish has one move, or two if it tries both behaviours. Searching fills the gaps.
        spare = 1 + (at_ease & (not self.priority)) - chasing
        spare[swarming] -= 1
        searching = np.repeat(np.arange(len(members)), spare)
        sighted = (seen[searching] * run.rng.random((len(searching), len(school)))).argmax(axis=1)
        follows = ahead[searching, sighted]

        rows = [np.flatnonzero(chasing), swarming, searching[follows], searching[~follows]]
        goals = np.vstack([school.x[leaders], centres.x[inviting], school.x[sighted[follows]]])
        children = members[np.concatenate(rows)]
        led, astray = np.split(children.x, [len(goals)])
        led = led + run.rng.random(led.shape) * (goals - led)
        astray = towards_bounds(astray, run.rng.uniform(-1, 1, astray.shape), run, radius)
        return children.with_x(np.vstack([led, astray]))

    def _radius(self, run: at.Run) -> float:
        if run.restarts != self._restarts:
            self._restarts, self._born = run.restarts, run.generation
        variables = run.space.dimension
        narrowings = (run.generation - self._born) // (self.every or variables)
        return max(self.least_scope, (self.scope or variables) * self.shrink**narrowings)
