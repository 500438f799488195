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
