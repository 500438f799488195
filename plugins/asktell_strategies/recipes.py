"""Evolution strategies, assembled."""

import asktell as at


def cma_es(
    *, population: int | None = None, step: float = 0.25, growth: float = 2.0, active: bool = True
) -> at.Algorithm:
    """CMA-ES, restarted with a doubled population. It is not a reproduction of Egea's G-CMA-ES.

    Args:
        population: The first lambda. By default 4 + 3 ln n for n variables, or the workers.
        step: The first standard deviation, as a share of each variable's range.
        growth: The factor on the population at each restart.
        active: Whether bad offspring narrow the distribution too.

    Readings:
        - Egea only names the method. The update is that of Hansen's tutorial of 2016, and the
          restarts are those of Auger and Hansen 2005.
        - The mean begins at the best point given, or else at the best of lambda random ones.
          Points that are added later count for the result, but do not move the distribution.
        - An integer's standard deviation stays above a fifth of a value, or mu_eff / n if that is
          less. A category is searched by its index.
    """
    return (
        at.Builder("cma-es")
        .start(at.part("cma-start", size=population, growth=growth))
        .select("all")
        .vary(at.part("covariance-adaptation", step=step, active=active))
        .survive("all")
        .improve(at.part("restart-when", termination="convergence"))
        .constraints("feasibility")
        .build()
    )


def es_one_plus_one(*, distance: float = 0.5, factor: float = 0.85) -> at.Algorithm:
    """The (1+1) evolution strategy with the 1/5 success rule (Costa and Oliveira 2001, 3.2).

    The paper stops it with 'slow-progress', or after 2,000 generations.

    Args:
        distance: Delta x of eq. 4, as a share of each variable's range.
        factor: The step shrinks by this factor, and grows by its inverse.

    Readings:
        - The paper is handed a feasible point and a Delta x for each problem. Without `x0` we start
          at a random point, and lower the violation until it is feasible.
        - The period of the rule is not given. It is the number of variables, and at least 5.
        - Steps, bounds and integers are read as in `es-plus`.
    """
    return (
        at.Builder("es-1+1")
        .start(at.part("uniform", size=1))
        .select("all")
        .vary(at.part("one-fifth-mutation", distance=distance, factor=factor))
        .survive("one-to-one")
        .constraints("death-penalty")
        .build()
    )


def es_plus(
    *,
    population: int = 10,
    offspring: int | None = None,
    distance: float = 0.5,
    spread: float | None = None,
    asynchronous: bool = False,
) -> at.Algorithm:
    """The (mu + lambda) evolution strategy (Costa and Oliveira 2001, section 3.4).

    The paper stops it with 'objective-spread', or after 1,000 generations.

    Args:
        population: mu.
        offspring: lambda. By default ten for each member.
        distance: Delta x of eq. 4, as a share of each variable's range.
        spread: Delta sigma of eq. 5.
        asynchronous: Whether each child is merged as it arrives, so that no worker waits.

    Readings:
        - The paper draws a feasible population around a point that it is handed for each problem.
          We fill it up at random, and lower the violation until it is feasible.
        - Algorithm 3 draws each child again until it is feasible. That takes simulations, so here
          an infeasible child counts as one of the lambda.
        - Delta sigma is not given. It is 1 / sqrt(n) for n variables.
        - The lower bound of 1e-5 on a step is a share of the variable's range, whatever its unit.
        - A child outside the bounds is clipped to them.
        - Integers are not discussed. They are rounded, and keep a step that changes each in one
          child of n + 1.
    """
    return (
        at.Builder("es-plus")
        .start(at.part("uniform", size=population))
        .select("all", count=10 * population if offspring is None else offspring)
        .vary(at.part("self-adaptive-mutation", distance=distance, spread=spread))
        .survive("best")
        .constraints("death-penalty")
        .asynchronous(asynchronous)
        .build()
    )


def es_comma(
    *,
    population: int = 10,
    offspring: int | None = None,
    distance: float = 0.5,
    spread: float | None = None,
) -> at.Algorithm:
    """The (mu, lambda) evolution strategy (Costa and Oliveira 2001, section 3.3).

    The paper stops it with 'objective-spread', or after 1,000 generations.

    Args:
        population: mu.
        offspring: lambda. By default ten for each member.
        distance: Delta x of eq. 4, as a share of each variable's range.
        spread: Delta sigma of eq. 5.

    Readings:
        - All those of `es-plus`.
        - With fewer than mu feasible children, infeasible ones take the places that are left.
    """
    plus = es_plus(population=population, offspring=offspring, distance=distance, spread=spread)
    return at.Builder.like(plus).named("es-comma").survive("best-offspring").build()
