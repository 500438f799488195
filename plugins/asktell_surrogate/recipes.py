"""Bayesian optimization, assembled."""

import asktell as at


def bayesian(*, memory: int = 150) -> at.Algorithm:
    """Bayesian optimization with a Gaussian process, for tens to a few hundred evaluations.

    Args:
        memory: The most points that the model is fitted to.

    Readings:
        - It is the expected improvement of Jones and others 1998, times the chance that a point
          works and is feasible. It finds basins, and is slow to gain their last digits.
    """
    return (
        at.Builder("bayesian")
        .start("full-round")
        .improve(at.part("asktell_surrogate.bayesian-search", memory=memory))
        .constraints("feasibility")
        .build()
    )


def prescreened(*, algorithm: str | at.Algorithm = "de", candidates: int = 5) -> at.Algorithm:
    """Any algorithm, whose offspring a Gaussian process chooses from several candidates each.

    Args:
        algorithm: A registered name, or an `Algorithm`. It must have `vary` operators, and all
            its parts must be registered.
        candidates: How many times each child is made.

    Readings:
        - Its `vary` operators are wrapped in `prescreen`, and all else stays as it is.
    """
    recipe = at.Builder.like(algorithm).build().recipe()
    if "vary" not in recipe:
        raise ValueError(
            f"{recipe['name']!r} has no vary operators, so it makes no offspring to choose from. "
            "Give an algorithm such as 'de' or 'cma-es'."
        )
    options = {"operators": recipe["vary"], "candidates": candidates}
    vary = [{"part": "asktell_surrogate.prescreen", "options": options}]
    return at.Algorithm.from_recipe(
        recipe | {"name": f"prescreened {recipe['name']}", "vary": vary}
    )
