"""The algorithm, assembled from this package's parts and asktell's."""

import asktell as at


def crowding_de(*, population: int = 30) -> at.Algorithm:
    """Differential evolution in which a child competes with its nearest member.

    Args:
        population: The number of members.
    """
    # Full names cannot clash with those of another plugin.
    return (
        at.Builder("crowding-de")
        .start(at.part("latin-hypercube", size=population))
        .vary(at.part("de-mutation", scale=0.5), "binomial-crossover")
        .survive("asktell_crowding.crowding")
        .improve("asktell_crowding.opposition")
        .constraints("asktell_crowding.fewest-broken")
        .archive("niches", "asktell_crowding.trade-off")
        .build()
    )
