"""The moves of a particle swarm."""

import attrs
import numpy as np

import asktell as at


@attrs.define
class ParticleFlight(at.Variation):
    """Flies each member's particle one step, pulled to that member and to a leading one.

    From Kennedy and Eberhart 1995, with the constants of Clerc and Kennedy 2002. With 'one-to-one'
    survival a member is the best point that its particle has seen, so the handler judges those.
    Where the particle is now, and its velocity, are the member's traits. A particle that hits a
    bound lands on it and turns back at half its speed.

    Args:
        inertia: The share of its velocity that a particle keeps.
        cognitive: The strongest pull to its own member.
        social: The strongest pull to its leader.
        neighbours: The leader is the fittest within this many rows on either side, in a ring.
            By default it is the fittest of all, which converges sooner and explores less.
    """

    suits_slots = ("vary",)

    inertia: float = attrs.field(
        default=0.7298, validator=at.validators.number(at_least=0, at_most=1)
    )
    cognitive: float = attrs.field(default=1.49618, validator=at.validators.number(at_least=0))
    social: float = attrs.field(default=1.49618, validator=at.validators.number(at_least=0))
    neighbours: int | None = attrs.field(
        default=None, validator=attrs.validators.optional(at.validators.count())
    )

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        rest = np.zeros_like(run.lower)
        position = members.x + members.trait("particle_offset", rest)
        velocity = self.inertia * members.trait("particle_velocity", rest)
        own, social = run.rng.random((2, *position.shape))
        velocity += self.cognitive * own * (members.x - position)
        velocity += self.social * social * (self._leaders(members, run) - position)
        aim = position + velocity
        x = aim.clip(run.lower, run.upper)
        velocity[x != aim] *= -0.5
        flown = members.with_traits(particle_velocity=velocity, particle_offset=np.zeros_like(x))
        return flown.with_x(x)

    def learn(self, generation: at.Generation, run: at.Run) -> None:
        """A particle flies on from where it is, even if its member did not follow it there."""
        survivors, lost = generation.survivors, generation.offspring[~generation.survived]
        if "particle_velocity" not in lost.traits or len(survivors) != len(generation.parents):
            return
        stayed = (survivors.x == generation.parents.x).all(axis=1)
        lost = lost[stayed[lost.parent] & (lost.parent >= 0)]
        rows = lost.parent
        for name, value in [
            ("particle_offset", lost.x - survivors.x[rows]),
            ("particle_velocity", lost.traits["particle_velocity"]),
        ]:
            survivors.traits[name] = survivors.trait(name, np.zeros_like(run.lower))
            survivors.traits[name][rows] = value

    def _leaders(self, members: at.Population, run: at.Run) -> at.Array:
        fitness = run.fitness(run.population)
        if self.neighbours is None:
            return run.population.x.take([fitness.argmin()], 0)
        rows, reach = np.arange(len(members)), min(self.neighbours, len(fitness))
        own = np.where(members.parent < 0, rows, members.parent)
        ring = (own[:, None] + np.arange(-reach, reach + 1)) % len(fitness)
        leaders: at.Array = run.population.x[ring[rows, fitness[ring].argmin(axis=1)]]
        return leaders
