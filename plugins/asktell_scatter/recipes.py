"""EACOP, assembled."""

import asktell as at


def eacop(
    *, population: int | None = None, patience: int = 22, asynchronous: bool = False
) -> at.Algorithm:
    """The evolutionary algorithm for complex-process optimization (Egea et al. 2010, section 2).

    Args:
        population: By default the smallest even b with b (b - 1) >= 10 n, as in Table 1.
        patience: nchange, the number of generations that a member may stand still.
        asynchronous: Whether each free worker gets a trial at once, without waiting for the rest.

    Readings:
        - Algorithm 1 leaves its loop holding a child that failed. The member becomes the last
          point that improved.
        - The go-beyond chains of a generation are independent, so they step together.
        - Points outside the box are not discussed. They are clipped.
        - Standing still is counted from the end of the first generation.
        - The penalty's weight is not given. It is that of `static-penalty`.
    """
    return (
        at.Builder("eacop")
        .start(at.part("diverse-start", size=population))
        .select("all")
        .vary("hyper-rectangles", "go-beyond")
        .survive(at.part("one-to-one", strict=True))
        .improve(at.part("replace-stuck", patience=patience))
        .constraints("static-penalty")
        .asynchronous(asynchronous)
        .build()
    )


def ess(
    *,
    population: int | None = None,
    patience: int = 22,
    every: int = 10,
    asynchronous: bool = False,
) -> at.Algorithm:
    """Scatter search with a local solver: `eacop` and `sqp`. It reproduces no paper.

    Args:
        population: By default that of `eacop`.
        patience: The number of generations that a member may stand still.
        every: The number of generations from one local search to the next.
        asynchronous: As for `eacop`.

    Readings:
        - Egea et al. 2010 only name the method, as SSm. Here the local search starts from the
          fittest member, unless that is where an earlier one ended.
    """
    return (
        at.Builder.like(eacop(population=population, patience=patience, asynchronous=asynchronous))
        .named("ess")
        .improve(at.part("every", operator="sqp", generations=every))
        .build()
    )
