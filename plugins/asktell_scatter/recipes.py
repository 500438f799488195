"""EACOP, assembled."""

import asktell as at


def eacop(*, population: int | None = None, patience: int = 22) -> at.Algorithm:
    """The evolutionary algorithm for complex-process optimization (Egea et al. 2010).

    `patience` is the paper's nchange.
    """
    return (
        at.Builder("eacop")
        .start(at.part("diverse-start", size=population))
        .select("all")
        .vary("hyper-rectangles", "go-beyond")
        .survive(at.part("one-to-one", strict=True))
        .improve(at.part("replace-stuck", patience=patience))
        .constraints("static-penalty")
        .build()
    )
