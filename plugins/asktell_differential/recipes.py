"""Differential evolution, assembled."""

import asktell as at


def de(
    *,
    population: int | None = None,
    strategy: str = "rand/1",
    crossover: str = "binomial",
    scale: float = 0.7,
    rate: float = 0.9,
    repair: str = "midpoint",
) -> at.Algorithm:
    """Differential evolution (Storn and Price; Peraza 2016, section 2 and Table 8).

    `crossover` is 'binomial' or 'exponential'. The other options are those of the parts.
    """
    return (
        at.Builder("de")
        .start(at.part("uniform", size=population))
        .select("all")
        .vary(at.part("de-mutation", strategy=strategy, scale=scale, repair=repair))
        .vary(at.part(f"{crossover}-crossover", rate=rate))
        .survive("one-to-one")
        .constraints("feasibility")
        .build()
    )
