import numpy as np
import pytest

import asktell as at
from helpers import cube, solve


def flights(swarm, part, row, **traits):
    traits = {name: np.full((2000, 1), value) for name, value in traits.items()}
    return swarm.apply(part, swarm.mates([row] * 2000).with_traits(**traits))


def test_the_velocity_is_inertia_plus_a_pull_home_and_a_pull_to_the_leader(rig):
    # The particle is at 6, its member at 4 and the leader at 1: v = 0.5 * 2 - 2 u - 0.4 * 5 u'.
    part = at.part("particle-flight", inertia=0.5, cognitive=1, social=0.4)
    flown = flights(rig([[4], [1]]), part, 0, particle_offset=2, particle_velocity=2)
    velocity = flown.traits["particle_velocity"]
    assert flown.x == pytest.approx(6 + velocity)
    assert (velocity.min(), velocity.mean(), velocity.max()) == pytest.approx((-3, -1, 1), abs=0.1)
    assert velocity.var() == pytest.approx(2 * 2**2 / 12, rel=0.1)
    assert not flown.traits["particle_offset"].any()


def test_a_particle_lands_on_a_bound_and_turns_back(rig):
    flown = flights(rig([[8]]), at.part("particle-flight", inertia=1), 0, particle_velocity=6)
    assert (flown.x[0, 0], flown.traits["particle_velocity"][0, 0]) == (10, -3)


@pytest.mark.parametrize(("neighbours", "leader"), [(None, 0), (1, 3), (2, 0), (99, 0)])
def test_the_leader_is_the_fittest_in_the_ring(rig, neighbours, leader):
    part = at.part("particle-flight", social=1, neighbours=neighbours)
    flown = flights(rig([[5], [6], [0], [7], [3]]), part, 0)
    assert flown.x.min() == pytest.approx(leader, abs=0.02)


def test_a_particle_flies_on_from_a_point_that_its_member_did_not_follow_it_to(rig):
    swarm = rig([[1], [5]])
    parents = swarm.run.population
    moved = swarm.mates().with_traits(particle_velocity=[[2], [-1]]).with_x([[3], [4]])
    offspring = swarm.finish(swarm.run.evaluate(moved))
    survivors = (parents + offspring)[[0, 3]]
    generation = at.Generation(parents, offspring, survivors, np.array([False, True]))
    at.part("particle-flight").learn(generation, swarm.run)
    assert survivors.traits["particle_offset"].tolist() == [[2], [0]]
    assert survivors.traits["particle_velocity"].tolist() == [[2], [-1]]


def test_pso_walks_the_path_of_a_textbook_swarm():
    """With no pull home, each step is the last one, damped, and a pull to the best so far."""
    swarm = at.algorithm("pso", population=2, inertia=0.5, cognitive=0, social=0.2)
    result = solve(lambda trial: abs(trial.x[0]), cube(1), swarm, budget=12, x0=[[0], [4]])
    path = result.history.x[1:, 0]
    steps = np.diff(path, prepend=path[0])
    pulls = (steps[1:] - 0.5 * steps[:-1]) / -path[:-1]
    assert ((pulls > 0) & (pulls < 0.2)).all()
