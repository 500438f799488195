"""How the parts of simulated annealing read the temperature that 'annealing' sets."""

import numpy as np

import asktell as at

# No fluctuation climbs a step of this many temperatures, so a higher one need not be measured.
_WALL = 50.0
_HUGE = 1e300


def temperature(members: at.Population) -> at.Array | None:
    """In the units of the objective and of the violation; None if none of the members has one."""
    heat = members.traits.get("temperature")
    if heat is None:
        return None
    coldest: at.Array = np.fmin.reduce(heat, axis=0)
    return None if np.isnan(coldest[0]) else coldest


def energies(pool: at.Population, heat: at.Array | None, run: at.Run) -> at.Array:
    """Numbers in the handler's order, whose differences are measured in temperatures.

    From one member to the next worse, they rise by as much as the objective and the violation do.
    With no temperature, they are only an order.
    """
    fitness = run.fitness(pool)
    if heat is None:
        return fitness
    order = fitness.argsort(kind="stable")
    levels = np.minimum(np.array([pool.f, pool.violation]).take(order, 1), _HUGE)
    rises = np.maximum(levels[:, 1:] - levels[:, :-1], 0)
    np.minimum(rises, _WALL * heat[:, None], out=rises)
    energy = np.zeros(len(order))
    energy[order[1:]] = ((1 / heat) @ rises).cumsum()
    return energy
