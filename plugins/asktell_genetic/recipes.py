"""The genetic algorithms, assembled."""

import asktell as at


def binary_ga(
    *,
    population: int = 250,
    crossover: float = 0.7,
    mutation: float = 0.0005,
    pressure: float = 2.0,
    bits: int = 32,
    gray: bool = True,
) -> at.Algorithm:
    """The generational GA on Gray-coded bit strings (Costa and Oliveira 2001, section 2).

    The paper's stopping rule is the termination 'settled'.

    Args:
        population: The number of members.
        crossover: The chance that a pair is crossed.
        mutation: The chance that a bit flips.
        pressure: How many children the fittest member can expect, from 1 to 2.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.

    Readings:
        - A share of the wheel "proportional to fitness" is undefined for a cost that may be
          negative. Shares fall linearly with rank, from twice the mean to nothing.
        - The paper draws a new bit with the chance 0.001, so a bit flips with half that chance.
        - The codes past an integer's last value are mirrored back onto its highest values.
        - The paper mentions no elite, so there is none.
    """
    coding = {"bits": bits, "gray": gray}
    return (
        at.Builder("binary-ga")
        .start(at.part("uniform", size=population))
        .select(at.part("stochastic-universal", pressure=pressure))
        .vary(at.part("two-point-crossover", rate=crossover, **coding))
        .vary(at.part("bit-mutation", rate=mutation, **coding))
        .survive("all")
        .constraints("feasibility")
        .build()
    )


def uniform_ga(
    *, population: int = 100, swap: float = 0.6, mutation: float = 0.01, bits: int = 15
) -> at.Algorithm:
    """The GA with uniform crossover that LARES is compared with (Irizarry 2004, section 3).

    Args:
        population: The number of members.
        swap: The chance that a pair swaps a bit.
        mutation: The chance that a bit flips.
        bits: The number of bits in a real variable.

    Readings:
        - The "crossover rate" of 0.6 is taken for each bit, and every pair is crossed. Taken for
          each pair, it falls short of the paper's Table 1.
        - Tournaments are of two, and the elite is the one best member.
    """
    return (
        at.Builder("uniform-ga")
        .start(at.part("uniform", size=population))
        .select("tournament")
        .vary(at.part("uniform-crossover", swap=swap, bits=bits))
        .vary(at.part("bit-mutation", rate=mutation, bits=bits))
        .survive("elitist")
        .constraints("feasibility")
        .build()
    )


def micro_ga(
    *, population: int = 5, swap: float = 0.5, diversity: float = 0.05, bits: int = 15
) -> at.Algorithm:
    """The micro-GA, which restarts around its best instead of mutating (Irizarry 2004, section 3).

    Args:
        population: The number of members.
        swap: The chance that a pair swaps a bit.
        diversity: It restarts when less than this share of the bits differ from the best's.
        bits: The number of bits in a real variable.

    Readings:
        - The paper prints a "crossover rate" of 0.05. Swapping each bit with the chance 0.5 comes
          near its Table 1, whereas 0.05 does far better for each bit and far worse for each pair.
        - The paper does not say when the population has converged. The usual 5 % is taken.
        - Tournaments are of two, and the elite is the one best member.
    """
    converged = at.part("similar-bits", diversity=diversity, bits=bits)
    return (
        at.Builder("micro-ga")
        .start(at.part("uniform", size=population))
        .select("tournament")
        .vary(at.part("uniform-crossover", swap=swap, bits=bits))
        .survive("elitist")
        .improve(at.part("restart-when", termination=converged, keep=1))
        .constraints("feasibility")
        .build()
    )


def ga(
    *,
    population: int | None = None,
    offspring: float = 0.9,
    crossover: float = 0.9,
    crossover_eta: float = 20.0,
    mutation: float | None = None,
    mutation_eta: float = 20.0,
    asynchronous: bool = False,
) -> at.Algorithm:
    """The real-coded elitist GA (Espírito Santo et al. 2013, section 2.1, Algorithm 1).

    Args:
        population: The number of members. By default ten for each variable, and at most 100.
        offspring: The share of them that each generation replaces. The others are the elite.
        crossover: The chance that a pair is crossed.
        crossover_eta: The distribution index of the crossover.
        mutation: The chance that a variable mutates. By default one over the number of variables.
        mutation_eta: The distribution index of the mutation.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - The chance of mutation is for each variable. Taken for each point, the GA does not solve
          Rastrigin's function of five variables, as the paper's does.
        - Tournaments are of two.
        - The paper only rounds integers. Here one that mutates moves by at least one, so that a
          variable with few values does not freeze.
    """
    return (
        at.Builder("ga")
        .start(at.part("uniform", size=population))
        .select("tournament", share=offspring)
        .vary(at.part("simulated-binary-crossover", rate=crossover, eta=crossover_eta))
        .vary(at.part("polynomial-mutation", rate=mutation, eta=mutation_eta))
        .survive("elitist")
        .constraints("feasibility")
        .asynchronous(asynchronous)
        .build()
    )


def niching_ga(
    *,
    population: int | None = None,
    radius: float | None = None,
    tries: float = 0.5,
    offspring: float = 0.9,
    crossover: float = 0.9,
    crossover_eta: float = 20.0,
    mutation: float | None = None,
    mutation_eta: float = 20.0,
    asynchronous: bool = False,
) -> at.Algorithm:
    """'ga' in which only neighbours compete (Espírito Santo et al. 2013, section 2.1).

    Args:
        population: The number of members. By default ten for each variable, and at most 100.
        radius: sigma, how near a neighbour is. By default 1 / sqrt(n), for n variables.
        tries: n_t, how many members are searched for a neighbour, as a share of all.
        offspring: The share of members that each generation replaces. The others are the elite.
        crossover: The chance that a pair is crossed.
        crossover_eta: The distribution index of the crossover.
        mutation: The chance that a variable mutates. By default one over the number of variables.
        mutation_eta: The distribution index of the mutation.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - The printed distance divides each squared difference by the range, so it depends on the
          units. Deb's original is used, which divides by the squared range and by n.
        - The readings of 'ga' hold too.
    """
    plain = ga(
        population=population,
        crossover=crossover,
        crossover_eta=crossover_eta,
        mutation=mutation,
        mutation_eta=mutation_eta,
        asynchronous=asynchronous,
    )
    tournament = at.part("niching-tournament", radius=radius, tries=tries)
    return at.Builder.like(plain).named("niching-ga").select(tournament, share=offspring).build()
