"""The default algorithm, assembled."""

import asktell as at


def auto(*, population: int = 3, asynchronous: bool = False) -> at.Algorithm:
    """A descent from `x0` and from each new best, while other searches look for a better basin.

    It reproduces no paper. Its parts may change between releases; to hold them still, keep its
    recipe.

    Args:
        population: The number of best points kept, and without an `x0` of random ones to begin.
        asynchronous: Whether a free worker always gets a trial. The path then depends on the
            order of the results.

    Readings:
        - Descents from new starts come first, as a few of them solve most smooth problems. The
          populations wait, and then get most of the budget, as only they cope with a rugged one.
          They sit out a budget that is too small for them.
        - With no `x0`, a budget under 200 opens with Bayesian search, and a sum of squares with a
          multistart on its residuals.
    """
    searches = [
        {"operator": "discrete-neighbours", "share": 10},
        {"operator": "asktell_descent.restarts", "share": 10},
        {"operator": "new-basins", "share": 2, "wait": 4},
        {"operator": "basin-hopping", "share": 1, "wait": 2},
        {"operator": _bayesian(limit=60), "share": 2, "wait": 4},
        {"operator": "coordinate-scan", "share": 2, "wait": 10},
        {"operator": _endless("cma-es"), "share": 8, "wait": 200, "needs": 50},
        {"operator": _scout(), "share": 5, "wait": 350, "needs": 100},
        {"operator": _endless("jde", population=30), "share": 4, "wait": 300, "needs": 100},
    ]
    opening = at.part(
        "on-small-budget",
        operator=_bayesian(least_gain=1e-3),
        below=200,
        most_variables=20,
        share=0.8,
        constrained_share=0.25,
        unless_guided=True,
    )
    return (
        at.Builder("auto")
        .start(at.part("full-round", size=population))
        .improve(at.part("asktell_noise.regression-search", above=1e-3, last=500))
        .improve(opening, "asktell_auto.multistart-fit")
        .improve(
            at.part("interleave", lead="asktell_descent.descent", searches=searches, backups=True)
        )
        .constraints("feasibility")  # A penalty's weight would depend on the user's units.
        .asynchronous(asynchronous)
        .fronts(at.algorithm("asktell_pareto.pareto-search", population=population))
        .build()
    )


def _bayesian(**options: object) -> at.Operator:
    search: at.Operator = at.part("asktell_surrogate.bayesian-search", most_variables=20, **options)
    return search


def _endless(name: str, **options: object) -> at.Algorithm:
    return (
        at.Builder.like(name, **options)
        .improve(at.part("restart-when", termination="outpaced"))
        .stop(at.part("evaluations", share=1.0))
        .build()
    )


def _scout() -> at.Algorithm:
    """One short run of CMA-ES, whose small first steps keep it in the funnel where it starts."""
    return (
        at.Builder.like("cma-es", step=0.025)
        .named("scout")
        .start(at.part("sequence", operators=["random-relink", "cma-start"]))
        .without("restart-when")
        .stop(at.part("outpaced", hope=10, margin=0.01), "convergence")
        .build()
    )
