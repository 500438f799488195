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
