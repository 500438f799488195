"""Local searches, assembled."""

import asktell as at


def hooke_jeeves(*, step: float = 0.1, shrink: float = 0.5, tol: float = 1e-9) -> at.Algorithm:
    """Pattern search (Espírito Santo et al. 2013, section 2.3, after Hooke and Jeeves 1961).

    Args:
        step: The first step, as a share of each variable's range.
        shrink: The factor on the step when no move improves.
        tol: The step at which a search has converged.

    Readings:
        - The paper only names the method, so the steps are ours.
        - It begins at the best known point, and at a random one each time it has converged.
        - With several workers, all the steps of a sweep are tried at once.
    """
    return (
        at.Builder("hooke-jeeves")
        .start(at.part("uniform", size=1))
        .improve(at.part("pattern-search", step=step, shrink=shrink, tol=tol))
        .constraints("feasibility")
        .build()
    )


def multistart_sqp(*, radius: float = 1.0, tol: float = 1e-11) -> at.Algorithm:
    """SQP from the best known point and then from random ones. It reproduces no paper.

    Args:
        radius: The length of a descent's first step, as a share of each variable's range.
        tol: A descent ends when a step gains less than this share of the objective.

    Readings:
        - Egea et al. 2010 (section 3.4) only name the method. The local solver is our `sqp`.
    """
    return (
        at.Builder("multistart-sqp")
        .start(at.part("uniform", size=1))
        .improve(at.part("sqp", radius=radius, tol=tol))
        .constraints("feasibility")
        .build()
    )


def simpsa(*, heat: float = 1.0, cooling: float = 0.6) -> at.Algorithm:
    """The simplex search under simulated annealing; not a reproduction of Costa's M-SIMPSA.

    Args:
        heat: The first temperature, as a multiple of the spread among random points.
        cooling: The factor on the temperature in each generation.

    Readings:
        - Costa and Oliveira 2001 only name the method, which is that of Cardoso et al. 1997.
        - A generation is two simplex steps for each vertex, and one jump of the integers that is
          judged after as many steps again.
        - The cooling is geometric. Once the simplex has collapsed, it starts hot from a new point.
        - Violations have a temperature of their own, so it can cross infeasible ground under any
          handler.
    """
    return (
        at.Builder("simpsa")
        .start("simplex-start")
        .improve(at.part("annealing", heat=heat, cooling=cooling))
        .improve("simplex-search", at.part("integer-jump", settle="simplex-search"))
        .constraints("feasibility")
        .build()
    )
