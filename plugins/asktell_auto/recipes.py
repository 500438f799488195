"""The default algorithm, assembled."""

import asktell as at


def auto(*, population: int = 3) -> at.Algorithm:
    """SQP on the best point known, while eight searches look for a better basin.

    It reproduces no paper. Its parts may change between releases; to hold them still, keep its
    recipe.

    Args:
        population: The number of random points to begin with, and of best points kept.

    Readings:
        - Descents from new starts come first, as a few of them solve most smooth problems. The
          populations wait, and then get most of the budget, as only they cope with a rugged one.
    """
    searches, shares, waits = zip(
        ("discrete-neighbours", 10, 0),
        ("new-basins", 2, 4),
        ("basin-hopping", 1, 2),
        (at.part("surrogate-search", limit=60), 2, 4),
        ("coordinate-scan", 2, 10),
        (_endless("cma-es"), 8, 200),
        (_scout(), 5, 350),
        (_endless("jde", population=30), 4, 300),
        strict=True,
    )
    return (
        at.Builder("auto")
        .start(at.part("full-round", size=population))
        .improve(at.part("on-small-budget", operator="surrogate-search"))
        .improve(at.part("interleave", lead="sqp", operators=searches, shares=shares, waits=waits))
        .constraints("feasibility")  # A penalty's weight would depend on the user's units.
        .build()
    )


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
