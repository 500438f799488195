"""The swarms, assembled."""

import asktell as at


def afs(
    *,
    population: int | None = None,
    scope: float | None = None,
    least_scope: float = 1e-6,
    shrink: float = 0.9,
    every: int | None = None,
    crowd: float = 0.8,
    patience: int | None = None,
) -> at.Algorithm:
    """The artificial fish swarm (Espírito Santo et al. 2013, section 2.3).

    Args:
        population: By default ten for each variable, and at most 100.
        scope: The first ζ, the radius of sight. By default the number of variables.
        least_scope: The least ζ.
        shrink: The factor on ζ.
        every: V, the generations between two cuts of ζ. By default the number of variables.
        crowd: θ, the share of the population above which a scope is crowded.
        patience: L, the generations of stagnation before a leap. By default the population.

    Readings:
        - Distances are measured in shares of each variable's range. In a cube that is the paper's.
        - Each component of a move has its own random length. With one for all, the swarm ends
          further from the optimum of Rastrigin's function.
        - A fish moves only to a better point, which the paper says of the modified swarm alone.
        - The random move and the leap are not specified. Each component goes a random share of
          the way to one of its bounds; in the random move, no further than the scope.
        - The best fish never leaps, and a fish does not see one at its own position.
    """
    behaviours = at.part(
        "fish-behaviours",
        scope=scope,
        least_scope=least_scope,
        shrink=shrink,
        every=every,
        crowd=crowd,
    )
    return _fish("afs", population, behaviours, patience).build()


def mafs_p(
    *,
    population: int | None = None,
    scope: float | None = None,
    least_scope: float = 1e-6,
    shrink: float = 0.9,
    every: int | None = None,
    crowd: float = 0.8,
    patience: int | None = None,
) -> at.Algorithm:
    """The fish swarm with priorities and a local search (Espírito Santo et al. 2013, Algorithm 3).

    Args:
        population: By default ten for each variable, and at most 100.
        scope: The first ζ, the radius of sight. By default the number of variables.
        least_scope: The least ζ.
        shrink: The factor on ζ.
        every: V, the generations between two cuts of ζ. By default the number of variables.
        crowd: θ, the share of the population above which a scope is crowded.
        patience: L, the generations of stagnation before a leap. By default the population.

    Readings:
        - Those of `afs`.
        - The pattern search is not specified. It is that of `modified-em`.
    """
    behaviours = at.part(
        "fish-behaviours",
        priority=True,
        scope=scope,
        least_scope=least_scope,
        shrink=shrink,
        every=every,
        crowd=crowd,
    )
    return _fish("mafs-p", population, behaviours, patience).improve(_hooke_jeeves()).build()


def em(*, population: int | None = None, step: float = 0.001, tries: int = 10) -> at.Algorithm:
    """The electromagnetism-like mechanism (Espírito Santo et al. 2013, Algorithm 4).

    Args:
        population: By default ten for each variable, and at most 100.
        step: The longest step of the local search, as a share of each variable's range.
        tries: M_local, its tries for each variable.

    Readings:
        - Forces are those of eq. 9, which fall with the distance; the text says with its square.
        - Distances and steps are measured in shares of each variable's range. In a cube that is
          the paper's.
        - Where the handler does not order the population by its objective, or a member has
          failed, the charges come from ranks.
        - Points that coincide exert no force, and a flat population has equal charges.
        - The tries for one variable are asked for together and the best counts, where the paper
          stops at the first that improves.
    """
    search = at.part("random-line-search", step=step, tries=tries)
    return _charged("em", population, memory=0.0).improve(search).build()


def modified_em(*, population: int | None = None, memory: float = 0.1) -> at.Algorithm:
    """EM with a memory of forces and a pattern search (Espírito Santo et al. 2013, section 2.4).

    Args:
        population: By default ten for each variable, and at most 100.
        memory: β, the weight of the previous force.

    Readings:
        - The forces are those of `em`. The previous force is that of eq. 9, without its own memory.
        - The pattern search is not specified. It makes ten sweeps a generation, with steps from a
          tenth of the range that shrink tenfold. Once it has converged it tries the long steps
          again, for as long as that moves the point. In the paper's box that first step is nearly
          the period of Rastrigin's function, which flatters the method there.
    """
    return _charged("modified-em", population, memory).improve(_hooke_jeeves()).build()


def pso(
    *,
    population: int | None = 40,
    inertia: float = 0.7298,
    cognitive: float = 1.49618,
    social: float = 1.49618,
    neighbours: int | None = None,
    asynchronous: bool = False,
) -> at.Algorithm:
    """The particle swarm with constriction; not a reproduction of the R-PSO that Peraza cites.

    Args:
        population: The number of particles.
        inertia: The share of its velocity that a particle keeps.
        cognitive: The strongest pull to the best point that the particle has seen.
        social: The strongest pull to the best point that its neighbours have seen.
        neighbours: How many it has on either side, in a ring. By default all are neighbours.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - The constants are those of Clerc and Kennedy 2002. Particles start at rest.
        - A particle that hits a bound lands on it and turns back at half its speed.
    """
    flight = at.part(
        "particle-flight",
        inertia=inertia,
        cognitive=cognitive,
        social=social,
        neighbours=neighbours,
    )
    swarm = _swarm("pso", population).vary(flight).survive("one-to-one")
    return swarm.asynchronous(asynchronous).build()


def _swarm(name: str, population: int | None) -> at.Builder:
    start = at.part("uniform", size=population)
    return at.Builder(name).start(start).select("all").constraints("feasibility")


def _fish(
    name: str, population: int | None, behaviours: at.Operator, patience: int | None
) -> at.Builder:
    return (
        _swarm(name, population)
        .vary(behaviours)
        .survive(at.part("one-to-one", strict=True))
        .improve(at.part("leap", patience=patience))
    )


def _charged(name: str, population: int | None, memory: float) -> at.Builder:
    forces = at.part("electromagnetic-forces", memory=memory)
    return _swarm(name, population).vary(forces).survive("replace-parent")


def _hooke_jeeves() -> at.Operator:
    search: at.Operator = at.part("pattern-search", shrink=0.1, iterations=10, again=True)
    return search
