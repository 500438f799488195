"""The moves of the electromagnetism-like mechanism."""

import attrs
import numpy as np

import asktell as at
from asktell_swarm._geometry import squared_distances, towards_bounds

# Closer than this squared distance, two points differ only by rounding and exert no force.
_TOUCHING = 1e-30


@attrs.define
class ElectromagneticForces(at.Variation):
    """Moves each member along the sum of forces: better members attract it, and the others repel.

    From Espírito Santo et al. 2013, eqs. 9 and 10. The fittest stays where it is. Charges come
    from the objective where that orders the population as the handler does, and else from ranks.

    Args:
        memory: β, the weight of the force that the member felt a generation ago.
    """

    suits_slots = ("vary",)

    memory: float = attrs.field(default=0.0, validator=at.validators.number(at_least=0, at_most=1))

    def vary(self, members: at.Population, run: at.Run) -> at.Population:
        # After another variation, the members have moved and are charged as their parents are.
        rows = np.where(members.parent < 0, np.arange(len(members)), members.parent)
        rows %= len(run.population)
        fitness = run.fitness(run.population)
        charges = _charges(run.population.standing, fitness, run.space.dimension)
        here, others = run.space.to_unit(members.x), run.space.to_unit(run.population.x)
        distances = squared_distances(here, others)
        distances[distances < _TOUCHING] = np.inf
        distances[np.arange(len(rows)), rows] = np.inf
        pulls = np.where(fitness < fitness[rows, None], charges, -charges) / distances
        force = charges[rows, None] * (pulls @ others - pulls.sum(axis=1, keepdims=True) * here)
        felt = force
        if self.memory:
            felt = force + self.memory * members.trait("force", np.zeros_like(run.lower))
            members = members.with_traits(force=force)
        strength = np.linalg.norm(felt, axis=1, keepdims=True)
        strength[(strength[:, 0] == 0) | (rows == fitness.argmin())] = np.inf
        share = run.rng.random(strength.shape) * felt / strength
        return members.with_x(towards_bounds(members.x, share, run))


def _charges(f: at.Array, fitness: at.Array, variables: int) -> at.Array:
    ordered = f[np.argsort(fitness, kind="stable")]
    agrees = ordered[-1] < np.inf and (ordered[:-1] <= ordered[1:]).all()
    # Dividing first keeps the sum finite for a simulator that answers 1e308.
    cost = (f if agrees else at.rank(fitness)) / (2 * len(f))
    excess = cost - cost.min()
    charges: at.Array = np.exp(-variables * (excess / (excess.sum() or 1)))
    return charges
