"""Local searches, assembled."""

import asktell as at


def hooke_jeeves(*, step: float = 0.1, shrink: float = 0.5, tol: float = 1e-9) -> at.Algorithm:
    """Pattern search from the best known point, and from random ones once that has converged."""
    return (
        at.Builder("hooke-jeeves")
        .start(at.part("uniform", size=1))
        .improve(at.part("pattern-search", step=step, shrink=shrink, tol=tol))
        .constraints("feasibility")
        .build()
    )


def multistart_sqp(*, radius: float = 0.3, tol: float = 1e-11) -> at.Algorithm:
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
