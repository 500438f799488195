"""The default algorithm, assembled."""

import asktell as at


def auto(*, population: int | None = None) -> at.Algorithm:
    """EACOP with a pattern search from its best member.

    Its parts may change between releases. To hold them still, keep its recipe.
    """
    return (
        at.Builder.like("eacop", population=population)
        .named("auto")
        .improve("pattern-search")
        .constraints("feasibility")  # A penalty's weight would depend on the user's units.
        .build()
    )
